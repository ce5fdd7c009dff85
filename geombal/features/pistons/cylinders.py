"""Finds the rods and pistons that each crank pin drives, from the joints alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.mechanism import GROUND, Joint, Mechanism
from geombal_solver.shafts import Shaft, joined_groups, shafts_of

#: Points closer than this [m] round the axis are on one pin.
SAME_PLACE = 2e-5
#: The sine of the angle by which a slide may lean along the crank's axis.
_SQUARE = 0.02


@dataclass(frozen=True, eq=False)
class Cylinder:
    """The `bodies` that a `shaft` drives through `joints`, and that only slide on the ground.

    The pin is at `throw`, x + iy, and `height` [m] in the shaft's `axis_frame`. `slide` is the
    direction of sliding in the ground's frame.
    """

    shaft: Shaft
    joints: tuple[str, ...]
    throw: complex
    height: float
    bodies: tuple[str, ...]
    slide: Array


def cylinders_of(mechanism: Mechanism) -> list[Cylinder]:
    """Every slider-crank, Scotch yoke, or master rod with its link rods."""
    shafts = shafts_of(mechanism)
    others = (body for body in mechanism.bodies if body not in shafts)
    groups = joined_groups(others, mechanism.joints.values())
    return [cylinder for group in groups if (cylinder := _cylinder(mechanism, shafts, group))]


def _cylinder(
    mechanism: Mechanism, shafts: Mapping[str, Shaft], bodies: tuple[str, ...]
) -> Cylinder | None:
    guides, pins = list[Joint](), dict[str, tuple[Shaft, Array]]()
    for name, joint in mechanism.joints.items():
        if len(outside := [body for body in joint.bodies if body not in bodies]) != 1:
            continue
        if (holder := outside[0]) == GROUND:
            guides.append(joint)
        elif joint.freedoms.turns:
            shaft = shafts[holder]
            pins[name] = shafts[shaft.body], shaft.around.apply(joint.frame_on(holder).position)
        else:
            return None
    if not (guides and pins and all(joint.freedoms.slides for joint in guides)):
        return None
    (shaft, place), *_ = pins.values()
    slides = [joint.frame_on(GROUND).axis for joint in guides]
    if (
        np.hypot(*place[:2]) < SAME_PLACE
        or any(s is not shaft or np.hypot(*(p - place)[:2]) > SAME_PLACE for s, p in pins.values())
        or any(abs(slide @ shaft.frame.axis) > _SQUARE for slide in slides)
    ):
        return None
    height = float(np.mean([point[2] for _, point in pins.values()]))
    return Cylinder(shaft, tuple(pins), complex(*place[:2]), height, bodies, slides[0])
