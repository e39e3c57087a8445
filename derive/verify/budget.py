"""Stops work that takes too long. It uses a timer thread, since signals need Unix and the main thread."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(BaseException):
    """Not an `Exception`, so that no library takes it for a failure of its own and carries on."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    worker, done, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def watch() -> None:
        wait = seconds
        while not done.wait(wait):
            with lock:
                if not done.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))
            # Again, in case it arrived where exceptions are ignored.
            wait = 1.0

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        with lock:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, None)
