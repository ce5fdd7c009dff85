"""Keeps what is slow to work out from one run to the next, under a digest of all it depends on.

An entry is a file of JSON, with a checksum of its key and its text. One that is missing, damaged
or cannot be written costs only time. `GEOMBAL_CACHE` names the folder, or is "off".
"""

import hashlib
import json
import os
import platform
import re
import secrets
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import platformdirs

#: Beyond this, the entries that were used longest ago are removed. Each takes whole disk blocks.
MAX_BYTES, _BLOCK = 20_000_000, 4096
#: A process looks at the size when it writes its first entry, and again after so many.
_PRUNE_EVERY = 200
#: Nothing else is ever removed, since the folder may be the user's. A draft has the longer name.
_OURS = re.compile(r"[0-9a-f]{64}(-[0-9a-f]{16})?\.entry")
_PACKAGES = "geombal", "geombal_cad", "geombal_solver"
#: The libraries that a result may depend on: each module, and the name that it is installed by.
_LIBRARIES = {
    "OCP": "cadquery-ocp",
    **{name: name for name in ("cadquery", "manifold3d", "numpy", "scipy", "shapely", "trimesh")},
}
_written = count()


def key_of(sources: Iterable[str], *facts: object) -> str:
    """The key of what follows from the keys of its `sources`, and from other `facts` in JSON.

    It is empty if a source has none, or a fact cannot be written down. Then nothing is kept.
    """
    if not all(keys := list(sources)):
        return ""
    try:
        return _digest(json.dumps([keys, facts]).encode())
    except TypeError:
        return ""


def remembered(key: str, work: Callable[[], object]) -> Any:
    """What `work` gives, after a trip through JSON. It is not called if `key` has an entry."""
    folder = _folder() if key else None
    if folder is None or not (maker := _maker()):
        return json.loads(json.dumps(work()))
    file = folder / f"{key_of([key, maker])}.entry"
    if (text := _read(file)) is None:
        _write(file, text := json.dumps(work()).encode())
    return json.loads(text)


def _folder() -> Path | None:
    given = os.environ.get("GEOMBAL_CACHE", "").strip()
    if given.lower() == "off":
        return None
    if given:
        return Path(given)
    with suppress(RuntimeError, OSError):  # A service's account may have no home.
        if (usual := platformdirs.user_cache_path("geombal", appauthor=False)).is_absolute():
            return usual
    return None


@cache
def _maker() -> str:
    """A digest of the code that makes the entries. It is empty if the source cannot be read."""
    try:
        code = [_source(Path(_origin(package)).parent) for package in _PACKAGES]
        libraries = [_installed(module, name) for module, name in _LIBRARIES.items()]
    except OSError:
        return ""
    return key_of(code, libraries, sys.version, platform.machine())


def _origin(module: str) -> str:
    """Where a module is, without loading it."""
    spec = find_spec(module)
    if spec is None or spec.origin is None:
        raise FileNotFoundError(module)
    return spec.origin


def _source(package: Path) -> str:
    digests = sorted(_digest(file.read_bytes()) for file in package.rglob("*.py"))
    return key_of(digests) if digests else ""


def _installed(module: str, name: str) -> tuple[str, int]:
    """A library's version, and when it was installed: conda's OpenCascade states no version."""
    time = Path(_origin(module)).stat().st_mtime_ns
    try:
        return version(name), time
    except PackageNotFoundError:
        return "", time


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _checksum(file: Path, text: bytes) -> bytes:
    """It covers the name too, so that no entry can pass for another."""
    return _digest(file.name.encode() + text).encode()


def _read(file: Path) -> bytes | None:
    try:
        checksum, _, text = file.read_bytes().partition(b"\n")
    except OSError:
        return None
    with suppress(OSError):
        os.utime(file)
    return text if checksum == _checksum(file, text) else None


def _write(file: Path, text: bytes) -> None:
    """All at once. On Windows that fails while another process reads it, and no harm is done."""
    draft = file.with_stem(f"{file.stem}-{secrets.token_hex(8)}")
    with suppress(OSError):
        file.parent.mkdir(0o700, parents=True, exist_ok=True)
        if next(_written) % _PRUNE_EVERY == 0:
            _prune(file.parent)
        try:
            draft.write_bytes(_checksum(file, text) + b"\n" + text)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def _prune(folder: Path) -> None:
    entries = []
    for entry in os.scandir(folder):
        with suppress(OSError):  # Another process may be pruning too.
            if _OURS.fullmatch(entry.name):
                entries.append((entry.stat().st_mtime, entry.stat().st_size, entry.name))
    room = MAX_BYTES
    for _, size, name in sorted(entries, reverse=True):
        if (room := room - size - -size % _BLOCK) < 0:
            with suppress(OSError):
                (folder / name).unlink()
