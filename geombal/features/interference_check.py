"""The check `interference`: whether the machine turns. Its search also gives `clearance`."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import TYPE_CHECKING

import numpy as np

from geombal.features.clearance_check import clearance_of
from geombal.features.step import Step
from geombal.model.machine import Check, Evidence, Findings, Machine
from geombal_cad.part import Part
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.errors import enumeration, suggest
from geombal_solver.mechanism import GROUND

if TYPE_CHECKING:
    from geombal_cad.clearance import Gap, Overlap

#: A sentence names no more pairs than this.
_MOST_PAIRS = 6
_HARMLESS = {
    "fit": "These overlap at their joint, which is taken as a fit",
    "teeth": "These are geared and overlap all round, which is taken as their teeth in mesh",
    "drawn": "These overlap in your CAD already, and no deeper as the machine turns",
}


class InterferenceCheck(Step):
    """Follows every part against every part of another body through the cycle."""

    doing = "Turning the machine"
    previews = True

    def check(self, evidence: Evidence) -> Findings:
        """Both checks, the overlaps that are no fault, and the bodies that have no solids."""
        machine = evidence.machine
        parts = {part.name: part for part in machine.parts if part.role != "equivalent"}
        allowed = self._allowed(machine)
        gaps, overlaps = self._search(machine, list(parts.values()), allowed)
        clearance, section = clearance_of(gaps, self.design.units)
        jams = [one for one in overlaps if _jams(one, parts[one.first], parts[one.second])]
        hits = [g for g in gaps if g.collides and parts[g.first].body != parts[g.second].body]
        notes = [
            f"{words}: {_listed([self._sized(one) for one in found])}."
            for kind, words in _HARMLESS.items()
            if (found := [one for one in overlaps if one.kind == kind and one not in jams])
        ]
        numbers = self._given_as_numbers(machine)
        crossed = list(self._crossings(machine, numbers, list(parts.values()), allowed))
        if crossed:
            notes.append(
                f"In the planes given, {_listed(crossed)}. Put them in different planes when you "
                "build it, and give the bodies their solids to check that."
            )
        message = self._fault(jams, hits) if jams or hits else _all_clear(parts, numbers, crossed)
        checks = [clearance, Check("interference", not (jams or hits), message)]
        return Findings(checks, section, notes, list(self._unchecked(machine, numbers)))

    def _search(
        self, machine: Machine, parts: Sequence[Part], allowed: set[frozenset[str]]
    ) -> tuple[list["Gap"], list["Overlap"]]:
        """The gaps round the new parts, and the overlaps among the user's own."""
        if not parts:
            return [], []
        from geombal_cad.clearance import find_gaps, find_overlaps

        motion, mechanism = machine.load_map.motion, self.design.mechanism
        new, own = [p for p in parts if p.is_new], [p for p in parts if not p.is_new]
        touching = [*machine.touching, *((min(pair), max(pair)) for pair in allowed)]
        gaps = find_gaps(new, own, motion, touching)
        pairs = [
            (first, second)
            for first, second in combinations(own, 2)
            if first.body != second.body and frozenset((first.name, second.name)) not in allowed
        ]
        driven = [mechanism.drive, *mechanism.gearings] if mechanism.gearings else []
        geared = {mechanism.joints[name].bodies[side] for name in driven for side in (0, 1)}
        return (
            [gap for gap in gaps if frozenset((gap.first, gap.second)) not in allowed],
            find_overlaps(pairs, motion, mechanism.start_angle, geared - {GROUND}),
        )

    def _allowed(self, machine: Machine) -> set[frozenset[str]]:
        """The pairs that the design allows. A name is a part's, or else a whole body's."""
        bodies = (GROUND, *machine.inertias)
        names = {b: [b, *(p.name for p in machine.parts if p.body == b)] for b in bodies}
        names |= {part.name: [part.name] for part in machine.parts}
        pairs = set()
        for number, pair in enumerate(self.design.file.interference.allow, 1):
            for name in (name for name in pair if name not in names):
                raise self.design.error(
                    f"interference.allow[{number}]",
                    f"there is no part or body {name!r}. {suggest(name, names)}",
                )
            pairs |= set(map(frozenset, product(names[pair[0]], names[pair[1]])))
        return pairs

    def _given_as_numbers(self, machine: Machine) -> list[str]:
        """The moving bodies that have no solids of their own, or mass beside them."""
        solid = {part.body for part in machine.parts if part.role == "link"}
        return [b for b, body in self.design.file.bodies.items() if body.mass or b not in solid]

    def _crossings(
        self,
        machine: Machine,
        bodies: Sequence[str],
        parts: Sequence[Part],
        allowed: set[frozenset[str]],
    ) -> Iterator[str]:
        """Where the lines between the joints of these `bodies` pass through a part."""
        if not parts:
            return
        from geombal_cad.clearance import Pairs, Surface

        motion, mechanism = machine.load_map.motion, self.design.mechanism
        pairs, joints = Pairs(motion), mechanism.joints.values()
        for body in bodies:
            points = [MM * frame.position for frame in mechanism.pivots(body).values()]
            lines = [Surface.from_line(*ends) for ends in _lines(points)]
            for part in parts:
                # A line ends in the pin or the bore of its own joint.
                has_joint = not part.is_new and any(
                    Surface.of(part).surrounds(MM * joint.frame_on(part.body).position)
                    for joint in joints
                    if set(joint.bodies) == {body, part.body}
                )
                if part.body == body or has_joint or frozenset((body, part.name)) in allowed:
                    continue
                near = (pair for line in lines if (pair := pairs.near((line, body), part)))
                if times := [time for pair in near if (time := pair.overlap()) is not None]:
                    angle = math.degrees(times[0] * motion.period)
                    yield f"the centre line of {body} crosses {part.name} at {angle:.0f}°"

    def _fault(self, jams: Sequence["Overlap"], hits: Sequence["Gap"]) -> str:
        first: Overlap | Gap = jams[0] if jams else hits[0]
        found = [f"{_meeting(jam)}, by {self._volume(jam)}" for jam in jams]
        found += map(_meeting, hits)
        way_out = (
            "Move one along its axis (with offset, if it is a parametric link), or shorten it "
            "(with span, if it is a shaft)"
            if jams
            else "Move the new part along its axis, or give it less space"
        )
        return (
            f"The machine cannot turn: {_listed(found)}. {way_out}. If the real parts do clear "
            f'each other, add allow = [["{first.first}", "{first.second}"]] under [interference].'
        )

    def _unchecked(self, machine: Machine, numbers: Sequence[str]) -> Iterator[str]:
        solid = {part.body for part in machine.parts if part.role == "link"}
        for bodies, how in (
            ([body for body in numbers if body not in solid], "given as numbers"),
            ([body for body in numbers if body in solid], "given partly as numbers"),
        ):
            if bodies:
                yield (
                    f"Interference with the bodies that are {how}: {enumeration(bodies)}. Only the "
                    "lines between their joints stand for those numbers."
                )
        if GROUND not in solid:
            yield "Interference with the frame, since ground has no solids."
        if pairs := self.design.file.interference.allow:
            listed = "; ".join(f"{first} with {second}" for first, second in pairs)
            yield f"Interference of the pairs that the design allows: {listed}."

    def _sized(self, overlap: "Overlap") -> str:
        size = f" ({self._volume(overlap)})" if overlap.volume else ""
        return f"{overlap.first} and {overlap.second}{size}"

    def _volume(self, overlap: "Overlap") -> str:
        return self.design.units.format(overlap.volume, "volume", 3)


