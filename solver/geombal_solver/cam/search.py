"""Chooses the layout, and the follower of least inertia that keeps within the limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from geombal_solver.arrays import Array
from geombal_solver.cam.law import Law, Momentum, even_turns
from geombal_solver.cam.limits import Limits
from geombal_solver.cam.profile import Layout, Profile, swing_samples
from geombal_solver.cam.sizes import SMALLEST_DISTANCE, Sizes, rounded, standard_distance

#: The share of each limit that the search leaves unused, for peaks between its samples.
_MARGIN = 2e-3
#: A larger unit is taken only if it saves this share of the follower's inertia.
_WORTHWHILE = 0.05
#: So many larger units that come no nearer to the limits end the search.
_PATIENCE = 4
_SECTORS = 24
#: The least peak of |G − 1| that is searched: no flywheel is chosen for a gentler law.
_GENTLEST = 0.01


@dataclass(frozen=True)
class Brief:
    """What is asked of a cam that takes up `momentum` with the crank at `speed` [rad/s].

    `distance`, `arm`, `phase`, `roller` (as in `Layout`) and the follower's `inertia` [kg·m²] are
    chosen where they are None; the inertia then is at least `least_inertia`. `density` [kg/m³] sets
    the unit's natural size. The distance in `sizes` is not used.
    """

    momentum: Momentum
    speed: float
    density: float
    limits: Limits
    sizes: Sizes
    distance: float | None = None
    arm: float | None = None
    phase: float | None = None
    roller: float | None = None
    inertia: float | None = None
    least_inertia: float = 0.0


@dataclass(frozen=True, eq=False)
class Choice:
    """A `layout` and a `law`, and the greatest share of each limit that they use."""

    layout: Layout
    law: Law
    sizes: Sizes
    usage: dict[str, float]

    @property
    def excess(self) -> float:
        """By what share the worst limit is broken; 0 if all are kept."""
        return max(0.0, *(share - 1 for share in self.usage.values()))


def assess(brief: Brief, layout: Layout, inertia: float) -> Choice:
    """How a layout fares with a follower of this `inertia` [kg·m²]."""
    law, sizes = Law(brief.momentum, inertia), replace(brief.sizes, distance=layout.distance)
    profile = Profile.of(layout, law.swing, even_turns(4 * law.swing.resolution))
    torque = inertia * brief.speed**2 * law.swing.derivative(2).at(profile.turns)
    usage = brief.limits.usage(profile, torque, sizes)
    worst = {name: float(np.nan_to_num(shares.max(), nan=1e9)) for name, shares in usage.items()}
    return Choice(layout, law, sizes, worst)


def choose(brief: Brief) -> Choice:
    """The best cam for the brief; where none keeps within the limits, the one that is nearest.

    The unit starts at its natural size, and grows until it meets the limits and for as long as
    that pays.
    """
    choices = (_best_at(brief, distance) for distance in _distances(brief))
    best, stalled = next(choices), 0
    for choice in choices:
        if not best.excess:
            if not _is_lighter(choice, best):
                break
            best = choice
        elif choice.excess < (1 - _WORTHWHILE) * best.excess:
            best, stalled = choice, 0
        elif (stalled := stalled + 1) == _PATIENCE:
            break
    return best if best.excess else _tidied(brief, best)


def _is_lighter(choice: Choice, other: Choice) -> bool:
    return not choice.excess and choice.law.inertia < (1 - _WORTHWHILE) * other.law.inertia


def _distances(brief: Brief) -> Iterator[float]:
    if brief.distance is not None:
        yield brief.distance
        return
    low, high = brief.momentum.bounds
    # At this size the flywheel that is needed sweeps about the same circle as the cam.
    natural = max(0.87 * ((high - low) / brief.density) ** 0.2, SMALLEST_DISTANCE)
    start, room = 1.4 * brief.arm if brief.arm else natural, brief.limits.radius or np.inf
    start, steps = min(start, room / 1.95), 1.1 ** (np.arange(18.0) + np.arange(18.0) ** 2 / 12)
    distances = dict.fromkeys(standard_distance(start * step) for step in steps.tolist())
    yield from (distance for distance in distances if distance < room / 1.2)


def _best_at(brief: Brief, distance: float) -> Choice:
    sides = (1.0, -1.0) if brief.phase is None else (float(np.sign(np.sin(brief.phase))),)
    choices = [_Search(brief, distance, side).solve() for side in sides]
    return min(choices, key=lambda c: (c.excess, c.law.inertia, c.usage["pressure_angle"]))


def _tidied(brief: Brief, choice: Choice) -> Choice:
    """The same choice with a round roller and arm, where the limits allow it."""
    layout = choice.layout
    roller = brief.roller or rounded(2 * layout.roller, up=True) / 2
    for arm in (brief.arm or rounded(layout.arm), brief.arm):
        tidy = _best_at(replace(brief, roller=roller, arm=arm), layout.distance)
        if not tidy.excess and not _is_lighter(choice, tidy):
            return tidy
    return choice


class _Search:
    """One centre distance, with the arm on one `side` of the cam.

    The variables are arm / distance, |phase|, roller / distance, the peak of |G − 1|, and a slack.
    """

    def __init__(self, brief: Brief, distance: float, side: float) -> None:
        self.brief, self.distance, self.side = brief, distance, side
        self.sizes = replace(brief.sizes, distance=distance)
        low, high = brief.momentum.bounds
        self.peak = max(high - brief.momentum.mean, brief.momentum.mean - low)
        swing = Law(brief.momentum, self.peak).swing
        self.turns = even_turns(swing.resolution)
        self.swing = swing_samples(swing, self.turns)
        self.torque = self.peak * brief.speed**2 * self.swing[2]
        smallest = self.sizes.smallest_roller / distance
        self.bounds = [
            _fixed(brief.arm and brief.arm / distance, 0.15, 1.5),
            _fixed(brief.phase and abs(brief.phase), 0.05, 1.5),
            _fixed(brief.roller and brief.roller / distance, smallest, 0.3),
        ]

    def solve(self) -> Choice:
        """With the inertia given or at its least, the gentlest layout; or else the lightest."""
        brief = self.brief
        floor = brief.inertia or brief.least_inertia
        boldest = self.peak / floor if floor else 5.0
        start = np.array([0.75, 0.7, 0.0, boldest if brief.inertia else _GENTLEST, 10.0])
        ratios = (boldest if brief.inertia else min(_GENTLEST, boldest), boldest)
        found = self._minimize(start, (ratios[0], ratios[0]), _ALL)
        if found[4] > 1 - _MARGIN:
            return self._choice(found)
        if not brief.inertia:
            found = self._better(found, self._minimize(found, ratios, ()))
        if found[3] >= boldest * (1 - 1e-6):
            gentlest = self._minimize(found, (boldest, boldest), ("pressure_angle",))
            found = self._better(found, gentlest)
        return self._choice(found)

    def _better(self, safe: Array, bold: Array) -> Array:
        """`bold`, or the nearest point on the way to it that keeps within the limits."""
        for share in (1.0, 0.99, 0.95, 0.8, 0.5):
            if not self._choice(point := safe + share * (bold - safe)).excess:
                return point
        return safe

    def _minimize(self, start: Array, ratios: tuple[float, float], eased: tuple[str, ...]) -> Array:
        """Least use of the `eased` limits within the others; with none, the greatest |G − 1|."""
        bounds = np.array([*self.bounds, ratios, (0.0, np.inf)])
        gradient = np.array([0, 0, 0, 0, 1.0] if eased else [0, 0, 0, -1.0, 0])

        def room(point: Array) -> Array:
            usage = self._usage(point).items()
            return np.concatenate([(point[4] if k in eased else 1 - _MARGIN) - v for k, v in usage])

        found = minimize(
            lambda point: gradient @ point,
            np.clip(start, *bounds.T),
            jac=lambda _: gradient,
            bounds=bounds,
            constraints={"type": "ineq", "fun": room},
            method="SLSQP",
            options={"maxiter": 60, "ftol": 1e-7},
        )
        point: Array = np.clip(found.x, *bounds.T)
        point[4] = max(shares.max() for shares in self._usage(point).values())
        return point

    def _usage(self, point: Array) -> dict[str, Array]:
        profile = Profile.from_samples(self._layout(point), self.turns, self.swing * point[3])
        usage = self.brief.limits.usage(profile, self.torque, self.sizes)
        # The worst of each sector keeps the problem small, and smooth where two peaks are equal.
        return {k: v.reshape(min(len(v), _SECTORS), -1).max(axis=1) for k, v in usage.items()}

    def _layout(self, point: Array) -> Layout:
        brief, (arm, phase, roller) = self.brief, point[:3].tolist()
        return Layout(
            self.distance,
            brief.arm or arm * self.distance,
            brief.phase or phase * self.side,
            brief.roller or roller * self.distance,
        )

    def _choice(self, point: Array) -> Choice:
        brief = self.brief
        inertia = brief.inertia or max(self.peak / float(point[3]), brief.least_inertia)
        return assess(brief, self._layout(point), inertia)


_ALL = ("pressure_angle", "curvature", "stress", "shaft", "gear", "hub", "twin", "radius")


def _fixed(value: float | None, low: float, high: float) -> tuple[float, float]:
    return (value, value) if value else (low, high)
