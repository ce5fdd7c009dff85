"""No test reads or writes the user's own cache, or that of another test."""

from itertools import count

import pytest

_NUMBERS = count()


@pytest.fixture(scope="session", autouse=True)
def caches(tmp_path_factory):
    """The folder for the fixtures that several tests share."""
    folder = tmp_path_factory.mktemp("caches")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOMBAL_CACHE", str(folder / "shared"))
        yield folder


@pytest.fixture(autouse=True)
def cache_folder(caches):
    folder = caches / str(next(_NUMBERS))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOMBAL_CACHE", str(folder))
        yield folder
