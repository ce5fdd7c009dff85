"""The cam unit's strength: its gears, spindle, groove, studs, flywheel, carrier and weights."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from geombal.design import Design
from geombal.features.cam import CAM, FOLLOWER, table_of
from geombal.features.cam.parts import ROLLER
from geombal.features.cam.section import CamRecord
from geombal.features.cam.sizing import limits_of
from geombal.features.strength.running import Assessment, Running
from geombal_cad.attachments import fastening_margins, hub_strength
from geombal_cad.cam.solids import key_sizes
from geombal_cad.materials import MATERIALS, MOST_FATIGUE
from geombal_cad.part import Part
from geombal_cad.shafts import find_shafts
from geombal_cad.strength.held import Duty, Held, guarded, span_of
from geombal_cad.units import MM, rounded_up
from geombal_solver.arrays import Array
from geombal_solver.cam.sizes import Sizes as Proportions
from geombal_solver.cam.sizes import standard_distance
from geombal_solver.errors import enumeration
from geombal_solver.pose import Pose
from geombal_solver.strength import gears
from geombal_solver.strength.contacts import Bore, Contact, Patch
from geombal_solver.strength.fatigue import KEYSEAT, SHOULDER, Stresses, stress_margins
from geombal_solver.strength.loading import peak, wrench_within
from geombal_solver.strength.margins import Finding, Margin, Sizes, Strength

_CARRIER, _WHEEL, _COUNTER = "cam-carrier", "cam-flywheel", "cam-counter-roller"
_PLANET, _SUN, _KEY = "cam-planet-gear", "cam-fixed-gear", "cam-gear-key"
#: The parts whose faces roll on each other, and which are therefore hardened.
_ROLLING = (CAM, ROLLER, _PLANET)
_HARDENED = "hardened steel"
#: A unit that is too weak gets this many times its centre distance.
_GROWTH = 1.2
#: A carrier that is so many times too weak needs a thicker shaft as well as a longer hub.
_BOTH = 3.0
#: The stress at the root of a long wall, times its thickness squared, over a force on its face.
_WALL = 2.3


def groove_margin(record: CamRecord, ratio: float) -> Iterator[Margin]:
    """Hertz's stress grows as the speed. Its limit allows for rounding as `cam_groove` does."""
    stress, limit = (record.measured or record).stress, 1.001 * record.limits.max_stress
    yield Margin(CAM, "contact stress in the groove", ratio * stress, limit, "stress", True)


