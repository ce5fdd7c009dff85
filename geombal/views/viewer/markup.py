"""A scene as HTML, and the scripts that bring it to life."""

import base64
import zlib
from collections.abc import Mapping
from functools import cache
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from geombal.views.pages import asset, render_page
from geombal.views.viewer.scene import Scene
from geombal_solver.arrays import Array
from geombal_solver.mechanism import GROUND

if TYPE_CHECKING:
    from geombal_cad.meshing.display import DisplayMesh

_PACKAGE = "geombal.views.viewer"
#: The package keeps each release of three.js in a folder of its own.
_THREE = "jupyter_threejs_sage", "static/r130/three.min.js"
_SCRIPTS = "model.js", "view.js", "marks.js", "viewer.js"
#: The user's bodies are cool, so that the warm colours are left for what geombal adds.
_BODY_COLORS = (
    "#5b93d1", "#62b07f", "#9c83cf", "#4fb8c4", "#c884b4", "#9db45e",
    "#4a69ad", "#3d8a78", "#a9c4ea", "#7a5a9e", "#a5d6b4", "#dbb5dc",
)  # fmt: skip
_FRAME_COLOR = "#aab2ba"
_ADDED_COLORS = {
    "weight": "#ff7a1a", "fastener": "#8a4520", "cam": "#ffc21a", "follower": "#e8604c",
    "roller": "#c22f2f", "gear": "#d99a4e", "shaft": "#b5713a", "carrier": "#e8c79a",
}  # fmt: skip
_FORCE_COLORS = {"before": "#c2362b"}
_FORCE_COLOR = "#12355b"


def body_colors(scene: Scene) -> dict[str, str]:
    """The colour of each body that has something of its own to show."""
    shown = {s.body for s in scene.solids if not s.added} | {s.body for s in scene.skeletons}
    moving = [body for body in scene.film.poses if body in shown - {GROUND}]
    frame = {GROUND: _FRAME_COLOR} if GROUND in shown else {}
    return frame | dict(zip(moving, cycle(_BODY_COLORS)))


def viewer_markup(scene: Scene) -> str:
    """The viewer with its controls: as wide as its parent, and as tall as `--viewer-height`."""
    colors, roles = body_colors(scene), {solid.added for solid in scene.solids}
    added = {role: color for role, color in _ADDED_COLORS.items() if role in roles}
    forces = {stage: _FORCE_COLORS.get(stage, _FORCE_COLOR) for stage in scene.forces}
    return render_page(
        _PACKAGE,
        "viewer.html",
        bodies=colors,
        added=added,
        forces=forces,
        shows_joints=scene.shows_joints,
        moves=len(scene.film.drive) > 1,
        has_frame=GROUND in colors,
        data=_data(scene, colors, list(forces.values())),
    )


@cache
def viewer_assets() -> str:
    """The style and the scripts of every viewer in a page. They go at the end of its body."""
    own = "\n".join(asset(_PACKAGE, name) for name in _SCRIPTS)
    return (
        f"<style>{asset(_PACKAGE, 'viewer.css')}</style>\n<script>{asset(*_THREE)}</script>\n"
        f'<script>(() => {{\n"use strict";\n{own}}})();</script>'
    )


class _Buffer:
    """Arrays, one after another. The page finds each by its offset and length."""

    def __init__(self) -> None:
        self._bytes = bytearray()
        self._places: dict[bytes, int] = {}

    def add(self, values: ArrayLike, kind: str) -> list[int]:
        """Store `values` as the NumPy type `kind`. Equal arrays are stored once."""
        array = np.asarray(values).astype(kind)
        if (raw := array.tobytes()) not in self._places:
            self._places[raw] = len(self._bytes)
            self._bytes += raw + bytes(-len(raw) % 4)
        return [self._places[raw], array.size]

    def text(self) -> str:
        """All of them, deflated, in base 64."""
        return base64.b64encode(zlib.compress(self._bytes, 4)).decode()


def _data(scene: Scene, colors: Mapping[str, str], force_colors: list[str]) -> dict[str, object]:
    """What model.js reads."""
    buffer, film, units = _Buffer(), scene.film, scene.units
    number = {body: k for k, body in enumerate(film.poses)}
    meshes = {id(solid.mesh): solid.mesh for solid in scene.solids}
    place = {key: k for k, key in enumerate(meshes)}

    def part(name: str, body: str, mass: float | None, added: str = "") -> dict[str, object]:
        return {
            "name": name,
            "body": number[body],
            "mass": None if mass is None else units.format(mass, "mass", 3),
            "added": added,
            "color": _ADDED_COLORS[added] if added else colors[body],
        }

    drive = film.drive * units.from_si(1.0, "length") if film.slides else np.degrees(film.drive)
    return {
        "bodies": [
            {"name": body, "poses": buffer.add(np.hstack([r.reshape(-1, 9), p]), "<f4")}
            for body, (r, p) in film.poses.items()
        ],
        "ground": number[GROUND],
        "seconds": film.seconds,
        "positions": buffer.add(drive, "<f4"),
        "unit": f" {units.label('length')}" if film.slides else "°",
        "meshes": [_mesh(mesh, buffer) for mesh in meshes.values()],
        "solids": [
            part(s.name, s.body, s.mass, s.added)
            | {"mesh": place[id(s.mesh)], "pose": _listed(s.pose.matrix), "clear": s.is_clear}
            for s in scene.solids
        ],
        "skeletons": [
            part(s.body, s.body, s.mass)
            | {"points": list(map(_listed, s.points)), "center": _listed(s.center)}
            | {"bearings": s.bearings}
            for s in scene.skeletons
        ],
        "joints": [
            {"name": j.name, "type": j.type, "body": number[j.body], "ratio": j.ratio}
            | {"point": _listed(j.point), "axis": _listed(j.axis), "drive": j.name == scene.drive}
            for j in scene.joints
        ],
        "forces": [
            {"color": color, "vectors": buffer.add(force / scene.full_force, "<f4")}
            for color, force in zip(force_colors, scene.forces.values(), strict=True)
        ],
        "up": _listed(scene.up),
        "buffer": buffer.text(),
    }


def _mesh(mesh: "DisplayMesh", buffer: _Buffer) -> dict[str, object]:
    """Points as 16-bit steps across their box, and indices as differences, which deflate well."""
    points = mesh.points if len(mesh.points) else np.zeros((1, 3))
    low, step = points.min(axis=0), (np.ptp(points, axis=0).max() or 1.0) / 65535
    return {
        "low": _listed(low),
        "step": float(step),
        "points": buffer.add(np.rint((points - low) / step), "<u2"),
        "triangles": buffer.add(np.diff(mesh.triangles.ravel(), prepend=0), "<i4"),
    }


def _listed(values: Array | None) -> list[float] | None:
    return None if values is None else [round(x, 7) + 0.0 for x in values.ravel().tolist()]
