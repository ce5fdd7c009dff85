"""The parts of an assembly, each with a name of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import cadquery as cq

from geombal_cad.shapes import moved
from geombal_solver.pose import Pose

MAX_COMPONENTS = 20_000


@dataclass(frozen=True, eq=False)
class Component:
    """One placed part: `shape` [mm] holds its solids in its own frame, which stands at `pose` [m].

    `name` is unique in the assembly, and `parents` names the sub-assemblies above it, outermost
    first, without the root. `product` is the name that all instances of the part share.
    `density` [kg/m³] and `material` are what the file states, if anything.
    """

    name: str
    shape: cq.Shape
    pose: Pose = field(default_factory=Pose)
    parents: tuple[str, ...] = ()
    product: str = ""
    density: float | None = None
    material: str | None = None

    @property
    def placed(self) -> cq.Shape:
        """The shape [mm] in the assembly's frame."""
        return moved(self.shape, self.pose)


def numbered(names: Sequence[str]) -> list[str]:
    """`names`, with those that repeat told apart as "bolt:1", "bolt:2" and so on."""
    totals, counts = Counter(names), Counter[str]()
    taken, unique = set(names), []
    for name in names:
        candidate = name
        while totals[name] > 1 and candidate in taken:
            counts[name] += 1
            candidate = f"{name}:{counts[name]}"
        taken.add(candidate)
        unique.append(candidate)
    return unique


def named_apart(components: Sequence[Component]) -> list[Component]:
    """`components` with unique names."""
    names = numbered([component.name for component in components])
    return [replace(one, name=name) for one, name in zip(components, names, strict=True)]
