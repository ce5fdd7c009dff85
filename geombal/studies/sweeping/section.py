"""A sweep in a result."""

from geombal.model.results import Heading, Record, Result, Section
from geombal.model.tables import Table, sentences
from geombal.model.units import Units
from geombal.schema.tables.goals import Goal, unit_kind

_MOST_ROWS = 60


class Effect(Record):
    """A tolerance's `effect` at its limits, and its `share` of the scatter; None if it jams."""

    name: str
    effect: float | None
    share: float | None


class Scatter(Record):
    """One figure of the nominal machine, and over the random ones."""

    nominal: float
    mean: float | None = None
    min: float | None = None
    max: float | None = None
    percentiles: dict[str, float] = {}  # noqa: RUF012
    tolerances: list[Effect] = []  # noqa: RUF012


class GridPoint(Record):
    """One point of the grid: each load's RMS and peak, or why it was `rejected`."""

    parameters: dict[str, float]
    rejected: str | None
    loads: dict[str, dict[str, Scatter]]
    rejected_samples: int = 0

    @property
    def cells(self) -> list[str]:
        """Its parameters as text."""
        return [f"{value:g}" for value in self.parameters.values()]


class SweepSection(Section):
    """From `sweep`: the grid's points, with each load's `rms` and `peak`."""

    samples: int
    seed: int
    percentiles: list[float]
    balanced: bool
    points: list[GridPoint]

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The loads over the grid, or their scatter at its one point."""
        name, first = result[Heading].name, self.points[0]
        if not first.parameters:
            return [self._scatter(name, units), _ranking(first, units)]
        quantities = next((list(point.loads) for point in self.points if point.loads), [])
        header = [*first.parameters, *(_label(quantity, "rms", units) for quantity in quantities)]
        level, title = f"{max(self.percentiles):g}", f"Sweep of {name}"
        loads, leaders = [], []
        for point in self.points[:_MOST_ROWS]:
            values, names = point.cells, point.cells
            for quantity in quantities:
                rms, value = point.loads.get(quantity, {}).get("rms"), None
                if rms:
                    value = rms.percentiles.get(level) if self.samples else rms.nominal
                values.append("-" if value is None else units.number(value, unit_kind(quantity)))
                leader = rms.tolerances[0] if rms and rms.tolerances else None
                names.append(leader.name if leader and leader.share != 0 else "-")
            loads.append(values)
            leaders.append(names)
        more = [f"The first {_MOST_ROWS} of {len(self.points)} points are shown."]
        return [
            Table(
                f"{title}: {level}% of machines are below" if self.samples else title, header, loads
            ),
            Table("The tolerance that matters most", header, leaders if self.samples else []),
            *sentences("More points", more if len(self.points) > _MOST_ROWS else []),
        ]

    def _scatter(self, name: str, units: Units) -> Table:
        levels, rows = [f"{level:g}" for level in self.percentiles], []
        for quantity, statistics in self.points[0].loads.items():
            for statistic, one in statistics.items():
                # Far below the worst is what rounding left of a full balance.
                nominal = one.nominal if one.nominal >= 1e-8 * (one.max or 0) else 0.0
                values = [nominal, *map(one.percentiles.get, levels), one.max]
                cells = ["-" if v is None else units.number(v, unit_kind(quantity)) for v in values]
                rows.append([_label(quantity, statistic, units), *cells])
        title = f"{self.samples} random machines made to {name}"
        return Table(title, ["", "Nominal", *(f"{level}%" for level in levels), "Worst"], rows)


def _label(quantity: str, measure: str, units: Units) -> str:
    words = Goal.model_validate({"of": quantity, "measure": measure}).criterion.label
    return units.heading(words, unit_kind(quantity))


def _ranking(point: GridPoint, units: Units) -> Table:
    """Each tolerance's share of each load's scatter, in the order of the largest share."""
    rows = []
    for quantity, figures in point.loads.items():
        label = _label(quantity, "rms", units)
        for one in figures["rms"].tolerances:
            if one.share is None or one.effect is None:
                rows.append([label, one.name, "does not run", "-"])
            elif one.share >= 0.005:
                effect = units.number(one.effect, unit_kind(quantity))
                rows.append([label, one.name, effect, f"{one.share:.0%}"])
            else:
                continue
            label = ""
    header = ["", "Tolerance", "At its limit", "Share"]
    return Table("The tolerances that matter most", header, rows)
