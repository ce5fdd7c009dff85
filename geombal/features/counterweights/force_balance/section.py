"""A full force balance in a result."""

import math

from geombal.model.charts import Card
from geombal.model.loads import Comparison
from geombal.model.parts import Parts
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units, format_number
from geombal_cad.dimensions import by_name

#: More conditions than this are left to the JSON.
_MOST_CONDITIONS = 12


class BodyGain(Record):
    """What a body gains and then has, about its first weight's `pivot` and `axis`."""

    pivot: tuple[float, float, float]
    axis: tuple[float, float, float]
    added_mass: float
    added_first_moment: tuple[float, float]
    first_moment: tuple[float, float]
    added_inertia: float
    products: tuple[float, float]


class ForceBalanceRecord(Record):
    """Each of the `conditions` has, by body, the factors of its mass and first moments.

    `least_moment` is the least RMS moment that any products of inertia on the weighted bodies give,
    with the masses and axial inertias as built; without a cam it is also the result's `bound`.
    `rounding_force` is the RMS force that rounded masses can leave.
    """

    conditions: list[dict[str, dict[str, float]]]
    rounding_force: float
    bodies: dict[str, BodyGain]
    least_moment: float


class ForceBalanceSection(Section):
    """Full force balance. Each condition's terms, factors of a body's `m`, `mx`, `my` and `mz`, sum
    to zero. `products` are +∫xz dm and +∫yz dm.
    """

    chapter = "parts"
    force_balance: ForceBalanceRecord

    def tables(self, result: Result, units: Units) -> list[Table]:
        """What each body gains, the conditions that this meets, and the weights' main sizes."""
        record = self.force_balance
        return [_bodies(record, units), _conditions(record, units), _weights(result[Parts], units)]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """How far the moment is above its least."""
        loads = result[Comparison]
        if not (loads.bound and loads.bound > loads.floor):
            return []
        gap = max(0.0, 1 - loads.bound / (loads.verified or loads.after).shaking_moment.rms)
        least = "of the moment, with weights of these masses"
        return (
            [Card("shaking", "Gap to the best possible", f"{gap:.2%}", least)] if gap > 5e-5 else []
        )


def _bodies(record: ForceBalanceRecord, units: Units) -> Table:
    columns = [
        ("Mass", "mass"),
        ("Unbalance", "unbalance"),
        ("Towards", "angle"),
        ("Axial inertia", "inertia"),
    ]
    rows = []
    for body, gained in record.bodies.items():
        x, y = gained.added_first_moment
        figures = gained.added_mass, math.hypot(x, y), math.atan2(y, x), gained.added_inertia
        cells = [_cell(v, kind, units) for v, (_, kind) in zip(figures, columns, strict=True)]
        rows.append([body, *cells])
    header = ["Body", *(units.heading(*column) for column in columns)]
    return Table("Added for force balance, about each pivot", header, rows)


def _conditions(record: ForceBalanceRecord, units: Units) -> Table:
    rows = []
    for condition in record.conditions if record.bodies else ():
        text = ""
        for body, factors in condition.items():
            for parameter, factor in factors.items():
                size = format_number(abs(factor))
                if parameter == "m":
                    size = units.format(abs(factor), "length")
                term = (
                    f"{parameter}({body})" if size == "1.000" else f"{size} × {parameter}({body})"
                )
                text += f" {'+' if factor > 0 else '−'} {term}"
        rows.append([f"{text.removeprefix(' + ')} = 0"])
    if len(rows) > _MOST_CONDITIONS:
        rows[_MOST_CONDITIONS:] = [[f"and {len(rows) - _MOST_CONDITIONS} more in the JSON result"]]
    return Table("Conditions on masses and first moments, in each body's frame", [], rows)


def _weights(parts: Parts, units: Units) -> Table:
    sizes = {part.name: by_name(part.dimensions) for part in parts.parts if part.role == "weight"}
    weights = {name: own for name, own in sizes.items() if "lobe_angle" in own}
    columns = {
        "plane": ("Plane", "length"),
        "thickness": ("Thick", "length"),
        "length": ("Long", "length"),
        "diameter": ("Disc Ø", "length"),
        "lobe_angle": ("Towards", "angle"),
        "face_angle": ("Faces", "angle"),
        "rise_angle": ("Rising", "angle"),
        "bore": ("Bore", "length"),
    }
    used = {key: c for key, c in columns.items() if any(key in own for own in weights.values())}
    rows = [
        [name, *(_cell(own.get(key), kind, units) for key, (_, kind) in used.items())]
        for name, own in weights.items()
    ]
    return Table("Weights", ["Part", *(units.heading(*c) for c in used.values())], rows)


def _cell(value: object, kind: str, units: Units) -> str:
    if not isinstance(value, float):
        return "-"
    if kind == "angle":
        value = round(value % math.tau, 6) % round(math.tau, 6)
    return units.number(value, kind, 5)
