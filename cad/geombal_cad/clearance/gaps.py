"""The least gap between parts through a cycle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geombal_cad.clearance.pairs import Pairs
from geombal_cad.clearance.paths import Moving
from geombal_cad.clearance.surface import SAG
from geombal_cad.part import Part
from geombal_cad.units import MM

#: The widest gap [mm] that is looked for at first.
_FIRST_REACH = 1.5


@dataclass(frozen=True)
class Gap:
    """The least `distance` [m] between two parts, by name, and its drive `angle` [rad].

    Parts that collide have distance 0, and an angle at which they do.
    """

    first: str
    second: str
    distance: float
    angle: float
    collides: bool


def find_gaps(
    new_parts: Sequence[Part],
    other_parts: Sequence[Part],
    motion: Moving,
    touching: Iterable[tuple[str, str]] = (),
) -> list[Gap]:
    """Each new part against every other part, through the `motion`: collisions, then least first.

    Every collision and contact is listed, and the least gap; wider gaps may be left out.
    A gap is good to 0.05 mm plus 1%, and an overlap deeper than 0.08 mm is always found (both
    grow in proportion for parts over a third of a metre across). Parts of one body and the pairs
    named in `touching` are listed only if they overlap. Parts of two bodies that share a joint may
    touch too, as a pin does its bore. Any other contact is a collision.
    """
    if not new_parts:
        return []
    parts = [*new_parts, *(part for part in other_parts if part not in new_parts)]
    allowed, pair_of = {frozenset(pair) for pair in touching}, Pairs(motion).of
    gaps, apart = [], []
    for index, first in enumerate(new_parts):
        for second in parts[index + 1 :]:
            pair = pair_of(first, second)
            if first.body != second.body and frozenset((first.name, second.name)) not in allowed:
                apart.append((pair.floor, first, second))
            elif not pair.floor and (time := pair.overlap()) is not None:
                if first.body == second.body and _only_graze(first, second):
                    continue
                gaps.append(Gap(first.name, second.name, 0.0, time * motion.period, True))
    apart.sort(key=lambda entry: entry[0])
    # A wide gap is slow to measure, so the search widens only until it finds one.
    least, reach = np.inf, _FIRST_REACH
    while apart and least == np.inf:
        waiting, apart = apart, []
        for floor, first, second in waiting:
            below = min(reach, least)
            found = None if floor >= below else pair_of(first, second).gap(below)
            if found is None:
                apart.append((floor, first, second))
                continue
            distance, time, collides = found
            gaps.append(Gap(first.name, second.name, distance / MM, time * motion.period, collides))
            least = min(least, distance or np.inf)
        reach *= 3
    return sorted(gaps, key=lambda gap: (not gap.collides, gap.distance))


def _only_graze(first: Part, second: Part) -> bool:
    """Whether two parts of one body share no more than a film.

    A face narrower than the facets' sag turns inside out in a core, and can fake an overlap.
    """
    shared = first.shape.intersect(second.shape)
    films = (4 * abs(solid.Volume()) < SAG * solid.Area() for solid in shared.Solids())
    return shared.isValid() and all(films)
