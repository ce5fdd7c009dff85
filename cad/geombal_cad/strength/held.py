"""A part as its fastening's strength checks see it: its solid, its sizes, and what is round it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geombal_cad.dimensions import by_name
from geombal_cad.part import Part, total_inertia
from geombal_cad.plane import along_z
from geombal_cad.shafts import find_shafts
from geombal_cad.shapes import moved
from geombal_cad.solids import bounds
from geombal_cad.spaces.slicing import Slicer
from geombal_cad.strength.plates import plate_mesh
from geombal_cad.units import MM, Span
from geombal_solver.arrays import Array
from geombal_solver.errors import GoalError, InputError
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose
from geombal_solver.strength.contacts import Contact
from geombal_solver.strength.fatigue import Criterion, Stresses, stress_margins
from geombal_solver.strength.loading import Loading
from geombal_solver.strength.margins import Finding, Margin, Strength
from geombal_solver.strength.plate import Plate

#: How far a facet may lie from its surface, as a share of the solid's width; and its turn [rad].
_SAG, _TURN = 1e-3, 0.35


def sliced(part: Part, frame: Pose) -> Slicer:
    """The part's sections along the z of a frame, as finely as its stresses need."""
    try:
        return Slicer(moved(part.shape, frame.inverse()), _SAG, _TURN)
    except InputError:
        raise GoalError(f"the faces of {part.name} do not close, so it has no sections") from None


def span_of(part: Part, frame: Pose) -> Span:
    """The lowest and the highest point of a part, along the z of a frame [m]."""
    low, high = (bounds(moved(part.shape, frame.inverse()))[:, 2] / MM).tolist()
    return low, high


def no_strength(part: Part) -> str:
    """Why a part whose material has no strength is not checked, and the way out."""
    return (
        f"geombal knows none for {part.material.name}. Give yield_strength and tensile_strength "
        f'in [materials."{part.material.name}"]'
    )


def guarded(part: Part, findings: Iterable[Finding]) -> Iterator[Finding]:
    """The findings; and if a `GoalError` cuts them short, a sentence that says so of the part."""
    try:
        yield from findings
    except GoalError as error:
        yield f"The strength of {part.name}: {error}."


class Duty(NamedTuple):
    """The `loading` of a part, and the wrenches (samples, 6) of what is `carried` by it."""

    loading: Loading
    carried: Sequence[tuple[Contact, Array]] = ()

    def wrench(self, inertia: Inertia) -> Array:
        """What a part of this inertia applies to its holder, about the frame's origin."""
        return sum((wrench for _, wrench in self.carried), self.loading.wrench(inertia))


@dataclass(eq=False)
class Held:
    """A `part` in the `frame` of its dimensions, among the `others` on its body.

    Its limits must exceed its loads by `margin`. `fineness` divides the size of its elements.
    """

    part: Part
    frame: Pose
    others: Sequence[Part]
    margin: float = 1.5
    criterion: Criterion = "goodman"
    fineness: float = 1.0
    _plates: dict[str, Plate] = field(default_factory=dict)

    @cached_property
    def sizes(self) -> dict[str, Any]:
        """Its dimensions by name, in SI."""
        return by_name(self.part.dimensions)

    @property
    def strength(self) -> Strength:
        """Of its material, which must have one."""
        if self.part.material.strength is None:
            raise GoalError(no_strength(self.part))
        return self.part.material.strength

    @cached_property
    def solid(self) -> Slicer:
        """Its sections in the frame."""
        return sliced(self.part, self.frame)

    @cached_property
    def fasteners(self) -> list[Part]:
        """The parts that hold it."""
        return [part for part in self.others if part.holds == self.part.name]

    def inertia(self, *parts: Part) -> Inertia:
        """Of these parts, or else its own, in the frame."""
        return total_inertia(parts or [self.part]).moved(self.frame.inverse())

    def lacking(self, margin: Margin) -> float:
        """How many times as strong it should be, with a little to spare: from 1.1 to 30."""
        return min(max(1.05 * self.margin / max(margin.factor, 1e-9), 1.1), 30.0)

    def bore_span(self, radius: float, center: complex = 0j) -> Span:
        """The ends of its bore, as the solid has them [m]."""
        if span := self.span_between(0.99 * radius, 1.01 * radius, center):
            return span
        raise GoalError("its solid has no bore where its dimensions give one")

    def span_between(self, inner: float, outer: float, center: complex = 0j) -> Span | None:
        """The lowest and the highest of its corners between two radii [m], if it has any."""
        radii = np.abs(along_z(self._corners) - center)
        heights = self._corners[(radii > inner) & (radii < outer), 2]
        return (float(heights.min()), float(heights.max())) if heights.size else None

    @cached_property
    def shaft(self) -> Part | None:
        """The solid that fills its bore, if there is one."""
        bore, (low, high) = self.sizes["bore"], self.solid.span
        for part in (part for part in self.others if part.role in ("link", "shaft")):
            for size, (start, end) in find_shafts([part.shape], self.frame):
                if abs(size / bore - 1) < 0.01 and start < high and end > low:
                    return part
        return None

    @cached_property
    def stock(self) -> "Held":
        """The user's part that was cut to hold it."""
        for part in self.others:
            cuts = (cut for cut in part.machining if cut.weight == self.part.weight)
            if any(cut.operation != "keyseat" for cut in cuts):
                return Held(part, self.frame, ())
        raise GoalError("the part that holds it is not among the parts")

    def stresses(
        self, duty: Duty, detail: float, support: Contact, span: Span | None = None, where: str = ""
    ) -> Iterator[Margin]:
        """Its margins by finite elements, between the heights of `span` or as a whole.

        `detail` [m] is the size of its bore, or of the like. The model is kept under `where`.
        """
        part, strength = self.part, self.strength
        if where not in self._plates:
            contacts = [support, *(contact for contact, _ in duty.carried)]

            def plate(fine_at_axis: bool) -> Plate:
                own = span or self.solid.span
                mesh = plate_mesh(self.solid, own, detail, self.fineness, fine_at_axis)
                return Plate(mesh, part.material.density, part.material.poisson, contacts)

            try:
                self._plates[where] = plate(False)
            except GoalError:  # A slim journal may fall between the triangles of a wide disc.
                self._plates[where] = plate(True)
        evened, notched = self._plates[where].stresses(duty.loading, [w for _, w in duty.carried])
        found = Stresses.of(notched if strength.brittle else evened, notched)
        return stress_margins(part.name, where, found, strength, detail, self.criterion)

    @cached_property
    def _corners(self) -> Array:
        return self.solid.facets(*self.solid.span).reshape(-1, 3)
