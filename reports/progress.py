"""A progress bar on standard error, for runs that keep a person waiting."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE_SECONDS = 1.0


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total). The bar shows only in a terminal, and only once the run has proved long."""
    started = time.monotonic()
    with ExitStack() as stack:
        show: Callable[[int, int], None] | None = None

        def advance(done: int, total: int) -> None:
            nonlocal show
            if show is None and sys.stderr.isatty() and time.monotonic() - started > _PATIENCE_SECONDS:
                show = stack.enter_context(_bar(description))
            if show:
                show(done, total)

        yield advance


@contextmanager
def _bar(description: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(description))
        yield lambda done, total: bar.update(task, completed=done, total=total)
