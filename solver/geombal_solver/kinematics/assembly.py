"""Puts a mechanism together at its start angle, on the branch that its hints choose."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.kinematics.cycle import CHANGE_WINDOW, Cycle, trace_cycle, trace_stroke
from geombal_solver.kinematics.diagnosis import closure_error, freedom_error, is_regular
from geombal_solver.kinematics.equations import (
    Constraint,
    StateLayout,
    System,
    Work,
    planar_pairs,
    spatial_pairs,
)
from geombal_solver.kinematics.idle import IdleSpin, find_idle_spins, idle_pairs
from geombal_solver.kinematics.newton import CLOSED, settle
from geombal_solver.kinematics.search import nearest_states
from geombal_solver.kinematics.vectors import POSITION, VELOCITY
from geombal_solver.mechanism import Mechanism
from geombal_solver.pose import Pose


@dataclass(frozen=True, eq=False)
class Assembly:
    """A mechanism on one branch.

    `poses` places every body, and the ground, at the mechanism's start angle. `state` is a regular
    pose of the branch at the drive `angle`, which is the start unless that is a change point.
    `system` is the fewest equations that give the motion; `spatial` has them all.
    """

    layout: StateLayout
    poses: Mapping[str, Pose]
    spins: list[IdleSpin]
    spatial: System
    system: System
    state: Array
    angle: float
    notes: tuple[str, ...] = ()

    @property
    def mechanism(self) -> Mechanism:
        """The mechanism that was assembled."""
        return self.layout.mechanism

    def trace(self) -> Cycle | None:
        """The branch's cycle, or None if the drive cannot turn fully or follow its law."""
        return self._cycle

    @cached_property
    def _cycle(self) -> Cycle | None:
        if (law := self.mechanism.law) and self.mechanism.rocks:
            ends = [end / self.layout.stride for end in (*law.bounds, self.mechanism.start_angle)]
            return trace_stroke(self.system, self.state, self.angle, min(ends), max(ends))
        idle = [self.layout.index[body] for spin in self.spins for body in spin]
        return trace_cycle(self.system, self.state, self.angle, idle)


def assemble(mechanism: Mechanism, near: Assembly | None = None) -> Assembly:
    """The assembly nearest to the mechanism's hints.

    Given `near`, an assembly of the same joints with other dimensions, it follows that branch
    instead, and raises `InputError` sooner than change to another.
    """
    layout = StateLayout.of(mechanism)
    if near is not None:
        return _follow(layout, near)
    pairs, angle = spatial_pairs(layout), layout.start
    states, closed = nearest_states(layout, pairs, angle, 24)
    if not closed:
        states, closed = nearest_states(layout, pairs, angle, 240, seed=1)
    if not closed:
        raise closure_error(layout, pairs, angle)
    spins = find_idle_spins(layout, states[0])
    rivals, undecided = _rivals(layout, states, spins)
    if not undecided:
        return _complete(layout, pairs, spins, states[0], angle)
    assemblies = (_complete(layout, pairs, find_idle_spins(layout, s), s, angle) for s in rivals)
    chosen = next(assemblies)
    if chosen.trace() is None:
        chosen = next((other for other in assemblies if other.trace()), chosen)
    note = (
        f"The start positions do not decide how {', '.join(undecided)} assemble, and the loads may "
        "depend on it. geombal took the assembly with the joints nearest to zero. To choose, give "
        "a point of one of these bodies in [start]."
    )
    return replace(chosen, notes=(*chosen.notes, note))


def _rivals(
    layout: StateLayout, tied: Array, spins: list[IdleSpin]
) -> tuple[list[Array], list[str]]:
    """The different ones among states that suit the hints alike, and the bodies they differ in."""
    poses = tied[..., :VELOCITY].copy()
    for spin in spins:
        for body in spin:
            poses[:, layout.index[body], :POSITION] = 0.0
    differs = (np.abs(poses - poses[0]).max(axis=(0, 2)) > 1e-3).tolist()
    rivals: list[Array] = []
    while any(differs) and len(tied):
        rivals.append(tied[0])
        others = np.abs(poses - poses[0]).max(axis=(1, 2)) > 1e-3
        tied, poses = tied[others], poses[others]
    rivals.sort(key=lambda state: -_straightness(layout, state))
    return rivals, [body for body in layout.mechanism.bodies if differs[layout.index[body]]]


