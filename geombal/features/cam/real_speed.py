"""Under a motor: fits the law to the speed that the unit itself causes, and builds it again."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geombal.design import Design
from geombal.features.cam import FOLLOWER, MOMENT_LEFT
from geombal.features.cam.linkage import momentum_of
from geombal.features.cam.rig import Rig
from geombal.features.cam.section import CamSection
from geombal.model.machine import Machine, Proposal
from geombal_solver.cam.fitting import Swaying
from geombal_solver.cam.law import Law, even_turns
from geombal_solver.cam.search import Brief, Choice, assess, choose
from geombal_solver.errors import GeombalError

_MOST_ROUNDS = 5
#: A new layout has this much to spare, so that it still serves once the law is fitted to it.
_SPARE = 1.04


class Built(NamedTuple):
    """A unit, the `choice` and the `rig` behind it, and the `machine` that it is part of."""

    proposal: Proposal
    choice: Choice
    rig: Rig
    machine: Machine

    @property
    def share(self) -> float:
        """Of the linkage's RMS moment about z, what is left."""
        assert isinstance(self.proposal.section, CamSection)
        loads = self.proposal.section.cam.loads
        return loads.planned.z_moment.rms / loads.without.z_moment.rms

    @property
    def has_flywheel(self) -> bool:
        """Whether the machine needs one on its crank to keep the stated fluctuation."""
        return bool(self.rig.steady and self.rig.steady.flywheel)


def for_real_speed(
    design: Design, brief: Brief, first: Built, build: Callable[[Brief, Choice], Built]
) -> Proposal:
    """The best unit that `build` gives, starting from the `first`, which is for a held speed.

    A fitted law needs the speed to sway, so that the motor takes up its torque. Where a flywheel
    must prevent that, the two would only grow against each other, and the law stays as it is.
    """
    latest, sound = first, list[Built]()
    for _ in range(_MOST_ROUNDS):
        inertia, layout = latest.rig.inertia, latest.choice.layout
        as_built = replace(brief, momentum=latest.choice.law.momentum, speed=_pace(latest.rig))
        if holds := assess(as_built, layout, latest.choice.law.inertia).usage["stress"] <= 1:
            least = min((one.share for one in sound), default=np.inf)
            sound.append(latest)
            if not MOMENT_LEFT / 4 < latest.share < 0.9 * least:
                break
        law = Law(brief.momentum, inertia)
        if not first.has_flywheel:
            law = _swaying(design, latest).best(law)
        if holds and law.momentum is as_built.momentum:
            break
        wanted = replace(as_built, momentum=law.momentum)
        choice = assess(wanted, layout, latest.choice.law.inertia)
        if choice.excess:
            larger = replace(law.momentum, wave=law.momentum.wave * _SPARE)
            roomy = choose(replace(wanted, momentum=larger))
            choice = assess(wanted, roomy.layout, roomy.law.inertia)
        if choice.excess:
            break
        try:
            latest = build(wanted, choice)
        except GeombalError:  # There is no room for it.
            break
        if latest.has_flywheel and not first.has_flywheel and sound:
            break
    best = min(sound or [latest], key=lambda one: one.share)
    return replace(best.proposal, notes=(*best.proposal.notes, _note(design, best)))


def _pace(rig: Rig) -> float:
    """The held speed [rad/s] at which the follower would need its real greatest torque."""
    turns = even_turns(rig.swing.resolution)
    held = rig.inertia * np.abs(rig.swing.derivative(2).at(turns)).max()
    return max(abs(rig.speed), float(np.sqrt(np.abs(rig.torque(turns)).max() / held)))


def _swaying(design: Design, built: Built) -> Swaying:
    load_map = built.machine.load_map
    assert load_map.motor is not None
    inertias = load_map.with_flywheel(built.machine.inertias)
    rest = {body: inertia for body, inertia in inertias.items() if body != FOLLOWER}
    momentum = momentum_of(design, load_map.even, rest, built.rig.crank)
    motor, speed = load_map.motor.as_built, load_map.motion.speed
    return Swaying(load_map.reduced(rest), momentum, motor, speed, built.rig.crank.sense)


def _note(design: Design, built: Built) -> str:
    if (share := built.share) <= MOMENT_LEFT:
        return "The cam's law suits this motor and these loads. With others it may cancel less."
    done = f"cancels only {1 - share:.1%} of" if share < 1 else f"adds {share - 1:.1%} to"
    whole = _swaying(design, built).momentum.mean + built.rig.inertia
    momentum = design.units.format(abs(whole), "inertia")
    return (
        f"Under this motor the cam {done} the moment about z. It turns that moment into a torque "
        "on the crank, and whatever the motor does not take up sways the speed and shakes the "
        "frame again. A flywheel on the crank does not help. A motor with a steeper curve does, "
        f"and so does a wheel of {momentum} that is geared to turn against the machine's momentum, "
        "as fast as the crank."
    )
