"""Flat links across z: bars, cranks and ternary links, with their holes, pins and ball studs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cadquery as cq
import numpy as np

from geombal_cad.links.outlines import Disc, belt, circle, prism
from geombal_cad.links.turned import stud
from geombal_cad.shapes import moved
from geombal_cad.units import MM
from geombal_solver.pose import Pose


@dataclass(frozen=True)
class Eye:
    """The round end of a link, `width` across, at `center` (x + iy). All are in metres.

    It has a hole of this `diameter`; or a pin between the two heights of `pin`; or a ball whose
    centre is at the height `ball`. That stands off the eye's centre by `lean`, on a slanting neck.
    """

    center: complex
    width: float
    diameter: float
    pin: tuple[float, float] | None = None
    ball: float | None = None
    lean: complex = 0j

    @property
    def is_hole(self) -> bool:
        """Whether it has neither a pin nor a ball."""
        return self.pin is None and self.ball is None

    def encloses(self, other: "Eye") -> bool:
        """Whether it is an eccentric: a pin so large that the other's hole runs through it."""
        room = (self.diameter - other.diameter) / 2 - abs(self.center - other.center)
        return self.pin is not None and other.is_hole and room > 1e-5


def plate(eyes: Sequence[Eye], layer: tuple[float, float], filled: bool = True) -> cq.Shape:
    """A link between the two heights of `layer` [m].

    If `filled` it covers all that lies between its eyes; otherwise it runs from each to the next.
    """
    low, high = (height * MM for height in layer)
    rims = [_disc(eye, eye.width) for eye in eyes]
    holes = [circle(_disc(eye, eye.diameter), low) for eye in eyes if eye.is_hole]
    link: cq.Shape
    if filled or len(eyes) == 2:
        link = prism(belt(rims, low), holes, high - low)
    else:
        first, *others = (prism(belt(pair, low), [], high - low) for pair in pairwise(rims))
        link = first.fuse(*others).clean()
        if holes:
            link = link.cut(*(prism(hole, [], high - low) for hole in holes))
    extras = [extra for eye in eyes for extra in _standing_on(eye, eyes, layer)]
    return link.fuse(*extras) if extras else link


def _disc(eye: Eye, diameter: float) -> Disc:
    return eye.center * MM, diameter * MM / 2


def _standing_on(eye: Eye, eyes: Sequence[Eye], layer: tuple[float, float]) -> list[cq.Solid]:
    """What an eye carries beyond the link's two faces."""
    low, high = layer
    if eye.ball is not None and eye.lean:
        # The neck runs on to the link's middle plane, so that its slanting end is buried.
        foot = np.array([eye.center.real, eye.center.imag, (low + high) / 2])
        neck = np.array([eye.lean.real, eye.lean.imag, eye.ball - foot[2]])
        upright = stud(eye.diameter, float(np.linalg.norm(neck)), 0.0)
        return moved(upright, Pose.from_axis(foot, neck)).Solids()
    if eye.ball is not None:
        ball = stud(eye.diameter, eye.ball, high if eye.ball > high else low)
        return [ball.translate(cq.Vector(eye.center.real, eye.center.imag) * MM)]
    stubs = [(eye.pin[0], low), (high, eye.pin[1])] if eye.pin else []
    holes = [_disc(other, other.diameter) for other in eyes if eye.encloses(other)]
    return [
        prism(
            circle(_disc(eye, eye.diameter), start * MM),
            [circle(hole, start * MM) for hole in holes],
            (stop - start) * MM,
        )
        for start, stop in stubs
        if stop - start > 1e-7
    ]
