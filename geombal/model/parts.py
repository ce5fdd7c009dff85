"""The sections that hold a result's parts, and the design that they were made for."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from geombal.model.charts import Card
from geombal.model.results import Record, Result, Section
from geombal.model.tables import Table
from geombal.model.units import Units
from geombal_cad.dimensions import FRAME, Dimension, Kind, by_name, groups, members
from geombal_cad.part import Machining, Part, Role
from geombal_solver.errors import counted, enumeration
from geombal_solver.inertia import Inertia

_Vector = tuple[float, float, float]
#: The operations whose holes lie along the axis, and have a table of their own.
_AXIAL = ("holes", "pockets")
_ACTIONS = {"make": "To make", "machine": "To machine", "buy": "To buy"}
#: The summary names no more parts than this.
_NAMED = 3


class InertiaRecord(Record):
    """Mass [kg], centre [m] and the tensor about it [kg·m²]."""

    mass: float
    center: _Vector
    inertia: tuple[_Vector, _Vector, _Vector]

    @classmethod
    def of(cls, inertia: Inertia, **more: object) -> Self:
        """From the solver's."""
        center, tensor = inertia.center.tolist(), inertia.tensor.tolist()
        return cls.model_validate(
            {**more, "mass": inertia.mass, "center": center, "inertia": tensor}
        )

    def as_inertia(self) -> Inertia:
        """As the solver takes it."""
        return Inertia.from_center(self.mass, self.center, self.inertia)


class PartRecord(InertiaRecord):
    """A part as it was designed, and once it is written, the names of its files.

    `digests` has the `digest` of its STL and DXF files, by name.
    """

    name: str
    body: str
    role: Role
    material: str
    density: float = Field(gt=0)
    weight: str | None = None
    holds: str | None = None
    standard: str | None = None
    dimensions: list[Dimension]
    machining: list[Machining]
    details: dict[str, Any]
    step: str = ""
    stl: str = ""
    files: list[str] = []  # noqa: RUF012
    digests: dict[str, str] = {}  # noqa: RUF012

    @classmethod
    def of_part(cls, part: Part) -> Self:
        """The record of a part that is not yet written."""
        kept = cls.model_fields.keys() & {*vars(part), "details"} - {"material", "inertia"}
        material = {"material": part.material.name, "density": part.material.density}
        return cls.of(part.inertia, **material, **{key: getattr(part, key) for key in kept})

    @model_validator(mode="before")
    @classmethod
    def _from_details(cls, data: Any) -> Any:
        """The first release stored `details` alone, where a key's ending gave its kind."""
        try:
            if "dimensions" in data:
                return data
            sizes = dict(data["details"])
            cuts = [Machining("keyseat", "", (), name) for name in sizes.pop("keyseats_for", ())]
            for cut in map(dict, sizes.pop("machining", ())):
                operation = "holes" if "holes" in cut else "pocket"
                cuts.append(Machining(operation, cut.pop("weight"), _typed(cut)))
            sizes.pop("notes", None)
            weight = sizes.pop("weight", None)
            return {**data, "weight": weight, "dimensions": _typed(sizes), "machining": cuts}
        except (LookupError, TypeError, AttributeError):
            raise ValueError("its details are not those of a part") from None

    @property
    def is_to_make(self) -> bool:
        """Whether a shop has work on it: it is new, or is the user's own and is machined."""
        return self.role != "link" or bool(self.machining)

    @property
    def action(self) -> Literal["make", "machine", "buy"] | None:
        """How the builder comes by it. None for the user's own part, as it is."""
        if not self.is_to_make:
            return None
        return "machine" if self.role == "link" else "buy" if self.standard else "make"

    @property
    def has_drawing(self) -> bool:
        """Whether it is made or machined."""
        return self.action in ("make", "machine")


def digest(file: Path) -> str:
    """A fingerprint of what an STL or a DXF file draws. A DXF's dated header is left out."""
    content = file.read_bytes()
    if entities := re.search(rb"\nENTITIES\s.*?\nENDSEC", content, re.DOTALL):
        content = entities[0]
    return hashlib.sha256(content).hexdigest()[:16]


