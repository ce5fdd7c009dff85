"""One pass over the guesses, each tried by turning the drive."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from geombal.importer.bodies import FRAME, Bodies
from geombal.importer.candidates import Candidate, allowed
from geombal.importer.connections import Connection, coaxial, is_close
from geombal.importer.drives import Drive
from geombal.importer.linkage import PlacedJoint
from geombal.importer.loose_parts import fastening_candidates, keys, toucher, with_balls
from geombal.importer.missing_frame import frame_candidates, given_slides
from geombal.importer.mobility import Mobility, MobilityTest, Pair
from geombal.importer.score import Guess
from geombal.importer.surroundings import Surroundings
from geombal_cad.joints import Contact
from geombal_cad.joints.tolerances import NEAR, in_line, parallel

Key = tuple[Guess, Pair]
#: Joints that contacts show. They seldom clash, so they are tried all at once.
_SEEN = Guess.HOLES, Guess.MISFIT_PIVOT, Guess.GUIDE, Guess.SLOT, Guess.MISFIT_SLIDE


class Attempt:
    """Starts from the loosest joints, and takes each harmless guess, the likeliest first."""

    def __init__(
        self,
        bodies: Bodies,
        drive: Drive,
        connections: Sequence[Connection],
        firm: Sequence[Candidate],
        test: MobilityTest,
        barred: Collection[Key],
    ) -> None:
        self.bodies, self._connections, self._test, self._barred = bodies, connections, test, barred
        self._axis, self.fastened = drive.axis, list[Key]()
        bearing = drive.bearing(bodies, connections)
        self._around = Surroundings(bodies, connections, [bearing.joint])
        self.joints = {bearing.key[1]: bearing}
        for one in [*given_slides(self._around), *firm]:
            is_bearing = one.key[1] == bearing.key[1] and in_line(one.joint, drive, NEAR)
            if one.key[1] == bearing.key[1] and not (
                is_bearing and one.joint.type == "cylindrical"
            ):
                self.joints[frozenset()] = one  # It holds the drive besides its bearing.
            self.joints.setdefault(one.key[1], one)
        self.mobility = test(bodies, [one.joint for one in self.joints.values()])

    def run(self) -> None:
        """Go on until a kind of guess fastens something, or all are tried."""
        by_guess: dict[Guess, list[Candidate]] = defaultdict(list)
        for one in self._from_contacts():
            by_guess[one.guess].append(one)
        if self.mobility is None:  # Jammed already. Pins are still best written as plain pins.
            self.joints |= {one.key[1]: one for one in by_guess[Guess.PIVOT] if self._is_open(one)}
            return
        for guess in Guess:
            if guess is Guess.GEAR_PIVOT:  # The joints that contacts show are now known.
                for one in self._implied(self.mobility):
                    by_guess[one.guess].append(one)
            own = [one for one in by_guess[guess] if one.key not in self._barred]
            if guess.expected or guess in _SEEN:
                self._take_all(own)
            else:
                for one in own:
                    self._take([self._with_host(one)])
            if self.fastened:
                return
        self._drop_repeats()
        for pair, one in self.joints.items():
            is_still = pair not in self.mobility.working and not any(map(self.bodies.is_own, pair))
            # A joint that was only guessed leaves its doubt with the body.
            why = one.guess if one.guess.cost else Guess.RIGID
            if is_still and self.bodies.join(*one.joint.bodies, why):
                self.fastened.append(one.key)

    def _from_contacts(self) -> Iterable[Candidate]:
        """Holes come nearest first, since each serves one pin."""
        served: dict[str, list[Contact]] = defaultdict(list)

        def apart(one: Connection) -> float:
            return -1.0 if one.pins else -max((hole.length for hole in one.holes), default=0.0)

        for one in sorted(self._connections, key=apart):
            lines = [own[0] for own in one.pins] or one.holes
            in_use = bool(lines) and all(
                any(coaxial(lines[0], other) for other in served[body]) for body in one.bodies
            )
            for each in allowed(one, self._axis, in_use and not is_close(lines[0])):
                if each.guess is not Guess.STUCK or not self._around.is_journal(one):
                    yield each
            for body in one.bodies:
                served[body] += lines

    def _implied(self, mobility: Mobility) -> Iterable[Candidate]:
        """The candidates that no contact shows."""
        joints = (one.joint for one in self.joints.values())
        around = self._around = Surroundings(self.bodies, self._connections, joints)
        yield from keys(around)
        for body in (b for b in self.bodies.members if b not in (FRAME, self.bodies.drive)):
            yield from with_balls(around, body)
            if body in mobility.loose:
                yield from frame_candidates(around, body)
                yield from fastening_candidates(around, body)

    def _with_host(self, one: Candidate) -> Candidate:
        body = one.joint.bodies[1]
        is_stray = one.guess is Guess.STRAY and body in self.bodies.members
        if is_stray and (host := toucher(self._around, body)):
            return Candidate.fastening(Guess.TOUCHES, body, host)
        return one

    def _is_open(self, one: Candidate) -> bool:
        """Whether a candidate says something new, which the user has not ruled out."""
        ends = [self.bodies.of(body) for body in one.joint.bodies]
        if not self.bodies.may_join(*ends):
            return False
        if one.joint.type == "fixed":
            lesser = min(ends, key=self.bodies.rank)
            if any(self.bodies.of(part) == lesser for part in self.bodies.evidence.rolled):
                return False
            return not self.bodies.is_own(lesser) and not (
                FRAME in ends and any(map(self.bodies.is_own, ends))
            )
        known = self.joints.get(one.key[1])
        if known is None:
            return one.guess not in (Guess.SLIDE, Guess.CROSS_PIVOT, Guess.CROSS_SLIDE)
        return known.joint.type in ("cylindrical", "slot") and in_line(known.joint, one.joint, NEAR)

    def _take_all(self, candidates: Sequence[Candidate]) -> None:
        """All at once if possible, or else half by half."""
        if not self._take(candidates) and (half := len(candidates) // 2):
            self._take_all(candidates[:half])
            self._take_all(candidates[half:])

    def _take(self, candidates: Sequence[Candidate]) -> bool:
        """Take them if the drive still turns, and no link that is there to move is stopped."""
        if not (candidates := [one for one in candidates if self._is_open(one)]):
            return True
        guess, before = candidates[0].guess, self.mobility
        if before is None or not (guess.expected or before.freedoms):
            return False
        bodies, joints = self.bodies.copy(), dict(self.joints)
        fastenings = [one for one in candidates if one.joint.type == "fixed"]
        for one in candidates:
            if one in fastenings:
                if (
                    not bodies.join(*one.joint.bodies, guess)
                    and len({*map(bodies.of, one.key[1])}) > 1
                ):
                    return False
            else:  # A slide keeps the doubt of the misfit that it is made from.
                known = joints.get(one.key[1])
                joints[one.key[1]] = (
                    replace(one, guess=known.guess) if known and known.guess.cost else one
                )
        placed = [_between(one.joint, bodies) for one in joints.values()]
        after = self._test(bodies, [j for j in placed if j.bodies[0] != j.bodies[1]])
        if after is None or (not guess.expected and after.freedoms >= before.freedoms):
            return False
        # A joint that is only guessed may not stop one that is seen.
        if guess.cost and not fastenings and before.working - after.working:
            return False
        if (
            guess in _SEEN
            and candidates[1:]
            and any(c.key[1] not in after.working for c in candidates)
        ):
            return False
        # A brace between two stands is stopped rightly.
        spared = 1 if guess in (Guess.BOLTED, Guess.STANDS, Guess.DOWELLED) else 0
        changed = {body for one in fastenings for body in one.joint.bodies}
        if len(self._stopped(before, after, bodies) - changed) > spared:
            return False
        self.bodies, self.joints, self.mobility = bodies, joints, after
        self.fastened += [one.key for one in fastenings]
        return True

    def _stopped(self, before: Mobility, after: Mobility, bodies: Bodies) -> set[str]:
        """The links, pinned at two places, that had a working joint `before` but none `after`."""
        had, has = (set().union(*one.working) for one in (before, after))
        stopped = set()
        for body in had - has:
            if bodies.of(body) == body:
                own = [one.joint for pair, one in self.joints.items() if body in pair]
                pins = [
                    j
                    for j in own
                    if j.type == "spherical"
                    or (j.type != "prismatic" and parallel(j.axis, self._axis))
                ]
                if any(not in_line(pin, pins[0], NEAR) for pin in pins):
                    stopped.add(body)
        return stopped

    def _drop_repeats(self) -> None:
        """Three bodies on one pin need two joints, not three."""
        hinges = [one for one in self.joints.values() if one.joint.type == "revolute"]
        kept: dict[str, list[Candidate]] = defaultdict(list)
        for one in sorted(hinges, key=lambda one: (one is not hinges[0], FRAME not in one.key[1])):
            first, second = one.joint.bodies
            reached, edge = {first}, [first]
            while edge:
                on_line = [o for o in kept[edge.pop()] if in_line(o.joint, one.joint, NEAR)]
                edge += (new := {body for o in on_line for body in o.key[1]} - reached)
                reached |= new
            if second in reached:
                del self.joints[one.key[1]]
            else:
                kept[first].append(one)
                kept[second].append(one)


def _between(joint: PlacedJoint, bodies: Bodies) -> PlacedJoint:
    ends = bodies.of(joint.bodies[0]), bodies.of(joint.bodies[1])
    return joint if ends == joint.bodies else replace(joint, bodies=ends)
