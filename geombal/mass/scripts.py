"""Runs a CadQuery script, as CQ-editor does, and takes the shapes that it shows."""

import runpy
import sys
import traceback
from contextlib import chdir
from functools import lru_cache
from pathlib import Path
from typing import Any

from geombal.mass.contents import naming, open_shape, stamp
from geombal.reading import existing_file
from geombal_cad.pieces import Contents
from geombal_solver.errors import InputError


def open_script(path: Path, allowed: bool) -> Contents:
    """What the script passes to `show_object`, or else leaves in `result`. This runs its code."""
    file = existing_file(path)
    with naming(file):
        if not allowed:
            raise InputError(
                "this is a script, and reading it runs its code. If you trust it, "
                "add --run-scripts (run_scripts=True in Python)."
            )
        # It may import the modules beside it, and a change to one of those counts too.
        stamps = tuple(stamp(each) for each in (file, *sorted(file.parent.glob("*.py"))))
        return _run(file.resolve(), stamps)


@lru_cache(maxsize=16)
def _run(file: Path, _: object) -> Contents:
    shown: list[tuple[Any, str | None]] = []

    def show_object(thing: object, name: object = None, *_: object, **__: object) -> None:
        shown.append((thing, name if isinstance(name, str) else None))

    def ignore(*_: object, **__: object) -> None:
        pass

    given = {"show_object": show_object, "debug": ignore, "log": ignore}
    sys.path.insert(0, str(file.parent))
    try:
        with chdir(file.parent):
            names = runpy.run_path(str(file), given, "__cq_main__")
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        where = f" at line {lines[-1]}" if lines else ""
        raise InputError(
            f"the script stopped{where} with {type(error).__name__}: {error}. "
            "Make it run in CadQuery first."
        ) from error
    finally:
        sys.path.remove(str(file.parent))
    if not shown and "result" not in names:
        raise InputError("the script gives no shape. Call show_object(), or name the shape result.")
    return open_shape(_together(shown) if shown else names["result"])


def _together(shown: list[tuple[Any, str | None]]) -> object:
    import cadquery as cq

    from geombal_cad.files.components import numbered
    from geombal_cad.shapes import as_shape

    things = [thing for thing, _ in shown]
    assemblies = [isinstance(thing, cq.Assembly) for thing in things]
    if len(shown) == 1 and assemblies[0]:
        return things[0]
    if not any(assemblies) and not any(name for _, name in shown):
        return things
    root = cq.Assembly()
    names = numbered([name or "part" for _, name in shown])
    for thing, name, is_assembly in zip(things, names, assemblies, strict=True):
        root.add(thing if is_assembly else as_shape(thing), name=name)
    return root
