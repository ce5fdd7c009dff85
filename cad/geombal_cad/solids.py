"""Makes sound solids of what a model holds: loose faces are sewn, and overlaps count once."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import cadquery as cq
import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from OCP.BRepClass3d import BRepClass3d_SolidClassifier
from OCP.TopAbs import TopAbs_FACE, TopAbs_IN, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS_Shell, TopoDS_Solid

from geombal_cad.boxes import overlapping_pairs
from geombal_cad.integration import enclosed, solid_inertia
from geombal_cad.shapes import as_one
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import InputError

#: The gaps that sewing closes, as shares of the model's size. It tries the finest first.
_GAPS = (1e-7, 1e-5, 1e-4)
#: Faces of one solid may miss each other by this much [mm].
_TOUCH = 1e-5


def bounds(shape: cq.Shape) -> Array:
    """The low and high corners (2, 3) [mm] of a box that holds the shape; it may be loose."""
    box = Bnd_Box()
    BRepBndLib.Add_s(shape.wrapped, box, False)
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()])


def closed_solids(shape: cq.Shape) -> tuple[cq.Shape | None, list[str]]:
    """The solids of `shape`, or those that its faces enclose, and notes on what else it held."""
    if any(BRep_Tool.Surface_s(face.wrapped) is None for face in shape.Faces()):
        raise InputError(
            "it has triangles in place of exact faces. Export it as solids, or as STL."
        )
    solids = []
    for solid in shape.Solids():
        if all(BRep_Tool.IsClosed_s(shell.wrapped) for shell in solid.Shells()):
            solids.append(solid)
            continue
        sewn, open_faces = _sewn([solid.Faces()])
        if open_faces:
            raise InputError(
                "a solid in it has a hole that cannot be mended: its faces do not close. "
                "Repair it in your CAD system, and export it again."
            )
        solids += sewn
    left = len(loose_faces(shape))
    if left and not solids:
        solids, left = sewn_faces(shape)
        if solids and left:
            raise InputError(
                f"it has a hole that cannot be mended: {left} of its faces enclose nothing. "
                "Remove or close them, or export solids as STEP."
            )
    elif left:
        # Surfaces round or within a solid are an envelope or a copy, and not more material.
        with suppress(InputError):
            apart = [new for new in sewn_faces(shape)[0] if not _is_nested(new, solids)]
            solids, left = solids + apart, left - sum(len(new.Faces()) for new in apart)
    notes = [f"faces that belong to no solid were left out ({left})."] * bool(left)
    if not solids:
        return None, notes
    return as_one(solids), notes


def _is_nested(one: cq.Solid, others: Sequence[cq.Solid]) -> bool:
    """Whether the box of `one` holds that of another, or lies in it."""
    reach = (bounds(one) - np.array([bounds(other) for other in others])) * [[-1], [1]]
    return bool(((reach > -0.01).all(axis=(1, 2)) | (reach < 0.01).all(axis=(1, 2))).any())


def sewn_faces(shape: cq.Shape) -> tuple[list[cq.Solid], int]:
    """The solids that the loose faces of `shape` enclose, and how many faces are on none."""
    return _sewn(_face_groups(shape))


def loose_faces(shape: cq.Shape) -> list[cq.Face]:
    """The faces of `shape` that belong to no solid."""
    explorer, faces = TopExp_Explorer(shape.wrapped, TopAbs_FACE, TopAbs_SOLID), []
    while explorer.More():
        faces.append(cq.Face(explorer.Current()))
        explorer.Next()
    return faces


def _sewn(groups: Sequence[Sequence[cq.Face]]) -> tuple[list[cq.Solid], int]:
    """The solids that faces enclose, and how many are on none. Each group is tried alone first."""
    closed: list[cq.Shell] = []
    pool: list[cq.Face] = []
    for faces in groups:
        shells, open_faces = _closed_shells(faces) if len(groups) > 1 else ([], 1)
        if open_faces:
            pool += faces
        else:
            closed += shells
    shells, open_faces = _closed_shells(pool) if pool else ([], 0)
    return nested_solids(closed + shells), open_faces


def _closed_shells(faces: Sequence[cq.Face]) -> tuple[list[cq.Shell], int]:
    size = float(np.linalg.norm(np.ptp(bounds(cq.Compound.makeCompound(faces)), axis=0)))
    for gap in _GAPS:
        whole = cq.Shape.cast(_sewing(faces, gap * size, False).SewedShape())
        # A whole sphere or torus is one face, and sewing makes no shell of it.
        joined = {face for shell in whole.Shells() for face in shell.Faces()}
        alone = [face for face in whole.Faces() if face not in joined]
        shells = [*whole.Shells(), *map(_shell_of, alone)]
        closed = [shell for shell in shells if BRep_Tool.IsClosed_s(shell.wrapped)]
        open_faces = len(whole.Faces()) - sum(len(shell.Faces()) for shell in closed)
        if not open_faces:
            break
    # Where more than two faces meet at an edge, sewing may join those of different solids.
    if closed and _sewing(faces, gap * size, True).NbMultipleEdges():
        raise InputError(
            "it has only the surfaces of solids that touch, and they cannot be told apart. "
            "Export solids, as STEP, or each part by itself."
        )
    return closed, open_faces


def _sewing(faces: Sequence[cq.Face], gap: float, branching: bool) -> Any:
    sewing = BRepBuilderAPI_Sewing(gap)
    sewing.SetNonManifoldMode(branching)
    for face in faces:
        sewing.Add(face.copy().wrapped)
    sewing.Perform()
    return sewing


def _face_groups(shape: cq.Shape) -> list[list[cq.Face]]:
    """The faces that are in no solid, as the model groups them."""
    if not isinstance(shape, cq.Compound):
        return [faces] if (faces := loose_faces(shape)) else []
    own = [child for child in shape if isinstance(child, cq.Face)]
    below = [_face_groups(child) for child in shape if not isinstance(child, cq.Face)]
    return [group for groups in [[own], *below] for group in groups if group]


def _shell_of(face: cq.Face) -> cq.Shell:
    shell, builder = TopoDS_Shell(), BRep_Builder()
    builder.MakeShell(shell)
    builder.Add(shell, face.wrapped)
    return cq.Shell(shell)


def nested_solids(shells: Sequence[cq.Shell]) -> list[cq.Solid]:
    """Solids from closed shells: one that lies in another's material is a void."""
    volumes = {shell: enclosed(shell).mass for shell in shells}
    groups: list[list[Any]] = []
    for shell in sorted(shells, key=lambda shell: -abs(volumes[shell])):
        outward = shell.wrapped if volumes[shell] > 0 else shell.wrapped.Reversed()
        host = next((group for group in groups if _holds(_solid_of(group), shell)), None)
        if host is None:
            groups.append([outward])
        else:
            host.append(outward.Reversed())
    return [_solid_of(group) for group in groups]


