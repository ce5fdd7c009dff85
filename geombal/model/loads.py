"""The sections that hold a machine's loads: as it stands, or before and after a change."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import ConfigDict

from geombal.model.charts import Card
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
        """The main loads."""
        floor, headlines = rounding_floor(self.loads), _headlines(self.loads, False)
        return [Card(title, units.format(v * (v > floor), kind)) for title, kind, v in headlines]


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
        """The main loads now, what they were, and the mass that it takes."""
        now, floor, cards = self.verified or self.after, self.floor, []
        # Where only the moment about z has been cancelled, the rest would hide that.
        apart = 100 * now.shaking_moment.rms_xyz[2] < self.before.shaking_moment.rms_xyz[2]
        pairs = zip(_headlines(now, apart), _headlines(self.before, apart), strict=True)
        for (title, kind, value), (_, _, was) in pairs:
            value, was = (x * (x > floor) for x in (value, was))
            mood = "" if abs(value - was) <= 5e-4 * was else "better" if value < was else "worse"
            change = f", {value / was - 1:+.1%}" if mood and was else ""
            context = f"was {units.format(was, kind)}{change}"
            cards.append(Card(title, units.format(value, kind), context, mood))
        return [*cards, Card("Added mass", units.format(round(self.added_mass, 8), "mass"))]


def _change(before: float | None, after: float | None) -> tuple[str, str]:
    if after is None or not before:
        return "-", "new" if before is None else "worse" if after else ""
    share = after / before
    if abs(share - 1) < 5e-4:
        return "0%", ""
    if share >= 10:
        return f"{share:.0f} times", "worse"
    digits = 3 if share < 1e-2 else 1
    return f"{100 * (share - 1):+.{digits}f}%", "worse" if share > 1 else ""


def _headlines(loads: LoadStats, apart: bool) -> list[tuple[str, str, float]]:
    """Titles, kinds and values. The moment about z may be shown `apart` from the rest."""
    moment = loads.shaking_moment
    moments = [("RMS shaking moment", "moment", moment.rms)]
    if apart:
        moments = [
            ("RMS moment about z", "moment", moment.rms_xyz[2]),
            ("RMS rocking couple", "moment", math.hypot(*moment.rms_xyz[:2])),
        ]
    drive, kind = caption("drive_torque", loads.slides)
    peak, joint = max((joint.force.peak, name) for name, joint in loads.joints.items())
    return [
        ("RMS shaking force", "force", loads.shaking_force.rms),
        *moments,
        (f"RMS {drive.lower()}", kind, loads.drive_torque.rms),
        (f"Largest joint force ({joint})", "force", peak),
    ]
