"""Reads the user's text files, however their editor saved them."""

import codecs
import os
import re
from pathlib import Path

from geombal_solver.errors import InputError, suggest

MAX_TEXT_BYTES = 20_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def existing_file(path: str | os.PathLike[str]) -> Path:
    """`path`, once it is known to be an ordinary file."""
    file = Path(path)
    try:
        if file.is_file():
            return file
        if file.exists():
            what = "a folder" if file.is_dir() else "not an ordinary file"
            raise InputError(f"{file}: this is {what}. Name a file.")
        beside = [other.name for other in file.parent.glob("*") if other.is_file()]
    except OSError as error:
        raise InputError(f"{file}: it cannot be read: {error.strerror}.") from None
    hint = suggest(file.name, beside)
    hint = hint if hint.startswith("Did") else "Check its name and folder."
    raise InputError(f"{file}: there is no such file. {hint}")


def read_text(path: str | os.PathLike[str], limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with no byte-order mark and "\\n" line ends."""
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
    text = _decode(data)
    if text is None or "\0" in text:
        raise InputError(f"{file}: this is not a text file. Save it as text, in UTF-8.")
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _decode(data: bytes) -> str | None:
    for encoding in _encodings(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 8:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    # Latin-1 takes the five bytes that cp1252 lacks, so a comment in any code page does no harm.
    return ["utf-8", "cp1252", "latin-1"]
