"""A shaft under its weights, and the life of bearings."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from geombal.design import Design
from geombal.features.beams import ShaftBeam
from geombal.features.strength.running import Running
from geombal_cad.part import Part
from geombal_cad.plane import along_z
from geombal_cad.strength.held import no_strength
from geombal_solver.arrays import Array, Complexes
from geombal_solver.inertia import Inertia
from geombal_solver.strength import bearing_life
from geombal_solver.strength.fatigue import KEYSEAT, SHOULDER, Stresses, stress_margins
from geombal_solver.strength.loading import peak, telling_samples, wrench_within
from geombal_solver.strength.margins import Finding, Margin


class LoadedShaft:
    """A `shaft` with every load on it, but for those of the joints that hold it."""

    def __init__(self, design: Design, running: Running, shaft: ShaftBeam) -> None:
        self.shaft, self._design = shaft, design
        body, frame = next(iter(shaft.frames.items()))
        self._loading, beam = running.loading(body, frame), shaft.beam
        self._masses = [Inertia() for _ in beam.heights]
        for low, inertia in enumerate(shaft.profile.inertias):
            for node in (low, low + 1):
                self._masses[node] += 0.5 * inertia
        for inertia in shaft.masses:
            self._masses[beam.node(inertia.center[2])] += inertia
        self._outside = []
        for body, frame in shaft.frames.items():
            each = running.working(body) + [
                (joint.frame_on(body).position, running.joint(name, body))
                for name, joint in running.motion.mechanism.joints.items()
                if body in joint.bodies
                and joint.other(body) not in shaft.frames
                and name not in shaft.joints
            ]
            for point, wrench in each:
                node = beam.node(frame.inverse().apply(point)[2])
                self._outside.append((node, wrench.within(frame)))

    def reactions(self, ratio: float) -> list[tuple[str, Array]]:
        """For each support: its joint, and its radial load (samples,) [N]."""
        beam = self.shaft.beam
        forces = np.abs(beam.reactions(self._across(self._wrenches(ratio)))[:, :, 0])
        return [
            (joint, forces[:, beam.node(support.height)])
            for joint, support in zip(self.shaft.joints, beam.supports, strict=True)
        ]

    def margins(self, ratio: float) -> Iterator[Finding]:
        """Against yield and fatigue, at the worst round section of each of its parts."""
        shaft, wrenches = self.shaft, self._wrenches(ratio)
        wrenches = wrenches[telling_samples(wrenches.reshape(len(wrenches), -1))]
        shear, moments = shaft.beam.internal(self._across(wrenches))
        torques, found = self._torques(wrenches[:, :, 5]), dict[tuple[Part, str], Margin]()
        line = self._design.file.strength.fatigue
        for index, section in enumerate(shaft.profile.sections):
            if not (section and section.is_journal):
                continue
            if (strength := self._design.strength_of(part := section.part)) is None:
                yield f"The strength of {part.name}: {no_strength(part)}."
                continue
            force, size = shear[:, index], section.diameter
            for end, moment in enumerate(moments[:, index].T):
                columns = [force.real, force.imag, 0 * force.real, -moment.imag, moment.real]
                wrench = np.column_stack([*columns, torques[:, index]])
                stresses = Stresses.of_shaft(wrench, size, section.bore, self._notch(index, end))
                for one in stress_margins(part.name, "as a shaft", stresses, strength, size, line):
                    if one.factor < found.setdefault((part, one.what), one).factor:
                        found[part, one.what] = one
        # Where its bearings are a guess, it fails only if it would in fact yield or crack.
        yield from (one.but(allowed=shaft.guessed) for one in found.values())

    def _notch(self, index: int, end: int) -> tuple[float, float]:
        """The notch factors at the lower or the upper `end` of an element."""
        sections, heights = self.shaft.profile.sections, self.shaft.profile.heights
        own, height = sections[index], heights[index + end]
        assert own is not None
        reach = own.diameter / 4
        near = np.flatnonzero((heights[1:] > height - reach) & (heights[:-1] < height + reach))
        widest = max(one.area.convex_hull.area for k in near.tolist() if (one := sections[k]))
        if own.is_notched:
            return KEYSEAT
        return SHOULDER if widest > 1.1 * math.pi / 4 * own.diameter**2 else (1.0, 1.0)

    def _wrenches(self, ratio: float) -> Array:
        """At each node, about the frame's origin, shape (samples, nodes, 6)."""
        loading = self._loading(ratio)
        wrenches = np.stack([loading.wrench(inertia) for inertia in self._masses], axis=1)
        for node, wrench in self._outside:
            wrenches[:, node] += wrench.at(ratio)
        return wrenches

    def _across(self, wrenches: Array) -> Complexes:
        force, moment = along_z(wrenches), wrenches[..., 4] - 1j * wrenches[..., 3]
        return np.stack([force, moment - force * self.shaft.beam.heights], axis=-1)

    def _torques(self, applied: Array) -> Array:
        """In each element. The drive is taken to be at the bearing furthest from the work."""
        beam, sizes = self.shaft.beam, np.abs(applied).max(axis=0) + 1e-300
        work = np.average(beam.heights, weights=sizes)
        drive = beam.node(max((one.height for one in beam.supports), key=lambda z: abs(z - work)))
        below = np.cumsum(applied, axis=1)
        return np.asarray(below[:, :-1] - below[:, -1:] * (np.arange(len(sizes) - 1) >= drive))


def bearing_margins(
    design: Design, running: Running, name: str, shafts: Sequence[LoadedShaft], ratio: float
) -> Iterator[Finding]:
    """The load on a joint's bearing, against that at which it would just last its life."""
    motion, table = running.motion, design.file.bearings[name]
    joint, exponent = motion.mechanism.joints[name], bearing_life.EXPONENTS[table.type]
    wrench = wrench_within(running.joint(name, joint.bodies[1]).at(ratio), joint.frames[1])
    axial, radials = np.abs(wrench[:, 2]), [np.hypot(wrench[:, 0], wrench[:, 1])]
    own = [one for one in shafts if name in one.shaft.joints and not one.shaft.guessed]
    if own:
        radials = [force for held, force in own[0].reactions(ratio) if held == name]
    elif peak(wrench[:, 3:5]) > 1e-3 * motion.assembly.layout.size * peak(wrench[:, :3]):
        yield f"The tilting moment on the bearing {name}: give its shaft a joint for each bearing."
    first, second = map(motion.angular_velocity, joint.bodies)
    rates = np.linalg.norm(second - first, axis=1)
    if not (table.rating and rates.any() and ratio):
        return
    turns = rates.mean() * ratio * design.file.strength.bearing_life / math.tau
    load = max(
        bearing_life.mean_load(bearing_life.equivalent_load(radial, axial), rates, exponent)
        for radial in radials
    )
    hours = design.file.strength.bearing_life / 3600
    lasts = hours * bearing_life.life_in_turns(table.rating, load, exponent) / turns
    limit = bearing_life.load_for_life(table.rating, turns, exponent)
    yield Margin(
        name, f"bearing load, for {hours:,.0f} h", load, limit, "force", True, life=3600 * lasts
    )
