"""The margins of strength in a result."""

import math

from geombal.features.critical_speeds import CriticalSpeeds
from geombal.features.speed.section import SpeedSection
from geombal.model.charts import Card
from geombal.model.results import Record, Result, Section, Unbounded
from geombal.model.tables import Table
from geombal.model.units import Units, format_number
from geombal_solver.strength.margins import Quantity


class MarginRecord(Record):
    """A `load` and its `limit` in SI. `margin` is limit / load, and must reach `needed`.

    A bearing has its rating `life` [s].
    """

    part: str
    what: str
    quantity: Quantity
    load: float
    limit: float
    margin: Unbounded
    needed: float
    life: Unbounded | None = None

    @property
    def reserve(self) -> float:
        """Its margin over that which is needed."""
        return self.margin / self.needed


class MaterialRecord(Record):
    """The strengths [Pa] that a material was taken to have, and where they are from."""

    yield_strength: float
    tensile_strength: float
    fatigue_strength: float
    source: str


class FirstToGo(Record):
    """The margin that runs out at `max_speed`."""

    part: str
    what: str


class StrengthRecord(Record):
    """The `margins` at the design's speed, and the drive speed [rad/s] at which one runs out."""

    max_speed: Unbounded
    first: FirstToGo | None
    margins: list[MarginRecord]
    materials: dict[str, MaterialRecord]


class StrengthSection(Section):
    """The margins, and the drive speed at which the first runs out, or null."""

    rank, chapter = 70, "checks"
    strength: StrengthRecord

    def tables(self, result: Result, units: Units) -> list[Table]:
        """Each part's least margin, and any other that is too small."""
        rows, seen = [], set()
        for one in sorted(self.strength.margins, key=lambda one: one.reserve):
            if one.reserve < 1 or one.part not in seen:
                figures = [units.format(x, one.quantity, 3) for x in (one.load, one.limit)]
                margin = format_number(one.margin, 3) if one.margin < 1000 else "over 1000"
                lasts = f" (lasts {format_number(one.life / 3600, 3)} h)" if one.life else ""
                rows.append([one.part, one.what + lasts, *figures, margin, f"{one.needed:g}"])
            seen.add(one.part)
        header = ["Part", "Least margin", "Load", "Limit", "Margin", "Needed"]
        return [Table("Strength", header, rows)]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The top speed."""
        speed, first = self.strength.max_speed, self.strength.first
        if first is None:
            why = (
                "no margin runs out" if self.strength.margins else "no part's strength was checked"
            )
            return [Card("speed", "Top speed", "not known", why)]
        limit = f"{first.part}: {first.what}"
        # The margins are those of rigid shafts.
        if (shafts := result.find(CriticalSpeeds)) and (run := result.find(SpeedSection)):
            turns = run.speed.drive not in ("law", "slide")
            for body, ratio in shafts.rigid_up_to().items():
                own = abs(run.speed.mean) if turns else shafts.shaft_models[body].speed
                if ratio * own < speed:
                    speed, limit = ratio * own, f"{body}: near its first critical speed"
        return [
            Card("speed", "Top speed of the parts checked", top_speed(speed, units), limit),
            Card("speed", "Yours to prove", "the strength of your own links, pins and blades"),
        ]


def top_speed(speed: float, units: Units) -> str:
    """A speed [rad/s] as text, rounded down so that it holds."""
    shown = units.from_si(speed, "speed")
    step = 10.0 ** (math.floor(math.log10(shown)) - 2) if shown else 1.0
    return units.format(
        speed * (math.floor(shown / step) * step / shown if shown else 0), "speed", 3
    )
