"""The pins and bores of a part that is only a mesh. Lengths are in metres."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import trimesh

from geombal_cad.joints.contacts import by_direction
from geombal_cad.joints.features import Round
from geombal_cad.joints.survey import Features
from geombal_cad.plane import fitted_center, wrap_of
from geombal_solver.arrays import Array
from geombal_solver.inertia import Inertia
from geombal_solver.lines import upright
from geombal_solver.pose import Pose

#: Facets of one cylinder meet at less than this angle [rad], so it has nine sides or more.
_SMOOTH = 0.72
#: A facet lies along an axis to within this angle [rad], and its corners on a circle to this share.
_ALONG, _ROUNDNESS = 0.02, 0.005
#: So many of the largest planes give a direction to try.
_DIRECTIONS = 4


def mesh_features(part: str, mesh: trimesh.Trimesh, bulk: Inertia) -> Features:
    """The features of a closed `mesh` [m], whose `bulk` is at unit density."""
    normals = mesh.face_normals
    keys = np.round(normals * np.sign(normals @ [1.0, 0.61, 0.37])[:, None], 3)
    _, planes = np.unique(keys + 0.0, axis=0, return_inverse=True)
    areas = np.bincount(planes.ravel(), mesh.area_faces)
    largest = [np.flatnonzero(planes.ravel() == k) for k in np.argsort(-areas)[:_DIRECTIONS]]
    axes = [upright(normals[own[mesh.area_faces[own].argmax()]]) for own in largest]
    axes += [*bulk.principal()[1].T, *np.eye(3)]
    distinct = [axes[group[0]] for group in by_direction(axes)]
    rounds = [one for axis in distinct for one in _rounds(part, mesh, axis)]
    return Features(bulk, np.array(list(product(*mesh.bounds.T))), rounds)


def _rounds(part: str, mesh: trimesh.Trimesh, about: Array) -> Iterator[Round]:
    is_wall = abs(mesh.face_normals @ about) < _ALONG
    pairs = mesh.face_adjacency
    smooth = pairs[is_wall[pairs].all(axis=1) & (mesh.face_adjacency_angles < _SMOOTH)]
    for faces in trimesh.graph.connected_components(smooth, min_len=12):
        normals = mesh.face_normals[faces]
        # The patch's own normals give its axis better than the direction that was tried.
        axis = upright(np.linalg.eigh((normals.T * mesh.area_faces[faces]) @ normals)[1][:, 0])
        frame = Pose.from_axis(np.zeros(3), axis)
        points = mesh.vertices[np.unique(mesh.faces[faces])] @ frame.rotation
        center, radii = fitted_center(points[:, :2])
        if np.ptp(radii) < _ROUNDNESS * radii.mean():
            arms = (mesh.triangles_center[faces] @ frame.rotation)[:, :2] - center
            is_bore = bool((arms * (normals @ frame.rotation)[:, :2]).sum() < 0)
            low, high = points[:, 2].min(), points[:, 2].max()
            middle, wrap = frame.apply([*center, (low + high) / 2]), wrap_of(points[:, :2] - center)
            yield Round(part, middle, axis, float(radii.mean()), float(high - low), is_bore, wrap)
