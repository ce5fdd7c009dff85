"""From the parts of an assembly to a named linkage."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, product
from string import ascii_uppercase

import networkx as nx
import numpy as np

from geombal.importing.bodies import Bodies
from geombal.importing.connections import Connection, middle
from geombal.importing.deduction import deduce_joints
from geombal.importing.lines import TOUCHING, perpendicular, upright
from geombal.importing.linkage import Linkage, PlacedBody, PlacedJoint
from geombal_cad.files import Component
from geombal_cad.joints import Contact
from geombal_cad.part import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose


def select(parts: Sequence[Component], names: Sequence[str], role: str) -> list[str]:
    """The parts meant by each of `names`: a part's own, its product's, or a sub-assembly's."""
    chosen = []
    for name in names:
        found = [part.name for part in parts if part.name == name]
        found = found or [part.name for part in parts if name in part.parents]
        alike = [part.name for part in parts if name.casefold() in _aliases(part)]
        if not found and len(alike) > 1:
            raise InputError(f"{role} {name!r} could be {' or '.join(alike[:8])}. Name one of them.")
        if not found and not alike:
            known = dict.fromkeys(n for part in parts for n in (part.name, *part.parents))
            raise InputError(f"{role} {name!r} is not a part of it. {suggest(name, known)}")
        chosen += found or alike
    return list(dict.fromkeys(chosen))


def _aliases(part: Component) -> set[str]:
    return {name.casefold() for name in (part.name, part.product, _stem(part.name))}


def _stem(name: str) -> str:
    """Without the number of the instance, as in "Crank:1" or "Crank <1>"."""
    return re.sub(r"\s*(:\d+|<\d+>)$", "", name)


def find_linkage(
    parts: Sequence[Component], ground: Sequence[str], drive: Sequence[str]
) -> tuple[Linkage, list[str], list[str]]:
    """The linkage, a sentence for each fastening that was found, and one for each guess."""
    if both := [name for name in drive if name in ground]:
        raise InputError(f"{both[0]!r} cannot be both the ground and the drive. Name two parts.")
    bodies, grouped = Bodies(parts, ground, drive), _is_geombals(parts)
    if grouped:
        firsts = {part.parents: part.name for part in reversed(parts)}
        for part in parts:
            bodies.join(firsts[part.parents], part.name, "")
        bodies.reasons.clear()
    connections = deduce_joints(bodies, grouped)
    graph = nx.Graph([(bodies.ground, bodies.drive)])
    graph.add_edges_from(one.bodies for one in connections if bodies.ground not in one.bodies)
    order = [*dict.fromkeys([*nx.dfs_preorder_nodes(graph, bodies.ground), *bodies.members])]
    names = _body_names([bodies.parts[body] for body in order], grouped)
    placed = {
        names[body]: PlacedBody(
            [bodies.parts[part] for part in bodies.members[body]],
            Pose() if body == bodies.ground else bodies.parts[body].pose,
        )
        for body in order
    }
    joints = dict(zip(_letters(), _joints(connections, names), strict=False))
    ends = GROUND, names[bodies.drive]
    turned = (k for k, j in joints.items() if j.bodies == ends and j.type != "spherical")
    linkage = Linkage(placed, joints, next((k for k in turned if joints[k].type != "prismatic"), None))
    sentences = {
        part: f"{part} is part of {names[bodies.of(part)]}: {reason}."
        for part, reason in bodies.reasons.items()
    }
    found = [sentence for part, sentence in sentences.items() if part not in bodies.guessed]
    guesses = [sentence for part, sentence in sentences.items() if part in bodies.guessed]
    guesses += [f"Joint {name}: {one.guess}." for name, one in joints.items() if one.guess]
    return linkage, found, guesses


def _is_geombals(parts: Sequence[Component]) -> bool:
    """Whether it is laid out as geombal writes: a sub-assembly for each body, with densities."""
    poses = {part.parents: part.pose for part in parts}
    return (GROUND,) in poses and all(
        len(part.parents) == 1
        and part.density is not None
        and np.allclose(part.pose.matrix, poses[part.parents].matrix, atol=1e-9)
        for part in parts
    )


def _body_names(mains: Sequence[Component], grouped: bool) -> dict[str, str]:
    """A name in the design for each body, from its main part. The first is the ground."""
    names = {mains[0].name: GROUND}
    for part in mains[1:]:
        stem = re.sub(r"\W+", "_", _stem(part.name)).strip("_").lower() or "body"
        stem = part.parents[0] if grouped else stem
        options = (f"{stem}_{k}" if k > 1 else stem for k in count(1))
        names[part.name] = next(option for option in options if option not in names.values())
    return names


def _letters() -> Iterator[str]:
    return ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))


def _joints(connections: Sequence[Connection], names: Mapping[str, str]) -> list[PlacedJoint]:
    """The joints in order round the linkage, each from the body nearer to the ground."""
    place = {name: index for index, name in enumerate(names.values())}
    pins = [one.axis for one in connections if one.turns]
    joints = []
    for one in connections:
        assert one.type is not None
        axis = _across(one.axis, pins) if one.type == "prismatic" else one.axis
        ends = names[one.bodies[0]], names[one.bodies[1]]
        for points, evidence in _places(one):
            joint = PlacedJoint(one.type, ends, points, (axis, axis), evidence, one.guess)
            if place[ends[0]] > place[ends[1]]:
                joint = replace(joint, bodies=(ends[1], ends[0]), points=(points[1], points[0]))
            joints.append(joint)
    return sorted(joints, key=lambda j: (place[j.bodies[1]], -place[j.bodies[0]]))


def _across(slide: Array, pins: Sequence[Array]) -> Array:
    """A slide that is nearly square to a pin is made exactly so, or the linkage would jam."""
    pin = next((pin for pin in pins if perpendicular(pin, slide)), np.zeros(3))
    return upright(slide - (slide @ pin) * pin)


def _places(one: Connection) -> Iterator[tuple[tuple[Array, Array], str]]:
    """The joint's points with their evidence: one pair, or one for each bearing of a shaft."""
    if one.kind != "pin" or one.type != "revolute":
        yield one.points, _evidence(one.contacts[0])
        return
    bearings: list[list[Contact]] = []
    end = -np.inf
    for pin in sorted(one.contacts, key=lambda pin: pin.points[0] @ one.axis - pin.length / 2):
        height = pin.points[0] @ one.axis
        if height - pin.length / 2 > end + 2 * pin.radius:
            bearings.append([])
        bearings[-1].append(pin)
        end = max(end, height + pin.length / 2)
    for bearing in bearings:
        # On one line exactly, however the bearings were drawn.
        shift = (middle(bearing)[0] - one.points[0]) @ one.axis * one.axis
        yield (one.points[0] + shift, one.points[1] + shift), _evidence(bearing[0])


def _evidence(contact: Contact) -> str:
    size = f"{2 * MM * contact.radius:.4g} mm"
    play = f", {2 * MM * contact.gap:.2g} mm play" if contact.gap > TOUCHING / 20 else ""
    return {
        "pin": f"{size} pin in its bore{play}",
        "ball": f"{size} ball in its socket{play}",
        "face": "guiding faces",
        "holes": f"{size} holes in line",
    }[contact.kind]
