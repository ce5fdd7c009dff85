"""The sections that hold a machine's loads: as it stands, or before and after a change."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Self

import numpy as np
from pydantic import ConfigDict

from geombal.model.charts import SAME, Card, Topic, change_text
from geombal.model.results import Heading, Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units
from geombal_solver.loads import Loads
from geombal_solver.loads.figures import CycleStats

#: The loads on the frame and the drive, each with its kind of unit.
SHAKING = {"shaking_force": "force", "shaking_moment": "moment", "drive_torque": "torque"}
_MEASURES = {"rms": "RMS", "peak": "peak"}
_ORDERS = 12
#: A load below this share of the largest is rounding, and is shown as 0.
_ROUNDING = 1e-8
#: Likewise a joint's moment below its force on this arm [m], which the sharing rule leaves.
_LEAST_ARM = 1e-5
#: A change of mass below this share is only that of weighing the same solids again.
_WEIGHING = 2e-6


class Stats(Record):
    """RMS and peak over a cycle, and for a vector those of each component too."""

    rms: float
    peak: float
    rms_xyz: tuple[float, ...] = ()
    peak_xyz: tuple[float, ...] = ()

    @classmethod
    def of(cls, stats: CycleStats, **more: object) -> Self:
        """From the solver's."""
        return cls.model_validate(stats.to_dict() | more)


class Reaction(Record):
    """The load in one joint."""

    force: Stats
    moment: Stats

    def shown(self, kind: str, measure: str) -> float:
        """A figure of the "force" or the "moment"."""
        stats = self.force if kind == "force" else self.moment
        return float(getattr(stats, measure)) if stats.peak > _LEAST_ARM * self.force.peak else 0.0


class LoadStats(Record):
    """Every load of a machine. The mounts' responses are further keys."""

    model_config = ConfigDict(extra="allow")
    shaking_force: Stats
    shaking_moment: Stats
    drive_torque: Stats
    joints: dict[str, Reaction]

    @classmethod
    def of(cls, loads: Loads) -> Self:
        """From the solver's."""
        return cls.model_validate(loads.to_dict())

    def __getitem__(self, name: str) -> Stats:
        stats: Stats = getattr(self, name)
        return stats

    @property
    def slides(self) -> bool:
        """Whether the drive slides, so that its torque is a force."""
        return "drive_force" in (self.model_extra or ())

    @property
    def largest_joint_force(self) -> tuple[float, str]:
        """Its peak [N], and where that is."""
        peak, name = max((joint.force.peak, name) for name, joint in self.joints.items())
        return peak, f"peak, in {name}"


def caption(quantity: str, slides: bool) -> tuple[str, str]:
    """The name and the kind of unit of one of `SHAKING`, for a drive that turns or `slides`."""
    if slides and quantity == "drive_torque":
        return "Drive force", "force"
    return quantity.replace("_", " ").capitalize(), SHAKING[quantity]


class Harmonics(Record):
    """The first orders of a load: a component is Σ amplitude·cos(order·speed·t + phase)."""

    order: list[float]
    amplitude: list[list[float]]
    phase: list[list[float]]

    def main_orders(self, rms: float) -> str:
        """The orders that hold a tenth or more of a load's mean square, each with its share."""
        squares = np.sum(np.square(self.amplitude), axis=1) / np.where(self.order, 2, 1)
        return ", ".join(
            f"{share:.0%} {f'in order {order:.3g}' if order else 'steady'}"
            for order, share in zip(self.order, squares / rms**2, strict=True)
            if share >= 0.1
        )


def harmonics_of(loads: Loads) -> dict[str, Harmonics]:
    """Those of the loads on the frame and the drive."""
    found = {}
    for quantity in SHAKING:
        orders, amplitudes = loads.harmonics(quantity)
        kept = amplitudes[orders <= _ORDERS]
        found[quantity] = Harmonics(
            order=orders[: len(kept)].tolist(),
            amplitude=np.abs(kept).tolist(),
            phase=np.angle(kept).tolist(),
        )
    return found


def rounding_floor(*stages: LoadStats) -> float:
    """The value, in SI, below which a load among these is only what rounding left of a zero."""
    peaks = [loads[name].peak for loads in stages for name in SHAKING]
    peaks += [joint.force.peak for loads in stages for joint in loads.joints.values()]
    return _ROUNDING * max(peaks)


class StandingLoads(Section):
    """From `analyze`: the loads at so many drive angles, and their amplitudes by order."""

    rank = 10
    samples: int
    loads: LoadStats
    harmonics: dict[str, Harmonics]

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The loads on the frame, and those in the bearings."""
        floor, rows = rounding_floor(self.loads), []
        for name in SHAKING:
            stats, (title, kind) = self.loads[name], caption(name, self.loads.slides)
            cells = [
                units.number(v, kind, 4, floor) for v in (stats.rms, stats.peak, *stats.peak_xyz)
            ]
            rows.append([units.heading(title, kind), *cells, *[""] * (5 - len(cells))])
        columns = [(kind, measure) for kind in ("force", "moment") for measure in _MEASURES]
        joints = [
            [name, *(units.number(joint.shown(kind, m), kind, 4, floor) for kind, m in columns)]
            for name, joint in self.loads.joints.items()
        ]
        header = ["", "RMS", "Peak", "Peak x", "Peak y", "Peak z"]
        reactions = [units.heading(f"{kind}, {_MEASURES[m]}", kind) for kind, m in columns]
        return [
            Table(f"Loads of {result[Heading].name}", header, rows),
            Table("Bearing loads", ["Joint", *reactions], joints),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The main loads, with the orders that make up most of the force and of the moment."""
        floor, cards = rounding_floor(self.loads), []
        for name in SHAKING:
            stats, (title, kind) = self.loads[name], caption(name, self.loads.slides)
            rms, peak = (units.format(x * (x > floor), kind) for x in (stats.rms, stats.peak))
            topic: Topic = "cost" if name == "drive_torque" else "shaking"
            orders = self.harmonics[name].main_orders(stats.rms) if stats.rms > floor else ""
            context = f"peak {peak}" + (f"; {orders}" if orders and topic == "shaking" else "")
            cards.append(Card(topic, f"{title}, RMS", rms, context if stats.rms > floor else ""))
        most, joint = self.loads.largest_joint_force
        return [*cards, Card("cost", "Largest joint force", units.format(most, "force"), joint)]


