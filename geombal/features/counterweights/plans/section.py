"""The plan in a result."""

from typing import Literal

from geombal.model.charts import Card
from geombal.model.parts import Parts
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table, sentences
from geombal.model.units import Units

Kind = Literal["pistons", "rotor", "linkage"]


class PlanRecord(Record):
    """Why this plan, what a `better` one would gain, and its `tables` as text for a design file."""

    kind: Kind
    reasons: list[str]
    better: list[str]
    tables: str


class PlanSection(Section):
    """The plan that geombal chose, and what a better one would gain."""

    rank, chapter = 15, "parts"
    plan: PlanRecord | None = None

    def tables(self, result: Result, units: Units) -> list[Table]:
        """The reasons, the better plans, and the tables."""
        if self.plan is None:
            return []
        title = "To edit the plan, put this in the place of [balance] in the design"
        return [
            *sentences("The plan", self.plan.reasons),
            *sentences("What would do better", self.plan.better),
            *sentences(title, self.plan.tables.splitlines()),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """Why nothing is made, if so, and the next thing that would help."""
        if self.plan is None:
            return []
        cards = [Card("parts", "To do better", better) for better in self.plan.better[:1]]
        if any(part.is_to_make for part in result[Parts].parts):
            return cards
        return [Card("parts", "Why none", " ".join(self.plan.reasons)), *cards]
