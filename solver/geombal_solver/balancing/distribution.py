"""How links' own mass is best distributed: the method of Chaudhary (2017), made convex.

Positive point masses inside a sphere have exactly those parameters whose pseudo-inertia is
positive semidefinite and has a mean square radius within the sphere. So that matrix is solved
for, and split into its point masses afterwards.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import clarabel
import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.balancing.cones import PENALTY, Aim, Domain, Programme, diagonal
from geombal_solver.balancing.norms import Slot
from geombal_solver.balancing.optimum import HOLDS
from geombal_solver.equimomental import PointMasses
from geombal_solver.inertia import Inertia, parameter_maps
from geombal_solver.loads import LoadMap

#: What moving all of a body's mass costs, as a share of the objective. It breaks ties.
_TIE_BREAK = 1e-4
_SPHERE = np.diag([-1.0, -1.0, -1.0, 1.0])
# An orthonormal basis of symmetric matrices, in the order of clarabel's semidefinite cone.
_BASIS = np.array(
    [
        (unit + unit.T) / (2 if i == j else np.sqrt(2))
        for j in range(4)
        for i in range(j + 1)
        for unit in [np.outer(np.eye(4)[i], np.eye(4)[j])]
    ]
)


@dataclass(frozen=True, eq=False)
class Freedom:
    """A body keeps the share `keep` of its mass as it is, and the rest may lie anywhere within
    `reach` [m] of `center` [m]. In all it weighs from `min_mass` to `max_mass` [kg].
    """

    center: Array
    reach: float
    keep: float
    min_mass: float
    max_mass: float

    @property
    def from_unit(self) -> Array:
        """The map (4, 4) from the unit sphere to this one."""
        matrix = np.diag([self.reach] * 3 + [1.0])
        matrix[:3, 3] = self.center
        return matrix


@dataclass(frozen=True, eq=False)
class Redistribution:
    """The point masses that each body's free share becomes, and the objective before and after.

    If the limits cannot hold, `nearest` has those that can, in SI.
    """

    placed: dict[str, PointMasses]
    before: float
    after: float
    nearest: Array | None


def redistribute(
    aim: Aim, load_map: LoadMap, inertias: Mapping[str, Inertia], freedoms: Mapping[str, Freedom]
) -> Redistribution:
    """The global optimum of `aim`; of equal ones, that which changes the bodies least."""
    domains = [_domain(inertias[body], freedom) for body, freedom in freedoms.items()]
    slots = [Slot(b, np.abs(d.columns).max(axis=1)) for b, d in zip(freedoms, domains, strict=True)]
    programme = Programme(aim, load_map, inertias, slots)
    domain = Domain(
        np.concatenate([d.offset for d in domains]),
        diagonal([d.columns for d in domains]),
        diagonal([d.rows for d in domains]),
        np.concatenate([d.sides for d in domains]),
        [cone for d in domains for cone in d.cones],
        np.concatenate([np.asarray(d.cost) for d in domains]),
        _TIE_BREAK * np.eye(10 * len(domains)),
    )
    best, nearest = programme.solve(domain), None
    if best.excess > HOLDS:
        best = programme.solve(domain, 1e3 * PENALTY)
    if best.excess > HOLDS:
        nearest = programme.eased(best.excess)
    placed = {
        body: _split(np.tensordot(x, _BASIS, 1), freedom)
        for (body, freedom), x in zip(freedoms.items(), best.x.reshape(-1, 10), strict=True)
    }
    change = domain.offset + np.concatenate([masses.inertia.vector for masses in placed.values()])
    before, after = (programme.objective(p) * programme.scale for p in (0 * change, change))
    return Redistribution(placed, before, after, nearest)


def _domain(inertia: Inertia, freedom: Freedom) -> Domain:
    """One body's change, for x the free share's pseudo-inertia in the unit sphere over max_mass."""
    unit = np.array([Inertia.from_pseudo(matrix).vector for matrix in _BASIS]).T
    columns = freedom.max_mass * parameter_maps(freedom.from_unit) @ unit
    free, kept = (1 - freedom.keep) * inertia.vector, freedom.keep * inertia.mass
    mass, inside = _BASIS[:, 3, 3], np.tensordot(_BASIS, _SPHERE)
    low, high = (np.array([freedom.min_mass, freedom.max_mass]) - kept) / freedom.max_mass
    if high - low < 1e-9:
        rows, sides = [mass, -inside], [high, 0.0]
        cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(1)]
    else:
        rows, sides = [-mass, mass, -inside], [-low, high, 0.0]
        cones = [clarabel.NonnegativeConeT(3)]
    return Domain(
        -free,
        columns,
        np.vstack([*rows, -np.eye(10)]),
        np.concatenate([sides, np.zeros(10)]),
        [*cones, clarabel.PSDTriangleConeT(4)],
        -_TIE_BREAK * np.linalg.solve(columns, free),
    )


def _split(pseudo: Array, freedom: Freedom) -> PointMasses:
    """At most four point masses that have this pseudo-inertia, and all lie inside the sphere."""
    strengths, ways = np.linalg.eigh(pseudo)
    vectors = list((ways * np.sqrt(np.abs(strengths))).T[strengths > 1e-8])
    # Turning two vectors in their plane keeps their sum. Each turn puts one at the mean depth.
    depth = sum(v @ _SPHERE @ v for v in vectors) / max(1, len(vectors))
    done = []
    while len(vectors) > 1:
        low, *others, high = sorted(vectors, key=lambda v: v @ _SPHERE @ v)
        below, above = low @ _SPHERE @ low - depth, high @ _SPHERE @ high - depth
        mixed = low @ _SPHERE @ high
        turn = np.arctan2(np.sqrt(max(mixed**2 - below * above, 0.0)) - mixed, above)
        done.append(np.cos(turn) * low + np.sin(turn) * high)
        vectors = [*others, np.cos(turn) * high - np.sin(turn) * low]
    rows = np.array([*done, *vectors]).reshape(-1, 4)
    rows = rows[np.argsort(-np.abs(rows[:, 3]))]
    points = freedom.center + freedom.reach * rows[:, :3] / rows[:, 3:]
    return PointMasses(freedom.max_mass * rows[:, 3] ** 2, points)
