"""A part as its drawing sees it: set on its datums, with its features found."""

import cmath
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cadquery as cq
import numpy as np

from geombal_cad.dimensions import Dimension, by_name, frame_of, members
from geombal_cad.drawings.features import (
    Faces,
    Features,
    find_features,
    is_level,
    is_upright_arc,
    levels_of,
)
from geombal_cad.drawings.gears import Gear
from geombal_cad.drawings.holes import Hole
from geombal_cad.drawings.patches import PARALLEL, SAME, Patch, new_faces
from geombal_cad.part import Part
from geombal_cad.shapes import moved
from geombal_cad.solids import bounds
from geombal_cad.standards.screws import THREADS, Thread
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

_OVER = Pose(np.diag([-1.0, 1.0, -1.0]))


@dataclass(frozen=True, eq=False)
class Survey:
    """A `part` in the drawing's `frame`: z is the datum axis A, and the datum face B is at z = 0.

    `faces` are those that the shop makes, and `kept` those that the user's part has already.
    `change` is the inertia that the work adds, in the body's frame. `axis` is the frame about
    whose z the part turns there, and `mates` are the other parts of its body.
    """

    part: Part
    frame: Pose
    axis: Pose
    faces: Sequence[cq.Face]
    kept: Sequence[cq.Face]
    change: Inertia
    mates: Sequence[Part]

    @classmethod
    def of(
        cls,
        part: Part,
        original: Part | None = None,
        pivot: Pose | None = None,
        mates: Sequence[Part] = (),
    ) -> "Survey":
        """Survey a new part, or a machined copy of the `original`, on a body with this `pivot`."""
        whole = part.shape.Faces()
        faces = (new_faces(part.shape, original.shape) if original else []) or whole
        made, stated = set(faces), frame_of(_dimensions(part))
        kept, patches = [face for face in whole if face not in made], list(map(Patch, faces))
        axis = stated or pivot or _own_frame(patches, part)
        frame = axis
        if not kept and (_is_turned(patches) or not (stated or _is_square_to(patches, axis))):
            frame = _own_frame(patches, part, axis)
        change = part.inertia - original.inertia if original else part.inertia
        rough = cls(part, frame, axis, faces, kept, change, mates)
        return cls(part, frame @ rough._setting(), axis, faces, kept, change, mates)

    @cached_property
    def shape(self) -> cq.Shape:
        """The solid in the drawing's frame."""
        return moved(self.part.shape, self.frame.inverse())

    @cached_property
    def patches(self) -> list[Patch]:
        """The faces to make, in the drawing's frame."""
        return self._placed(self.faces)

    @cached_property
    def existing(self) -> list[Patch]:
        """The faces that are kept, in the drawing's frame."""
        return self._placed(self.kept)

    @cached_property
    def features(self) -> Features:
        """What there is to make, but for a gear's teeth, which its data define."""
        root = self.gear.root_diameter / 2 - 10 * SAME if self.gear else np.inf
        within = [p for p in self.patches if is_level(p) or np.hypot(*p.middle[:2]) < root]
        return find_features(within, self.existing)

    @cached_property
    def gear(self) -> Gear | None:
        """Its teeth, if it is a gear."""
        return Gear.of(by_name(self.part.dimensions), self.patches)

    @cached_property
    def dimensions(self) -> list[Dimension]:
        """All that the part and its machining state, with those of groups among them."""
        own = _dimensions(self.part)
        return [*own, *(each for one in own for group in members(one) for each in group)]

    @cached_property
    def datum(self) -> Patch | None:
        """The cylinder whose axis is A: one with a fit, or a keyseat's, or else the narrowest."""
        seats = [round(one.radius, 3) for one in self.features.keyways]
        rings = [one.first for one in self.features.rings]
        rings += [one.first for one in self.features.walls if self.is_split_bore(one)]
        rings += [p for p in self.existing if _is_about_z(p) and p.sweep > 2]

        def rank(ring: Patch) -> tuple[bool, bool, float]:
            is_fitted = bool(self.fit(2 * ring.radius, ring.hollow))
            return not is_fitted, round(ring.radius, 3) not in seats, ring.radius

        return min(rings, key=rank, default=None)

    @property
    def turns_about_a(self) -> bool:
        """Whether the datum axis is the one that it turns about, and not only its own."""
        ends = (self.axis.inverse() @ self.frame).apply([(0, 0, 0), (0, 0, 0.01)])
        return bool(np.abs(ends[:, :2]).max() < SAME / MM)

    @cached_property
    def zero(self) -> tuple[complex, str]:
        """The direction from which angles count, and its name."""
        for keyway in self.features.keyways:
            if abs(keyway.way - 1j) < PARALLEL:
                return 1j, "the keyway" if keyway.in_hub else "the keyseat"
        return 1, "X"

    @property
    def planes(self) -> list[float]:
        """The z [mm] midway through each stretch of the work, from the front back."""
        return [sum(stretch) / 2 for stretch in Faces(self.patches).stretches]

    @property
    def unbalance(self) -> complex:
        """What the work adds to the unbalance about A [kg·m]."""
        return complex(*self.change.moved(self.frame.inverse()).first_moment[:2])

    @property
    def lobe(self) -> complex | None:
        """The unit vector towards its lobe, if it states one."""
        angle = by_name(self.part.dimensions).get("lobe_angle")
        if not (isinstance(angle, float) and self.turns_about_a):
            return None
        way = (self.frame.inverse() @ self.axis).rotation @ [np.cos(angle), np.sin(angle), 0]
        return complex(*way[:2])

    def flat(self, points: Array) -> Array:
        """Points [m] of the body's frame in the drawing's [mm], shape (..., 3)."""
        return MM * self.frame.inverse().apply(points)

    def fit(self, size: float, hollow: bool) -> str:
        """The ISO fit of a hole or a shaft of this `size` [mm], if the part states one."""
        for one in self.dimensions:
            if one.tolerance and isinstance(one.value, float) and "width" not in one.name:
                letter = re.match("[A-Za-z]", one.tolerance)
                if abs(one.value * MM - size) < SAME and letter and letter[0].isupper() == hollow:
                    return one.tolerance
        return ""

    def is_split_bore(self, wall: Faces) -> bool:
        """Whether a wall is one half of a bore with a fit."""
        arc = wall.first
        return _is_about_z(arc) and bool(self.fit(2 * arc.radius, arc.hollow))

    def occupant(self, hole: Hole) -> Part | None:
        """The fastener or plug that sits in a hole."""
        mates, centers = self._mates
        return None if (index := hole.nearest(centers)) is None else mates[index]

    def thread(self, hole: Hole, diameter: float) -> Thread | None:
        """The thread for which one `diameter` of a hole [mm] is the tapping drill."""
        screw = self.occupant(hole)
        named = [one.value for one in screw.dimensions] if screw else []
        named += re.findall(r"M[\d.]*\d", screw.standard or "") if screw else []
        threads = (THREADS[name] for name in named if isinstance(name, str) and name in THREADS)
        return next((t for t in threads if abs(t.tapping_drill * MM - diameter) < SAME), None)

    @cached_property
    def _mates(self) -> tuple[list[Part], Array]:
        """The new ones, and their centres."""
        new = [mate for mate in self.mates if mate.is_new]
        return new, self.flat(np.reshape([mate.inertia.center for mate in new], (-1, 3)))

    def _placed(self, faces: Sequence[cq.Face]) -> list[Patch]:
        if not faces:
            return []
        together = moved(cq.Compound.makeCompound(faces), self.frame.inverse())
        return list(map(Patch, together.Faces()))

    def _setting(self) -> Pose:
        """The drawing's frame in this one: its busier side in front, and its keyway upwards."""
        facing = [p.direction[2] * len(p.face.Edges()) for p in self.patches if is_level(p)]
        facing += [-8 * hole.way[2] for hole in self.features.holes if hole.end != "through"]
        side = -1 if sum(facing) < -0.5 else 1
        up = self._upwards()
        turn = Pose.from_turn(cmath.phase(up / 1j))
        front = Pose(turn.rotation, np.array([0, 0, self._front(side) / MM]))
        return front @ _OVER if side < 0 else front

    def _upwards(self) -> complex:
        keyways, holes = self.features.keyways, self.features.holes
        if keyways and not self.part.removals:
            return min(keyways, key=lambda one: abs(one.center)).way
        if self.kept:
            return 1j
        heavy = MM * self.unbalance / (self.change.mass or 1.0)
        axial = [hole.center for hole in holes if hole.is_axial]
        across = [complex(*hole.way[:2]) for hole in holes if not hole.is_axial]
        ways = [way if (way * heavy.conjugate()).real > 0 else -way for way in across]
        ways += [self.lobe or 0, sum(axial), axial[0] if len(axial) == 2 else 0, heavy]
        return next((-way / abs(way) for way in ways if abs(way) > 10 * SAME), 1j)

    def _front(self, side: int) -> float:
        """The z of face B: the foremost one, or on the user's part the one nearest the work."""
        if levels := levels_of(self.existing):
            work = max(side * end for patch in self.patches for end in patch.span)
            return _height(min(levels, key=lambda one: abs(side * _height(one) - work)))
        heights = list(map(_height, self.features.levels))
        heights = heights or [axis_crossing(one.first) for one in self.features.slopes]
        return float(side * max(side * z for z in heights or bounds(self.shape)[:, 2]))


