"""Decides which contacts are joints, and which parts are fastened.

Geometry says what a contact *could* let two parts do: a pin could also slide, and a block on a base
could be a slider. Each such freedom is taken away in turn, the least likely first, and is given
back only if the drive can then no longer turn.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from geombal.importing.bodies import Bodies
from geombal.importing.connections import Connection, connect
from geombal.importing.lines import by_line, in_line, off_line, parallel, upright
from geombal.importing.riders import seat_riders
from geombal.importing.trial import can_turn, moving_as_one
from geombal_cad.joints import Contact
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.mechanism import JointType

_FASTENINGS = {
    "pin": "held by pins or screws",
    "ball": "held by balls",
    "face": "they meet face to face, and nothing needs them to slide",
    "holes": "their holes are in line",
}
#: A part with no contact that was understood is fastened to one this near [mm].
_NEAR = 0.5


def deduce_joints(bodies: Bodies, grouped: bool) -> list[Connection]:
    """Join the parts that are fastened, and return the joints between the bodies that remain.

    If the parts are `grouped` into their bodies already, none are joined.
    """
    while True:
        count = len(bodies.members)
        connections = connect(bodies.contacts())
        if not grouped:
            _join_fixed(bodies, connections)
            if len(bodies.members) == count:
                seat_riders(bodies)
            if len(bodies.members) < count:
                continue
        drive = _drive(bodies, connections)
        if drive is not None and can_turn(drive, connections):
            _Tightening(drive, connections, may_fix=not grouped).run()
        joints = _without_repeats([one for one in connections if one.type])
        if grouped:
            return joints
        _join_fixed(bodies, connections)
        if len(bodies.members) == count:
            _join_strays(bodies, joints)
        if len(bodies.members) == count and drive is not None:
            with suppress(InputError):  # The finished design will give the cause, in its names.
                for pair in moving_as_one(drive, joints):
                    bodies.join(*pair, "their joints leave them no motion")
        if len(bodies.members) == count:
            return joints


def _join_fixed(bodies: Bodies, connections: Sequence[Connection]) -> None:
    for one in connections:
        if one.type == "fixed":
            bodies.join(*one.bodies, one.guess or _FASTENINGS[one.kind], bool(one.guess))


def _stacks(connections: Sequence[Connection]) -> Iterator[tuple[Contact, list[str]]]:
    """Each line, with the bodies that the connections string on it."""
    for line in by_line(one.contacts[0] for one in connections):
        graph = nx.Graph([contact.parts for contact in line])
        for stack in nx.connected_components(graph):
            yield next(c for c in line if c.parts[0] in stack), [b for b in graph if b in stack]


def _drive(bodies: Bodies, connections: list[Connection]) -> Connection | None:
    """The drive's bearing: the line whose bodies are most nearly the ground and the drive."""
    pins = [one for one in connections if one.turns]
    hinges = pins + [one for one in connections if one.kind == "holes"]
    best, least = None, np.inf
    for line, stack in [*_stacks(pins), *_stacks(hinges)]:
        graph = nx.Graph()
        graph.add_nodes_from([bodies.ground, bodies.drive])
        for one in connections:
            if not one.turns and one.kind != "ball":
                # A face across the axis may just be rubbing.
                graph.add_edge(*one.bodies, weight=3 if parallel(one.axis, line.axis) else 1)
        below, above = (
            nx.single_source_dijkstra_path_length(graph, end) for end in (bodies.ground, bodies.drive)
        )
        pairs = ((a, b) for a in stack for b in stack if a != b)
        cost = min(below.get(a, np.inf) + above.get(b, np.inf) for a, b in pairs)
        if cost < least:
            best, least = line, cost
    if best is None:
        return None
    point = best.points[0]
    return Connection((bodies.ground, bodies.drive), "revolute", [best], (point, point), best.axis)