def _typed(details: Mapping[str, Any]) -> list[Dimension]:
    typed = []
    for name, value in details.items():
        kind: Kind = "angle" if name.endswith("angle") else "length"
        kind = (
            "fact" if isinstance(value, int | str) else "unbalance" if name == "unbalance" else kind
        )
        if name in ("layers", "holes"):
            typed += groups(name, map(_typed, value))
        else:
            typed.append(Dimension(name, tuple(value) if isinstance(value, list) else value, kind))
    return typed


def dimension_rows(
    dimensions: Sequence[Dimension], units: Units, within: str = ""
) -> Iterator[tuple[str, str]]:
    """The name of each dimension, and its value with its unit. The frame is left out."""
    for one in (one for one in dimensions if one.name not in FRAME):
        label = within + one.name.replace("_", " ")
        if one.kind == "groups":
            for number, group in enumerate(members(one), 1):
                yield from dimension_rows(group, units, f"{label} {number}: ")
            continue
        values = one.value if isinstance(one.value, tuple) else (one.value,)
        texts = [
            units.format(round(v, 12), one.kind, 5) if isinstance(v, float) else str(v)
            for v in values
        ]
        yield label, texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


class Parts(Section):
    """Every part. Its `role` is "link" for your own solids, or "weight", "fastener", "cam" and so
    on.
    """

    rank, chapter = 80, "parts"
    parts: list[PartRecord]
    touching: list[tuple[str, str]]
    assembly: str | None = None

    def tables(self, result: Result, units: Units) -> list[Table]:
        """What is cut from the user's parts, and the list of parts to make."""
        new = [part for part in self.parts if part.is_to_make]
        files = ["File"] if any(part.step for part in new) else []
        rows = [
            [p.name, p.body, p.material, units.number(p.mass, "mass"), *(p.step for _ in files)]
            for p in new
        ]
        header = ["Part", "On", "Material", units.heading("Mass", "mass"), *files]
        seats = [
            [part.name, cut.operation, cut.holds or cut.weight, ", ".join(map(" ".join, sizes))]
            for part in new
            for cut in part.machining
            for sizes in [dimension_rows(cut.dimensions, units)]
            if cut.operation not in _AXIAL
        ]
        return [
            self._holes(units),
            Table("Changes to your parts", ["In", "Change", "For", "Sizes"], seats),
            Table("Parts to make", header, rows),
        ]

    def cards(self, result: Result, units: Units) -> list[Card]:
        """How many parts there are to make, to machine and to buy, and which."""
        cards = []
        for action, title in _ACTIONS.items():
            if own := [part for part in self.parts if part.action == action]:
                kinds = Counter(part.standard or part.name for part in own)
                names = [f"{n} × {name}" if n > 1 else name for name, n in kinds.items()]
                count = counted(len(own), "part")
                cards.append(Card("parts", title, count, enumeration(names, most=_NAMED)))
        return cards

    def _holes(self, units: Units) -> Table:
        def cell(value: object) -> str:
            return value if isinstance(value, str) else f"{units.from_si(value, 'length'):.6g}"  # type: ignore[arg-type]

        keys = ("x", "y", "diameter", "entry", "depth", "towards", "end")
        rows = [
            [part.name, cut.weight, *(cell(by_name(hole)[key]) for key in keys)]
            for part in self.parts
            for cut in part.machining
            if cut.operation in _AXIAL
            for hole in members(cut.dimensions[0])
        ]
        header = ["In", "Weight", "x", "y", "Diameter", "From z", "Depth to tip", "Towards", "End"]
        return Table(units.heading("Holes, from the weight's axis", "length"), header, rows)


class BodyRecord(Record):
    """A body as it came, and the share of that which no part's file accounts for."""

    unbalanced: InertiaRecord
    numbers: InertiaRecord


class Source(Section):
    """The design, so that `verify` needs only the folder. A body's mass is its `numbers` plus its
    parts, but an "equivalent" part replaces the numbers.
    """

    rank = 200
    weighted: bool
    bodies: dict[str, BodyRecord]
    design: dict[str, Any]
