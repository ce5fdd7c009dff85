"""Point masses that stand for a body, and `distribute`: where a link's own mass should lie."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from geombal.design import Design
from geombal.features.counterweights.objective import aim_of
from geombal.features.optimization.section import Change
from geombal.model.loads import Comparison, LoadStats
from geombal.model.parts import InertiaRecord
from geombal.model.results import Notes, Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units
from geombal.pipeline.analysis import analyze
from geombal.pipeline.outcome import Outcome, result_of
from geombal.schema.tables.distribution import DistributeTable, FreeMass
from geombal.schema.tables.goals import Goals, Term, shown
from geombal_solver.balancing.distribution import Freedom, redistribute
from geombal_solver.equimomental import PointMasses, four_masses, planar_masses, seven_masses
from geombal_solver.errors import GoalError, InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.loads import Loads

#: Under a motor the masses change the speed, so they are placed so often, each time for the last.
_ROUNDS = 8
_FORCE_AND_MOMENT = tuple(Term(of=name, weight=0.5) for name in ("shaking_force", "shaking_moment"))


def point_masses(
    inertia: Inertia, system: Literal["four", "seven", "planar"] = "four"
) -> PointMasses:
    """Point masses that load a machine exactly as a body with this `inertia` does.

    "four" are equal and positive. "seven" are those of Chaudhary (2017), and may be negative.
    "planar" are three with the body's mass, centre and zz.
    """
    if not isinstance(inertia, Inertia):
        raise InputError('give an Inertia, such as design.inertias["crank"].')
    systems = {"four": four_masses, "seven": seven_masses, "planar": planar_masses}
    if system not in systems:
        raise InputError(f"there is no system {system!r}. {suggest(system, systems)}")
    return systems[system](inertia)


class FreeBody(Record):
    """A body that keeps a share of its mass, and has the rest as `masses` at `points`."""

    before: InertiaRecord
    after: InertiaRecord
    keep: float
    reach: float
    masses: list[float]
    points: list[list[float]]


class DistributionRecord(Record):
    """The objective and the bodies, before and after."""

    objective: Change
    bodies: dict[str, FreeBody]


class DistributionSection(Section):
    """From `distribute`: each body, and the point masses of its free share."""

    distribution: DistributionRecord

    def tables(self, result: Result, units: Units) -> list[Table]:
        """Each body's mass properties before and after, and where its free mass goes."""

        def listed(values: Iterable[float], kind: str, size: float) -> str:
            return ", ".join(units.number(x, kind, floor=1e-4 * size) for x in values)

        properties, places = [], []
        for name, body in self.distribution.bodies.items():
            for stage, record in {"before": body.before, "after": body.after}.items():
                (xx, xy, xz), (_, yy, yz), (_, _, zz) = record.inertia
                cells = [
                    units.number(record.mass, "mass"),
                    listed(record.center, "length", body.reach),
                ]
                cells += [
                    listed(t, "inertia", max(xx, yy, zz)) for t in ((xx, yy, zz), (xy, xz, yz))
                ]
                properties.append([name, stage, *cells])
            places.append([name, units.number(body.keep * body.before.mass, "mass"), "as it is"])
            places += [
                ["", units.number(mass, "mass"), listed(point, "length", body.reach)]
                for mass, point in zip(body.masses, body.points, strict=True)
            ]
        mass, length, inertia = map(units.label, ("mass", "length", "inertia"))
        header = ["Body", "", f"Mass ({mass})", f"Centre ({length})", f"xx, yy, zz ({inertia})"]
        return [
            Table("Mass properties", [*header, "xy, xz, yz"], properties),
            Table("Where the mass should lie", ["Body", header[2], f"At ({length})"], places),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Outcome):
    """The best `inertias` for a design's bodies, and its loads `before` and `after`."""

    design: Design
    before: Loads
    after: Loads
    inertias: Mapping[str, Inertia]
    result: Result


def distribute(design: Design) -> Distribution:
    """The best distribution of the links' own mass, among those that real bodies can have."""
    analysis, section = analyze(design), design.file.distribute or DistributeTable()
    was = design.inertias
    tables = section.bodies or {body: FreeMass() for body in was if was[body].mass > 0}
    if not tables:
        raise design.error("bodies", "no body has any mass to distribute. Give the links theirs.")
    freedoms = {body: _freedom(design, body, table) for body, table in tables.items()}
    goals = Goals.model_construct(
        minimize=section.minimize or _FORCE_AND_MOMENT,
        limits=section.limits,
        reference=section.reference,
    )
    with design.blaming("distribute"):
        aim = aim_of(design, goals, analysis.load_map, was)
        load_map = analysis.load_map
        for _ in range(_ROUNDS if design.motor else 1):
            best = redistribute(aim, load_map, was, freedoms)
            if best.nearest is not None:
                break
            now = was | {b: freedoms[b].keep * was[b] + best.placed[b].inertia for b in freedoms}
            load_map = load_map.running(now)
    if best.nearest is not None:
        nearest = ", ".join(
            f"{criterion.label} {shown(value, criterion.quantity, design.units)}"
            for (criterion, _), value in zip(aim.limits, best.nearest, strict=True)
        )
        raise GoalError(
            f"{design.name}: no distribution meets distribute.limits. The nearest that can hold: "
            f"{nearest}. Raise the limits, or give the bodies more reach or mass, or less to keep."
        )
    bodies = {
        body: FreeBody(
            before=InertiaRecord.of(was[body]),
            after=InertiaRecord.of(now[body]),
            keep=freedom.keep,
            reach=freedom.reach,
            masses=best.placed[body].masses.tolist(),
            points=best.placed[body].points.tolist(),
        )
        for body, freedom in freedoms.items()
    }
    before, after = analysis.loads, load_map.loads(now)
    record = DistributionRecord(
        objective=Change(before=best.before, after=best.after), bodies=bodies
    )
    loads = Comparison(
        before=LoadStats.of(before),
        after=LoadStats.of(after),
        mass_before=sum(inertia.mass for inertia in was.values()),
        added_mass=sum(now[body].mass - was[body].mass for body in was),
    )
    notes = Notes(notes=[*design.notes, *after.notes])
    result = result_of(design, loads, DistributionSection(distribution=record), notes)
    return Distribution(design, before, after, now, result)


def _freedom(design: Design, body: str, table: FreeMass) -> Freedom:
    key, inertias = f"distribute.bodies.{body}", design.inertias
    if body not in inertias:
        raise design.error(key, f"there is no such moving body. {suggest(body, inertias)}")
    with design.blaming(f"{key}.center"):
        inertia, center = inertias[body], design.locate(body, table.center)
    high = table.max_mass or max(inertia.mass, table.min_mass or 0.0)
    low = min(inertia.mass, high) if table.min_mass is None else table.min_mass
    if not high > 0 or high < max(low, table.keep * inertia.mass):
        least = design.units.format(max(low, table.keep * inertia.mass), "mass")
        raise design.error(f"{key}.max_mass", f"it must be more than {least}. Raise it.")
    # A bar from the centre has a third of its length squared as its mean square radius.
    square = np.trace(inertia.tensor) / (2 * inertia.mass) if inertia.mass else 0.0
    square += np.square(inertia.center - center).sum() * bool(inertia.mass)
    spans = [np.linalg.norm(point - center) for point in design.points(body).values()]
    if (reach := table.reach or float(max(np.sqrt(3 * square), 0.0, *spans))) < 1e-9:
        reach = design.assembly.layout.size
    return Freedom(center, reach, table.keep, low, high)
