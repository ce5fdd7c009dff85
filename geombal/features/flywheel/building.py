"""Builds the flywheel on its shaft, with the inertia that is asked for and no unbalance."""

from collections.abc import Sequence

from geombal.design import Design
from geombal.features.counterweights.seats import seat_of
from geombal.features.flywheel import FLYWHEEL
from geombal.features.flywheel.position import positioned
from geombal.model.machine import Machine
from geombal.schema.tables.flywheel import FlywheelTable
from geombal.schema.tables.weights import Weight
from geombal_cad.counterweights.counterweight import Build, Counterweight, build_and_weigh
from geombal_cad.part import Part

#: The inertia is met to this share; the unbalance [kg·m] to that of the mass on its radius.
_CLOSE = 1e-6


def build_flywheel(
    design: Design, table: FlywheelTable, machine: Machine, body: str, inertia: float
) -> tuple[list[Part], list[str]]:
    """The flywheel, its fasteners and what is machined for them; and the notes on them."""
    drive = design.mechanism.drive
    weight = Weight.model_construct(body=body, material=table.material, pivot=drive)
    seat = seat_of(design, FLYWHEEL, weight)
    taken = {part.name for part in machine.parts}
    name = f"added-{FLYWHEEL}" if FLYWHEEL in taken else FLYWHEEL
    wheel, notes = positioned(design, table, machine, seat, inertia)

    def built() -> list[Counterweight]:
        return [Counterweight(name, seat, wheel.shape(), wheel.hub)]

    def resized(build: Build, last: bool) -> Sequence[Counterweight] | None:
        nonlocal wheel
        added = build.added[name].moved(seat.frame.inverse())
        missing = inertia - added.polar
        unbalance = complex(*added.first_moment[:2])
        enough = abs(missing) < _CLOSE * inertia or (wheel.is_thinnest and missing < 0)
        if enough and abs(unbalance) < 1e-2 * _CLOSE * added.mass * wheel.diameter:
            return None
        wheel = wheel.drilled(unbalance).heavier(missing)
        return built()

    own = [part for part in machine.parts if not part.is_new]
    build = build_and_weigh(built(), own, design.units, resized)
    parts = [part for part in build.parts if part not in machine.parts]
    notes += build.notes
    return parts, [note.replace(f"[weights.{FLYWHEEL}]", f"[{FLYWHEEL}]") for note in notes]
