"""A CAD file as it was when it was opened, with the files that it refers to."""

import hashlib
import re
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from geombal.cache import key_of
from geombal_cad import limits
from geombal_cad.archives import unpacked
from geombal_cad.encodings import as_utf8
from geombal_cad.pieces import Contents
from geombal_solver.errors import InputError

_STEP = ".step", ".stp", ".p21"
#: How a STEP file names another, and how it may name the folder of that one.
_FILE = re.compile(rb"(?:DOCUMENT_FILE|EXTERNAL_IDENTIFICATION_ASSIGNMENT)\s*\(\s*'([^']*)'")
_FOLDER = re.compile(rb"EXTERNAL_SOURCE\s*\(\s*IDENTIFIER\s*\(\s*'([^']+)'")


class Snapshot:
    """Its `key` stands for the name and the bytes of `file`. An archive holds one of the `endings`.

    Solids are read long after their masses came from the cache, if at all. It keeps the bytes
    until then, so that the two agree even if the file is saved again in between.
    """

    def __init__(self, file: Path, endings: Collection[str]) -> None:
        self._file, self._endings = file, endings
        with unpacked(file, endings) as inner:
            folder = inner.parent.resolve()  # What an archive holds is among its own bytes.
            others = (f for f in _referred(inner) if inner == file or f.parent != folder)
            self._stamps = {one: stamp(one) for one in (file, *others)}
        self._kept = {one: one.read_bytes() for one in self._stamps}
        digests = (hashlib.sha256(data).hexdigest() for data in self._kept.values())
        self.key = key_of(digests, [one.name for one in self._kept])

    @property
    def is_current(self) -> bool:
        """Whether the system has seen no change to its files. This reads none of them."""
        return all(file.is_file() and stamp(file) == was for file, was in self._stamps.items())

    def read(self, reader: Callable[[Path], Contents]) -> Contents:
        """What `reader` finds in the file as it was."""
        with ExitStack() as stack:
            file = self._file
            if self._kept and not self._is_as(file):
                file = self._restored(Path(stack.enter_context(tempfile.TemporaryDirectory())))
            self._kept = {}
            contents = reader(file)
            if not self._is_as(file):
                raise InputError("it changed while it was being read. Try again.")
        return contents

    def _is_as(self, file: Path) -> bool:
        try:
            return Snapshot(file, self._endings).key == self.key
        except (OSError, InputError):
            return False

    def _restored(self, folder: Path) -> Path:
        """The copy of the file, with those of the others in their places around it."""
        for file, data in self._kept.items():
            copy = folder / file.relative_to(file.anchor)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(data)
        return folder / self._file.relative_to(self._file.anchor)


def stamp(file: Path) -> tuple[int, ...]:
    """What changes when a file does."""
    status = file.stat()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _referred(file: Path) -> list[Path]:
    """Every other file that the kernel might read with this one."""
    files = [file]
    for one in files if file.suffix.lower() in _STEP else ():
        files += [other for other in dict.fromkeys(_named_in(one)) if other not in files]
    return files[1:]


def _named_in(file: Path) -> Iterator[Path]:
    text = as_utf8(file.read_bytes())
    if b"DOCUMENT_FILE" not in text and b"EXTERNAL_IDENTIFICATION" not in text:
        return
    names, folders = (
        sorted({"", *(name.decode("utf-8", "replace") for name in pattern.findall(text))})
        for pattern in (_FILE, _FOLDER)
    )
    for other in (file.parent / folder / name for folder in folders for name in names):
        with suppress(OSError):  # Not every name is one that a file could have.
            if other.is_file() and other.stat().st_size <= limits.MAX_SOLID_BYTES:
                yield other.parent.resolve() / other.name
