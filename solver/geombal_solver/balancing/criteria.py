"""What is to be minimised or limited: one number from a load, or a mass."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geombal_solver.arrays import Array
from geombal_solver.errors import InputError
from geombal_solver.loads import Loads
from geombal_solver.loads.figures import figure

#: The quantities that are not loads. The added mass is net of what is removed.
MASSES = ("added_mass", "removed_mass")


@dataclass(frozen=True)
class Criterion:
    """The RMS or peak of a `quantity` of `Loads`, or one of `MASSES`.

    `axes` keeps some components, such as "xy", and `orders` some harmonics; empty keeps all.
    """

    quantity: str
    measure: Literal["rms", "peak"] = "rms"
    axes: str = ""
    orders: tuple[float, ...] = ()

    @property
    def is_mass(self) -> bool:
        """Whether this is a mass, not a load."""
        return self.quantity in MASSES

    @property
    def label(self) -> str:
        """In words: "peak shaking force (x, order 2)"."""
        words = self.quantity.replace("_", " ")
        if self.is_mass:
            return words
        if self.quantity.startswith("joints."):
            joint, _, part = self.quantity.removeprefix("joints.").rpartition(".")
            words = f"{part} at {joint}"
        orders = ", ".join(f"{order:g}" for order in self.orders)
        chosen = [self.axes, orders and f"order{'s' * (len(self.orders) > 1)} {orders}"]
        detail = f" ({', '.join(filter(None, chosen))})" if any(chosen) else ""
        return f"{'RMS' if self.measure == 'rms' else 'peak'} {words}{detail}"

    def select(self, series: Array, turns: int) -> Array:
        """The chosen axes and harmonics of a series (samples, k, ...) over `turns` revolutions."""
        if self.axes:
            if series.shape[1] != 3:
                raise InputError(f"{self.quantity} has no x, y and z. Leave out axes.")
            series = series[:, ["xyz".index(axis) for axis in self.axes]]
        if not self.orders:
            return series
        kept = np.zeros(len(series) // 2 + 1)
        for order in self.orders:
            index = round(order * turns)
            if abs(index - order * turns) > 1e-3 or not 0 <= index < len(kept) - 1:
                raise InputError(
                    f"this motion has no harmonic of order {order:g}. Give a multiple of "
                    f"{1 / turns:.4g}, below {(len(kept) - 1) / turns:g}."
                )
            kept[index] = 1
        spectrum = np.fft.rfft(series, axis=0)
        return np.fft.irfft((spectrum.T * kept).T, len(series), axis=0)

    def size(self, selected: Array) -> float:
        """The RMS or true peak of a series (samples, k) that `select` has passed."""
        return float(getattr(figure(selected), self.measure))

    def value(self, loads: Loads, added_mass: float = 0.0, removed_mass: float = 0.0) -> float:
        """This criterion, in SI, for these loads and masses [kg]."""
        if self.is_mass:
            return added_mass if self.quantity == "added_mass" else removed_mass
        if not (self.axes or self.orders):
            return float(getattr(loads.figure(self.quantity), self.measure))
        return self.size(self.select(loads.series(self.quantity), loads.motion.turns))
