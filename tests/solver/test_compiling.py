"""Compiled code runs whatever the state of its cache, and leaves the user's numba alone."""

import errno
import runpy

import numba
import pytest
from numba.core import caching, event

from geombal_solver import compiling

KERNEL = """
from geombal_solver.compiling import cached
@cached
def twice(x):
    return 2 * x
"""


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Makes the same function anew, as another process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernel.py").write_text(KERNEL)
    compiling._say_once.cache_clear()
    return lambda: runpy.run_path(str(tmp_path / "kernel.py"), run_name="builtins")["twice"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda d: b"", lambda d: d[:-20], lambda d: bytes(len(d))])
def test_a_damaged_cache_is_written_again(kernel, tmp_path, ending, damage):
    assert kernel()(2) == 4
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert kernel()(3) == 6
    again = kernel()
    assert (again(4), sum(again.stats.cache_hits.values())) == (8, 1)


@pytest.mark.parametrize(
    ("owner", "method"),
    [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "_save_data")],
)
def test_it_runs_with_no_writable_folder_or_a_full_one(kernel, monkeypatch, caplog, owner, method):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(owner, method, refuse)
    assert [kernel()(2), kernel()(3)] == [4, 6]
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1


def test_the_users_own_functions_compile_unwatched(kernel, caplog):
    names = {}
    exec("def generated(x): return x + 1", names)
    names["generated"].__module__ = None
    assert numba.njit(names["generated"])(1) == 2
    assert not caplog.text
    listeners = [listener for kind in event._registered.values() for listener in kind]
    assert not [item for item in listeners if type(item).__module__.startswith("geombal")]
    assert kernel()(1) == 2
    assert "Compiling a part of geombal's engine" in caplog.text
