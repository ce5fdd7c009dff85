"""Each criterion as a norm of an affine function of the parameters that are to be chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.balancing.criteria import MASSES, Criterion
from geombal_solver.errors import InputError, suggest
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap, Loads

#: A load below this share of the machine's own is rounding.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Slot:
    """Ten parameters p that add `basis @ p` to the `Inertia.vector` of `body`.

    `span` is about how large each may be. The mass that they cut away is `removal × p[0]`.
    """

    body: str
    span: Array
    basis: Array = field(default_factory=lambda: np.eye(10))
    removal: float = 0.0


class Norm:
    """A criterion, over `scale`, as a function of the parameters p.

    `table` (samples, k, parameters + 1) gives its series for [p, 1], in SI.
    """

    def __init__(self, criterion: Criterion, table: Array, spans: Array, noise: float) -> None:
        self.criterion = criterion
        sizes = np.append(spans, 1.0)
        flat = table.reshape(-1, len(sizes)) * sizes / np.sqrt(len(table))
        start, reach = float(np.linalg.norm(flat[:, -1])), float(np.linalg.norm(flat[:, :-1]))
        self.scale = float(reach if criterion.is_mass else max(start, 1e-4 * reach, 1e4 * noise))
        self.scale = self.scale or 1.0
        #: The least value that a limit can ask for.
        self.least = -np.inf if criterion.is_mass else max(1e-7, noise / self.scale)
        #: How far the true peak last stood above the samples'.
        self.overshoot = 0.0
        self._table = table / self.scale
        #: The few rows that have the same RMS as the whole table.
        self.gist = self._table[0]
        if not criterion.is_mass:
            _, strengths, ways = np.linalg.svd(np.linalg.qr(flat / self.scale, mode="r"), False)
            kept = max(1, np.count_nonzero(strengths > 1e-11))
            self.gist = (strengths[:, None] * ways)[:kept] / sizes
        self._peaked = criterion.measure == "peak" and not criterion.is_mass
        # The odd spacing keeps any one harmonic from vanishing at them all.
        self._watched = np.unique((np.arange(8) * 0.618 % 1 * len(table)).astype(int))

    def value(self, parameters: Array) -> float:
        """The criterion over `scale`."""
        point = np.append(parameters, 1.0)
        if self._peaked:
            return self.criterion.size(self._table @ point)
        values = self.gist @ point
        return float(values[0] if self.criterion.is_mass else np.linalg.norm(values))

    def cones(self) -> Array:
        """Rows (cones, width, parameters + 1) that lie in their cones once a bound on this norm
        is added to the first of each.
        """
        if self.criterion.is_mass:
            return -self._table
        rows = self._table[self._watched] if self._peaked else self.gist[None]
        return np.concatenate([np.zeros_like(rows[:, :1]), rows], axis=1)

    def watch(self, parameters: Array) -> bool:
        """Bring the crests that these parameters give into `cones`. True if that changed much."""
        if not self._peaked:
            return False
        series = self._table @ np.append(parameters, 1.0)
        sizes = np.linalg.norm(series, axis=1)
        seen = sizes[self._watched].max() * (1 + 1e-7) + 1e-9
        crests = np.flatnonzero(
            (sizes > seen) & (sizes >= np.roll(sizes, 1)) & (sizes >= np.roll(sizes, -1))
        )
        self._watched = np.union1d(self._watched, crests[np.argsort(-sizes[crests])[:8]])
        was, self.overshoot = self.overshoot, self.criterion.size(series) - float(sizes.max())
        return bool(len(crests) or self.overshoot - was > 1e-5 * seen + 1e-9)


def noise_of(quantity: str, loads: Loads) -> float:
    """The value of a quantity, in SI, below which it is only rounding among these loads."""
    if quantity in MASSES:
        return 0.0
    motion = loads.motion
    force = max(loads.figure(f"joints.{name}.force").rms for name in motion.mechanism.joints)
    arm = motion.assembly.layout.size * quantity.endswith(("moment", "torque"))
    return ROUNDING * max(loads.figure(quantity).rms, force * (arm + quantity.endswith("force")))


def norms_of(
    criteria: Sequence[Criterion],
    load_map: LoadMap,
    inertias: Mapping[str, Inertia],
    slots: Sequence[Slot],
) -> list[Norm]:
    """The norm of each criterion, when `slots` add to `inertias`."""
    loads, spans = load_map.loads(inertias), np.concatenate([slot.span for slot in slots])
    norms = []
    for criterion in criteria:
        name = criterion.quantity
        if name not in (known := (*MASSES, *load_map.quantities)):
            raise InputError(f"there is no quantity {name!r}. {suggest(name, known)}")
        if criterion.is_mass:
            adding = name == "added_mass"
            rows = [s.basis[0] if adding else s.removal * np.eye(10)[0] for s in slots]
            norms.append(Norm(criterion, np.append(rows, 0.0)[None, None], spans, 0.0))
            continue
        parts = [load_map.matrix(name, slot.body) @ slot.basis for slot in slots]
        table = np.concatenate([*parts, loads.series(name)[..., None]], axis=2)
        noise = max(noise_of(name, loads), 1e-12 * np.abs(table[..., :-1] * spans).max())
        selected = criterion.select(table, load_map.motion.turns)
        norms.append(Norm(criterion, selected, spans, noise))
    return norms