def _holds(solid: cq.Solid, shell: cq.Shell) -> bool:
    outer, inner = bounds(solid), bounds(shell)
    if (inner[0] > outer[1]).any() or (inner[1] < outer[0]).any():
        return False
    classifier = BRepClass3d_SolidClassifier(solid.wrapped)
    for vertex in shell.Vertices()[:50]:
        classifier.Perform(BRep_Tool.Pnt_s(vertex.wrapped), _TOUCH)
        if classifier.State() != TopAbs_IN:
            return False
    return True


def _solid_of(shells: Sequence[Any]) -> cq.Solid:
    solid, builder = TopoDS_Solid(), BRep_Builder()
    builder.MakeSolid(solid)
    for shell in shells:
        builder.Add(solid, shell)
    return cq.Solid(solid)


def outward(solid: cq.Solid) -> cq.Solid:
    """`solid`, turned the right way out if it is inside out."""
    if enclosed(solid).mass >= 0:
        return solid
    return _solid_of([shell.wrapped.Reversed() for shell in solid.Shells()])


def shared_volume(first: cq.Shape, second: cq.Shape) -> float:
    """The volume that two solids have in common, as a share of the smaller one's."""
    if not len(overlapping_pairs(np.array([bounds(first), bounds(second)]), _TOUCH)):
        return 0.0
    if not (common := first.intersect(second)).Solids():
        return 0.0
    shared, *each = (solid_inertia(shape, 1.0).mass for shape in (common, first, second))
    return shared / min(each)


def united(solids: Sequence[cq.Solid]) -> tuple[list[cq.Solid], float]:
    """`solids` with those that overlap fused, and the volume [m³] that they shared."""
    if len(solids) < 2:
        return list(solids), 0.0
    pairs = overlapping_pairs(np.array([bounds(solid) for solid in solids]), 10 * _TOUCH)
    volumes = [solid_inertia(solid, 1.0).mass for solid in solids]
    leader = list(range(len(solids)))
    for a, b in pairs.tolist():
        if leader[a] != leader[b] and shared_volume(solids[a], solids[b]) > 1e-7:
            leader = [leader[a] if own == leader[b] else own for own in leader]
    result, lost = [], 0.0
    for head in dict.fromkeys(leader):
        members = [index for index, own in enumerate(leader) if own == head]
        first, *others = (solids[index] for index in members)
        if not others:
            result.append(first)
            continue
        fused = first.fuse(*others).Solids()
        volume = sum(solid_inertia(solid, 1.0).mass for solid in fused)
        apart = [volumes[index] for index in members]
        if not max(apart) * (1 - 1e-6) <= volume <= sum(apart):
            raise InputError(
                f"its solids overlap, and cannot be fused ({sum(apart) * MM**3:.6g} mm³ apart). "
                "Combine them in your CAD system."
            )
        result += fused
        lost += sum(apart) - volume
    return result, lost
