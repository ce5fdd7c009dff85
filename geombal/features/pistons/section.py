"""A piston machine in a result, in an engine builder's terms."""

from geombal.model.charts import Card
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units

#: A load below this share of the pistons' own is rounding.
_ROUNDING = 1e-6
_LOADS = {
    "primary_force": "force",
    "secondary_force": "force",
    "primary_couple": "torque",
    "secondary_couple": "torque",
}


class PinRecord(Record):
    """A crank pin, and the masses [kg] of the rods and pistons on its `joints`."""

    joints: list[str]
    radius: float
    angle: float
    height: float
    rotating_mass: float
    reciprocating_mass: float
    bobweight: float


class CrankStage(Record):
    """A crank's `balance_factor`, if it has one, and the peak loads at once and twice its speed.

    The loads are the whole machine's. Couples are across the axis, about the middle of the pins.
    """

    balance_factor: float | None
    primary_force: float
    secondary_force: float
    primary_couple: float
    secondary_couple: float


class CrankRecord(Record):
    """A crank that turns at `speed` [rad/s]. Its bobweights are for the `bobweight_factor`."""

    speed: float
    bobweight_factor: float
    pins: list[PinRecord]
    before: CrankStage
    after: CrankStage | None = None
    verified: CrankStage | None = None

    @property
    def stages(self) -> dict[str, CrankStage]:
        """Its figures by the heading of their stage."""
        if self.after is None:
            return {"As it stands": self.before}
        stages = {"Before": self.before, "After": self.after, "Verified": self.verified}
        return {name: stage for name, stage in stages.items() if stage}


class PistonSection(Section):
    """By crank: its bob weights, balance factor and peak loads. Couples are about the middle of the
    pins.

    A result of the first release has none.
    """

    rank = 20
    cranks: dict[str, CrankRecord] = {}  # noqa: RUF012

    def tables(self, result: Result, units: Units) -> list[Table]:
        """Each crank's pins, and its factor and loads at each stage."""
        makers = _pins, _stages
        return [make(name, crank, units) for name, crank in self.cranks.items() for make in makers]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """Each crank's balance factor."""
        cards = []
        for name, crank in self.cranks.items():
            was, now = crank.before.balance_factor, [*crank.stages.values()][-1].balance_factor
            if now is not None:
                old = percent(was) if crank.after and percent(was) != percent(now) else ""
                cards.append(Card("shaking", f"Balance factor of {name}", percent(now), was=old))
        return cards


def percent(factor: float | None) -> str:
    """A balance factor as text."""
    return "-" if factor is None else f"{factor:z.1%}"


def _pins(name: str, crank: CrankRecord, units: Units) -> Table:
    columns = {
        "radius": ("Radius", "length"),
        "angle": ("At", "angle"),
        "height": ("Plane", "length"),
        "rotating_mass": ("Rotating mass", "mass"),
        "reciprocating_mass": ("Reciprocating mass", "mass"),
        "bobweight": (f"Bobweight for {100 * crank.bobweight_factor:g}%", "mass"),
    }
    rows = [
        [
            ", ".join(pin.joints),
            *(units.number(getattr(pin, key), kind, 5, 1e-9) for key, (_, kind) in columns.items()),
        ]
        for pin in crank.pins
    ]
    return Table(f"Pins of {name}", ["Pin", *(units.heading(*c) for c in columns.values())], rows)


def _stages(name: str, crank: CrankRecord, units: Units) -> Table:
    stages = crank.stages.values()
    pull = sum((p.rotating_mass + p.reciprocating_mass) * p.radius for p in crank.pins)
    floors = {"force": _ROUNDING * pull * crank.speed**2}
    floors["torque"] = floors["force"] * crank.pins[0].radius
    rows = [["Balance factor", *(percent(stage.balance_factor) for stage in stages)]]
    rows += [
        [
            units.heading(f"{key.replace('_', ' ')}, peak", kind),
            *(units.number(getattr(stage, key), kind, 4, floors[kind]) for stage in stages),
        ]
        for key, kind in _LOADS.items()
    ]
    return Table(f"Balance factor and orders of {name}", ["", *crank.stages], rows)