def _straightness(layout: StateLayout, state: Array) -> float:
    """Greatest when the pins are all at zero; between mirror images, for the one at greater y."""
    poses, total = layout.poses(state), 0.0
    for joint in layout.mechanism.joints.values():
        if joint.type != "spherical":
            a, b = (poses[body] @ at for body, at in zip(joint.bodies, joint.frames, strict=True))
            total += float(np.sum(a.rotation * b.rotation))
    return total + float(state[:, POSITION:VELOCITY].sum(axis=0) @ [1e-5, 1e-4, 1e-6])


def _complete(
    layout: StateLayout, pairs: list[Constraint], spins: list[IdleSpin], state: Array, angle: float
) -> Assembly:
    """The assembly through a closed `state`, after checking that the drive determines it."""
    spatial = layout.pack(pairs + idle_pairs(spins))
    regular = is_regular(spatial, state, angle)
    poses, notes = layout.poses(state), []
    if not regular:
        state, work, start = state.copy(), Work.of(spatial), angle
        # Least-norm steps leave a change point on the branch where the links move least.
        for angle in (start + CHANGE_WINDOW * np.array([0.25, 0.5, 1, 2])).tolist():
            gap = settle(spatial, work, state, angle, 1e-10)
        if gap >= CLOSED:
            raise closure_error(layout, pairs, start)
        if not is_regular(spatial, state, angle):
            raise freedom_error(layout, spatial, state, angle)
        notes.append(
            "The mechanism starts at a change point, where start positions cannot choose a branch. "
            "geombal took the one on which the links move least, as in a parallelogram. To choose "
            "another, set start_angle in [drive], and give [start] at that angle."
        )
    flat = planar_pairs(layout, poses if regular else layout.poses(state))
    system = spatial if flat is None else layout.pack(flat, planar=True)
    return Assembly(layout, poses, spins, spatial, system, state, angle, tuple(notes))


def _follow(layout: StateLayout, near: Assembly) -> Assembly:
    """Carry `near` over to the dimensions of `layout` in steps too short to change branch."""
    pairs = spatial_pairs(layout)
    old, new = near.spatial, layout.pack(pairs + idle_pairs(near.spins))
    if not np.array_equal(old.pairs, new.pairs) or old.laws.shape != new.laws.shape:
        raise InputError("with these dimensions the bearings of a shaft are no longer in line.")
    state, work, done, step = near.state.copy(), Work.of(new), 0.0, 1.0
    settle(old, work, state, near.angle, 1.0)
    firmness = _firmness(work)
    while done < 1:
        share, trial = min(1.0, done + step), state.copy()
        between = new._replace(
            ends=old.ends + share * (new.ends - old.ends),
            directions=old.directions + share * (new.directions - old.directions),
            laws=old.laws + share * (new.laws - old.laws),
        )
        gap = settle(between, work, trial, near.angle, 1e-10)
        change = np.abs(np.log(_firmness(work) / firmness)).max()
        # Half-way, redundant joints may disagree a little; at the end they may not.
        closes = gap < (CLOSED if share == 1 else 1e-2)
        if closes and change < 0.7 and np.abs(trial - state)[:, :VELOCITY].max() < 0.15:
            state, firmness, done, step = trial, _firmness(work), share, 2 * (share - done)
        elif (step := (share - done) / 2) < 2e-4:
            raise InputError(
                "with these dimensions the mechanism cannot close on the branch that it was on."
            )
    spins, start = find_idle_spins(layout, state), layout.start
    assembly = _complete(layout, pairs, spins, state, near.angle)
    if assembly.angle != start and (cycle := assembly.trace()):
        assembly = replace(assembly, poses=layout.poses(cycle.states(np.array([start]))[0]))
    return assembly


def _firmness(work: Work) -> Array:
    """How firmly the spatial equations that were last settled hold each body."""
    return np.asarray(work.pivots[..., 0].reshape(-1, 6).prod(axis=1))