class _Tightening:
    """Takes from `connections` every freedom that the `drive` does not need."""

    def __init__(self, drive: Connection, connections: list[Connection], may_fix: bool) -> None:
        self._drive, self._connections, self._may_fix = drive, connections, may_fix

    def run(self) -> None:
        for one in self._connections:
            if one.kind == "holes":
                self._read_holes(one)
        for one in self._connections:
            if one.type is None and one.kind == "face":
                self._read_face(one)
        graph = nx.Graph([self._drive.bodies, *(one.bodies for one in self._connections)])
        graph.remove_node(self._drive.bodies[0])
        steps = nx.single_source_shortest_path_length(graph, self._drive.bodies[1])

        def likely_to_slide(one: Connection) -> tuple[object, ...]:
            across = not parallel(one.axis, self._drive.axis)
            distance = max(steps.get(body, 0) for body in one.bodies)
            grounded = self._drive.bodies[0] in one.bodies
            return one.is_guide and across, one.is_guide and grounded, distance, one.contacts[0].gap

        for one in sorted(self._connections, key=likely_to_slide):
            if one.type == "cylindrical":
                _ = self._try(one, "revolute") or self._try(one, "prismatic")
            elif one.type == "prismatic" or (one.type is None and one.kind == "face"):
                self._try(one, "fixed", _FASTENINGS[one.kind])
        for one in self._connections:
            if one.turns and any(self._only_spins(body, one) for body in one.bodies):
                self._try(one, "fixed", "its turning would move nothing")
        self._key_shafts()

    def _try(
        self, one: Connection, type: JointType, guess: str = "", axis: Array | None = None
    ) -> bool:
        if type == "fixed" and (not self._may_fix or {*one.bodies} == {*self._drive.bodies}):
            return False
        tighter = replace(one, type=type, axis=one.axis if axis is None else axis)
        others = [other for other in self._connections if other is not one]
        if not can_turn(self._drive, [*others, tighter]):
            return False
        one.type, one.axis, one.guess = type, tighter.axis, guess
        return True

    def _read_holes(self, one: Connection) -> None:
        """Holes with nothing in them: bolts if there are several lines, or else a pin."""
        pins = [other for other in self._connections if other.turns]
        strung = [line for line, stack in _stacks(pins) if {*one.bodies} <= {*stack}]
        lines = by_line(c for c in one.contacts if not any(in_line(c, line) for line in strung))
        if len(lines) > 1:
            self._try(one, "fixed", _FASTENINGS["holes"])
        elif lines and not strung:
            self._try(one, "revolute", "the parts are in line here, but no pin fits them")

    def _read_face(self, one: Connection) -> None:
        """One plane leaves two directions to slide in. A linkage moves across its pins."""
        near = [o for o in self._connections if o.turns and {*o.bodies} & {*one.bodies}]
        near.sort(key=lambda other: self._drive.bodies[0] in other.bodies)
        for pin in [*near[:1], self._drive]:
            if not parallel(pin.axis, one.axis):
                along = upright(np.cross(pin.axis, one.axis))
                guess = "parallel faces guide it, and it was taken to slide across the pins"
                if self._try(one, "prismatic", guess, along):
                    return

    def _only_spins(self, body: str, one: Connection) -> bool:
        """Whether all the body's other joints lie on the line of `one`, as a ball stud's do."""
        line = one.contacts[0]
        others = [o for o in self._connections if o.type and o is not one and body in o.bodies]
        return bool(others) and all(
            other.type == "spherical" and off_line(other.points[0], line) < 1e-4 for other in others
        )

    def _key_shafts(self) -> None:
        """Bodies on one shaft in the frame turn together, unless the linkage parts them."""
        ground = self._drive.bodies[0]
        for line, stack in list(_stacks([one for one in self._connections if one.turns])):
            if ground not in stack:
                continue
            moving = sorted({*stack} - {ground}, key=lambda body: (body != self._drive.bodies[1], body))
            for index, body in enumerate(moving):
                for other in moving[:index]:
                    point = line.points[0]
                    key = Connection((other, body), None, [line], (point, point), line.axis)
                    if self._try(key, "fixed", "they are on one shaft, and need not turn apart"):
                        self._connections.append(key)
                        break


def _without_repeats(joints: Sequence[Connection]) -> list[Connection]:
    """Three bodies on one pin need two joints, not three."""
    repeats = set()
    hinges = {one.contacts[0]: one for one in joints if one.type == "revolute" and one.turns}
    for line in by_line(hinges):
        strung = nx.utils.UnionFind()
        for contact in line:
            first, second = contact.parts
            if strung[first] == strung[second]:
                repeats.add(hinges[contact])
            strung.union(first, second)
    return [one for one in joints if one not in repeats]


def _join_strays(bodies: Bodies, joints: Sequence[Connection]) -> None:
    """Fasten each part that has no joint to the nearest that it touches."""
    jointed = {bodies.ground, bodies.drive, *(body for one in joints for body in one.bodies)}
    strays = [body for body in bodies.members if body not in jointed]
    if not strays:
        return
    boxes = {name: shape.BoundingBox() for name, shape in bodies.shapes.items()}
    corners = np.array([[(b.xmin, b.ymin, b.zmin), (b.xmax, b.ymax, b.zmax)] for b in boxes.values()])
    names = list(boxes)
    for stray in strays:
        distances = []
        for part in bodies.members.get(stray, ()):
            low, high = corners[names.index(part)]
            near = ((corners[:, 0] < high + _NEAR) & (corners[:, 1] > low - _NEAR)).all(axis=1)
            for other in (names[k] for k in np.flatnonzero(near) if bodies.of(names[k]) != stray):
                distance = bodies.shapes[part].distance(bodies.shapes[other])
                distances.append((round(distance, 3), bodies.of(other) == bodies.ground, other))
        if distances and min(distances)[0] < _NEAR:
            bodies.join(stray, min(distances)[2], "they touch, and it has no joint", True)
