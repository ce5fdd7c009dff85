"""Shows on standard error what a command is doing, so that it is never silent for long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from geombal.cli.terminal import diverted_output, printable, tell

#: A log gets a line this often [s]. A command that is quicker leaves none.
_SILENCE = 2.0


@contextmanager
def working(message: str) -> Iterator[Callable[[str], None]]:
    """Show `message`, and keep the stray output of libraries off standard output.

    Gives a function that shows the next step: beside a spinner on a terminal, or else in a log.
    """
    with diverted_output(), _spinner(message) if sys.stderr.isatty() else _log(message) as show:
        yield show


@contextmanager
def _spinner(message: str) -> Iterator[Callable[[str], None]]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as line:
        task = line.add_task(printable(message, sys.stderr), total=None)
        # It is drawn at once, as OpenCascade stops every other thread while it works.
        yield lambda text: line.update(task, description=printable(text, sys.stderr), refresh=True)


@contextmanager
def _log(message: str) -> Iterator[Callable[[str], None]]:
    start, last = time.monotonic(), None
    ended, lock = threading.Event(), threading.Lock()

    def show(step: str | None = None) -> None:
        nonlocal message, last
        with lock:
            message, now = step or message, time.monotonic()
            # OpenCascade stops every other thread, so what may lead to it is told early.
            if last is None:
                is_due = step or now - start >= _SILENCE / (2 if "OCP" in sys.modules else 1)
            else:
                is_due = now - last >= _SILENCE / (2 if step else 1)
            if is_due:
                last = now
                tell(f"{message} ({now - start:.0f} s)" if now - start >= 1 else message)

    def repeat() -> None:
        while not ended.wait(_SILENCE / 10):
            show()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield show
    finally:
        ended.set()
        thread.join()
