"""The files from which a shop cuts the groove: in the cam's frame, seen from +z, in mm."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from geombal_cad.cam.arcs import entity, tangent_arcs
from geombal_cad.cam.groove import Blank, Trace, flank_spline
from geombal_cad.cam.solids import key_sizes
from geombal_cad.cam.unit import Unit
from geombal_cad.files import Circle, Line, Spline, write_dxf
from geombal_cad.files.dxf import Entity
from geombal_cad.plane import xy
from geombal_cad.spaces.outline import Edge
from geombal_cad.units import MM
from geombal_solver.arrays import Array, Complexes

_CURVES = {"pitch": 0, "inner": -1, "outer": 1}
#: The ending of the name of the DXF that has the groove as splines.
SPLINE_FILE = "-spline.dxf"


@dataclass(frozen=True)
class Drawings:
    """The groove of `trace`, turned by `angle` [rad] from the unit's frame into the cam's.

    The turn is `sense` (±1) times the drive angle. Tables have `rows` points a revolution, and the
    arcs keep within `tolerance` [mm].
    """

    unit: Unit
    trace: Trace
    blank: Blank
    angle: float
    sense: int
    rows: int
    tolerance: float

    def writers(self) -> dict[str, Callable[[Path], None]]:
        """As `Part.drawings` takes them."""
        # SolidWorks reads a bare number in the document's unit, which may be inches.
        curves = {
            f"-{name}{ending}": partial(self._xyz, side, unit)
            for ending, unit in ((".xyz", ""), (".sldcrv", "mm"))
            for name, side in _CURVES.items()
        }
        outlines = {".dxf": self._arc_entities, SPLINE_FILE: self._spline_entities}
        dxfs = {ending: partial(self._dxf, entities) for ending, entities in outlines.items()}
        return {**dxfs, ".csv": self._csv, **curves}

    def dxf_pitch(self) -> tuple[Complexes, Complexes]:
        """Points [m] and outward normals of the DXF's pitch curve, in the unit's frame."""
        arcs, shares = self._arcs(0), np.arange(8) / 8
        points = np.concatenate([arc.points(shares) for arc in arcs])
        tangents = np.array([arc.heading(share) for arc in arcs for share in shares])
        back = cmath.rect(1, -self.angle)
        return np.asarray(points * back / MM, complex), 1j * tangents * back

    def spline_pitch(self) -> tuple[Complexes, Complexes]:
        """The same of the spline DXF's pitch curve."""
        spline = self._spline(0)
        turns = np.linspace(0, 2 * np.pi, 4 * len(spline.c), endpoint=False)
        points, tangents = (spline(turns, order) @ [1, 1j] for order in (0, 1))
        back = cmath.rect(1, -self.angle)
        return points * back / MM, 1j * tangents / np.abs(tangents) * back

    def _spline(self, side: int) -> Any:
        """The solid's own spline, clamped at its seam, as few programs read a periodic one."""
        periodic, knots = flank_spline(self.trace, side * self.unit.half_width, self.unit)
        cosine, sine = math.cos(self.angle), math.sin(self.angle)
        turn = np.array([[cosine, sine], [-sine, cosine]])
        seam = [(order, periodic(0.0, order) @ turn) for order in (1, 2)]
        return make_interp_spline(knots, periodic(knots) @ turn, k=5, bc_type=(seam, seam))

    def _spline_entities(self, side: int) -> list[Entity]:
        spline = self._spline(side)
        return [Spline(spline.k, spline.t.tolist(), spline.c.tolist())]

    def _arc_entities(self, side: int) -> list[Entity]:
        return [entity(arc) for arc in self._arcs(side)]

    def _arcs(self, side: int) -> list[Edge]:
        return tangent_arcs(partial(self._curve, side), self.tolerance)

    def _curve(self, side: int, turns: Array) -> tuple[Complexes, Complexes]:
        profile, turn = self.trace(turns), cmath.rect(1, self.angle)
        points = profile.curve(side * self.unit.half_width / MM) * MM
        return points * turn, -1j * profile.normal * np.exp(-1j * turns) * turn

    @property
    def _angles(self) -> Array:
        return np.linspace(0, 2 * np.pi, self.rows, endpoint=False)

    def _dxf(self, entities: Callable[[int], list[Entity]], path: Path) -> None:
        unit, turn = self.unit, cmath.rect(1, self.angle)
        layers = {name.upper(): entities(side) for name, side in _CURVES.items()}
        width, _, depth = key_sizes(unit.spindle)
        mouth = math.sqrt(unit.spindle**2 - width**2 / 4)
        corners = [
            xy(complex(x, y * width / 2) * turn)
            for x, y in [(mouth, 1), (depth, 1), (depth, -1), (mouth, -1)]
        ]
        layers["BOSS"] = [Circle(xy(self.blank.center * turn), self.blank.radius)]
        layers["RIM"] = [Circle((0, 0), self.blank.rim)]
        layers["BORE"] = [Circle((0, 0), unit.sizes.bore * MM)]
        layers["SPINDLE"] = [Circle((0, 0), unit.spindle), *map(Line, corners, corners[1:])]
        write_dxf(path, layers)

    def _xyz(self, side: int, unit: str, path: Path) -> None:
        """SolidWorks closes a curve whose last point repeats its first."""
        points = self._curve(side, self.sense * self._angles)[0][np.r_[: self.rows, 0]]
        z = np.full(len(points), self.unit.z(self.unit.groove[1]))
        np.savetxt(path, np.column_stack([points.real, points.imag, z]), f"%.7f{unit}", " ")

    def _csv(self, path: Path) -> None:
        turns = self.sense * self._angles
        profile, columns = self.trace(turns), {"drive_angle_deg": np.degrees(self._angles)}
        for name, side in _CURVES.items():
            points = self._curve(side, turns)[0]
            columns |= {f"{name}_x_mm": points.real, f"{name}_y_mm": points.imag}
        columns["pressure_angle_deg"] = np.degrees(profile.pressure_angle)
        columns["curvature_per_mm"] = profile.curvature / MM
        table = np.column_stack(list(columns.values()))
        np.savetxt(path, table, "%.10g", ",", header=",".join(columns), comments="")
