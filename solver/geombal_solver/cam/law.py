"""How the follower must turn to keep the angular momentum constant."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geombal_solver.arrays import Array, Complexes
from geombal_solver.loads.figures import figure, harmonics

#: Harmonics are dropped while they hold less than this share of the RMS shaking moment.
_NEGLIGIBLE = 1e-7


def even_turns(count: int) -> Array:
    """`count` angles at even steps over one revolution, from 0 [rad]."""
    return np.linspace(0, 2 * np.pi, count, endpoint=False)


@dataclass(frozen=True, eq=False)
class Wave:
    """A periodic function with no mean: Re Σ harmonics[k − 1]·exp(ikψ)."""

    harmonics: Complexes

    @classmethod
    def through(cls, samples: Array) -> Self:
        """From values at even steps over one revolution. Their mean is left out."""
        return cls(harmonics(samples, 1)[1][1:])

    @property
    def orders(self) -> Array:
        """1, 2, ..., one for each harmonic."""
        return np.arange(1.0, len(self.harmonics) + 1)

    @property
    def rms(self) -> float:
        """Root mean square over a revolution."""
        return float(np.linalg.norm(self.harmonics) / np.sqrt(2))

    def derivative(self, times: int = 1) -> "Wave":
        """The derivative by ψ, or the integral for a negative number of `times`."""
        return Wave(self.harmonics * (1j * self.orders) ** times)

    def at(self, turns: ArrayLike) -> Array:
        """The values at any angles [rad]."""
        circle = np.exp(1j * np.asarray(turns, dtype=float))
        return np.asarray((circle * np.polyval(self.harmonics[::-1], circle)).real)

    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value."""
        values = self.at(even_turns(self.resolution))
        lift = 2 * float(np.abs(values).max())
        return lift - figure(lift - values).peak, figure(lift + values).peak - lift

    @property
    def resolution(self) -> int:
        """A number of even samples that shows every peak: a multiple of 360."""
        return 360 * (1 + len(self.harmonics) // 60)

    def __mul__(self, factor: float) -> "Wave":
        return Wave(self.harmonics * factor)


@dataclass(frozen=True, eq=False)
class Momentum:
    """A linkage's angular momentum over its crank's speed, I_o = `mean` + `wave` [kg·m²]."""

    mean: float
    wave: Wave

    @classmethod
    def through(cls, samples: Array) -> Self:
        """From I_o [kg·m²] at even steps of the turn ψ, from 0."""
        whole = Wave.through(samples)
        tails = np.cumsum(np.abs(whole.derivative().harmonics[::-1]) ** 2)[::-1]
        count = max(1, int(np.count_nonzero(tails > _NEGLIGIBLE**2 * tails[0])))
        return cls(float(samples.mean()), Wave(whole.harmonics[:count]))

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest I_o [kg·m²]."""
        low, high = self.wave.bounds()
        return self.mean + low, self.mean + high

    def inertia_for_constant(self, constant: float) -> float:
        """The I_r with which the follower turns once a cycle, given C [kg·m²]: equation 8."""
        return constant - self.mean

    def inertia_for_ratios(self, slowest: float, fastest: float) -> float:
        """The least I_r [kg·m²] that keeps the speed ratio G between two limits.

        G averages 1, so in general it reaches one limit only. Where it reaches both, the result is
        that of equation 12.
        """
        low, high = self.bounds
        return max((self.mean - low) / (fastest - 1), (high - self.mean) / (1 - slowest))


@dataclass(frozen=True, eq=False)
class Law:
    """The motion with which a follower of `inertia` I_r [kg·m²] takes up `momentum`."""

    momentum: Momentum
    inertia: float

    @property
    def constant(self) -> float:
        """C, the angular momentum of linkage and follower over the crank's speed [kg·m²]."""
        return self.inertia + self.momentum.mean

    @property
    def swing(self) -> Wave:
        """σ, the follower's angle against the crank [rad], from its middle. G = 1 + σ′."""
        return self.momentum.wave.derivative(-1) * (-1 / self.inertia)

    @property
    def ratios(self) -> tuple[float, float]:
        """The least and the greatest G: equations 11 and 10."""
        low, high = self.momentum.bounds
        return (self.constant - high) / self.inertia, (self.constant - low) / self.inertia
