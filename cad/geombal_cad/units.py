"""Shapes are in millimetres, and everything else in metres."""

import math

#: Millimetres in a metre.
MM = 1000.0
#: The lower and the upper end along an axis [m].
Span = tuple[float, float]


def rounded_up(length: float, step: float = 1.0) -> float:
    """A `length` [m], up to a multiple of `step` [mm]. Rounding alone does not add a step."""
    return math.ceil(MM * length / step - 1e-6) * step / MM
