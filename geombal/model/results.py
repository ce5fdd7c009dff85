"""A result is a list of typed sections. Each owns some keys of its JSON, and shows them."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict

from geombal.model.charts import Card, Chart
from geombal.model.tables import Table, sentences
from geombal.model.units import Units

FORMAT = 1
Chapter = Literal["loads", "parts", "checks"]
#: A number that may be infinite. JSON has no infinity, so it is stored as null.
Unbounded = Annotated[float, BeforeValidator(lambda value: math.inf if value is None else value)]


class Record(BaseModel):
    """Values in SI. A field that was never given is left out of the JSON."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def but(self, **changes: object) -> Self:
        """A copy with other values in some fields."""
        return self.model_copy(update=changes)


class Section(Record):
    """One feature's part of a result. Its fields are keys at the top of the JSON.

    Sections come in the order of their `rank`. The report has its detail in that `chapter`.
    """

    rank: ClassVar[int] = 50
    chapter: ClassVar[Chapter] = "loads"

    def tables(self, result: "Result", units: Units) -> list[Table]:
        """What the terminal, the report and a notebook show of it."""
        return []

    def charts(self, result: "Result", units: Units) -> list[Chart]:
        """What the report draws of it."""
        return []

    def cards(self, result: "Result", units: Units) -> list[Card]:
        """Its figures for the summary."""
        return []

    def warnings(self, units: Units) -> list[str]:
        """What it adds to the notes."""
        return []


class Heading(Section):
    """The design, its parameters in its own units, and an import's unconfirmed guesses."""

    rank, chapter = 0, "checks"
    format: int
    name: str
    assumptions: list[str] = []
    parameters: dict[str, float]

    def tables(self, result: "Result", units: Units) -> list[Table]:
        """The assumptions."""
        return sentences("Assumed, until you confirm it in the design", self.assumptions)


class Notes(Section):
    """What to know before trusting the figures."""

    rank, chapter = 100, "checks"
    notes: list[str]

    def tables(self, result: "Result", units: Units) -> list[Table]:
        """The notes."""
        return sentences("Notes", self.notes)


_S = TypeVar("_S", bound=Section)


@dataclass(frozen=True, eq=False)
class Result:
    """Some `sections`, at most one of each class, and the `units` in which they are shown."""

    units: Units
    sections: tuple[Section, ...] = ()

    def updated(self, *sections: Section | None) -> Self:
        """The result with these sections, each in the place of any of its class."""
        each = {type(one): one for one in (*self.sections, *sections) if one is not None}
        return replace(self, sections=tuple(sorted(each.values(), key=lambda one: one.rank)))

    def noting(self, notes: Iterable[str] = ()) -> Self:
        """The result with further `notes`, and its sections' warnings, each once."""
        each = dict.fromkeys([*self[Notes].notes, *notes, *self.warnings()])
        return self.updated(Notes(notes=list(each)))

    def within(self, chapter: Chapter) -> Iterator[tuple[list[Table], list[Chart]]]:
        """The tables that have rows, and the charts, of each section in a chapter."""
        for one in self.sections:
            if one.chapter == chapter:
                tables = [table for table in one.tables(self, self.units) if table.rows]
                yield tables, one.charts(self, self.units)

    def find(self, kind: type[_S]) -> _S | None:
        """The section of this class, if there is one."""
        return next((one for one in self.sections if isinstance(one, kind)), None)

    def __getitem__(self, kind: type[_S]) -> _S:
        if (found := self.find(kind)) is None:
            raise KeyError(kind)
        return found

    def tables(self) -> list[Table]:
        """Every table that has rows."""
        return [t for one in self.sections for t in one.tables(self, self.units) if t.rows]

    def warnings(self) -> list[str]:
        """Every section's warnings."""
        return [note for one in self.sections for note in one.warnings(self.units)]

    def cards(self) -> list[Card]:
        """Every headline figure."""
        return [card for one in self.sections for card in one.cards(self, self.units)]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON, in SI."""
        dumps = (one.model_dump(exclude_unset=True) for one in self.sections)
        return dict(_as_data({key: value for dump in dumps for key, value in dump.items()}))


def as_json(data: object) -> str:
    """The text of a JSON file. A Python object in a design's data is written as its type's name."""
    return json.dumps(_as_data(data), indent=1) + "\n"


def _as_data(data: object) -> Any:
    def plain(value: object) -> object:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        return dict(value) if isinstance(value, Mapping) else f"<{type(value).__name__}>"

    return json.loads(json.dumps(data, default=plain), parse_constant=lambda _: None)
