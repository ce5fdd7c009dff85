"""The whole machine in a result: loads by unit and order, the grade and the mounts."""

from collections.abc import Iterator, Mapping
from math import hypot, pi

import numpy as np

from geombal.features.machines.records import (
    Condition,
    GradeRecord,
    MachineRecord,
    MountsRecord,
    Polar,
    Shaking,
)
from geombal.model.charts import Axis, Card, Chart, Series
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units, format_number

_Stages = Mapping[str, MachineRecord]
_KINDS = ("force", "moment")
_MOST_ORDERS = 4
#: A load below this share of the largest unit's is rounding, and is shown as 0.
_ROUNDING = 1e-10
_NEEDS = {
    "turning": "a weight on the shaft",
    "rocking": "its own weight",
    "sliding": "a weight on its rod",
    "floating": "its own weight",
}


def grade_name(grade: float) -> str:
    """A grade [m/s] as the standard writes it: "G 6.3"."""
    return f"G {float(f'{round(1000 * grade, 4):.3g}'):g}"


class MachineStages(Record):
    """The machine at each stage of a balance."""

    before: MachineRecord
    after: MachineRecord
    verified: MachineRecord | None = None


class MachineSection(Section):
    """The units, shafts, grade (in m/s) and mounts. A balance has this at each stage."""

    machine: MachineRecord | MachineStages

    @property
    def stages(self) -> dict[str, MachineRecord]:
        """Each record by its stage. That of an analysis has no name."""
        if isinstance(self.machine, MachineRecord):
            return {"": self.machine}
        return {stage: record for stage, record in self.machine if record}

    def _ends(self) -> tuple[_Stages, dict[str, MountsRecord]]:
        """The first stage and the last, and the mounts in them."""
        first, *later = self.stages.items()
        ends = dict([first, *later[-1:]])
        return ends, {stage: record.mounts for stage, record in ends.items() if record.mounts}

    def tables(self, result: Result, units: Units) -> list[Table]:
        """Loads by unit and order, the units' conditions, the grade and the mounts."""
        stages, mounts = self._ends()
        first = next(iter(stages.values()))
        grades = {stage: record.grade for stage, record in stages.items() if record.grade}
        return [
            *(_by_unit(stages, kind, units) for kind in _KINDS),
            *(table(first, units) for table in (_shares, _conditions, _remainders)),
            _bearings(stages, units),
            *([_grade(grades, units)] if grades else []),
            *([_modes(first.mounts, units), _vibration(mounts, units)] if first.mounts else []),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The balance grade, and the vibration on the mounts."""
        stages, mounts = self._ends()
        cards = []
        if grades := [record.grade for record in stages.values() if record.grade]:
            was, now = grade_name(grades[0].reached), grade_name((last := grades[-1]).reached)
            met = "" if last.limit is None else "meets" if last.met else "does NOT meet"
            context = f"{met} {grade_name(last.limit)}" if last.limit is not None else ""
            mood = "" if last.limit is None else "better" if last.met else "worse"
            title = f"Balance grade of {last.body}"
            cards.append(Card("shaking", title, now, context, mood, "" if was == now else was))
        title, speeds = "Vibration on the mounts, RMS", [m.vibration.rms for m in mounts.values()]
        if len(speeds) == 2:
            cards.append(Card.of_change("shaking", title, "velocity", speeds[0], speeds[1], units))
        elif speeds:
            cards.append(Card("shaking", title, units.format(speeds[0], "velocity")))
        return cards

    def charts(self, result: Result, units: Units) -> list[Chart]:
        """Each unit's orders, and the mounts' response against speed."""
        stages, mounts = self._ends()
        first, rpm, charts = next(iter(stages.values())), units.from_si(1.0, "speed"), []
        each: list[tuple[str, Shaking]] = [*first.units.items(), ("the whole machine", first)]
        for kind in _KINDS if len(first.units) > 1 else ():
            size, orders = units.from_si(1.0, kind), [f"{order:.3g}" for order in first.orders]
            bars = [Series(n, orders, np.multiply(u[kind].by_order, size), "bars") for n, u in each]
            x, y = Axis("order", "labels"), Axis(f"peak [{units.label(kind)}]")
            charts.append(
                Chart("Loads by unit", f"Shaking {kind}, as the design stands", bars, x, y)
            )
        responses = [
            ("Vibration", "vibration", "velocity"),
            ("Force into the floor", "floor_force", "force"),
        ]
        for title, key, kind in responses if mounts else ():
            size = units.from_si(1.0, kind)
            lines = [
                Series(
                    stage or "loads", np.multiply(c.speed, rpm), np.multiply(getattr(c, key), size)
                )
                for stage, record in mounts.items()
                for c in [record.against_speed]
            ]
            x = Axis(f"speed [{units.label('speed')}]; the dotted line is the running speed")
            y, running = (
                Axis(f"RMS [{units.label(kind)}]", "log"),
                next(iter(mounts.values())).speed,
            )
            charts.append(Chart("The frame on its mounts", title, lines, x, y, running * rpm))
        return charts


def _floor(record: MachineRecord) -> float:
    return _ROUNDING * max(unit[kind].peak for unit in record.units.values() for kind in _KINDS)


def _by_unit(stages: _Stages, kind: str, units: Units) -> Table:
    (_, first), *later = stages.items()
    floor, rows = _floor(first), list[tuple[str, Shaking]]()
    rows += [(name, unit) for name, unit in first.units.items() if unit[kind].peak > floor]
    rows.append(("All, before" if later else "All", first))
    for stage, record in later:
        for name, unit in record.units.items():
            was = first.units[name][kind].rms if name in first.units else 0.0
            if abs(unit[kind].rms - was) > 1e-4 * was + floor:
                rows.append((f"{name}, {stage}", unit))
        rows.append((f"All, {stage}", record))
    by_order = [dict(zip(one.orders, one[kind].by_order, strict=False)) for _, one in rows]
    sizes = {order: max(row.get(order, 0.0) for row in by_order) for order in first.orders}
    shown = sorted(
        sorted((k for k in sizes if sizes[k] > floor), key=lambda k: -sizes[k])[:_MOST_ORDERS]
    )
    cells = []
    for (name, one), peaks in zip(rows, by_order, strict=True):
        values = one[kind].peak, *(peaks.get(order, 0.0) for order in shown)
        cells.append([name, *(units.number(value, kind, floor=floor) for value in values)])
    title = units.heading(f"Peak shaking {kind} by unit and order", kind)
    return Table(title, ["Unit", "Whole", *(f"Order {order:.3g}" for order in shown)], cells)


def _polar(entry: Polar, units: Units, floor: float = 1e-15) -> str:
    if entry.unbalance <= floor:
        return "0"
    angle = units.from_si(entry.angle, "angle")
    degrees = units.label("angle") == "°"
    at = f"{round(angle, 1) % 360:.1f}°" if degrees else units.format(entry.angle, "angle")
    return f"{units.format(entry.unbalance, 'unbalance')} at {at}"


def _shares(record: MachineRecord, units: Units) -> Table:
    rows = [
        [name, s.body, s.shaft, f"{s.share:.1%}", units.number(s.mass, "mass")]
        for name, unit in record.units.items()
        for s in unit.shares
    ]
    header = ["Unit", "Rod", "Shaft", "Share", units.heading("At its pin", "mass")]
    return Table("Shares of the rods that turn with a shaft", header, rows)


def _conditions(record: MachineRecord, units: Units) -> Table:
    def amount(condition: Condition) -> str:
        if condition.kind == "turning":
            return _polar(condition, units)
        sizes = {"mass": condition.mass, "unbalance": hypot(*condition.first_moment)}
        return ", ".join(units.format(v, kind) for kind, v in sizes.items() if abs(v) > 1e-13)

    floor = _floor(record)
    rows = [
        [
            *(name, f"{c.body}, {c.kind}", amount(c)),
            *(units.number(c.force.rms, "force"), _NEEDS[c.kind]),
        ]
        for name, unit in record.units.items()
        for c in unit.conditions
        if c.force.rms > 100 * floor
    ]
    header = ["Unit", "Body", "To cancel", units.heading("RMS", "force"), "Needs"]
    return Table("Conditions of force balance", header, rows)


def _remainders(record: MachineRecord, units: Units) -> Table:
    floor = _floor(record)
    rows = [
        [
            name,
            *(
                units.number(force.rms if force else 0.0, "force", floor=floor)
                for force in (unit.shaking_force, unit.remaining_force, unit.least_force)
            ),
            "; ".join(_polar(best, units) for best in unit.best.values()),
        ]
        for name, unit in record.units.items()
        if unit.best
    ]
    header = ["Unit", "No weight", "Shares met", "Least", "Least needs a weight against"]
    return Table(units.heading("RMS force that weights on the shaft leave", "force"), header, rows)


def _bearings(stages: _Stages, units: Units) -> Table:
    """For shafts on three bearings or more, where statics alone does not share the load."""
    found: dict[tuple[str, str], list[str]] = {}
    for record in stages.values():
        floor = _floor(record)
        for body, shaft in record.shafts.items():
            for name, bearing in shaft.bearings.items():
                if cut := bearing.cut_force:
                    cells = [
                        units.number(f.peak, "force", floor=floor) for f in (bearing.force, cut)
                    ]
                    found.setdefault((body, name), []).extend(cells)
    header = [f"{model}, {stage}".rstrip(", ") for stage in stages for model in ("Rigid", "Cut")]
    title = units.heading("Peak bearing loads of a shaft that is rigid, or cut at each", "force")
    rows = [[*key, *cells] for key, cells in found.items() if len(cells) == len(header)]
    return Table(title, ["Shaft", "Bearing", *header], rows)


def _grade(stages: Mapping[str, GradeRecord], units: Units) -> Table:
    grades = list(stages.values())
    last = grades[-1]
    # A millionth of what the finest grade allows.
    floor = 4e-10 * last.mass / last.speed

    def couple(key: str) -> list[str]:
        return [units.number(getattr(g, key), "inertia", floor=floor) for g in grades]

    def rows() -> Iterator[list[str]]:
        yield ["Grade reached", *(grade_name(g.reached) for g in grades)]
        yield ["Within", *(grade_name(g.standard) if g.standard else "none" for g in grades)]
        if last.limit is not None:
            met = ("met" if g.met else "NOT MET" for g in grades)
            yield [f"Limit {grade_name(last.limit)}", *met]
            yield ["Permissible", *(units.format(g.permissible or 0, "unbalance") for g in grades)]
        yield ["Static unbalance", *(_polar(g, units, floor) for g in grades)]
        note = ", not graded: one plane" if len(last.planes) == 1 else ""
        yield [units.heading(f"Couple{note}", "inertia"), *couple("couple")]
        for planes in zip(*(g.corrections for g in grades), strict=False):
            where = units.format(planes[-1].height, "length")
            yield [f"Correction at {where}", *(_polar(plane, units, floor) for plane in planes)]
        if len(last.corrections) == 1:
            yield [units.heading("Couple that it leaves", "inertia"), *couple("couple_left")]

    title = f"Balance grade of {last.body} at {units.format(last.speed, 'speed')}"
    return Table(title, ["", *map(str.capitalize, stages)] if len(stages) > 1 else [], list(rows()))


def _modes(mounts: MountsRecord, units: Units) -> Table:
    rows = [
        [
            str(number),
            format_number(mode.frequency),
            units.number(2 * pi * mode.frequency, "speed"),
            f"{mode.damping_ratio:.1%}",
            ", ".join(
                f"{name} {share:.0%}"
                for name, share in sorted(mode.energy.items(), key=lambda item: -item[1])
                if share >= 0.15
            ),
        ]
        for number, mode in enumerate(mounts.modes, 1)
    ]
    header = ["Mode", "Hz", units.label("speed"), "Damping", "Moves"]
    return Table("Natural frequencies on the mounts", header, rows)


def _vibration(stages: Mapping[str, MountsRecord], units: Units) -> Table:
    records = list(stages.values())
    where = "at the sensor" if records[0].sensor else "of the whole frame"

    def row(name: str, kind: str, values: list[float]) -> list[str]:
        return [units.heading(name, kind), *(units.number(v, kind, floor=1e-12) for v in values)]

    def worst(name: str, key: str, kind: str) -> list[str]:
        cells = []
        for curves in (record.against_speed for record in records):
            top, speed = max(zip(getattr(curves, key), curves.speed, strict=True))
            at = f"{units.number(top, kind)} at {units.format(speed, 'speed')}"
            cells.append(at if top > 1e-12 else "0")
        return [units.heading(name, kind), *cells]

    def feet(key: str) -> list[float]:
        return [max(getattr(foot, key).peak for foot in record.feet) for record in records]

    rows = [
        row(f"Vibration {where}, RMS", "velocity", [r.vibration.rms for r in records]),
        row("Force into the floor, RMS", "force", [r.floor_force.rms for r in records]),
        row("Force of one mount, peak", "force", feet("force")),
        row("Travel of one mount, peak", "length", feet("travel")),
        worst("Vibration at the worst speed", "vibration", "velocity"),
        worst("Floor force at the worst speed", "floor_force", "force"),
    ]
    title = f"On the mounts at {units.format(records[0].speed, 'speed')}"
    return Table(title, ["", *map(str.capitalize, stages)] if len(stages) > 1 else [], rows)
