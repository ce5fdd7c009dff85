"""The named sizes of a part, each with its kind of quantity."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from geombal_solver.pose import Pose

Kind = Literal["length", "angle", "mass", "unbalance", "torque", "fact", "groups"]
#: The names of the dimensions that give a weight's frame, in which its other sizes are measured.
FRAME = ("axis_origin", "axis", "x_axis")


@dataclass(frozen=True)
class Dimension:
    """A `value` in SI, and its `tolerance` as a drawing writes it, such as "H7".

    A "fact" is text or a count. "groups" repeat some dimensions, as the holes of a pattern do.
    """

    name: str
    value: "int | float | str | tuple[float, ...] | tuple[tuple[Dimension, ...], ...]"
    kind: Kind
    tolerance: str = ""


def _of_kind(kind: Kind, /, **values: float | str | tuple[float, ...]) -> list[Dimension]:
    return [Dimension(name, value, kind) for name, value in values.items()]


lengths, angles, facts = (partial(_of_kind, kind) for kind in ("length", "angle", "fact"))


def groups(name: str, each: Iterable[Sequence[Dimension]]) -> list[Dimension]:
    """Several sets of dimensions under one name."""
    return [Dimension(name, tuple(map(tuple, each)), "groups")]


def members(dimension: Dimension) -> list[tuple[Dimension, ...]]:
    """The sets of a dimension of the kind "groups"."""
    value = dimension.value
    return [each for each in value if isinstance(each, tuple)] if isinstance(value, tuple) else []


def by_name(dimensions: Iterable[Dimension]) -> dict[str, object]:
    """The bare values, as JSON."""
    return {
        one.name: [by_name(each) for each in members(one)]
        if one.kind == "groups"
        else list(one.value)
        if isinstance(one.value, tuple)
        else one.value
        for one in dimensions
    }


def frame_of(dimensions: Sequence[Dimension]) -> Pose | None:
    """The frame, within the body's, of the first weight that these dimensions are measured from."""
    values = by_name(reversed(dimensions))
    if not values.keys() >= set(FRAME):
        return None
    origin, z, x = (np.array(values[name], float) for name in FRAME)
    return Pose(np.column_stack([x, np.cross(z, x), z]), origin)


def fastening_of(dimensions: Iterable[Dimension]) -> str:
    """How a part says that it is held. With no word of it, it can only be welded or bonded."""
    return str(by_name(dimensions).get("fastening", "bonded"))
