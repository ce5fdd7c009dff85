"""Compiles the engine's inner loops with numba, once: the machine code is cached on disk."""

import inspect
import logging
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

if numba.config.DISABLE_JIT:
    raise ImportError("geombal's engine runs only when it is compiled. Unset NUMBA_DISABLE_JIT.")

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting (_nrt) would be pure cost in every call.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "nogil": True}
_COMPILING = (
    "Compiling a part of geombal's engine for this computer. Each part needs this only once, "
    "and takes up to a minute."
)
_NOT_CACHED = (
    "geombal's compiled engine cannot be saved, so each run takes up to a minute to compile it. "
    "Set NUMBA_CACHE_DIR to a folder that can be written, on a disk with room."
)


def inlined(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    options = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        **_OPTIONS,
    }
    dispatcher = numba.njit(**options)(function)
    template = dispatcher.get_call_template
    # numba would compile it again for each whole number that is written as an argument.
    dispatcher.get_call_template = lambda kinds, named: template(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and cache it."""
    # numba watches only the function's own file, and would keep stale copies of its callees.
    function.__qualname__ += f"_{_digest(function.__module__):08x}"
    return cached(function, no_cfunc_wrapper=True, **_OPTIONS)


def cached(function: Function, **options: object) -> Function:
    """As `numba.njit(cache=True)`, but it still runs where the cache is damaged or unwritable."""
    dispatcher = numba.njit(**options)(function)
    try:
        dispatcher._cache = _Cache(function)
    except (RuntimeError, OSError):  # numba found no folder that it can write to.
        dispatcher._cache = _NoCache()
    return cast(Function, dispatcher)


def _digest(name: str) -> int:
    """A checksum of a module's source and of every module whose kernels it imports."""
    values = vars(sys.modules[name]).values()
    callees = {value.__module__ for value in values if type(value).__module__.startswith("numba.")}
    digest = _checksum(name)
    for callee in sorted(callees - {name}):
        digest = zlib.crc32(_digest(callee).to_bytes(4), digest)
    return digest


@cache
def _checksum(name: str) -> int:
    return zlib.crc32(inspect.getsource(sys.modules[name]).encode())


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache whose faults cost only time: what it cannot load is compiled again."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            # numba would first import all that it can compile, which takes longer than an analysis.
            rtsys.initialize(context)
            loaded = self._load_overload(signature, context)
        except Exception:  # A damaged pickle can raise any error.
            loaded = None
            with suppress(OSError):
                self.flush()
        if loaded is None:
            _say_once(_COMPILING)
        return loaded

    def save_overload(self, signature: object, result: object) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:  # A full disk, or a damaged index that could not be replaced.
            _say_once(_NOT_CACHED)


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> None:
        _say_once(_NOT_CACHED)


@cache
def _say_once(message: str) -> None:
    logging.getLogger("geombal").warning(message)
