"""The check `attached`: whether each new part is held to its body, through parts that touch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from geombal.features.step import Step
from geombal.model.machine import Check, Evidence, Findings, Machine
from geombal_cad.dimensions import by_name, fastening_of
from geombal_cad.part import Part
from geombal_solver.errors import enumeration
from geombal_solver.mechanism import GROUND

#: The fastenings that need a fastener which reaches both parts, and what that is called.
_FASTENERS = {
    "key": "key",
    "set-screw": "set screw",
    "bolted": "screw",
    "pinned": "pin",
    "clamp": "screw",
}
#: The message explains no more parts than this.
_MOST_FAULTS = 4


class AttachedCheck(Step):
    """Follows each body from the user's solids, through fastenings, to its new parts."""

    doing = "Checking the fastenings"
    previews = True

    def check(self, evidence: Evidence) -> Findings:
        """The loose parts, and the joints that cannot be judged from solids."""
        machine = evidence.machine
        new = [part for part in machine.parts if part.is_new]
        if not new:
            return Findings([Check("attached", True, "There is no new part to hold.")])
        known = {GROUND, *self.design.file.bodies}
        bodies = [_Body(b, machine, b not in known) for b in dict.fromkeys(p.body for p in new)]
        faults = [fault for body in bodies for fault in body.faults()]
        if (more := len(faults) - _MOST_FAULTS) > 0:
            faults[_MOST_FAULTS:] = [f"So it is with {more} more."]
        unchecked = [sentence for body in bodies for sentence in body.unchecked()]
        message = "Each new part is fastened to its body, through parts that touch"
        message += ", as far as solids can show." if unchecked else "."
        check = Check("attached", not faults, " ".join(faults) or message)
        return Findings([check], unchecked=unchecked)


@dataclass(frozen=True, eq=False)
class _Body:
    """The body `name` of a `machine`. One that geombal has `added` is built round its main part."""

    name: str
    machine: Machine
    added: bool

    def faults(self) -> Iterator[str]:
        """A sentence on each loose part. A fastener is left out if its part is loose too."""
        loose = [part for part in self._parts if part not in self._held]
        for part in loose:
            if part.holds not in {one.name for one in loose}:
                yield f"{part.name} is not held: {self._cause(part)}"

    def unchecked(self) -> Iterator[str]:
        """What is taken on trust."""
        if names := [part.name for part in self._parts if self._reaches_numbers(part)]:
            yield (
                f"Whether {self.name} has a shaft or a seat for {enumeration(names)}: it has no "
                "solids."
            )
        for part in self._held:
            if part.role == "weight" and fastening_of(part.dimensions) == "bonded":
                yield f"The weld or bond that holds {part.name}. It has no other fastening."

    @cached_property
    def _parts(self) -> list[Part]:
        return [p for p in self.machine.parts if p.body == self.name and p.role != "equivalent"]

    @cached_property
    def _touching(self) -> dict[Part, list[Part]]:
        """The parts that each touches. A main part may also touch the bearing that it runs in."""
        from geombal_cad.clearance import Pairs

        motion, named = self.machine.load_map.motion, {p.name: p for p in self.machine.parts}
        pairs, touching = Pairs(motion), dict[Part, list[Part]]()
        candidates = [(a, b) for a, b in combinations(self._parts, 2) if a.is_new or b.is_new]
        running = [(named[a], named[b]) for a, b in self.machine.touching if {a, b} <= named.keys()]
        candidates += [pair for pair in running if any(map(self._is_main, pair))]
        for first, second in candidates:
            if (pair := pairs.near(first, second)) and pair.touches():
                touching.setdefault(first, []).append(second)
                touching.setdefault(second, []).append(first)
        return {part: touching.get(part, []) for part in self._parts}

    @cached_property
    def _held(self) -> list[Part]:
        held = [part for part in self._parts if not part.is_new]
        while more := [p for p in self._parts if p not in held and self._is_held(p, held)]:
            held += more
        return held

    def _is_held(self, part: Part, held: Sequence[Part]) -> bool:
        """Whether the parts that are `held` so far hold this one."""
        touching = self._touching[part]
        if self._is_main(part):
            return any(other.body != self.name and other.role != "roller" for other in touching)
        if part.role == "fastener":
            return any(one in held for one in touching) and self._grips(part)
        seats = [one for one in touching if one in held and one.role != "fastener"]
        if not (seats or self._reaches_numbers(part)):
            return False
        if (fastening := fastening_of(part.dimensions)) not in _FASTENERS:
            return True
        # A clamp's screws close it on its shaft, and need not reach that.
        gripped = self._through_fasteners(part)
        if fastening == "clamp" or not seats:
            return part.role == "gear" or any(one.role == "fastener" for one in gripped)
        return any(one in gripped for one in seats)

    def _grips(self, fastener: Part) -> bool:
        """Whether a fastener reaches the part that it holds, itself or through a washer or nut."""
        reached = [*self._touching[fastener], *self._through_fasteners(fastener)]
        return fastener.holds is None or any(one.name == fastener.holds for one in reached)

    def _through_fasteners(self, part: Part) -> list[Part]:
        """The fasteners that a part touches, and all that those touch in turn."""
        found = [one for one in self._touching[part] if one.role == "fastener"]
        for one in found:
            if one.role == "fastener":
                found += [other for other in self._touching[one] if other not in found]
        return found

    def _is_main(self, part: Part) -> bool:
        return self.added and part.body == self.name and part.role in ("cam", "follower")

    def _reaches_numbers(self, part: Part) -> bool:
        """Whether it would sit on the body itself, and that has no solids to show it."""
        if self.added or any(not one.is_new for one in self._parts):
            return False
        return part.role in ("shaft", "gear") or (part.role == "weight" and bool(part.weight))

    def _cause(self, part: Part) -> str:
        fastening, table = fastening_of(part.dimensions), f"[weights.{part.weight}]"
        if self._is_main(part):
            return "it runs in no bearing. Restore it, or run balance again."
        if part.role == "fastener":
            return f"it does not reach {part.holds or 'a part'}. Put it back in its place."
        seated = any(one in self._held and one.role != "fastener" for one in self._touching[part])
        if part.weight and "bore" in by_name(part.dimensions):
            if not (seated or self._reaches_numbers(part)):
                return (
                    f"no shaft of {self.name} passes through its hub. In {table}, give it the "
                    "shaft's bore, and planes or an offset where the shaft is or is free to grow."
                )
        elif not (seated or self._reaches_numbers(part)):
            way_out = "Move it back, or give the frame and the crank solids that it can stand on."
            if part.weight:
                way_out = (
                    f"In {table}, give it planes or an offset that lay it against {self.name}, or "
                    "give it a hub, for which the shaft is lengthened."
                )
            return f"it touches no part of {self.name} that could hold it. {way_out}"
        return (
            f"no {_FASTENERS[fastening]} joins it to the part that it lies against. Move it to "
            "where that part can take its fastening."
        )
