"""The general tolerances of ISO 2768-1, class m. They agree with two web copies of its table."""

from geombal_cad.units import MM

GENERAL = "ISO 2768-mK"
#: Sizes up to, and the deviation either way [mm].
_LINEAR = {6: 0.1, 30: 0.2, 120: 0.3, 400: 0.5, 1000: 0.8}
_BEYOND = 1.2


def general_tolerance(size: float) -> float:
    """How far either way [m] a `size` [m] may be out, if it has no tolerance of its own."""
    nominal = round(abs(size) * MM, 6)
    return next((value for end, value in _LINEAR.items() if nominal <= end), _BEYOND) / MM
