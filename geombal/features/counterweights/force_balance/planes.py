"""Finds planes along a weight's axis in which it is held, and clears all else."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from geombal.design import Design
from geombal.features.counterweights.force_balance.support import Support
from geombal_cad.counterweights.counterweight import Seat
from geombal_cad.families.form import Form, rod_facets
from geombal_cad.free_space import Circle, FreeSpace, Obstacle
from geombal_cad.units import Span
from geombal_solver.arrays import Array
from geombal_solver.kinematics import Motion

_Mask = NDArray[np.bool_]
_Weights = Sequence[tuple[Seat, Form]]
#: Where a weight may be: on its body as that is, on a shaft that is lengthened, or held by nothing.
Reach = Literal["present", "lengthened", "anywhere"]


class FreePlanes:
    """What is in a weight's way through the `motion` of a machine of this `size` [m]."""

    def __init__(self, design: Design, motion: Motion, size: float) -> None:
        self._design, self._size = design, size
        #: Planes are multiples of `_step`, and parts stay `_gap` apart [m].
        self._step = 10.0 ** np.floor(np.log10(size / 50))
        self._gap = max(2 * self._step, size / 100)
        self._free = FreeSpace(design.parts, motion, self._gap / 4)
        self._weights: list[tuple[Seat, Form]] = []
        self._supports: dict[str, Support] = {}

    def support(self, seat: Seat) -> Support:
        """What its body offers on the axis of a seat."""
        return self._supports.setdefault(seat.name, Support(self._design.parts, seat))

    def take(self, seat: Seat, form: Form) -> None:
        """Keep later weights clear of this one."""
        self._weights.append((seat, form))

    def empty(self) -> None:
        """Forget the weights that were taken."""
        self._weights = []

    def clashes(self, seat: Seat, form: Form, others: _Weights) -> bool:
        """Whether the weight runs into a solid or one of the `others`."""
        low, high = (form.stock.plane + side * (form.width / 2 - 1e-6) for side in (-1, 1))
        taken = self._taken(seat, form, _footprint(form), others)
        return any(start < high and end > low for start, end in taken)

    def is_free(self, seat: Seat, form: Form) -> bool:
        """Whether the weight fits where it is, on its body's shaft if that has one."""
        plane = np.array([form.stock.plane])
        free = self._clear(seat, form, _footprint(form), plane)
        return bool((free & self.support(seat).on_shaft(form, plane))[0])

    def best_plane(self, seat: Seat, form: Form, reach: Reach) -> float | None:
        """The free plane [m] within `reach` that is nearest to the form's own."""
        if not len(planes := self._free_planes(seat, form, _footprint(form), reach)):
            return None
        return round(float(planes[np.abs(planes - form.stock.plane).argmin()]), 9)

    def best_pair(
        self, seat: Seat, form: Form, unbalance: Array, couple: Array, reach: Reach
    ) -> tuple[list[float], list[Array]] | None:
        """Two free planes [m] for plates as large as `form`, and the unbalance in each.

        They give `unbalance` [kg·m] and `couple`, its products of inertia about the form's own
        plane [kg·m²], with little mass and not too far apart.
        """
        stock, apart = form.stock, form.width + self._gap
        # Where each plate points depends on the planes, so the whole circle must be free.
        circle = np.zeros(2), max(form.lobe.reach, stock.hub_radius)
        planes = self._free_planes(seat, form, [circle], reach)
        if not len(planes) or np.ptp(planes) < apart * (1 - 1e-9):
            return None
        # The ends of each free stretch, and enough between them.
        ends = np.diff(planes) > 1.5 * self._step
        kept = np.r_[True, ends] | np.r_[ends, True]
        planes = planes[kept | (np.round(planes / self._step) % (1 + len(planes) // 250) == 0)]
        first, second = np.nonzero(planes[None] - planes[:, None] >= apart * (1 - 1e-9))
        low, high = planes[first] - stock.plane, planes[second] - stock.plane
        total, product = complex(*unbalance), complex(*couple)
        upper = (product - total * low) / (high - low)
        reluctance = (abs(total) + 4 * abs(product) / self._size) / self._size
        # Squares, so that the two plates come out alike where nothing else decides.
        mass = np.sqrt(2 * (np.abs(upper) ** 2 + np.abs(total - upper) ** 2))
        best = int((mass + reluctance * np.sqrt(2 * (low**2 + high**2))).argmin())
        shares = [np.array([u.real, u.imag]) for u in (total - upper[best], upper[best])]
        return [round(float(planes[side[best]]), 9) for side in (first, second)], shares

    def _free_planes(
        self, seat: Seat, form: Form, circles: Sequence[Circle], reach: Reach
    ) -> Array:
        """The planes within `reach` in which the weight is clear, in order."""
        support = self.support(seat)
        if support.parts and not form.stock.hub and reach != "anywhere":
            return self._against_faces(seat, form, circles)
        most = round((3 * self._size + 4 * form.width) / self._step)
        planes = self._step * (round(form.stock.plane / self._step) + np.arange(-most, most + 1))
        clear = planes[self._clear(seat, form, circles, planes)]
        if reach == "anywhere":
            return np.asarray(clear if len(clear) else planes)
        held = clear[support.on_shaft(form, clear)]
        if reach == "lengthened":
            held = np.union1d(held, list(self._beyond_ends(seat, form, clear)))
        return np.asarray(held)

    def _beyond_ends(self, seat: Seat, form: Form, clear: Array) -> Iterator[float]:
        """On each side, the first of the `clear` planes past the shaft, if it can grow so far."""
        support, hub = self.support(seat), form.stock.hub
        for end in (end for end in support.ends if hub and end.carries(hub.bore)):
            beyond = clear[end.side * (clear - end.height) + form.width / 2 > 1e-6]
            if not (hub and len(beyond)):
                continue
            plane = float(beyond[0 if end.side > 0 else -1])
            if not (growth := support.growth(form, plane)) or growth[0] is not end:
                continue
            low, high = sorted((end.height, end.height + end.side * growth[1]))
            others = [one for one in self._obstacles(seat, self._weights) if one[0] != seat.body]
            round_it = [(np.zeros(2), hub.bore / 2 + self._gap)]
            taken = replace(self._free, parts=()).taken(seat.body, seat.frame, round_it, 0, others)
            if any(start < high + self._gap and stop > low for start, stop in taken):
                continue
            if not end.in_the_way(hub.bore, growth[1], self._design.parts, self._free.motion):
                yield plane

    def _against_faces(self, seat: Seat, form: Form, circles: Sequence[Circle]) -> Array:
        """The planes in which a weight with no hub lies on a face of its body, and is clear."""
        taken, planes = self._taken(seat, form, circles, self._weights, self._gap), []
        for end in self.support(seat).ends:
            low, high = sorted(end.height + end.side * z for z in (2e-6, form.width + self._gap))
            if not any(start < high and stop > low for start, stop in taken):
                planes.append(end.height + end.side * form.width / 2)
        return np.array(sorted(set(planes)))

    def _clear(self, seat: Seat, form: Form, circles: Sequence[Circle], planes: Array) -> _Mask:
        half, clear = form.width / 2 + self._gap, np.ones(len(planes), bool)
        for low, high in self._taken(seat, form, circles, self._weights, self._gap):
            clear &= (planes + half <= low + 1e-6) | (planes - half >= high - 1e-6)
        return clear

    def _taken(
        self, seat: Seat, form: Form, circles: Sequence[Circle], others: _Weights, gap: float = 0.0
    ) -> list[Span]:
        circles = [(center, radius + gap) for center, radius in circles]
        bore = form.stock.hub.bore if form.stock.hub else 0.0
        return self._free.taken(seat.body, seat.frame, circles, bore, self._obstacles(seat, others))

    def _obstacles(self, seat: Seat, weights: _Weights) -> list[Obstacle]:
        """The `weights`, and what the shafts of bodies other than the seat's gain for them."""
        found = [(at.body, at.frame.apply(form.facets())) for at, form in weights]
        for at, form in weights:
            hub, support = form.stock.hub, self.support(at)
            if hub and at.body != seat.body and (growth := support.growth(form, form.stock.plane)):
                end, length = growth
                low, high = sorted((end.height, end.height + end.side * length))
                found.append((at.body, at.frame.apply(rod_facets(hub.bore / 2, (low, high)))))
        return found


def _footprint(form: Form) -> list[Circle]:
    """Circles that hold the lobe and the hub."""
    lobe, hub = form.lobe, (np.zeros(2), form.stock.hub_radius)
    if lobe.diameter > lobe.outer:
        return [(np.zeros(2), lobe.reach)]
    towards = np.array([np.cos(form.direction), np.sin(form.direction)])
    return [(lobe.diameter / 2 * towards, lobe.diameter / 2), hub]
