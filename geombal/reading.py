"""Reads the user's text files, however their editor saved them."""

import codecs
import os
import re
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from geombal_solver.errors import InputError, suggest

MAX_TEXT_BYTES = 20_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# From Python's stand-in for an undecoded byte. Latin-1 gives the five bytes that cp1252 lacks.
_CP1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class Decoded(NamedTuple):
    """A file's `text`. Where it is not Unicode, cp1252 is `guessed`."""

    text: str
    guessed: bool


def existing_file(path: str | os.PathLike[str]) -> Path:
    """`path`, once it is known to be an ordinary file."""
    file = Path(path)
    try:
        if file.is_file():
            return file
        if file.exists():
            what = "a folder" if file.is_dir() else "not an ordinary file"
            raise InputError(f"{file}: this is {what}. Name a file.")
        beside = [other.name for other in file.parent.glob("*") if _is_like(other, file)]
    except OSError as error:
        raise InputError(f"{file}: it cannot be read: {error.strerror}.") from None
    hint = suggest(file.name, beside)
    hint = hint if hint.startswith("Did") else "Check its name and folder."
    raise InputError(f"{file}: there is no such file. {hint}")


def _is_like(other: Path, file: Path) -> bool:
    """By their stems: a shared ending alone would make any two short names alike."""
    alike = get_close_matches(file.stem.casefold(), [other.stem.casefold()])
    return bool(alike) and other.is_file()


def read_text(path: str | os.PathLike[str], limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with no byte-order mark and "\\n" line ends."""
    return decode_file(path, limit).text


def decode_file(path: str | os.PathLike[str], limit: int = MAX_TEXT_BYTES) -> Decoded:
    """As `read_text`, and whether the encoding had to be guessed."""
    file = existing_file(path)
    try:
        with file.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"{file}: it cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        raise InputError(
            f"{file}: it is larger than the limit of {limit / 1e6:g} MB for this kind of file. "
            "Check that it is the right one."
        )
    text, guessed = _decode(data)
    if "\0" in text:
        raise InputError(f"{file}: this is not a text file. Save it as text, in UTF-8.")
    return Decoded(re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")), guessed)


def _decode(data: bytes) -> Decoded:
    if encoding := _wide_encoding(data):
        return Decoded(data.decode(encoding, "replace"), False)
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(text.encode("utf-8", "ignore").decode())
    if not strays:
        return Decoded(text, False)
    # UTF-8 with a few characters pasted from a legacy editor is still UTF-8.
    if len(text) - len(text.encode("ascii", "ignore")) < 2 * strays:
        text = data.decode("ascii", "surrogateescape")
    return Decoded(text.translate(_CP1252), True)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
