"""The margins that hubs have in common, and the larger sizes that would raise them."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from geombal_cad.dimensions import by_name
from geombal_cad.part import Part
from geombal_cad.standards.screws import THREADS
from geombal_cad.standards.shafts import SHAFTS
from geombal_cad.units import rounded_up
from geombal_solver.arrays import Array
from geombal_solver.strength.contacts import Bore, Keyway
from geombal_solver.strength.joints import (
    KEY_PRESSURE,
    key_stresses,
    reversing_share,
    set_screw_hold,
)
from geombal_solver.strength.loading import peak, reversal
from geombal_solver.strength.margins import Margin, Sizes

if TYPE_CHECKING:
    from geombal_cad.strength.held import Duty, Held

#: No hub is made wider, or longer, than so many bores.
_WIDEST, _LONGEST = 4.0, 2.7
#: A hub shares its weight's load for so many bores beyond each face of that, and no further.
_REACH = 0.75
#: The yield strength of key steel, C45 [Pa].
_KEY_STEEL = 310e6
#: A keyway within this angle of its weight's centre lies in the lobe [rad].
IN_THE_LOBE = math.pi / 4


def stresses(held: "Held", duty: "Duty", keyway: Keyway | None = None) -> Iterator[Margin]:
    """Of a part that bears on a shaft."""
    bore, whole = held.sizes["bore"], held.solid.span
    low, high = held.span_between(0.51 * held.sizes["hub_diameter"], math.inf) or whole
    span = max(low - _REACH * bore, whole[0]), min(high + _REACH * bore, whole[1])
    start, end = np.clip(held.bore_span(bore / 2), *span).tolist()
    for margin in held.stresses(duty, bore, Bore(bore / 2, (start, end), keyway=keyway), span):
        yield margin.but(raised=larger(held, margin, keyway))


def larger(held: "Held", margin: Margin, keyway: Keyway | None = None) -> list[Sizes]:
    """The sizes that would lower the stress in a hub."""
    bore, outside = held.sizes["bore"], held.sizes["hub_diameter"]
    lacking, raised = min(held.lacking(margin), 3.0), _thicker_shaft(held, margin)
    if wall := held.sizes.get("hub_wall"):
        thicker = rounded_up(2 * wall * math.sqrt(lacking)) / 2
        raised.insert(0, {**_keyway_in_the_lobe(held, keyway), "hub.wall": thicker})
    elif outside < _WIDEST * bore:
        wider = min(bore + lacking * (outside - bore), _WIDEST * bore)
        raised.append({"hub.diameter": rounded_up(wider)})
    return [*raised, *longer(held, margin)]


def set_screw(held: "Held", forces: Array) -> Margin:
    """A set screw's grip, against `forces` (samples, k) [N] along the surface of the shaft."""
    thread = THREADS.get(held.sizes.get("set_screw", ""))
    hold = set_screw_hold(thread.diameter, held.strength.yielding) if thread else 0.0
    hold *= reversing_share(reversal(forces[:, np.abs(forces).max(axis=0).argmax()]))
    margin = Margin(held.part.name, "set screw's grip", peak(forces), hold, "force")
    return margin.but(raised=[*_thicker_shaft(held, margin), {"hub.fastening": "clamp"}])


def key(
    part: Part, mates: Iterable[Part | None], shaft: float, seat: float, torque: Array
) -> Margin:
    """The pressure that a `torque` (samples,) [N·m] puts on a key, between its hub and shaft.

    Its `seat` is so deep in a `shaft` of that diameter [m]. Every standard key is wider than twice
    its flank is high, so it is crushed before it shears.
    """
    sizes: dict[str, Any] = by_name(part.dimensions)
    width, length = sizes["width"], sizes["length"]
    if "form A" in sizes.get("standard", ""):
        length = max(length - width, length / 3)
    pressure = key_stresses(peak(torque), shaft, width, sizes["height"] - seat, length)[0]
    strengths = [mate.material.strength for mate in mates if mate]
    weakest = min([_KEY_STEEL, *(one.yielding for one in strengths if one)])
    limit = KEY_PRESSURE * weakest * reversing_share(reversal(torque))
    return Margin(part.name, "key pressure", pressure, limit, "stress")


def longer(held: "Held", margin: Margin) -> list[Sizes]:
    """A thicker shaft if that is open, or else a longer hub if that can still help."""
    length, most = held.sizes["hub_length"], rounded_up(_LONGEST * held.sizes["bore"])
    wanted = min(rounded_up(max(held.lacking(margin), 1.2) * length), most)
    return [*_thicker_shaft(held, margin), {"hub.length": wanted} if wanted > length + 1e-6 else {}]


def _thicker_shaft(held: "Held", margin: Margin) -> list[Sizes]:
    """Where no solid gives the bore, it was a guess."""
    wanted = held.sizes["bore"] * held.lacking(margin) ** 0.4
    return [] if held.shaft else [{"hub.bore": next((s for s in SHAFTS if s >= wanted), wanted)}]


def _keyway_in_the_lobe(held: "Held", keyway: Keyway | None) -> Sizes:
    """There it has more than a slim hub's wall round it."""
    x, y, _ = held.inertia().center.tolist()
    lobe = math.atan2(y, x)
    if keyway is None or abs(math.remainder(keyway.angle - lobe, math.tau)) < IN_THE_LOBE:
        return {}
    return {"hub.angle": f"{15 * round(math.degrees(lobe) / 15) % 360} deg"}
