"""Where the parts of a machine run into each other, and which of that is only how it was drawn."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np
from manifold3d import Manifold, OpType

from geombal_cad.clearance.pairs import Pair, Pairs
from geombal_cad.clearance.paths import Moving
from geombal_cad.clearance.surface import SAG
from geombal_cad.part import Part
from geombal_cad.plane import wrap_of
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose

#: A "fit" is at a joint, "teeth" are gears in mesh, and "drawn" is any other overlap that the
#: parts have at the start. One that comes or deepens as the machine turns is a "jam".
Kind = Literal["jam", "fit", "teeth", "drawn"]
#: An overlap of the drawing may grow to this many times its depth, plus a margin [mm].
_GROWTH, _MARGIN = 2.0, 0.1
#: A pin's misfit is at most this deep [mm], and goes at least this far round its bore [rad].
_MISFIT, _ARC = 0.5, np.pi / 3
#: Times at which an overlap is measured: all through the cycle, and ever nearer to its onset.
_SPREAD, _STEPS = np.arange(24) / 24, np.outer(0.5 ** np.arange(6, 13, 2), (1, -1)).ravel()
_CUBE = np.array(list(product((-1.0, 1.0), repeat=3)))


@dataclass(frozen=True)
class Overlap:
    """Two parts, by name, share about this `volume` [m³] at a drive `angle` [rad]."""

    first: str
    second: str
    kind: Kind
    volume: float
    angle: float


def find_overlaps(
    pairs: Iterable[tuple[Part, Part]],
    motion: Moving,
    start: float = 0.0,
    geared: Collection[str] = (),
) -> list[Overlap]:
    """Those `pairs` that overlap by more than about 0.1 mm through the `motion`, largest first.

    The parts were drawn at the drive angle `start`. The `geared` bodies turn in step.
    """
    moving, period, found = Pairs(motion), motion.period, []
    for first, second in pairs:
        pair = moving.near(first, second)
        if pair is None or (onset := pair.overlap()) is None:
            continue
        # Teeth meet all through the cycle, and anything else on two geared shafts now and then.
        meshing = {first.body, second.body} <= set(geared) and all(
            stretch.overlap() is not None for stretch in pair.stretches(8)
        )
        if meshing:
            found.append(Overlap(first.name, second.name, "teeth", 0.0, onset * period))
        elif judged := _judged(pair, start / period % 1, onset):
            kind, time = judged
            shared = pair.fixed.solid ^ pair.moving.solid.transform(pair.placement(time).T)
            volume = shared.volume() / MM**3
            found.append(Overlap(first.name, second.name, kind, volume, time * period))
    return sorted(found, key=lambda overlap: -overlap.volume)


@dataclass(frozen=True, eq=False)
class _Piece:
    """One connected piece of an overlap [mm]. Its `corners` are in each part's frame, fixed first.

    `depth` is twice its `volume` over its area, which for a film is its thickness.
    """

    corners: tuple[Array, Array]
    volume: float
    depth: float

    def is_like(self, drawn: "_Piece") -> bool:
        """Whether it is at the same place of either part, and not much deeper."""
        return self.depth <= _GROWTH * drawn.depth + _MARGIN and any(
            (own.min(axis=0) <= other.max(axis=0) + 2 * _MARGIN).all()
            and (other.min(axis=0) <= own.max(axis=0) + 2 * _MARGIN).all()
            for own, other in zip(self.corners, drawn.corners, strict=True)
        )

    def about_axis(self, pair: Pair) -> tuple[float, float]:
        """How far it goes round the axis of the pair's joint [rad], and its radial size [mm]."""
        point, direction = pair.bearing.pivot or (None, None)
        if point is None or direction is None:
            return 0.0, np.inf
        into = Pose.from_axis(point - pair.moving.center, direction).inverse()
        flat = into.apply(self.corners[1])[:, :2]
        return wrap_of(flat), float(np.ptp(np.hypot(*flat.T)))


def _judged(pair: Pair, start: float, onset: float) -> tuple[Kind, float] | None:
    """The worst kind of overlap that a pair has, and its time. A mere film is none."""
    drawn = _pieces(pair, start)
    # Without what is drawn, a new overlap is measured by itself even where the two would merge.
    rest = _without(pair, drawn) if drawn else pair
    later = onset if rest is pair else rest.overlap() if rest else None
    misfits, jams = list[float](), dict[float, float]()
    for time in () if later is None else (later, *(later + _STEPS) % 1, *_SPREAD):
        for piece in _pieces(rest or pair, time):
            if piece.depth < SAG or any(map(piece.is_like, drawn)):
                continue
            arc, across = piece.about_axis(pair)
            if arc > _ARC and across < _MISFIT:
                misfits.append(time)
            else:
                jams[time] = jams.get(time, 0.0) + piece.volume
    if jams:
        return "jam", max(jams, key=jams.__getitem__)
    if deep := [piece for piece in drawn if piece.depth > SAG / 2]:
        slides = pair.bearing.exists and (pair.bearing.pivot or (None, None))[1] is None
        on_pin = all(piece.about_axis(pair)[0] > _ARC for piece in deep)
        return "fit" if slides or on_pin else "drawn", start
    return ("fit", misfits[0]) if misfits else None


def _pieces(pair: Pair, time: float) -> list[_Piece]:
    """What the two cores share at a time. Parts that only touch share nothing."""
    rows = pair.placement(time)
    shared, pieces = pair.fixed.core.solid ^ pair.moving.core.solid.transform(rows.T), []
    for piece in shared.decompose():
        if (volume := piece.volume()) > 0:
            corners = np.array(piece.to_mesh64().vert_properties)
            both = corners, (corners - rows[3]) @ rows[:3].T
            pieces.append(_Piece(both, volume, 2 * volume / piece.surface_area()))
    return pieces


def _without(pair: Pair, drawn: list[_Piece]) -> Pair | None:
    """The pair once each part has lost what is round the `drawn` pieces, if both have a rest."""

    def region(side: int) -> Manifold:
        hulls = (Manifold.hull_points(piece.corners[side]).to_mesh64() for piece in drawn)
        grown = (hull.vert_properties[:, None] + _MARGIN * _CUBE for hull in hulls)
        solids = [Manifold.hull_points(points.reshape(-1, 3)) for points in grown]
        return Manifold.batch_boolean(solids, OpType.Add)

    fixed, moving = pair.fixed.core.without(region(0)), pair.moving.core.without(region(1))
    if not (len(fixed.faces) and len(moving.faces)):
        return None
    return replace(pair, fixed=fixed, moving=moving)