class Comparison(Section):
    """From `balance`: the loads at each stage, the least objective possible or null, and the moving
    bodies' mass with its net gain.
    """

    rank = 10
    before: LoadStats
    after: LoadStats
    verified: LoadStats | None = None
    bound: float | None = None
    mass_before: float
    added_mass: float
    verified_added_mass: float = 0.0
    harmonics: dict[str, dict[str, Harmonics]] = {}  # noqa: RUF012

    @property
    def stages(self) -> dict[str, LoadStats]:
        """The loads by the name of their stage."""
        stages = {"before": self.before, "after": self.after, "verified": self.verified}
        return {name: loads for name, loads in stages.items() if loads}

    @property
    def floor(self) -> float:
        """The value, in SI, below which a load is only rounding."""
        return rounding_floor(*self.stages.values())

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The loads on the frame and the peaks in the bearings, at each stage."""
        stages, floor = self.stages.values(), self.floor

        def compared(name: str, kind: str, values: list[float | None]) -> list[str]:
            values = [v and v * (v > floor) for v in values]
            cells = ["-" if value is None else units.number(value, kind) for value in values]
            return [f"{name} ({units.label(kind)})", *cells, *_change(values[0], values[-1])]

        def bearings() -> Iterator[list[str]]:
            for name in dict.fromkeys(name for loads in stages for name in loads.joints):
                joints = [loads.joints.get(name) for loads in stages]
                for kind in ("force", "moment"):
                    peaks = [joint.shown(kind, "peak") if joint else None for joint in joints]
                    if kind == "force" or any((peak or 0.0) > floor for peak in peaks):
                        yield compared(f"{name}, {kind}", kind, peaks)

        rows = [
            compared(f"{title}, {word}", kind, [getattr(s[name], key) for s in stages])
            for name in SHAKING
            for title, kind in [caption(name, self.before.slides)]
            for key, word in _MEASURES.items()
        ]
        masses = [0.0, self.added_mass, self.verified_added_mass][: len(stages)]
        # Below 10 µg is what rounding leaves where no mass is added.
        cells = [units.number(mass, "mass", floor=1e-8) for mass in masses]
        rows.append([units.heading("Added mass", "mass"), *cells, "", ""])
        header = [*map(str.capitalize, self.stages), "Change", ""]
        return [
            Table(f"Balance of {result[Heading].name}", ["", *header], rows),
            Table("Peak bearing loads", ["Joint", *header], list(bearings())),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The main loads now and before, and the mass that it takes."""
        was, now, floor = self.before, self.verified or self.after, self.floor

        def card(topic: Topic, title: str, kind: str, figure: Callable[[LoadStats], float]) -> Card:
            old, new = (x * (x > floor) for x in (figure(was), figure(now)))
            return Card.of_change(topic, title, kind, old, new, units)

        moments = {"Shaking moment": [0, 1, 2]}
        # Where only the moment about z has been cancelled, the rest would hide that.
        if 100 * now.shaking_moment.rms_xyz[2] < was.shaking_moment.rms_xyz[2] > floor:
            rocks = max(max(one.shaking_moment.rms_xyz[:2]) for one in (was, now)) > floor
            moments = {"Moment about z": [2], "Rocking couple": [0, 1]} if rocks else moments
        drive, kind = caption("drive_torque", was.slides)
        joint = card("cost", "Largest joint force", "force", lambda one: one.largest_joint_force[0])
        added = self.verified_added_mass if self.verified else self.added_mass
        added *= abs(added) > _WEIGHING * self.mass_before
        share = f"{added / self.mass_before:+.1%} of the moving mass" if self.mass_before else ""
        return [
            card("shaking", "Shaking force, RMS", "force", lambda one: one.shaking_force.rms),
            *(
                card("shaking", f"{title}, RMS", "moment", partial(_moment_about, axes))
                for title, axes in moments.items()
            ),
            Card("cost", "Added mass", units.format(added, "mass"), share if added else ""),
            card("cost", f"{drive}, RMS", kind, lambda one: one.drive_torque.rms),
            joint._replace(context=f"{joint.context}; {now.largest_joint_force[1]}".lstrip("; ")),
        ]


def _moment_about(axes: Sequence[int], loads: LoadStats) -> float:
    return math.hypot(*(loads.shaking_moment.rms_xyz[k] for k in axes))


def _change(before: float | None, after: float | None) -> tuple[str, str]:
    if after is None or not before:
        return "-", "new" if before is None else "worse" if after else ""
    if abs((share := after / before) - 1) < SAME:
        return "0%", ""
    return change_text(share), "worse" if share > 1 else ""
