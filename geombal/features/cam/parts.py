"""The unit's solids as parts, each in the frame of its body.

The bodies `cam` and `follower` have their origins on their own axes, at the ground's z = 0. At
drive angle 0 their frames are parallel to the ground's. Each has a joint of its own name, whose
loads include the roller's and the teeth's forces.
"""

import cmath
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import cadquery as cq
import numpy as np

from geombal.features.cam import CAM, FOLLOWER
from geombal.features.cam.linkage import Crank
from geombal_cad.attachments.key import LEAST_KEYED_BORE
from geombal_cad.cam import gears, solids
from geombal_cad.cam.carrier import Weights, shaft_solid
from geombal_cad.cam.drawings import Drawings
from geombal_cad.cam.follower import STUD, Flywheel, roller_solid
from geombal_cad.cam.groove import groove_cam
from geombal_cad.cam.unit import Span, Unit
from geombal_cad.dimensions import Dimension, angles, facts, lengths
from geombal_cad.materials import Material
from geombal_cad.part import Part, Role, total_inertia
from geombal_cad.shapes import moved
from geombal_cad.standards.keys import key_for
from geombal_cad.units import MM
from geombal_solver.cam.sizes import TOOTH_ANGLE
from geombal_solver.inertia import Inertia
from geombal_solver.mechanism import GROUND
from geombal_solver.pose import Pose

ROLLER = "cam-roller"
#: Parts of different bodies that run on each other.
TOUCHING = (
    (CAM, ROLLER),
    (CAM, "cam-carrier"),
    ("cam-planet-gear", "cam-fixed-gear"),
    ("cam-flywheel", "cam-shaft"),
)


