"""One reading of an assembly: the likeliest guesses under which its drive still turns."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from geombal.importer import score
from geombal.importer.attempt import Attempt, Key
from geombal.importer.bodies import Bodies
from geombal.importer.candidates import Candidate, proven
from geombal.importer.coaxial_hardware import seat_hardware
from geombal.importer.drives import Drive
from geombal.importer.hinges import find_hinges
from geombal.importer.mobility import Mobility, MobilityTest
from geombal.importer.score import Guess
from geombal_solver.kinematics import Motion


@dataclass(frozen=True, eq=False)
class Reading:
    """`bodies`, and the `joints` between them, with the drive's bearing first.

    `mobility` is None if the drive is jammed, and `motion` if it does not run through a cycle.
    `made` has the guesses that were tried by turning, and `barred` those that were ruled out.
    `stilled` has the parts on each pivot of a link that does not move.
    """

    drive: Drive
    bodies: Bodies
    joints: Sequence[Candidate]
    made: Sequence[Key]
    barred: frozenset[Key]
    mobility: Mobility | None
    motion: Motion | None
    stilled: Sequence[Sequence[str]]

    @property
    def is_sound(self) -> bool:
        """Whether it runs, with every link at work."""
        return self.motion is not None and not self.stilled

    @property
    def score(self) -> float:
        """The lower, the better."""
        counts = Counter(guess for guess, _ in self.made if guess.cost)
        total = self.drive.cost + sum(g.cost + score.AGAIN * (n - 1) for g, n in counts.items())
        total += score.STILLED * len(self.stilled)
        if self.mobility is None:
            return total + score.JAMMED
        if self.mobility.freedoms:
            # Past the first few, more freedoms say little more.
            return total + score.LOOSE + score.FREEDOM * math.sqrt(self.mobility.freedoms)
        return total + (0 if self.motion else score.NO_FULL_TURN)


class Reader:
    """Reads one assembly, from the bodies that are certain at the `start`."""

    def __init__(self, start: Bodies) -> None:
        self._start, self._hinges, self._test = start, find_hinges(start), MobilityTest()

    def read(self, drive: Drive, barred: frozenset[Key] = frozenset()) -> Reading:
        """The reading with this `drive` that makes none of the `barred` guesses."""
        attempt, made = _settled(drive.applied(self._start), drive, self._test, barred)
        bodies, joints, mobility = attempt.bodies, list(attempt.joints.values()), attempt.mobility
        runs = mobility is not None and not mobility.freedoms
        motion = self._test.full_turn(bodies, [one.joint for one in joints]) if runs else None
        stilled = [parts for parts in self._hinges if len({*map(bodies.of, parts)}) == 1]
        made += [one.key for one in joints]
        return Reading(drive, bodies, joints, made, barred, mobility, motion, stilled)


def _settled(
    bodies: Bodies, drive: Drive, test: MobilityTest, barred: Collection[Key]
) -> tuple[Attempt, list[Key]]:
    """The first attempt that fastens nothing more, and the fastenings that led to it."""
    made: list[Key] = []
    while True:
        count = len(bodies.members)
        connections = bodies.connections()
        firm = [one for each in connections if (one := proven(each, drive.axis))]
        for one in firm:
            if one.joint.type == "fixed":
                bodies.join(*one.joint.bodies, Guess.DOWELLED)
        if len(bodies.members) == count:
            seat_hardware(bodies, drive)
        if len(bodies.members) < count:
            continue
        # A fastening brings contacts together, which may then show more. So all is read again.
        attempt = Attempt(bodies, drive, connections, firm, test, barred)
        attempt.run()
        bodies, made = attempt.bodies, made + attempt.fastened
        if len(bodies.members) == count:
            return attempt, made
