"""The shop's pack in a result."""

import math

from geombal.model.charts import Card
from geombal.model.loads import Comparison, Stats
from geombal.model.machine import Checks
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units

BILL = "bom.csv"


class PartTolerance(Record):
    """A drawing's `unbalance` [kg·m], at an `angle` [rad] from the x of its axis' frame.

    It may be out by `tolerance`, as a vector; general tolerances alone would allow `general`.
    The `play` of its fit adds to either.
    """

    unbalance: float
    angle: float
    tolerance: float
    general: float
    play: float


class BodyTolerance(Record):
    """What a `grade` [m/s] finds `permissible` at a `speed` [rad/s], and what is `drawn` [kg·m]."""

    grade: float
    speed: float
    permissible: float
    drawn: float


class WorstShaking(Record):
    """The most that the shaking can be, with every error at its limit in the worst direction."""

    shaking_force: Stats
    shaking_moment: Stats


class ShopRecord(Record):
    """The tolerances and the shaking that they allow, and the order of `assembly`.

    A cam's walls may be out by `profile_tolerance` either way [m].
    """

    bom: str
    parts: dict[str, PartTolerance]
    bodies: dict[str, BodyTolerance]
    as_drawn: WorstShaking
    untrimmed: WorstShaking
    profile_tolerance: float | None = None
    assembly: list[str]


class ShopSection(Section):
    """The drawings' tolerances, the worst shaking with trimming and without, and the order of
    assembly.

    An export gains it once its drawings are made, and `verify` keeps it as it was written.
    """

    rank, chapter = 85, "parts"
    shop: ShopRecord | None = None

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The shaking that the tolerances allow, and the order of assembly."""
        if not (self.shop and self.shop.assembly):
            return []
        shop, loads = self.shop, result[Comparison]
        stages = loads.before, loads.verified or loads.after, shop.as_drawn, shop.untrimmed
        rows = []
        for kind in ("force", "moment"):
            each = [getattr(stage, f"shaking_{kind}").rms for stage in stages]
            figures = (units.number(one, kind, 3, floor=1e-5 * max(each)) for one in each)
            rows.append([units.heading(f"shaking {kind}", kind), *figures])
        header = ["RMS", "Before", "Exact parts", "At worst, as drawn", "At worst, untrimmed"]
        steps = [[f"{count}.", step] for count, step in enumerate(shop.assembly, 1)]
        return [
            Table("The shaking that the drawings' tolerances allow", header, rows),
            Table("Order of assembly", [], steps),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """The worst shaking that parts within their tolerances could give."""
        if not (self.shop and self.shop.assembly and result[Checks].passed):
            return []
        worst, before = self.shop.as_drawn, result[Comparison].before
        force, moment = worst.shaking_force.rms, worst.shaking_moment.rms
        value = f"{units.format(force, 'force', 3)}, {units.format(moment, 'moment', 3)}"
        is_no_gain = force > before.shaking_force.rms and moment > before.shaking_moment.rms
        context = "RMS, with every size at its limit"
        return [
            Card("shaking", "At worst, as drawn", value, context, "worse" if is_no_gain else "")
        ]


def rounded(value: float, up: bool = False) -> float:
    """A tolerance to two significant figures, so that a drawing states the very one that counts."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(
        f"{step * (math.ceil(value / step - 1e-9) if up else int(value / step + 1e-9)):.2g}"
    )