@dataclass(frozen=True, eq=False)
class Workshop:
    """Makes the parts of a `unit` whose carrier points along `angle` [rad] at drive angle 0."""

    unit: Unit
    crank: Crank
    angle: float
    material: Material

    def follower(self, flywheel: Flywheel, start: float) -> list[Part]:
        """The flywheel and both rollers, with the arm at `start` [rad] from the carrier."""
        unit, center = self.unit, cmath.rect(self.unit.arm, start)
        wheel = _lengths(
            diameter=2 * flywheel.radius,
            web_thickness=_height(unit.web),
            rim_inside_diameter=2 * flywheel.rim,
            rim_height=flywheel.height,
            arm_length=unit.arm,
        )
        stud = 2 * STUD * unit.roller
        wheel += [_fit("bore", 2 * unit.shaft, "F7"), _fit("stud_hole", stud, "H7")]
        # The roller turns on its stud. The second one only balances it, and is pressed in.
        roller = [_fit("diameter", 2 * unit.roller, "h5"), _fit("stud_diameter", stud, "g6")]
        second = [*_lengths(diameter=2 * unit.roller), _fit("stud_diameter", stud, "p6")]
        roller, second = roller + facts(fastening="stud"), second + facts(fastening="pressed")
        solid, other = roller_solid(unit, center), roller_solid(unit, -center)
        return [
            self._part("cam-flywheel", FOLLOWER, "follower", flywheel.solid(center), wheel),
            self._part(ROLLER, FOLLOWER, "roller", solid, roller),
            self._part("cam-counter-roller", FOLLOWER, "weight", other, second),
        ]

    def planet(self, drawings: Drawings) -> list[Part]:
        """The cam, its gear and their key."""
        unit, blank = self.unit, drawings.blank
        sizes = _lengths(
            diameter=2 * blank.rim,
            boss_diameter=2 * blank.radius,
            boss_offset=abs(blank.center),
            groove_width=2 * unit.half_width,
            groove_depth=_height(unit.groove),
            dxf_tolerance=drawings.tolerance,
        )
        sizes.append(_fit("spindle_diameter", 2 * unit.spindle, "g6"))
        cam = self._part(CAM, CAM, "cam", groove_cam(unit, drawings.trace, blank), sizes)
        key = solids.key(unit.spindle, unit.between(unit.gears))
        width, height, _ = solids.key_sizes(unit.spindle)
        sizes = _lengths(width=width, height=height, length=_height(unit.gears))
        standard = None
        if 2 * unit.spindle >= LEAST_KEYED_BORE * MM:
            standard = key_for(2 * unit.spindle / MM).designation("B", _height(unit.gears) / MM)
        keyed = _fit("bore", 2 * unit.spindle, "H7"), *facts(fastening="key")
        gear = self._gear("cam-planet-gear", CAM, gears.planet_gear(unit), *keyed)
        part = self._part("cam-gear-key", CAM, "fastener", key, sizes)
        part = replace(part, standard=standard, holds=gear.name)
        return [replace(cam, drawings=drawings.writers()), gear, part]

    def on_shaft(self, start: float) -> list[Part]:
        """The carrier's key and screw, and the main shaft from the height `start` [mm] on."""
        unit, body, top = self.unit, self.crank.body, self.unit.hub[1]
        seated = bool(unit.boss.keyway[0]) and start <= unit.carrier[0]
        parts = unit.boss.fasteners("cam-carrier", body, self.frame(body), seated)
        if start < top - 1e-3:
            sizes = [_fit("diameter", 2 * unit.shaft, "h6"), *_lengths(length=top - start)]
            sizes += facts(fastening="integral")
            shaft = shaft_solid(unit, (start, top), seated)
            parts.append(self._part("cam-shaft", body, "shaft", shaft, sizes))
        return parts

    def load(self, planet: Iterable[Part], on_shaft: Inertia) -> Inertia:
        """What the weights must balance apart from the carrier, in the unit's frame."""
        place = Pose(position=np.array([self.unit.layout.distance, 0.0, 0.0]))
        carried = total_inertia(planet).moved(place @ self.frame(CAM).inverse())
        return carried + on_shaft.moved(self.frame(self.crank.body).inverse())

    def on_crank(self, weights: Weights) -> Iterator[Part]:
        """The carrier with its weights."""
        unit, body = self.unit, self.crank.body
        pins = _fit("pin_hole", 2 * weights.pin_radius, "H7")
        bores = _lengths(center_distance=unit.distance, thickness=_height(unit.carrier))
        bores += [_fit("spindle_bore", 2 * unit.spindle, "H7"), pins]
        # The hub's own angles are from the carrier, which may stand anywhere on the crank.
        bores += [size for size in unit.boss.dimensions() if size.kind != "angle"]
        yield self._part("cam-carrier", body, "carrier", weights.carrier(), bores)
        for number, span in enumerate(weights.spans, 1):
            sizes = _lengths(
                inner_radius=weights.inner, outer_radius=weights.outer, thickness=_height(span)
            )
            sizes += angles(sector_angle=2 * weights.half_angle)
            sizes += [pins, *facts(fastening="pinned")]
            yield self._part(f"cam-weight-{number}", body, "weight", weights.plate(span), sizes)
        for number, pin in enumerate(weights.pins(), 1):
            sizes = [_fit("diameter", 2 * weights.pin_radius, "p6")]
            part = self._part(f"cam-weight-pin-{number}", body, "fastener", pin, sizes)
            yield replace(part, holds="cam-weight-1")

    def fixed_gear(self, drilled: bool) -> Part:
        """The gear on the frame, with plain holes for its bolts if it is `drilled`."""
        shape = gears.fixed_gear(self.unit, drilled)
        return self._gear("cam-fixed-gear", GROUND, shape, *facts(fastening="bolted"))

    def _gear(self, name: str, body: str, shape: cq.Shape, *more: Dimension) -> Part:
        unit = self.unit
        sizes = _lengths(
            module=unit.module, width=_height(unit.gears), backlash=gears.BACKLASH * unit.module
        )
        details = facts(teeth=unit.teeth) + angles(pressure_angle=TOOTH_ANGLE) + sizes
        return self._part(name, body, "gear", shape, [*details, *more])

    def _part(
        self, name: str, body: str, role: Role, shape: cq.Shape, sizes: list[Dimension]
    ) -> Part:
        return Part(name, body, role, moved(shape, self.frame(body)), self.material, sizes)

    def frame(self, body: str) -> Pose:
        """The unit's frame in a body's. The cam's parts are made about its own axis."""
        pose = Pose.from_turn(self.angle)
        if body not in (CAM, FOLLOWER):
            pose = Pose(pose.rotation, np.array([self.crank.axis.real, self.crank.axis.imag, 0.0]))
        return self.crank.pose.inverse() @ pose if body == self.crank.body else pose


def _lengths(**millimetres: float) -> list[Dimension]:
    return lengths(**{name: length / MM for name, length in millimetres.items()})


def _fit(name: str, millimetres: float, fit: str) -> Dimension:
    return Dimension(name, millimetres / MM, "length", fit)


def _height(span: Span) -> float:
    return span[1] - span[0]
