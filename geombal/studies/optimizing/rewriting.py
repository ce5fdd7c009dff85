"""Writes a design again with other parameters, keeping the user's comments and layout."""

import os
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from geombal.design import Design
from geombal.reading import read_text
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError, InputError
from geombal_solver.kinematics import Assembly

#: A start position further than this share of the mechanism's size from its point is brought up
#: to date.
_STALE = 0.02
_PATH_KEYS = ("file", "script", "profile", "pressure")


def on_branch(design: Design, assembly: Assembly) -> Design:
    """The design with a `[start]` that chooses `assembly`, changed no more than that needs."""
    start = design.data.get("start", {})
    hints = {hint.position.tobytes(): hint for hint in design.mechanism.hints}
    moved = {}
    for name, position in design.file.start.items():
        hint = hints.get(np.array(position).tobytes())
        if hint and name in start:
            place = assembly.poses[hint.body].apply(hint.point)
            if np.linalg.norm(place - position) > _STALE * assembly.layout.size:
                moved[name] = _written(design, place)
    every = {
        f"{body}.{point}": _written(design, assembly.poses[body].apply(position))
        for body in design.mechanism.bodies
        for point, position in design.points(body).items()
        if any(np.array_equal(position, joint) for joint in _joints_on(assembly, body))
    }
    for entries in (start, start | moved, every):
        data = {**design.data, "start": entries} if entries else design.data
        variant = Design(data, {}, design.path, design.folder, design.run_scripts)
        with suppress(InputError):
            if _same_branch(variant.assembly, assembly):
                return variant
    values = ", ".join(f"{name} = {value:g}" for name, value in design.parameters.items())
    raise GoalError(
        f"no start positions put the best design together as it was found ({values}). "
        "Narrow the bounds, so that it stays further from a change of branch."
    )


def design_text(design: Design, folder: Path) -> str | None:
    """The design as a file in `folder`; None if it holds Python objects, which no file can."""
    data = _with_paths(design.data, design.folder, folder.absolute())
    try:
        fresh = tomlkit.dumps(data)
    except (TypeError, ValueError):
        return None
    # The user's file may have gone, or have been changed, since it was read.
    with suppress(TypeError, ValueError):
        document = tomlkit.parse(read_text(design.path) if design.path else fresh)
        _update(document, data)
        if tomllib.loads(text := tomlkit.dumps(document)) == data:
            return text
    return fresh


def _written(design: Design, place: Array) -> list[float]:
    """A position in the file's units, to five figures."""
    values = [design.units.from_si(value, "length") for value in place.tolist()]
    digits = 4 - int(np.floor(np.log10(max(map(abs, values)) or 1.0)))
    x, y, z = (round(value, digits) + 0.0 for value in values)
    return [x, y, z] if z else [x, y]


def _joints_on(assembly: Assembly, body: str) -> list[Array]:
    return [frame.position for frame in assembly.mechanism.pivots(body).values()]


def _same_branch(first: Assembly, second: Assembly) -> bool:
    """By the joints' positions, which an idle spin does not change."""
    return all(
        np.linalg.norm(first.poses[body].apply(point) - second.poses[body].apply(point))
        < 1e-5 * second.layout.size
        for body in second.mechanism.bodies
        for point in _joints_on(second, body)
    )


def _with_paths(value: Any, old: Path, new: Path, key: str = "") -> Any:
    """`value` with each file that it names in the folder `old` named as seen from `new`."""
    if isinstance(value, Mapping):
        return {name: _with_paths(item, old, new, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_paths(item, old, new) for item in value]
    if key in _PATH_KEYS and isinstance(value, str) and not Path(value).is_absolute():
        file = old / value.replace("\\", "/")
        if os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            with suppress(ValueError):  # On Windows, no relative path leads to another drive.
                return Path(os.path.relpath(file.resolve(), new.resolve())).as_posix()
            return file.as_posix()
    return value


def _update(table: MutableMapping[str, Any], data: Mapping[str, Any]) -> None:
    """Change only the values that differ, so that the comments beside them stay."""
    for key in [key for key in table if key not in data]:
        del table[key]
    for key, value in data.items():
        old = table.get(key)
        if isinstance(old, MutableMapping) and isinstance(value, Mapping):
            _update(old, value)
        elif isinstance(old, list) and isinstance(value, list) and len(old) == len(value):
            for index, (was, item) in enumerate(zip(list(old), value, strict=True)):
                if isinstance(was, MutableMapping) and isinstance(item, Mapping):
                    _update(was, item)
                elif was != item:
                    old[index] = item
        elif old != value:
            table[key] = value
