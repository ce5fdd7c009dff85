"""Closes a mesh as people export it, or says why it cannot be closed."""

import numpy as np

from geombal_cad.meshing import topology
from geombal_solver.arrays import Array, Indices
from geombal_solver.errors import InputError

#: Open edges this close, as shares of the mesh's size, are one edge. The finest is tried first.
_GAPS = (1e-7, 2e-6, 2e-5)
#: Holes may leave this share of the volume in doubt; flat facets may be this share of the area.
_DOUBT, _MISSING_AREA = 1e-4, 0.26
_MAX_OPEN_EDGES = 50_000
_WAY_OUT = "Repair it in a mesh editor, or export the solid as STEP."


def mended(vertices: Array, faces: Indices) -> tuple[Array, Indices, list[str]]:
    """A closed mesh [mm] whose neighbouring faces agree in their sense, and what that took."""
    notes: list[str] = []
    size = float(np.linalg.norm(np.ptp(vertices, axis=0)))
    for gap in _GAPS:
        if _is_sound(faces):
            return vertices, faces, notes
        faces = topology.welded(vertices, faces, gap * size)
    # Some exporters write a triangle twice, or each triangle from both sides.
    single = faces[np.sort(np.unique(np.sort(faces, axis=1), axis=0, return_index=True)[1])]
    trials = [*([_agreeing(single)] if len(single) < len(faces) else []), _agreeing(faces)]
    best, turned = min(trials, key=lambda trial: len(topology.open_edges(trial[0])))
    if turned:
        notes.append(f"triangles that faced the wrong way were turned ({turned}).")
    if len(best) < len(faces):
        notes.append(
            f"triangles that were there twice were counted once ({len(faces) - len(best)})."
        )
    edges = topology.open_edges(best)
    if len(edges) > _MAX_OPEN_EDGES:
        raise InputError(f"it is not closed: {len(edges):,} edges are open. {_WAY_OUT}")
    # A face that is divided more finely than its neighbour leaves a crack between them.
    best = topology.stitched(vertices, best, _GAPS[1] * size)
    loops = topology.rims(topology.open_edges(best))
    notes += _judge_holes(vertices, best, loops, size)
    return *topology.capped(vertices, best, loops), notes


def _is_sound(faces: Indices) -> bool:
    agree = topology.neighbours(faces)[2]
    return 2 * int(agree.sum()) == faces.size


def _agreeing(faces: Indices) -> tuple[Indices, int]:
    """`faces` wound consistently, by flipping as few as possible, and how many were flipped."""
    count = len(faces)
    first, second, agree = topology.neighbours(faces)
    # Each face is there twice, as it is and turned; an edge joins the copies that agree.
    second = second + count * ~agree
    ends = np.append(first, first + count), np.append(second, (second + count) % (2 * count))
    labels = topology.groups(2 * count, *ends)
    own, other = labels[:count], labels[count:]
    votes = np.bincount(own, minlength=2 * count)
    turn = (votes[other] > votes[own]) | ((votes[other] == votes[own]) & (other < own))
    return np.where(turn[:, None], faces[:, ::-1], faces), int(turn.sum())


def _judge_holes(vertices: Array, faces: Indices, loops: list[Indices], size: float) -> list[str]:
    """A hole may be filled if it is a crack, a lost facet, or too small to matter."""
    if not loops:
        return []
    corners = (vertices - vertices.mean(axis=0))[faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    surface = np.linalg.norm(normals, axis=1).sum() / 2
    volume = abs(np.einsum("ij,ij->", normals, corners[:, 0])) / 6
    count, missing, doubt, worst = 0, 0.0, 0.0, (0.0, vertices[0], 0.0)
    for loop in loops:
        middle = vertices[loop].mean(axis=0)
        rim = vertices[loop] - middle
        fans = np.cross(rim, np.roll(rim, -1, axis=0))
        area, width = np.linalg.norm(fans, axis=1).sum() / 2, 2 * np.linalg.norm(rim, axis=1).max()
        if area < 1e-6 * size * width:
            continue
        count, missing = count + 1, missing + area
        is_flat = np.linalg.norm(fans.sum(axis=0)) / 2 > area * (1 - 1e-6)
        if not (len(loop) == 3 or (len(loop) == 4 and is_flat)):
            doubt += area * min(width, np.sqrt(area)) / 3
        worst = max(worst, (area, middle, width), key=lambda hole: hole[0])
    where = f"{worst[2]:.3g} mm across, at ({', '.join(f'{x:.4g}' for x in worst[1])}) mm"
    if doubt > _DOUBT * volume or missing > _MISSING_AREA * surface:
        raise InputError(
            f"the mesh is not watertight: it has a hole that cannot be mended, {where}. {_WAY_OUT}"
        )
    holes = "a hole," if count == 1 else f"{count} holes, the largest"
    return [f"the mesh had {holes} {where}. It was mended by filling flat."] * bool(count)
