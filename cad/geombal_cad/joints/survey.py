"""The features of every part of an assembly, and where they meet. Lengths are in metres."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain, product
from typing import TypeVar

import cadquery as cq
import numpy as np

from geombal_cad.integration import kernel_inertia, solid_inertia
from geombal_cad.joints import contacts
from geombal_cad.joints.bearings import RollingBearing, find_bearings
from geombal_cad.joints.contacts import Contact, by_direction
from geombal_cad.joints.features import Ball, Flat, Round, faces_of
from geombal_cad.joints.teeth import LEAST_TEETH, Mesh, Wheel, find_meshes, find_wheels
from geombal_cad.joints.tolerances import FULL_ROUND, HALF_ROUND, NEAR, in_line
from geombal_cad.shapes import corners_of, pose_of, unplaced
from geombal_cad.solids import bounds
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.lines import Line, off_line, upright
from geombal_solver.pose import Pose

#: A ball or a roller has no more faces than this.
_PLAIN = 7
#: So many of a part's lines, the nearest to its centre, may be the axis of a wheel.
_WHEEL_LINES = 4
#: A part with so many rounds, and rounds and flats, gets its axes from them and not from its bulk,
#: which then only ranks guesses. So the kernel's quicker integration will do.
_ROUNDS, _FACES = 4, 20
_Axial = TypeVar("_Axial", Round, Wheel)


@dataclass(frozen=True, eq=False)
class Features:
    """What one part is made of. `bulk` is at unit density, and `corners` (n, 3) enclose it."""

    bulk: Inertia
    corners: Array
    rounds: Sequence[Round]
    balls: Sequence[Ball] = ()
    flats: Sequence[Flat] = ()
    wheels: Sequence[Wheel] = ()

    @classmethod
    def of(cls, shape: cq.Shape) -> "Features":
        """Of a `shape` [mm], in its frame."""
        rounds, balls, flats = faces_of(shape)
        is_quick = len(rounds) >= _ROUNDS and len(rounds) + len(flats) >= _FACES
        bulk = kernel_inertia(shape) if is_quick else solid_inertia(shape, 1.0, rough=True)
        corners = np.array(list(product(*bounds(shape).T))) / MM
        return cls(bulk, corners, rounds, balls, flats, list(_wheels(shape, bulk, rounds)))

    def placed(self, part: str, pose: Pose) -> "Features":
        """The features of a copy that is called `part`, and stands at `pose`."""
        turn, at = pose.rotation, pose.apply

        def moved(one: _Axial) -> _Axial:
            return replace(one, part=part, position=at(one.position), axis=turn @ one.axis)

        return Features(
            self.bulk.moved(pose),
            at(self.corners),
            list(map(moved, self.rounds)),
            [replace(ball, part=part, position=at(ball.position)) for ball in self.balls],
            [Flat(part, turn @ f.axis, at(f.corners), f.area, f.outline, pose) for f in self.flats],
            list(map(moved, self.wheels)),
        )


def _wheels(shape: cq.Shape, bulk: Inertia, rounds: Sequence[Round]) -> Iterator[Wheel]:
    corners = corners_of(shape) / MM
    if len(corners) < 4 * LEAST_TEETH:
        return
    lines: list[Line] = []
    for one in sorted(rounds, key=lambda one: off_line(bulk.center, one) / one.radius):
        if len(lines) < _WHEEL_LINES and not any(in_line(one, line) for line in lines):
            lines.append(one)
    for line in lines or [Pose.from_axis(bulk.center, bulk.principal()[1][:, 2])]:
        yield from find_wheels(corners, line)


class Survey:
    """The `features` of named parts, which stand in their places, and what they show together."""

    def __init__(self, features: Mapping[str, Features], shapes: Mapping[str, cq.Shape]) -> None:
        self._shapes = shapes
        # Axes that are parallel within the tolerance are made so exactly, so that nothing jams.
        rounds = [one for own in features.values() for one in own.rounds]
        exact: dict[Round, Round] = {}
        self._parallel: list[list[Round]] = []
        for group in by_direction([one.axis for one in rounds]):
            axis = upright(rounds[group[0]].axis)
            exact |= {rounds[k]: replace(rounds[k], axis=axis) for k in group}
            self._parallel.append([exact[rounds[k]] for k in group])
        self.features = {
            name: replace(own, rounds=[exact[one] for one in own.rounds if one.wrap > HALF_ROUND])
            for name, own in features.items()
        }
        self.gap = cache(self._gap)

    @classmethod
    def of(cls, shapes: Mapping[str, cq.Shape]) -> "Survey":
        """Of placed `shapes` [mm]. Copies of one shape are examined once."""
        examine, features = cache(Features.of), {}
        for name, shape in shapes.items():
            bare = unplaced(shape)
            features[name] = examine(bare).placed(name, pose_of(shape.location()))
        return cls(features, shapes)

    @cached_property
    def contacts(self) -> list[Contact]:
        """Every contact between two parts."""
        flats = [flat for own in self.features.values() for flat in own.flats]
        facing = ([flats[k] for k in group] for group in by_direction([f.axis for f in flats]))
        return [
            *chain.from_iterable(map(contacts.round_contacts, self._parallel)),
            *contacts.ball_contacts([ball for own in self.features.values() for ball in own.balls]),
            *chain.from_iterable(map(contacts.face_contacts, facing)),
            *contacts.flank_contacts(self._parallel, flats),
        ]

    @cached_property
    def meshes(self) -> list[Mesh]:
        """The toothed wheels that engage."""
        return list(find_meshes([wheel for own in self.features.values() for wheel in own.wheels]))

    @cached_property
    def bearings(self) -> list[RollingBearing]:
        """The rolling bearings whose balls or rollers are parts."""
        elements = {}
        for name, own in self.features.items():
            radii = [ball.radius for ball in own.balls if not ball.is_socket]
            radii += [r.radius for r in own.rounds if not r.is_bore and r.wrap > FULL_ROUND]
            is_plain = len(own.rounds) < 2 and len(own.flats) <= _PLAIN
            if len(radii) == 1 and is_plain:
                elements[name] = own.bulk.center, radii[0]
        rounds = [one for own in self.features.values() for one in own.rounds]
        return list(find_bearings(elements, rounds))

    @cached_property
    def _boxes(self) -> Array:
        corners = [own.corners for own in self.features.values()]
        return np.array([(own.min(axis=0), own.max(axis=0)) for own in corners])

    def near(self, part: str) -> list[str]:
        """The parts whose boxes come near to this one's, those that share most of it first."""
        names, boxes = list(self.features), self._boxes
        low, high = boxes[names.index(part)]
        shared = (np.minimum(boxes[:, 1], high) - np.maximum(boxes[:, 0], low) + NEAR).clip(0)
        volumes = shared.prod(axis=1)
        order = np.lexsort((np.ptp(boxes, axis=1).prod(axis=1), -volumes))
        return [names[k] for k in order if volumes[k] > 0 and names[k] != part]

    def holds(self, part: str, point: Array) -> bool:
        """Whether a point lies in the part's material."""
        return any(solid.isInside(tuple(MM * point)) for solid in self._shapes[part].Solids())

    def _gap(self, first: str, second: str) -> float:
        """The distance between two parts. This is slow."""
        return self._shapes[first].distance(self._shapes[second]) / MM