class CamUnit:
    """The unit among a machine's `parts`. Its `frame` is in the crank, with x towards the cam."""

    def __init__(
        self,
        design: Design,
        running: Running,
        parts: Sequence[Part],
        held_in: Callable[[Part, Pose], Held],
    ) -> None:
        self._design, self._running, self._limits = design, running, limits_of(table_of(design))
        self._parts = {part.name: self._hardened(part) for part in parts}
        joints = running.motion.mechanism.joints
        self._crank, (axis, own) = joints[FOLLOWER].bodies[0], joints[FOLLOWER].frames
        x, y, _ = axis.inverse().apply(joints[CAM].frames[0].position).tolist()
        self._distance = math.hypot(x, y)
        self._frame = axis @ own.inverse() @ Pose.from_turn(math.atan2(y, x))
        self._plates = [p for p in parts if p.name.startswith("cam-weight-") and p.role == "weight"]
        self._pins = [part for part in parts if part.name.startswith("cam-weight-pin-")]
        self._helds, self._held_in = dict[str, Held](), held_in
        shafts = [p.shape for p in parts if p.body == self._crank and p.role == "link"]
        self._shaft_is_open = not find_shafts(shafts, self._frame)
        self.covered = {*_ROLLING, _SUN, _CARRIER, _WHEEL, _COUNTER, _KEY}
        self.covered |= {part.name for part in (*self._plates, *self._pins)}
        self.on_shaft = [(part, self._frame) for part in parts if part.name == _CARRIER]

    def margins(self, ratio: float) -> Iterator[Finding]:
        """At this many times the design's speed. A larger unit is what would help."""
        if self.covered - self._parts.keys() or not self._running.inner(FOLLOWER):
            yield "The strength of the cam unit, which lacks a part or does not run."
            return
        larger = {"center_distance": standard_distance(_GROWTH * self._distance)}
        for check in (self._gears, self._cam, self._follower, self._carrier):
            for one in guarded(self._parts[CAM], check(ratio)):
                if isinstance(one, Margin):
                    one = one.but(raised=self._on_shaft(one) if one.part == _CARRIER else [larger])
                yield one
        if self._parts[CAM].material.name == _HARDENED:
            tensile = self._design.units.format(self._limits.stress, "stress", 3)
            yield (
                f"The hardness of {enumeration([*_ROLLING, _SUN])}. As the cam's max_stress "
                f"needs, they were taken to be hardened to a tensile strength of {tensile}."
            )
        yield f"The bolts that hold {_SUN} on the frame, and the unit's plain bearings."

    def thickening(self, shaft: Assessment, ratio: float) -> Iterator[Finding]:
        """A shaft's findings. If the unit has a shaft of its own, a thicker one would help."""
        for one in shaft(ratio):
            if isinstance(one, Margin) and one.part == "cam-shaft":
                one = one.but(raised=[self._thicker(one)])
            yield one

    def _on_shaft(self, margin: Margin) -> list[Sizes]:
        """What the carrier's hub asks for, by the keys of `[cam]`."""
        held, thicker = self._held(_CARRIER), self._thicker(margin)
        lengths = [one["hub.length"] for one in margin.raised if "hub.length" in one]
        both = thicker if held.lacking(margin) > _BOTH else {}
        return [*({"carrier_thickness": length, **both} for length in lengths), thicker]

    def _thicker(self, margin: Margin) -> Sizes:
        held = self._held(_CARRIER)
        diameter = rounded_up(held.sizes["bore"] * held.lacking(margin) ** (1 / 3))
        return {"shaft_diameter": diameter} if self._shaft_is_open else {}

    def _gears(self, ratio: float) -> Iterator[Margin]:
        held, force = self._held(_PLANET), ratio**2 * self._tooth_force
        teeth = held.sizes["teeth"], held.sizes["module"], held.sizes["width"]
        velocity = ratio * peak(self._running.motion.angular_velocity(self._crank)) * self._distance
        force *= gears.speed_factor(velocity / 2)
        root = gears.root_stress(1.0, *teeth) * force[:, None, None]
        stresses = Stresses.of(root, gears.ROOT_NOTCH * root)
        yield from self._stressed(held, "at the teeth's roots", stresses, teeth[1])
        limits = self._limits
        flank = gears.flank_stress(peak(force), *teeth, limits.modulus)
        yield Margin(_PLANET, "contact stress on the teeth", flank, limits.stress, "stress", True)
        spindle = self._held(CAM).sizes["spindle_diameter"]
        seat = spindle / 2 - key_sizes(MM * spindle / 2)[2] / MM
        mates, torque = [held.part, self._parts[CAM]], ratio**2 * self._cam_torque
        yield hub_strength.key(self._parts[_KEY], mates, spindle, seat, torque)

    def _cam(self, ratio: float) -> Iterator[Margin]:
        """Its spindle at both faces of the carrier, and the groove's wall."""
        held, sizes = self._held(CAM), Proportions(self._distance)
        loading = self._running.loading(CAM, Pose())(ratio)
        diameter = held.sizes["spindle_diameter"]
        faces, contacts = self._held(_CARRIER).solid.span, self._running.inner(CAM)
        sides = zip(contacts, (CAM, _PLANET), ("cam", "gear"), (SHOULDER, KEYSEAT), strict=True)
        for (point, force), name, side, notch in sides:
            wrench = _wrench(point, ratio**2 * force) + loading.wrench(self._parts[name].inertia)
            face = min(faces, key=lambda height: abs(height - point[2]))
            wrench = wrench_within(wrench, Pose(position=np.array([0, 0, face])))
            wrench[:, 5] = ratio**2 * self._cam_torque
            stresses = Stresses.of_shaft(wrench, diameter, 2 * sizes.bore, notch)
            yield from self._stressed(held, f"in the spindle, by the {side}", stresses, diameter)
        wall = sizes.wall(self._held(ROLLER).sizes["diameter"] / 2)
        pressing = ratio**2 * peak(contacts[0][1])
        rim = ratio * peak(self._running.motion.angular_velocity(CAM)) * held.sizes["diameter"] / 2
        hoop = held.part.material.density * rim**2
        stress = hoop + np.array([0.0, _WALL * pressing / wall**2]).reshape(2, 1, 1)
        yield from self._stressed(held, "in the groove's wall", Stresses.of(stress, stress), wall)

    def _follower(self, ratio: float) -> Iterator[Margin]:
        """Both studs where they leave the flywheel, and the flywheel under them."""
        wheel, loading = self._held(_WHEEL), self._running.loading(FOLLOWER, Pose())(ratio)
        ((point, force),), carried = self._running.inner(FOLLOWER), []
        for held in map(self._held, (ROLLER, _COUNTER)):
            stud, (x, y, z) = held.sizes["stud_diameter"], held.part.inertia.center.tolist()
            span, wrench = wheel.bore_span(stud / 2, complex(x, y)), loading.wrench(held.inertia())
            if turns := held.part.name == ROLLER:
                wrench = wrench + _wrench(point, ratio**2 * force)
            carried.append((Bore(stud / 2, span, complex(x, y)), wrench))
            face = min(span, key=lambda height: abs(height - z))
            root = wrench_within(wrench, Pose(position=np.array([x, y, face])))
            # A roller turns under its load, so each fibre of its stud sees that both ways.
            root = np.vstack([root, -root]) if turns else root
            stresses = Stresses.of_shaft(root, stud, 0.0, SHOULDER)
            yield from self._stressed(held, "in the stud", stresses, stud)
        bore = wheel.sizes["bore"]
        detail, duty = max(bore, wheel.sizes["diameter"] / 6), Duty(loading, carried)
        yield from wheel.stresses(duty, detail, Bore(bore / 2, wheel.bore_span(bore / 2)))

    def _carrier(self, ratio: float) -> Iterator[Finding]:
        """The carrier on its shaft, and its two weights on their pins."""
        held, running = self._held(_CARRIER), self._running
        loading = running.loading(self._crank, self._frame)(ratio)
        spindle = held.sizes["spindle_bore"]
        pin, faces = self._held(self._pins[0].name), held.solid.span
        diameter = pin.sizes["diameter"]
        places = np.array([complex(*held.inertia(one).center[:2]) for one in self._pins])
        cam = running.joint(CAM, self._crank).within(self._frame).at(ratio)
        carried: list[tuple[Contact, Array]] = [
            (Bore(spindle / 2, faces, complex(self._distance)), cam)
        ]
        for plate in (self._held(part.name) for part in self._plates):
            wrench, (low, high) = loading.wrench(plate.inertia()), span_of(plate.part, self._frame)
            face = min(faces, key=lambda height: abs(height - (low + high) / 2))
            around = Patch(lambda at: np.abs(at[:, None] - places).min(axis=1) < diameter, face)
            carried.append((around, wrench))
            yield from plate.stresses(Duty(loading), 2 * diameter, around)
            middle = np.array([places.mean().real, places.mean().imag, face])
            shared = wrench_within(wrench, Pose(position=middle)) / len(places)
            # The two pins lie along x, and take the torque as a couple.
            couple = 2 * np.abs(shared[:, 5]) / abs(places[1] - places[0])
            shared[:, 1] = np.abs(shared[:, 1]) + couple
            shared[:, 5] = 0.0
            stresses = Stresses.of_shaft(shared, diameter)
            where = f"in the pins of {plate.part.name}"
            yield from self._stressed(pin, where, stresses, diameter)
        held.sizes.setdefault("keyway_angle", 0.0)
        yield from fastening_margins(held, Duty(loading, carried))

    @cached_property
    def _cam_torque(self) -> Array:
        """That the teeth apply to the cam [N·m]."""
        motion, force = self._running.motion, self._running.inner(CAM)[1][1]
        outward = motion.rotation(self._crank) @ self._frame.rotation[:, 0]
        along = np.cross(outward, np.einsum("nij,nj->ni", motion.rotation(CAM), force))[:, 2]
        return np.asarray(-along * self._distance / 2)

    @cached_property
    def _tooth_force(self) -> Array:
        """Along the line of action [N]. Its sign says which flank bears."""
        force = np.linalg.norm(self._running.inner(CAM)[1][1], axis=1)
        return np.asarray(np.sign(self._cam_torque) * force)

    def _stressed(
        self, held: Held, where: str, stresses: Stresses, size: float
    ) -> Iterator[Margin]:
        return stress_margins(held.part.name, where, stresses, held.strength, size, held.criterion)

    def _held(self, name: str) -> Held:
        if name not in self._helds:
            part = self._parts[name]
            frame = self._frame if part.body == self._crank else Pose()
            self._helds[name] = self._held_in(part, frame)
        return self._helds[name]

    def _hardened(self, part: Part) -> Part:
        """Plain steel that bears a contact stress is about as strong as that, in tension."""
        soft, tensile = MATERIALS["steel"].strength, self._limits.stress
        is_plain = part.name in _ROLLING and part.material.strength == soft
        if not (soft and is_plain) or tensile < soft.tensile:
            return part
        strength = Strength(0.8 * tensile, tensile, min(tensile / 2, MOST_FATIGUE), "max_stress")
        return part.relabelled(material=replace(part.material, name=_HARDENED, strength=strength))


def _wrench(point: Array, force: Array) -> Array:
    return np.hstack([force, np.cross(point, force)])
