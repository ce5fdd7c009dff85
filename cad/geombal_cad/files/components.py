"""The parts of an assembly, each with a name of its own."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import cadquery as cq

from geombal_cad.limits import check_components
from geombal_cad.materials import believed_density
from geombal_cad.shapes import as_shape, moved, pose_of
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    import trimesh

_DENSITY_UNITS = {
    "kg/m3": 1.0, "g/cm3": 1e3, "g/cc": 1e3, "kg/dm3": 1e3, "g/mm3": 1e6, "kg/mm3": 1e9,
    "lb/in3": 0.45359237 / 0.0254**3, "lb/ft3": 0.45359237 / 0.3048**3,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Component:
    """One placed part: `shape` [mm] holds its solids in its own frame, which stands at `pose` [m].

    `name` is unique in the assembly, and `parents` names the sub-assemblies above it, outermost
    first, without the root. `product` is the name that all instances of the part share.
    `density` [kg/m³] and `material` are what the file states, if anything. A part that the file
    gives no name, such as one solid of a compound, is `nameless` and takes its parent's.
    `doubt` is a note for whoever uses the density. A part from a mesh file keeps its `mesh` [mm].
    """

    name: str
    shape: cq.Shape
    pose: Pose = field(default_factory=Pose)
    parents: tuple[str, ...] = ()
    product: str = ""
    density: float | None = None
    material: str | None = None
    nameless: bool = False
    doubt: str = ""
    mesh: "trimesh.Trimesh | None" = None

    @property
    def placed(self) -> cq.Shape:
        """The shape [mm] in the assembly's frame."""
        return moved(self.shape, self.pose)

    def solids(self) -> "list[Component]":
        """Each of its solids as a part, named as in "engine#3"; itself if it has only one."""
        solids = self.shape.Solids()
        if len(solids) < 2:
            return [self]
        return [
            replace(self, name=f"{self.name}#{k}", product=f"{self.product}#{k}", shape=solid)
            for k, solid in enumerate(solids, 1)
        ]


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
    """`components` with unique names: a name that two sub-assemblies share gets its path."""
    totals = Counter(one.name for one in components)
    names = numbered(
        [
            "/".join([*one.parents, one.name]) if totals[one.name] > 1 else one.name
            for one in components
        ]
    )
    return [replace(one, name=name) for one, name in zip(components, names, strict=True)]


def assembly_components(assembly: cq.Assembly) -> list[Component]:
    """Each node of a CadQuery assembly that has a shape, with its own or its parent's material."""
    components = list(_nodes(assembly, Pose(), None, None))
    check_components(len(components))
    return named_apart(components)


def _nodes(
    node: cq.Assembly, pose: Pose, above: tuple[str, ...] | None, material: cq.Material | None
) -> Iterator[Component]:
    pose, material = pose @ pose_of(node.loc), node.material or material
    if node.obj is not None:
        name, stated = _stated(material)
        density, doubt = believed_density(name, stated)
        shape, parents = as_shape(node.obj), above or ()
        yield Component(node.name, shape, pose, parents, node.name, density, name, doubt=doubt)
    for child in node.children:
        yield from _nodes(child, pose, () if above is None else (*above, node.name), material)


def _stated(material: cq.Material | str | None) -> tuple[str | None, float | None]:
    """The name and the density [kg/m³]. An assembly's constructor keeps a name as it is given."""
    if not isinstance(material, cq.Material):
        return material, None
    unit = re.sub(r"[\s^*]", "", material.densityUnit.casefold()).replace("³", "3")
    size = _DENSITY_UNITS.get(unit)
    return material.name, size and material.density * size
