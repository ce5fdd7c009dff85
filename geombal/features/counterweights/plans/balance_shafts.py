"""What geared shafts would cancel of a piston machine's loads, and which of its own could."""

from collections.abc import Iterator, Sequence

from geombal.features.counterweights.plans.spectrum import left_without, turning_size
from geombal.features.pistons.cranks import Crank
from geombal.features.pistons.orders import force_and_couple, peak_of_order
from geombal.model.machine import Machine
from geombal.model.units import Units
from geombal_solver.loads import Loads
from geombal_solver.machines.grade import turning_part
from geombal_solver.shafts import Shaft, main_shafts

#: A load below this share of the bobweights' pull is not worth a shaft.
_SLIGHT = 0.02


def idle_shafts(cranks: Sequence[Crank], machine: Machine) -> dict[Shaft, tuple[float, float]]:
    """The shafts beside the cranks that turn in step with a part of the force.

    Each has the height [m] abreast of the pins, and the unbalance [kg·m] that would cancel that.
    """
    motion, force, found = machine.load_map.motion, machine.loads.series("shaking_force"), {}
    for shaft in main_shafts(motion.mechanism) if cranks else ():
        if any(shaft.ratio == crank.shaft.ratio for crank in cranks):
            continue
        crank, size = cranks[0], abs(turning_part(motion, shaft, force))
        if size > _SLIGHT * crank.size * (crank.shaft.ratio * motion.speed) ** 2:
            poses = motion.poses(0.0)
            middle = (poses[crank.shaft.body] @ crank.shaft.axis_frame).apply([0, 0, crank.middle])
            height = shaft.height(poses[shaft.body].inverse().apply(middle))
            found[shaft] = height, size / (shaft.ratio * motion.speed) ** 2
    return found


def better_with_shafts(crank: Crank, loads: Loads, rms: float, units: Units) -> Iterator[str]:
    """What each kind of balance shaft would do, in turn, to an RMS force of `rms` [N]."""
    motion, shaft, show = loads.motion, crank.shaft, units.format
    force, couple = force_and_couple(crank, loads)
    square = (shaft.ratio * motion.speed) ** 2
    slight = _SLIGHT * crank.size * square
    start = rms
    for orders, name, shafts in (
        ((-1,), "primary", "A balance shaft that turns against the crank at its speed"),
        ((2, -2), "secondary", "Two balance shafts that turn opposite ways at twice its speed"),
    ):
        sizes = [turning_size(motion, shaft, force, order) for order in orders]
        if max(sizes) > slight:
            each = [show(size / orders[0] ** 2 / square, "unbalance", 3) for size in sizes]
            needed = " and ".join(dict.fromkeys(each)) + (" each" if each[1:] == each[:1] else "")
            rms = left_without(rms, *sizes)
            yield (
                f"{shafts}, with {needed}, would cancel the {name} force that is left. The RMS "
                f"force would fall to {show(rms * (rms > 1e-3 * start), 'force', 3)}."
            )
    size = turning_size(motion, shaft, couple, -1)
    if len(crank.pins) > 1 and size > slight * crank.span:
        peak = show(peak_of_order(crank, loads, couple, 1), "torque", 3)
        yield (
            f"A balance shaft that turns against the crank, with opposite weights of "
            f"{show(size / square / crank.span, 'unbalance', 3)} that are "
            f"{show(crank.span, 'length', 3)} apart, would cancel the primary couple of {peak}."
        )
