"""Compiles the engine's inner loops with numba, once: the machine code is cached on disk."""

import inspect
import logging
import sys
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting (_nrt) would be pure cost in every call.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "nogil": True}


def inlined(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    options = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        **_OPTIONS,
    }
    return cast(Function, numba.njit(**options)(function))


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and cache it."""
    # numba watches only the function's own file, and would keep stale copies of its callees.
    function.__qualname__ += f"_{_digest(function.__module__):08x}"
    return cast(Function, numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def _digest(name: str) -> int:
    """A checksum of a module's source and of every module whose kernels it imports."""
    module = sys.modules[name]
    callees = {value.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    digest = _checksum(name)
    for callee in sorted(callees - {name}):
        digest = zlib.crc32(_digest(callee).to_bytes(4), digest)
    return digest


@cache
def _checksum(name: str) -> int:
    return zlib.crc32(inspect.getsource(sys.modules[name]).encode())


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why a first run is slow."""

    announced = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("geombal_solver")
        if ours and not self.announced:
            self.announced = True
            logging.getLogger("geombal").warning(
                "Compiling geombal's engine for this computer. This happens once, "
                "and takes up to a minute."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
