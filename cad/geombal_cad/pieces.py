"""What a file or a shape holds, as pieces that each have mass properties of their own."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from geombal_cad.materials import Material, stated_material
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose

if TYPE_CHECKING:
    import cadquery as cq
    import trimesh

#: A part's length is seldom outside this range [mm].
_USUAL = (5.0, 5000.0)


@dataclass(frozen=True, eq=False)
class Matter:
    """What a piece is made of, in its own frame.

    `inertia` (SI) is at 1 kg/m³, unless it is `fixed`, as a report's is. `volume` is in m³, and
    `box` (2, 3) has the corners [m]. `solids` gives the solids [mm], which are none for a report.
    Unless they are `exact`, they only stand in for it, as they do for a `mesh` [mm]. Matter from a
    file has a `key`, which is the same in every run for as long as the file is.
    """

    inertia: Inertia
    volume: float | None
    box: Array | None = None
    solids: Callable[[], "list[cq.Solid]"] = list
    exact: bool = False
    fixed: bool = False
    notes: tuple[str, ...] = ()
    mesh: Callable[[], "trimesh.Trimesh | None"] = lambda: None
    key: str = ""


@dataclass(frozen=True, eq=False)
class MassSource:
    """One placed part; the fields are those of a `Component`. It is weighed on first use.

    `solids` gives a piece for each of its solids, if it has several. `like` is equal for copies
    of one part. `unweighed` gives its matter's solids, where that is quicker without weighing.
    """

    name: str
    weigh: Callable[[], Matter]
    pose: Pose = field(default_factory=Pose)
    parents: tuple[str, ...] = ()
    product: str = ""
    density: float | None = None
    material: str | None = None
    doubt: str = ""
    solids: "Callable[[], Sequence[MassSource]]" = tuple
    like: Hashable = None
    unweighed: "Callable[[], list[cq.Solid]] | None" = None

    @property
    def stated(self) -> Material | None:
        """The material that the file gives it."""
        return stated_material(self.material, self.density) if self.density else None


@dataclass(frozen=True, eq=False)
class Contents:
    """The `pieces` of a file or shape, and `notes` on it as a whole.

    `linked` pieces move against each other, as a URDF's links do, so they never add up. Where
    the pieces are only the solids of one part, that part is the `whole`.
    """

    pieces: tuple[MassSource, ...]
    notes: tuple[str, ...] = ()
    linked: bool = False
    whole: MassSource | None = None

    def chosen(self, names: Sequence[str] | None, own_frame: bool = False) -> list[MassSource]:
        """The pieces that `names` choose, or all; with `own_frame`, seen from the first."""
        pieces = [self.whole] if self.whole else list(self.pieces)
        if names is not None:
            pieces = list(dict.fromkeys(piece for name in names for piece in self.named(name)))
        if self.linked and len(pieces) > 1:
            raise InputError(
                f"it has {len(self.pieces)} links, each in a frame of its own. Name one as the "
                f"part. {suggest('', [piece.name for piece in self.pieces])}"
            )
        if not own_frame:
            return pieces
        back = pieces[0].pose.inverse()
        return [replace(piece, pose=back @ piece.pose) for piece in pieces]

    def named(self, name: str) -> list[MassSource]:
        """The piece of this name or path, else all in this sub-assembly or of this product.

        "engine#3" is the third solid of the part "engine".
        """
        tests: list[Callable[[MassSource], bool]] = [
            lambda piece: piece.name == name,
            lambda piece: f"{'/'.join(piece.parents)}/{piece.name}" == name,
            lambda piece: f"/{name}/" in f"/{'/'.join(piece.parents)}/",
            lambda piece: piece.product == name,
        ]
        for test in tests:
            if found := list(filter(test, self.pieces)):
                return found
        owners = (piece for piece in self.pieces if name.startswith(piece.name))
        if found := [solid for piece in owners for solid in piece.solids() if solid.name == name]:
            return found
        known = (known for piece in self.pieces for known in (piece.name, *piece.parents))
        raise InputError(f"it has no part {name!r}. {suggest(name, dict.fromkeys(known))}")


def placed_box(box: Array, pose: Pose) -> Array:
    """The corners (2, 3) of a box that holds `box` when its frame stands at `pose`."""
    center = pose.apply(box.mean(axis=0))
    half = np.abs(pose.rotation) @ (box[1] - box[0]) / 2
    return np.array([center - half, center + half])


def assumed_unit_note(box: Array, given: bool) -> list[str]:
    """For a file that states no unit: the size that results, and a warning if that is odd."""
    sides = np.ptp(box, axis=0) * MM
    size = " × ".join(f"{side:.4g}" for side in sides) + " mm"
    if _USUAL[0] <= sides.max() <= _USUAL[1]:
        return [f"it states no unit, so mm is assumed: it measures {size}."] * (not given)
    likely = (
        'may be in metres ("m") or inches ("in")' if sides.max() < _USUAL[0] else "may be finer"
    )
    return [
        f"warning: in {'the unit given' if given else 'the assumed mm'} it measures {size}, which "
        f"is implausible for a part. Its unit {likely}: give it with --unit, or unit in a design."
    ]
