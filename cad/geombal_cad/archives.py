"""Opens a compressed file as the file that it holds."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from geombal_cad import limits
from geombal_solver.errors import InputError

_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
#: The endings of archives, each with that of the file in it, where it tells.
PACKED = {".gz": "", ".bz2": "", ".xz": "", ".zip": "", ".stpz": ".stp", ".stepz": ".step"}
#: What people get in place of a file, by how it starts.
_STAND_INS = {
    rb"version https://git-lfs": "a Git LFS pointer to the file. Run git lfs pull, and try again",
    rb"(?i)\s*<(!doctype html|html)": "a web page. If it should be a model, download it again",
    rb"7z\xbc\xaf|Rar!": "an archive that geombal cannot open. Unpack it first",
}
#: How a STEP file names another that it needs.
OTHER_FILE = re.compile(
    rb"(?:DOCUMENT_FILE|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT)\s*\(\s*'([^']*\.ste?p)'", re.I
)


@contextmanager
def unpacked(path: Path, endings: Collection[str]) -> Iterator[Path]:
    """`path`, or a temporary copy of what it holds. In a zip, that has one of the `endings`."""
    with path.open("rb") as stream:
        head = stream.read(100)
    for start, what in _STAND_INS.items():
        if re.match(start, head):
            raise InputError(f"this is {what}.")
    suffix = path.suffix.lower()
    opener = next((opener for start, opener in _STREAMS.items() if head.startswith(start)), None)
    is_zip = head.startswith(b"PK") and suffix != ".3mf" and suffix in (*PACKED, *endings)
    if not (opener or is_zip or suffix in PACKED):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        inner = Path(folder, path.stem + PACKED.get(suffix, suffix))
        try:
            if is_zip:
                inner = _from_zip(path, Path(folder), endings)
            else:  # A browser may have unpacked it already, and kept its name.
                with opener(path) if opener else path.open("rb") as source:
                    _copy(source, inner, limits.MAX_SOLID_BYTES)
        except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile):
            raise InputError("this archive is cut short or damaged. Copy it again.") from None
        except (RuntimeError, NotImplementedError):
            raise InputError("it has a password or a rare compression. Unpack it first.") from None
        yield inner


def _copy(source: Any, target: Path, room: int) -> int:
    """Write the stream to a file, and give the `room` [bytes] that is then left."""
    with target.open("wb") as stream:
        while chunk := source.read(1 << 20):
            if (room := room - len(chunk)) < 0:
                raise InputError(
                    f"it unpacks to more than the limit of {limits.MAX_SOLID_BYTES / 1e6:,.0f} MB. "
                    "Export only the parts that move."
                )
            stream.write(chunk)
    return room


def _from_zip(path: Path, folder: Path, endings: Collection[str]) -> Path:
    """The one model in a zip; of an assembly in several files, the one that names the rest."""
    files: list[Path] = []
    room = limits.MAX_SOLID_BYTES
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            # Only the last part of a name is used, so nothing is written outside the folder.
            file = folder / PureWindowsPath(entry.filename).name
            if file.suffix.lower() in endings and not file.name.startswith("._"):
                limits.check_components(len(files))
                with archive.open(entry) as source:
                    room = _copy(source, file, room)
                files.append(file)
    if len(files) > 1:
        named = {
            name.decode("utf-8", "replace")
            for file in files
            for name in OTHER_FILE.findall(file.read_bytes())
        }
        files = [file for file in files if file.name not in named] or files
    if len(files) == 1:
        return files[0]
    if not files:
        raise InputError(f"this archive holds no file that ends in {', '.join(endings)}.")
    listed = ", ".join(file.name for file in files[:5]) + (", ..." if len(files) > 5 else "")
    raise InputError(f"this archive holds several models: {listed}. Unpack it, and name one.")
