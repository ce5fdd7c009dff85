"""Runs a CadQuery script, as CQ-editor does, and takes the shapes that it shows."""

import ast
import importlib
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from geombal.bodies.mass.contents import naming, open_shape
from geombal.bodies.mass.snapshot import stamp
from geombal.reading import existing_file, read_text
from geombal_cad.pieces import Contents
from geombal_solver.errors import InputError, suggest

# A script runs in its own folder, and a process has only one.
_RUNNING = threading.RLock()


def open_script(path: Path, allowed: bool, values: Mapping[str, float] | None = None) -> Contents:
    """What the script passes to `show_object`, or else leaves in `result`. This runs its code.

    `values` replace those that it assigns to its variables of these names.
    """
    file = existing_file(path)
    with naming(file):
        if not allowed:
            raise InputError(
                "this is a script, and reading it runs its code. If you trust it, "
                "add --run-scripts (run_scripts=True in Python)."
            )
        # It may import the modules beside it, and a change to one of those counts too.
        beside = sorted(filter(Path.is_file, file.parent.glob("*.py")))
        stamps = tuple(map(stamp, (file, *beside)))
        return _run(file.resolve(), tuple((values or {}).items()), stamps)


def script_number(value: float) -> float | int:
    """A whole number as an int, which serves as a count and as a length alike."""
    return round(value) if abs(value - round(value)) < 1e-12 * max(1, abs(value)) else value


@lru_cache(maxsize=16)
def _run(file: Path, values: tuple[tuple[str, float], ...], _: object) -> Contents:
    shown: list[tuple[Any, str | None]] = []

    def show_object(obj: object, name: object = None, *_: object, **__: object) -> None:
        shown.append((obj, name if isinstance(name, str) else None))

    def ignore(*_: object, **__: object) -> None:
        pass

    names: dict[str, object] = {"__name__": "__cq_main__", "__file__": str(file)}
    names |= {"show_object": show_object, "debug": ignore, "log": ignore}
    try:
        tree = _with_values(ast.parse(read_text(file), str(file)), dict(values))
        with _inside(file.parent):
            exec(compile(tree, str(file), "exec"), names)
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        where = f" at line {lines[-1]}" if lines else ""
        given = "".join(f", {name} = {value:g}" for name, value in values)
        raise InputError(
            f"the script stopped{where} with {type(error).__name__}: {error}{given}. "
            "Make it run in CadQuery first."
        ) from error
    if not shown and "result" not in names:
        raise InputError("the script gives no shape. Call show_object(), or name the shape result.")
    return open_shape(_together(shown) if shown else names["result"])


def _with_values(tree: ast.Module, values: Mapping[str, float]) -> ast.Module:
    """The script with the first assignment to each name changed, as CadQuery's CQGI does."""
    seen: list[str] = []

    def replaced(target: ast.expr, value: ast.expr) -> ast.expr:
        if isinstance(target, ast.Name) and target.id not in seen:
            seen.append(target.id)
            if target.id in values:
                return ast.copy_location(ast.Constant(script_number(values[target.id])), value)
        match target, value:
            case ast.Tuple(elts=names), ast.Tuple(elts=items) if len(names) == len(items):
                items[:] = map(replaced, names, items)
        return value

    for line in tree.body:
        if isinstance(line, ast.Assign) and len(line.targets) == 1:
            line.value = replaced(line.targets[0], line.value)
        elif isinstance(line, ast.AnnAssign) and line.value:
            line.value = replaced(line.target, line.value)
    for name in values:
        if name not in seen:
            raise InputError(f"the script sets no {name!r} at its top level. {suggest(name, seen)}")
    return tree


@contextmanager
def _inside(folder: Path) -> Iterator[None]:
    """Work in `folder` and import from it, then forget its modules and leave no files there."""
    with _RUNNING, chdir(folder):
        known, writing = set(sys.modules), sys.dont_write_bytecode
        sys.path.insert(0, str(folder))
        sys.dont_write_bytecode = True
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.dont_write_bytecode = writing
            sys.path.remove(str(folder))
            for name in set(sys.modules) - known:
                own = folder / name.partition(".")[0]
                if name.split(".")[0] not in known and (
                    own.is_dir() or own.with_suffix(".py").is_file()
                ):
                    del sys.modules[name]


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