def _jams(overlap: "Overlap", *parts: Part) -> bool:
    """Whether an overlap is a fault. What geombal itself drew has no CAD to excuse it."""
    parametric = all(any(size.name == "shape" for size in part.dimensions) for part in parts)
    grown = any(cut.operation == "grown" for part in parts for cut in part.machining)
    return overlap.kind == "jam" or parametric or (grown and overlap.kind == "drawn")


def _meeting(one: "Overlap | Gap") -> str:
    return f"{one.first} runs into {one.second} at {math.degrees(one.angle):.0f}° of the drive"


def _all_clear(parts: dict[str, Part], numbers: Sequence[str], crossed: Sequence[str]) -> str:
    message = "No solids move past each other."
    if len({part.body for part in parts.values()}) > 1:
        message = f"None of the {len(parts)} parts runs into another as the machine turns."
    if numbers:
        message += " Bodies that are given as numbers were not checked"
        message += f", and {crossed[0]}." if crossed else ", except as lines."
    return message


def _lines(points: Sequence[Array]) -> list[tuple[Array, Array]]:
    """The sides of a link with up to three joints; for more, the shortest lines that join all."""
    joined, *rest = np.unique(np.round(points, 6), axis=0)
    if len(rest) < 3:
        return list(combinations([joined, *rest], 2))
    reached, lines = [joined], []
    while rest:
        ways = product(reached, range(len(rest)))
        start, index = min(ways, key=lambda way: math.dist(way[0], rest[way[1]]))
        reached.append(rest.pop(index))
        lines.append((start, reached[-1]))
    return lines


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_PAIRS
    return "; ".join(items[:_MOST_PAIRS]) + (f"; and {more} more" if more > 0 else "")
