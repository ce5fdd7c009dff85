"""A counterweight, the ways to attach one, and the loop that builds and weighs them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol

from geombal_cad.dimensions import Dimension, facts, lengths
from geombal_cad.materials import Material
from geombal_cad.part import Part
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia
from geombal_solver.pose import Pose
from geombal_solver.strength.loading import peak
from geombal_solver.strength.margins import Finding

if TYPE_CHECKING:
    import cadquery as cq

    from geombal_cad.clearance.paths import Moving
    from geombal_cad.counterweights.shape import Shape
    from geombal_cad.strength.held import Duty, Held

_MOST_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Seat:
    """The place of the entry `name` of `[weights]` on `body`. Its parts' names start with `stem`.

    `frame` is in the body's frame, with z along the weight's axis. Its origin is the point of the
    axis nearest to the body's origin, so for an axis along z its heights are the body's own z.
    `height` is the pivot's [m]. `motion` gives the machine's.
    """

    name: str
    stem: str
    body: str
    material: Material
    frame: Pose
    height: float
    motion: "Callable[[], Moving]"

    @property
    def dimensions(self) -> list[Dimension]:
        """Its frame: the origin [m] and two unit vectors, in the body's frame."""
        origin, (x, _, z) = self.frame.position.tolist(), (self.frame.rotation.T + 0.0).tolist()
        return lengths(axis_origin=tuple(origin)) + facts(axis=tuple(z), x_axis=tuple(x))


class Need(NamedTuple):
    """About what a weight must do: its `unbalance` x + iy [kg·m], and its greatest `pull` [N]."""

    unbalance: complex
    pull: float


@dataclass(frozen=True, eq=False)
class Counterweight:
    """The part `name`: a `shape` in the frame of its `seat`, and the `attachment` that holds it."""

    name: str
    seat: Seat
    shape: "Shape"
    attachment: "Attachment"

    @property
    def label(self) -> str:
        """The name of its entry in `[weights]`, with its number if the entry has several."""
        return self.seat.name + self.name.removeprefix(self.seat.stem)

    def one_solid(self, shape: "cq.Shape", fault: str) -> "cq.Solid":
        """The one valid solid that `shape` must be."""
        solids = shape.Solids()
        if len(solids) != 1 or not solids[0].isValid():
            raise GoalError(f"weights.{self.seat.name}: {fault}. Change its sizes a little.")
        return solids[0]


class Units(Protocol):
    """Writes SI values in the user's units."""

    def number(self, value: float, kind: str, digits: int = 4) -> str:
        """The value without its unit."""

    def format(self, value: float, kind: str, digits: int = 4) -> str:
        """The value with its unit."""


@dataclass(eq=False)
class Build:
    """The user's `own` parts by name, as machined so far, and the `new` ones.

    `added` is what each counterweight changes of its body's inertia, by its name.
    """

    units: Units
    own: dict[str, Part]
    new: list[tuple[str, Part]] = field(default_factory=list)
    added: dict[str, Inertia] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def parts(self) -> list[Part]:
        """Each counterweight's parts with its fasteners last, then the machined copies."""
        order = {name: place for place, name in enumerate(self.added)}
        new = sorted(self.new, key=lambda one: (order[one[0]], one[1].role == "fastener"))
        return [*(part for _, part in new), *(p for p in self.own.values() if p.machining)]

    def add(self, weight: Counterweight, part: Part) -> None:
        """Count a new part as one of this counterweight's. A weight is told its frame."""
        sizes = [*part.dimensions, *(weight.seat.dimensions if part.role == "weight" else ())]
        self.new.append((weight.name, replace(part, weight=weight.seat.name, dimensions=sizes)))
        self.added[weight.name] += self.new[-1][1].inertia

    def machine(self, weight: Counterweight, copy: Part) -> None:
        """Put a machined copy in the place of the user's part. Its new cuts are told the frame."""
        was = self.own[copy.name]
        self.added[weight.name] += copy.inertia - was.inertia
        cuts = [
            replace(cut, dimensions=[*cut.dimensions, *weight.seat.dimensions])
            for cut in copy.machining[len(was.machining) :]
        ]
        copy = copy.relabelled(machining=(*was.machining, *cuts))
        self.own[copy.name] = copy


@dataclass(frozen=True)
class Attachment:
    """A way to hold a shape on its body. The plain one has no fastening: it is welded or bonded."""

    fastening: ClassVar[str] = "bonded"

    def fasten(self, weight: Counterweight, build: Build) -> None:
        """Add the fasteners, and machine the user's parts for them. The shape may yet change."""

    def dimensions(self) -> list[Dimension]:
        """What it adds to the weight's dimensions."""
        return facts(fastening=self.fastening)

    def blank(self, shape: "Shape") -> "cq.Solid":
        """The one of the shape's solids that it holds."""
        return max(shape.solids, key=lambda solid: solid.Volume())

    def machined(self, blank: "cq.Shape") -> "cq.Shape":
        """The blank with the holes that the fastening needs."""
        return blank

    def drawn(self) -> "dict[str, cq.Shape]":
        """What it adds to the weight's DXF file, by layer."""
        return {}

    @classmethod
    def margins(cls, held: "Held", duty: "Duty") -> Iterator[Finding]:
        """The strength of a written part with this `fastening`, and of the fastening itself.

        A class that names its own fastening must define this anew, or its parts are `unchecked`.
        """
        yield (
            f"The strength of {held.part.name}, and of the weld or bond that holds it. Its pull "
            f"reaches {peak(duty.wrench(held.inertia())[:, :3]):.3g} N."
        )

    def make(self, weight: Counterweight, build: Build) -> None:
        """Add the weight itself."""
        from geombal_cad.shapes import moved

        seat = weight.seat
        shape = replace(weight.shape, solids=[self.blank(weight.shape)]).finished()
        fault = "its outline does not give one valid solid"
        solid = moved(weight.one_solid(self.machined(shape.solids[0]), fault), seat.frame)
        sizes = [*shape.dimensions, *self.dimensions()]
        part = Part(weight.name, seat.body, "weight", solid, seat.material, sizes)
        if shape.sections:
            part = replace(part, drawings={".dxf": partial(shape.write_drawing, more=self.drawn())})
        build.add(weight, part)


def build_and_weigh(
    weights: Sequence[Counterweight],
    parts: Iterable[Part],
    units: Units,
    resized: Callable[[Build, bool], Sequence[Counterweight] | None],
) -> Build:
    """Build the weights on the user's `parts`, until their real solids do what was planned.

    `resized(build, last)` sees what was built, and gives the weights again with other sizes, or
    None if they will do. What it gives for the `last` round is not built.
    """
    own, held = {part.name: part for part in parts}, None
    for count in range(1, _MOST_ROUNDS + 1):
        if held != (held := [weight.attachment for weight in weights]):
            fastened = Build(units, dict(own), added={one.name: Inertia() for one in weights})
            for weight in weights:
                weight.attachment.fasten(weight, fastened)
        added, notes = dict(fastened.added), list(fastened.notes)
        build = Build(units, dict(fastened.own), list(fastened.new), added, notes)
        for weight in weights:
            if weight.shape.solids:
                weight.attachment.make(weight, build)
        if (again := resized(build, count == _MOST_ROUNDS)) is None:
            break
        weights = again
    return build
