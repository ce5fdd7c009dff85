"""Tests on the lines and directions of contacts."""

from collections.abc import Iterable, Sequence

import numpy as np

from geombal_cad.joints import PARALLEL, Contact
from geombal_solver.arrays import Array
from geombal_solver.pose import skew

#: Gaps below this [m] are no gap.
TOUCHING = 2e-5


def parallel(first: Array, second: Array) -> bool:
    """Whether two unit vectors point the same way or opposite ways."""
    return bool(abs(first @ second) > np.cos(PARALLEL))


def perpendicular(first: Array, second: Array) -> bool:
    """Whether two unit vectors are at right angles."""
    return bool(abs(first @ second) < PARALLEL)


def upright(vector: Array) -> Array:
    """The unit vector along `vector` whose largest component is positive."""
    unit: Array = vector / np.linalg.norm(vector) * np.sign(vector[np.abs(vector).argmax()])
    return unit


def off_line(point: Array, line: Contact) -> float:
    """The distance [m] of a point from the line of a pin."""
    return float(np.linalg.norm(skew(line.axis) @ (point - line.points[0])))


def in_line(first: Contact, second: Contact) -> bool:
    """Whether two pins share an axis, to within their play."""
    play = sum(float(np.linalg.norm(c.points[0] - c.points[1])) for c in (first, second))
    return parallel(first.axis, second.axis) and off_line(first.points[0], second) < play + 1e-4


def by_line(contacts: Iterable[Contact]) -> list[list[Contact]]:
    """Pins and holes, sorted into those that share an axis."""
    lines: list[list[Contact]] = []
    for contact in contacts:
        if line := next((line for line in lines if in_line(line[0], contact)), None):
            line.append(contact)
        else:
            lines.append([contact])
    return lines


def rank(directions: Sequence[Array]) -> int:
    """How many dimensions the unit vectors span."""
    return int(np.linalg.matrix_rank(np.array(directions), 10 * PARALLEL)) if directions else 0
