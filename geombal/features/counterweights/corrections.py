"""Each correction as a mass at a radius, as a balancing shop would state it."""

import cmath
import math
from collections.abc import Iterable
from typing import Self

from geombal.design import Design
from geombal.features.pistons.cylinders import cylinders_of
from geombal.model.machine import Correction
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units
from geombal_solver.machines.grade import Unbalance


class CorrectionRecord(Record):
    """A net `mass` [kg], negative if it is removed, whose centre is at a `radius` and an `angle`.

    These and its `plane` are in the weight's frame. On a crank, `mass_at_pin` is the mass that
    has the same `unbalance` at the pin's radius.
    """

    name: str
    body: str
    mass: float
    radius: float
    angle: float
    plane: float
    unbalance: float
    mass_at_pin: float | None = None


class Corrections(Section):
    """Each weight or set of holes as a net mass. `mass_at_pin` has the same unbalance at the crank
    pin's radius.

    A result of the first release has none.
    """

    rank, chapter = 70, "parts"
    corrections: list[CorrectionRecord] = []  # noqa: RUF012

    @classmethod
    def of(cls, design: Design, corrections: Iterable[Correction]) -> Self:
        """With each weight's hub, fasteners and holes counted in it."""
        cylinders = sorted(cylinders_of(design.mechanism), key=lambda one: abs(one.throw))
        throws, records = {one.shaft.body: abs(one.throw) for one in cylinders}, []
        for name, seat, added in corrections:
            own = added.moved(seat.frame.inverse())
            unbalance = Unbalance.of_inertia(own).static
            if not own.mass:
                continue
            record = CorrectionRecord(
                name=name,
                body=seat.body,
                mass=own.mass,
                radius=abs(unbalance / own.mass),
                angle=round(cmath.phase(unbalance / own.mass), 9) % math.tau,
                plane=own.center[2],
                unbalance=abs(unbalance),
            )
            if throw := throws.get(seat.body):
                record = record.but(mass_at_pin=math.copysign(abs(unbalance) / throw, own.mass))
            records.append(record)
        return cls(corrections=records)

    def tables(self, result: Result, units: Units) -> list[Table]:
        """One row for each."""
        columns = {
            "mass": ("Mass", "mass"),
            "radius": ("At radius", "length"),
            "angle": ("Towards", "angle"),
            "plane": ("Plane", "length"),
            "unbalance": ("Unbalance", "unbalance"),
        }
        if any(one.mass_at_pin for one in self.corrections):
            columns["mass_at_pin"] = ("At the pin's radius", "mass")
        rows = [
            [
                one.name,
                *(
                    "-" if value is None else units.number(value, kind, floor=1e-9)
                    for key, (_, kind) in columns.items()
                    for value in [getattr(one, key)]
                ),
            ]
            for one in self.corrections
        ]
        header = ["Correction", *(units.heading(*column) for column in columns.values())]
        return [Table("Corrections, as a mass at a radius", header, rows)]