def axis_crossing(plane: Patch) -> float:
    """The z at which an inclined plane crosses the axis."""
    return float(plane.offset / plane.direction[2])


def _dimensions(part: Part) -> list[Dimension]:
    if not part.machining:
        return list(part.dimensions)
    return [one for cut in part.machining for one in cut.dimensions]


def _height(level: Faces) -> float:
    return float(level.first.origin[2])


def _is_about_z(patch: Patch) -> bool:
    return is_upright_arc(patch) and abs(patch.center) < SAME


def _is_turned(patches: Sequence[Patch]) -> bool:
    """Whether a lathe could make all of it."""
    cylinders = [patch for patch in patches if patch.kind == "CYLINDER"]
    if not cylinders:
        return False
    origin, way = cylinders[0].origin, cylinders[0].direction
    return all(
        (patch.kind == "SPHERE" or abs(patch.direction @ way) > 1 - PARALLEL**2 * 100)
        and (patch.kind == "PLANE" or np.linalg.norm(np.cross(patch.origin - origin, way)) < SAME)
        for patch in patches
    )


def _is_square_to(patches: Sequence[Patch], frame: Pose) -> bool:
    return any(abs(patch.direction @ frame.axis) > 1 - PARALLEL for patch in patches)


def _own_frame(patches: Sequence[Patch], part: Part, like: Pose | None = None) -> Pose:
    """A frame on the axis of its widest round face, or else square to its largest plane."""
    rounds = [patch for patch in patches if patch.kind == "CYLINDER"]
    planes = [patch for patch in patches if patch.kind == "PLANE"]
    origin, way = part.inertia.center, np.array([0.0, 0.0, 1.0])
    if rounds or planes:
        chosen = max(rounds or planes, key=lambda patch: patch.face.Area())
        origin, way = chosen.origin / MM if rounds else origin, chosen.direction
    usual = like.axis if like else np.array([1e-6, 1e-3, 1.0])
    return Pose.from_axis(origin, way if way @ usual >= 0 else -way)
