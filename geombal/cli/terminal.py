"""Puts text on any console: nothing in it is markup, and no character stops the program."""

import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

from geombal.model.tables import Table
from geombal_solver.errors import InputError

_PLAIN = {
    "−": "-", "–": "-", "→": "->", "≤": "<=", "≥": ">=", "≈": "~", "·": "*", "×": "x", "²": "^2",
    "³": "^3", "°": " deg", "µ": "u", "±": "+/-", "…": "...", "ω": "w",
}  # fmt: skip
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
#: The columns of output that goes to a file.
_WIDE = 120
_NUMERIC = re.compile(r"[-+−<]?\s?\.?\d|-?$")


def printable(text: str, stream: TextIO) -> str:
    """`text` without control codes, in characters that the stream's encoding has."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROLS.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
    text = "".join(c if c.encode(encoding, "ignore") else _PLAIN.get(c, c) for c in text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def write(text: str, stream: TextIO) -> None:
    """Write at once. A reader that has left, as `head` does, changes neither work nor status."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        with Path(os.devnull).open("wb") as nowhere:  # Takes what is left in the buffer, too.
            os.dup2(nowhere.fileno(), stream.fileno())
        # Windows reports a closed pipe as EINVAL.
        if stream is not sys.stderr and error.errno not in (errno.EPIPE, errno.EINVAL):
            raise InputError(
                f"standard output cannot be written: {error.strerror}. Send it to another place."
            ) from None


def tell(message: str) -> None:
    """Print plain text on standard error: progress, a warning or an error."""
    write(printable(message, sys.stderr) + "\n", sys.stderr)


def print_table(table: Table) -> None:
    """Print a table on standard output, with columns of numbers to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else _WIDE)

    def text(cell: str, style: str = "") -> Text:
        # A narrow terminal has no room to line up the figures after their names.
        cell = cell if console.width >= _WIDE else re.sub(r": {2,}", ": ", cell)
        return Text(printable(cell, sys.stdout), style)

    if not table.rows:
        return
    grid = Grid(box=box.SIMPLE_HEAD, show_header=any(table.header), show_edge=False)
    for index in range(max(map(len, [table.header, *table.rows]))):
        cells = [row[index] for row in table.rows if index < len(row)]
        numeric = index and any(cells) and all(_NUMERIC.match(c) and len(c) < 24 for c in cells)
        heading = text(table.header[index] if index < len(table.header) else "")
        grid.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(text, row))
    parts = (text(table.title, "bold"), grid, "")
    if console.is_terminal:
        console.print(*parts, sep="\n")
    else:
        with console.capture() as captured:
            console.print(*parts, sep="\n")
        write(re.sub(r" +$", "", captured.get(), flags=re.MULTILINE), sys.stdout)


@contextmanager
def diverted_output() -> Iterator[None]:
    """Send to standard error what users' scripts and OpenCascade print on standard output."""
    sys.stdout.flush()
    saved = None
    with suppress(OSError):  # A windowed program has no standard streams.
        saved = os.dup(1)
        os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if saved is not None:
            sys.stdout.flush()
            os.dup2(saved, 1)
            os.close(saved)
