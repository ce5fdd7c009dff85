"""Shows how far a long study has come, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from geombal.cli.common import tell
from geombal.cli.terminal import diverted_output

_SECONDS_A_LINE = 2.0


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Gives a function that shows a line: in place on a terminal, and now and then in a log."""
    from rich.console import Console
    from rich.text import Text

    console, last = Console(stderr=True), -float("inf")

    def log(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_A_LINE:
            last = time.monotonic()
            tell(text)

    with diverted_output():
        if console.is_terminal:
            with console.status(Text("Starting"), spinner="line") as status:
                yield lambda text: status.update(Text(text))
        else:
            yield log
