"""Says what to install where OpenCascade cannot load, as on a bare Linux."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_MISSING = re.compile(r"(lib[\w+.-]*\.so[\d.]*): cannot open shared object")


@contextmanager
def naming_missing_libraries() -> Iterator[None]:
    """Around, or as a decorator on, whatever may be the first to import CadQuery."""
    try:
        yield
    except ImportError as error:
        if not (missing := _MISSING.search(str(error))):
            raise
        raise ImportError(
            f"OpenCascade, the CAD kernel, needs the system library {missing[1]}. Install it with "
            "`sudo apt-get install libgl1 libx11-6` (Debian, Ubuntu) or "
            "`sudo dnf install mesa-libGL libX11` (Fedora, RHEL)."
        ) from error
