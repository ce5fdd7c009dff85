"""Full force balance of any linkage.

The shaking force is linear in each body's mass and first moment, so it vanishes when they lie in
the null space of its map. For a four-bar this gives the conditions of Berkof and Lowen (1969).
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.inertia import PARAMETERS, Inertia
from geombal_solver.loads import LoadMap

#: A singular value below this share of its matrix's natural scale is rounding.
RANK = 1e-9
#: A force is balanced below this share of its start, or of the sum of the bodies' own forces.
_SHARE_OF_START, _SHARE_OF_SUM = 3e-5, 1e-6


def rms_maps(
    load_map: LoadMap, quantity: str, bodies: Sequence[str], parameters: int = 10
) -> dict[str, Array]:
    """For each body a matrix (rows, 10), such that |Σ matrix @ inertia.vector| is the load's RMS.

    There are no more rows than columns in all. Only the first `parameters` columns are filled.
    """
    blocks = [load_map.matrix(quantity, body)[:, :, :parameters] for body in bodies]
    stacked = np.concatenate(blocks, axis=2) / np.sqrt(len(load_map.motion.angles))
    short = np.asarray(np.linalg.qr(stacked.reshape(-1, stacked.shape[2]), mode="r"))
    maps = np.zeros((len(bodies), len(short), 10))
    maps[:, :, :parameters] = short.reshape(len(short), len(bodies), parameters).swapaxes(0, 1)
    return dict(zip(bodies, maps, strict=True))


def split(matrix: Array, scale: float) -> tuple[Array, Array]:
    """The pseudo-inverse and null space (as columns) of a matrix with entries of about `scale`."""
    left, values, right = np.linalg.svd(matrix)
    rank = int((values > RANK * scale).sum())
    return (right[:rank].T / values[:rank]) @ left[:, :rank].T, right[rank:].T


class ForceBalance:
    """What first moments can do about the shaking force of bodies with these `inertias`."""

    def __init__(self, load_map: LoadMap, inertias: Mapping[str, Inertia]) -> None:
        self.bodies = load_map.motion.mechanism.bodies
        #: The force of 1 kg·m on the drive [N].
        self.scale = load_map.motion.speed**2
        self.maps = rms_maps(load_map, "shaking_force", self.bodies, parameters=4)
        own = [self.maps[body] @ inertias.get(body, Inertia()).vector for body in self.bodies]
        #: The force as it stands; its length is the RMS [N].
        self.force: Array = np.sum(own, axis=0)
        # Each body's mass times its radius of gyration: a rotor may have no force of its own.
        spread = sum(np.sqrt(abs(i.mass * np.trace(i.tensor))) for i in inertias.values())
        moments = sum(np.abs(inertia.first_moment).sum() for inertia in inertias.values())
        #: What rounded masses leave of forces that should cancel [N].
        self.rounding = _SHARE_OF_SUM * float(
            np.linalg.norm(own, axis=1).sum() + self.scale * (spread / 10 + moments / 1000)
        )
        #: The RMS force that counts as none [N].
        self.tolerance = max(_SHARE_OF_START * float(np.linalg.norm(self.force)), self.rounding)
        self._size = load_map.motion.assembly.layout.size

    def first_moments(self, bodies: Sequence[str]) -> tuple[dict[str, Array], float]:
        """The least first moments [kg·m] to add to `bodies`, and the RMS force [N] that they leave.

        Each is in its body's frame, shape (3,), and brings no mass with it.
        """
        moments, left = self._cancel(bodies, self.force)
        return dict(zip(bodies, moments.reshape(-1, 3), strict=True)), left

    def can_balance(self, bodies: Sequence[str]) -> bool:
        """Whether first moments on `bodies` can cancel the force."""
        return self._cancel(bodies, self.force)[1] <= self.tolerance

    def can_carry(self, bodies: Sequence[str], body: str, point: Array) -> bool:
        """Whether first moments on `bodies` can cancel a mass at a `point` [m] of `body`."""
        force = self.maps[body][:, :4] @ np.array([1.0, *point])
        return self._cancel(bodies, force)[1] <= 1e-7 * self.scale * self._size

    def can_shift(self, bodies: Sequence[str], body: str, direction: Array) -> bool:
        """Whether first moments on `bodies` can make up for moving mass on `body` this way."""
        return self._cancel(bodies, self.maps[body][:, 1:4] @ direction)[1] <= 1e-7 * self.scale

    def enough_bodies(
        self, pivots: Mapping[str, Sequence[Array]], keep: Iterable[str] = ()
    ) -> list[str] | None:
        """Bodies on which weights can cancel the force, with none to spare; None if there are none.

        `pivots` lists the candidates, best first, with the points [m] at which each can hold a
        weight. The weights' own mass must be cancelled too. Those in `keep` stay in the answer.
        """

        def enough(bodies: list[str]) -> bool:
            return self.can_balance(bodies) and all(
                any(self.can_carry(bodies, body, point) for point in pivots[body])
                for body in bodies
                if not self._is_still(body, pivots[body][0])
            )

        kept = set(keep)
        chosen = [b for b in pivots if b in kept or self._is_still(b, pivots[b][0])]
        if not enough(chosen):
            chosen = list(pivots)
            if not self.can_balance(chosen):
                return None
        # A candidate whose own weight nothing can cancel would block every other from going.
        chosen = [
            body
            for body in chosen
            if body in kept or any(self.can_carry(chosen, body, at) for at in pivots[body])
        ]
        for body in reversed(chosen):
            fewer = [other for other in chosen if other != body]
            if body not in kept and enough(fewer):
                chosen = fewer
        return chosen if enough(chosen) else None

    def conditions(self, first: Sequence[str] = ()) -> list[dict[str, dict[str, float]]]:
        """The independent conditions for no shaking force: in each, Σ factor × parameter = 0.

        Each maps a body to the factors of its "m" [m] and its "mx", "my" and "mz" [1]. It is solved
        for its first term, which is a first moment of a body in `first` wherever that is possible.
        """
        order = [*first, *(body for body in self.bodies if body not in first)]
        terms = [(body, k) for body in order for k in (1, 2, 3)] + [(body, 0) for body in order]
        units = np.array([1.0 if k else self._size for _, k in terms])
        matrix = np.column_stack([self.maps[body][:, k] for body, k in terms]) / units
        _, values, right = np.linalg.svd(matrix, full_matrices=False)
        conditions = []
        for row in _echelon(right[values > RANK * self.scale]):
            used, condition = np.flatnonzero(np.abs(row) > 1e-7), dict[str, dict[str, float]]()
            for column in used:
                (body, k), factor = terms[column], row[column] * units[column] / units[used[0]]
                condition.setdefault(body, {})[PARAMETERS[k]] = float(factor)
            conditions.append(condition)
        return conditions

    def _is_still(self, body: str, point: Array) -> bool:
        return self.can_carry((), body, point)

    def _cancel(self, bodies: Sequence[str], force: Array) -> tuple[Array, float]:
        matrix = np.hstack([np.zeros((len(force), 0)), *(self.maps[b][:, 1:4] for b in bodies)])
        moments = -split(matrix, self.scale)[0] @ force if bodies else np.zeros(0)
        return moments, float(np.linalg.norm(force + matrix @ moments))


def _echelon(rows: Array) -> Array:
    """The reduced row echelon form of orthonormal rows."""
    rows, done = rows.copy(), 0
    for column in range(rows.shape[1]):
        if done == len(rows):
            break
        best = done + int(np.abs(rows[done:, column]).argmax())
        if abs(rows[best, column]) > 1e-6:
            rows[[done, best]] = rows[[best, done]]
            pivot = rows[done] / rows[done, column]
            rows -= np.outer(rows[:, column], pivot)
            rows[done] = pivot
            done += 1
    return rows
