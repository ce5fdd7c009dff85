"""Cap screws as parts, their holes, and the choice of screws for a pull."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from geombal_cad.dimensions import Dimension, facts, lengths
from geombal_cad.materials import MATERIALS, Material
from geombal_cad.part import Part
from geombal_cad.standards.screws import PROPERTY_CLASSES, THREADS, Screw, Thread
from geombal_cad.units import MM
from geombal_solver.pose import Pose
from geombal_solver.strength.screws import lift_off

if TYPE_CHECKING:
    import cadquery as cq

#: The length of a 118° point, in radii.
POINT = math.tan(math.radians(31))
#: Screws are chosen to keep their joint closed under this many times its pull.
RESERVE = 2.0
WEAK = f"has screws that would let go at less than {RESERVE:g} times its pull."
#: A head may press on a material with about this share of its modulus: 230 MPa on aluminium.
_CRUSHING = 1 / 300


class Bolting(NamedTuple):
    """So many screws of one thread and class, each tightened to `preload` [N] at most."""

    thread: Thread
    screws: int
    property_class: str
    preload: float

    def holds(self, pull: float) -> bool:
        """Whether they keep a joint closed under a pull [N], with the usual reserve."""
        return self.screws * lift_off(self.preload) >= RESERVE * pull

    def screw(self, length: float) -> Screw:
        """One of them, of this length [m]."""
        return Screw(self.thread, length, self.property_class, self.preload)


@dataclass(frozen=True)
class ScrewChoice:
    """What the user has fixed of a fastening's screws."""

    size: str | None = None
    count: int | None = None
    property_class: str | None = None

    def boltings(self, counts: Iterable[int], pull: float, *joined: Material) -> Iterator[Bolting]:
        """Each thread and count that is left open, in the lowest class that holds a pull [N].

        The softest of the `joined` materials limits the preload.
        """
        pressure = _CRUSHING * min(map(_modulus, joined))
        for count in [self.count] if self.count else counts:
            for thread in [THREADS[self.size]] if self.size else THREADS.values():
                most = pressure * thread.bearing_area
                each = [
                    Bolting(thread, count, name, min(thread.preload(name), most))
                    for name in ([self.property_class] if self.property_class else PROPERTY_CLASSES)
                ]
                strongest = max(each, key=lambda one: one.preload)
                yield next((one for one in each if one.holds(pull)), strongest)


def engagement(thread: Thread, material: Material) -> float:
    """The length of thread [m] that is as strong in a material as the screw is."""
    modulus = _modulus(material)
    return thread.diameter * (1.25 if modulus > 150e9 else 2.0 if modulus > 40e9 else 2.5)


def _modulus(material: Material) -> float:
    """[Pa]. Where none is given, it is that of a plastic, a light alloy or an iron."""
    density = material.density
    return material.modulus or (2e9 if density < 1700 else 69e9 if density < 6000 else 110e9)


def turned(profile: Iterable[tuple[float, float]], frame: Pose) -> "cq.Solid":
    """The solid [mm] about the z of `frame` whose corners have these heights and radii [m]."""
    import cadquery as cq

    from geombal_cad.shapes import moved

    corners = [(MM * radius, 0.0, MM * height) for height, radius in profile]
    ends = [(0.0, 0.0, corner[2]) for corner in (corners[-1], corners[0])]
    wire = cq.Wire.makePolygon(list(dict.fromkeys([*corners, *ends])), close=True)
    return moved(cq.Solid.revolve(wire, [], 360, (0, 0, 0), (0, 0, 1)), frame).Solids()[0]


def drilled_hole(frame: Pose, diameter: float, depth: float, above: float) -> "cq.Solid":
    """What a twist drill removes down the z of `frame`, from `above` to its tip at `depth` [m]."""
    radius = diameter / 2
    shoulder = POINT * radius - depth
    return turned([(max(above, shoulder + radius), radius), (shoulder, radius), (-depth, 0)], frame)


def screw_hole(frame: Pose, thread: Thread, grip: float, above: float) -> "cq.Solid":
    """A clearance hole up the z of `frame`, counterbored from the height `grip` to `above` [m]."""
    hole, bore = thread.clearance_hole / 2, thread.counterbore / 2
    return turned([(-1e-4, hole), (grip, hole), (grip, bore), (above, bore)], frame)


def screw_part(name: str, holds: str, body: str, screw: Screw, grip: float, frame: Pose) -> Part:
    """A screw down the z of `frame`, whose head bears at the height `grip` [m].

    Below the origin it is in its tapped hole, and so is drawn at the tapping drill's diameter.
    """
    from geombal_cad.spaces.outline import Outline

    thread, top = screw.thread, grip + screw.thread.diameter
    core, shank, head = thread.tapping_drill / 2, thread.diameter / 2, thread.head_diameter / 2
    run_out = thread.pitch / 2
    profile = [(grip - screw.length, core), (run_out, core), (run_out, shank), (grip, shank)]
    socket = Outline.hexagon(thread.key).prism(top - thread.socket_depth, top + thread.pitch)
    solid = turned([*profile, (grip, head), (top, head)], Pose()).cut(socket).Solids()[0]
    sizes = facts(thread=thread.name, property_class=screw.property_class)
    sizes += lengths(length=screw.length, grip=grip, hexagon_key=thread.key)
    sizes.append(Dimension("torque", screw.torque, "torque"))
    return fastener(name, holds, body, solid, frame, sizes, screw.standard)


def radial_frame(angle: float, distance: float, across: float, height: float) -> Pose:
    """A frame whose z points outwards at `angle` [rad] from x, on a line beside the axis [m]."""
    way = math.cos(angle), math.sin(angle), 0.0
    return Pose.from_axis(Pose.from_turn(angle).apply([distance, across, height]), way)


def fastener(
    name: str, holds: str, body: str, solid: "cq.Shape", at: Pose, sizes: list[Dimension], sold: str
) -> Part:
    """A steel fastener that is `sold` under a standard, from its solid in a frame `at` a place."""
    from geombal_cad.shapes import moved

    shape, steel = moved(solid, at), MATERIALS["steel"]
    return Part(name, body, "fastener", shape, steel, sizes, holds=holds, standard=sold)
