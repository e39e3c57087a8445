"""The program `arma`, and how it ends when it is interrupted or meets a fault of our own."""

import gc
import os
import signal
import sys
from types import FrameType

INTERRUPTED, FAULT = 130, 3


def main() -> None:
    is_interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal is_interrupted
        is_interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    # An exact result at a far lag has more digits than Python will print by default.
    sys.set_int_max_str_digits(0)
    # Algebra makes many small objects and few cycles, so looking for those less often saves a tenth of the time.
    gc.set_threshold(50_000, 20, 100)
    try:
        # Loaded only now, so that Ctrl-C while they load is caught too.
        from reports.cli.commands import app
        from reports.cli.streams import prepare_streams

        prepare_streams()
        app(prog_name="arma")
    except (KeyboardInterrupt, Exception) as error:
        # A library that is interrupted while it loads may raise something else.
        if is_interrupted or isinstance(error, KeyboardInterrupt):
            sys.exit(INTERRUPTED)
        if os.environ.get("ARMA_TRACEBACK"):
            raise
        # Python's own status would be 1, which here says that a formula is wrong.
        print(f"internal error: {type(error).__name__}: {error}", file=sys.stderr)
        print("  This is a fault in arma. Set ARMA_TRACEBACK=1 to see where it lies.", file=sys.stderr)
        sys.exit(FAULT)
