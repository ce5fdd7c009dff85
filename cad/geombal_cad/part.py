"""A solid that belongs to a body, and how parts are named."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

import numpy as np

from geombal_cad.dimensions import Dimension, by_name
from geombal_cad.materials import Material
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    import cadquery as cq

#: A "link" is the user's own solid, and an "equivalent" stands for a body's numbers.
Role = Literal[
    "link", "equivalent", "weight", "fastener", "shaft", "cam", "follower", "roller", "carrier",
    "gear",
]  # fmt: skip
Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Machining:
    """An `operation` on the user's part, such as "keyseat", for an entry of `[weights]`.

    It `holds` the part of that name; if it holds none, it balances by the mass that it removes.
    """

    operation: str
    weight: str
    dimensions: Sequence[Dimension]
    holds: str | None = None


@dataclass(frozen=True, eq=False)
class Part:
    """One solid of one material. `shape` is in millimetres, in the frame of `body`.

    `weight` names the entry of `[weights]` that a new part belongs to. A fastener `holds` the part
    of that name. A part that is bought has its `standard` designation. `drawings` maps the ending
    of a further file's name (".dxf") to the function that writes it.
    """

    name: str
    body: str
    role: Role
    shape: "cq.Shape"
    material: Material
    dimensions: Sequence[Dimension] = ()
    machining: Sequence[Machining] = ()
    weight: str | None = None
    notes: Sequence[str] = ()
    holds: str | None = None
    standard: str | None = None
    drawings: Mapping[str, Callable[[Path], None]] = field(default_factory=dict)

    @property
    def is_new(self) -> bool:
        """Whether geombal adds this part to the machine."""
        return self.role not in ("link", "equivalent")

    @property
    def removals(self) -> list[Machining]:
        """The operations that balance by the mass that they remove."""
        return [cut for cut in self.machining if cut.holds is None]

    @property
    def details(self) -> dict[str, Any]:
        """Its dimensions and machining as JSON, in SI."""
        more = {
            "weight": self.weight,
            "notes": list(self.notes),
            "keyseats_for": [cut.holds for cut in self.machining if cut.operation == "keyseat"],
            "machining": [{"weight": c.weight, **by_name(c.dimensions)} for c in self.removals],
        }
        return by_name(self.dimensions) | {key: value for key, value in more.items() if value}

    @property
    def key(self) -> str:
        """What tells its solid from any other, in every run. It is empty if nothing does."""
        return ""

    def but(self, **changes: Any) -> "Part":
        """A copy with other fields but the same solid."""
        return replace(self, **changes)

    def mirrored(self, normal: Vector) -> "Part":
        """Its image in a plane through the origin, with a unit `normal`. It has no drawings."""
        return replace(self, shape=self.shape.mirror(normal), drawings={})

    def relabelled(self, **changes: Any) -> "Part":
        """A copy with other fields but the same solid and material, so it is not weighed again."""
        copy = self.but(**changes)
        vars(copy)["inertia"] = self.inertia
        return copy

    def machined(self, shape: "cq.Shape", *cuts: Machining, **changes: Any) -> "Part":
        """A copy with the `shape` that some further `cuts` leave of it."""
        return replace(self, shape=shape, machining=(*self.machining, *cuts), **changes)

    @cached_property
    def inertia(self) -> Inertia:
        """Mass properties in the body's frame, SI, from B-rep integration."""
        from geombal_cad.integration import solid_inertia

        return solid_inertia(self.shape, self.material.density)


class LazySolid(NamedTuple):
    """A solid that is known by its `key` and its `inertia` (SI) at 1 kg/m³, until it is loaded."""

    key: str
    inertia: Inertia
    load: Callable[[], "cq.Shape"]


class LazyPart(Part):
    """The user's part. Its mass needs no CAD kernel, and its `shape` is loaded on first use.

    A copy by `replace` may have another shape, so it has no `solid`, and is weighed as any part is.
    """

    solid: LazySolid | None = None

    @classmethod
    def of(cls, name: str, body: str, solid: LazySolid, material: Material) -> "LazyPart":
        """A link of this `solid`."""
        part = cls(name, body, "link", cast("cq.Shape", None), material)
        del vars(part)["shape"]
        part.solid = solid._replace(load=cache(solid.load))
        return part

    @cached_property
    def shape(self) -> "cq.Shape":
        """In millimetres, in the frame of its body."""
        assert self.solid
        return self.solid.load()

    @cached_property
    def inertia(self) -> Inertia:
        """Mass properties in the body's frame, SI."""
        return self.solid.inertia * self.material.density if self.solid else super().inertia

    @property
    def key(self) -> str:
        """That of its solid."""
        return self.solid.key if self.solid else ""

    def but(self, **changes: Any) -> Part:
        """A copy with other fields but the same solid, which need not be loaded for that."""
        if not self.solid:
            return super().but(**changes)
        copy = object.__new__(LazyPart)
        own = {key: value for key, value in vars(self).items() if key not in ("shape", "inertia")}
        vars(copy).update(own, **changes)
        return copy

    def mirrored(self, normal: Vector) -> Part:
        """As for any part."""
        if not self.solid:
            return super().mirrored(normal)
        inertia = self.solid.inertia.moved(Pose(np.eye(3) - 2 * np.outer(normal, normal)))
        key, load = self.key and f"{self.key} {normal}", cache(lambda: self.shape.mirror(normal))
        return self.but(solid=LazySolid(key, inertia, load), drawings={})

    def __reduce__(self) -> tuple[Any, ...]:
        return Part, tuple(getattr(self, one.name) for one in fields(self))


def total_inertia(parts: Iterable[Part]) -> Inertia:
    """The inertia of parts of one body."""
    return sum((part.inertia for part in parts), Inertia())


def numbered(stem: str, count: int) -> list[str]:
    """The names of `count` like parts: "plate" alone, or "plate-1", "plate-2" and so on."""
    return [stem] if count == 1 else [f"{stem}-{number + 1}" for number in range(count)]


def named_apart(parts: Iterable[Part]) -> Iterator[Part]:
    """The parts, with a number after each name that an earlier part has."""
    taken = set()
    for part in parts:
        name, count = part.name, 1
        while name in taken:
            count += 1
            name = f"{part.name}-{count}"
        taken.add(name)
        yield part if name == part.name else part.but(name=name)
