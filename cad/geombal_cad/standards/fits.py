"""Limits and fits of ISO 286, up to 500 mm.

docs/methods.md names the tables that these agree with.

isofits 1.0 has a misprint of f6. JS9, N9 and P9 follow from the standard's rules.
"""

import re
from bisect import bisect_left

from geombal_cad.units import MM

#: The upper end of each band of sizes [mm].
_BANDS = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
#: The width of each grade, by band [µm].
_GRADES = {
    5: (4, 5, 6, 8, 9, 11, 13, 15, 18, 20, 23, 25, 27),
    6: (6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40),
    7: (10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63),
    8: (14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97),
    9: (25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155),
    10: (40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250),
    11: (60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400),
}
#: A shaft's deviation nearest to zero, by band [µm]. That of k is for the grades up to 7.
_DEVIATIONS = {
    "f": (-6, -10, -13, -16, -20, -25, -30, -36, -43, -50, -56, -62, -68),
    "g": (-2, -4, -5, -6, -7, -9, -10, -12, -14, -15, -17, -18, -20),
    "h": (0,) * len(_BANDS),
    "k": (0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5),
    "m": (2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23),
    "n": (4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40),
    "p": (6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68),
}
#: That of s has bands of its own: the upper end [mm], and the deviation [µm].
_DRIVE_FIT = {
    3: 14, 6: 19, 10: 23, 18: 28, 30: 35, 50: 43, 65: 53, 80: 59, 100: 71, 120: 79, 140: 92,
    160: 100, 180: 108, 200: 122, 225: 130, 250: 140, 280: 158, 315: 170, 355: 190, 400: 208,
    450: 232, 500: 252,
}  # fmt: skip
_FIT = re.compile(r"(js|[fghkmnps]|JS|[FGH])([5-9]|1[01])|([NP])(9)")


def deviations(size: float, fit: str) -> tuple[float, float] | None:
    """The lower and the upper deviation [m] of a `size` [m] with a `fit` such as "H7" or "g6".

    None where the tables do not reach.
    """
    nominal = round(size * MM, 6)
    if not (found := _FIT.fullmatch(fit)) or nominal > _BANDS[-1]:
        return None
    letter, grade = found[1] or found[3], int(found[2] or found[4])
    band = bisect_left(_BANDS, nominal)
    width = _GRADES[grade][band]
    if letter.lower() == "js":
        low = -width / 2
    elif letter == "s":
        low = next(value for end, value in _DRIVE_FIT.items() if nominal <= end)
    elif (letter == "k" and grade > 7) or (letter == "N" and band):
        low = 0
    else:
        low = _DEVIATIONS[letter.lower()][band] - (width if letter.lower() <= "h" else 0)
    if letter.isupper():  # A hole mirrors the shaft of its letter.
        low = -low - width
    return low / MM**2, (low + width) / MM**2


def greatest_play(size: float, hole: str, shaft: str) -> float:
    """The greatest clearance [m] between a `hole` and a `shaft` of one `size` [m]."""
    size = min(size, _BANDS[-1] / MM)
    outer, inner = deviations(size, hole), deviations(size, shaft)
    return max(outer[1] - inner[0], 0.0) if outer and inner else 0.0
