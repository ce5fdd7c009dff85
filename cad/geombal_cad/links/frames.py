"""What a mechanism stands on: bearing blocks, and a base plate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cadquery as cq
import numpy as np

from geombal_cad.links.outlines import belt, circle, prism, rectangle
from geombal_cad.links.turned import shaft
from geombal_cad.shapes import moved
from geombal_cad.units import MM
from geombal_solver.arrays import Array
from geombal_solver.pose import Pose


@dataclass(frozen=True, eq=False)
class Block:
    """A bearing block about the z of `frame`, between the two heights of `layer`.

    It stands on the xy plane of `floor`. Both poses are in the body's frame; all is in metres.
    """

    frame: Pose
    layer: tuple[float, float]
    width: float
    bore: float
    floor: Pose

    @property
    def is_upright(self) -> bool:
        """Whether its axis runs into the floor, as a flanged boss's does, and not along it."""
        return bool(abs(self.frame.axis @ self.floor.axis) > 0.7)

    @property
    def foot(self) -> Pose:
        """The middle of its sole, with z up and x through its two bolts."""
        up, axis = self.floor.axis, self.frame.axis
        middle = self.frame.apply([0, 0, sum(self.layer) / 2])
        stem = axis if self.is_upright else up - (up @ axis) * axis
        sole = middle - stem * ((middle - self.floor.position) @ up) / (stem @ up)
        across = np.cross(up, axis)
        # Beside a planar linkage's row of bearings there is more room than along it.
        x = across / size if (size := np.linalg.norm(across)) > 1e-6 else self.floor.rotation[:, 1]
        return Pose(np.column_stack([x, np.cross(up, x), up]), sole)

    @property
    def foot_size(self) -> tuple[float, float, float]:
        """The length, breadth and height of its foot."""
        slope = float(abs(self.frame.axis @ self.floor.axis))
        thickness = self.layer[1] - self.layer[0]
        breadth = self.width / slope if self.is_upright else thickness / math.sqrt(1 - slope**2)
        if self.is_upright or slope > 1e-6:
            breadth += 0.25 * self.width
        return 2 * self.width, breadth, 0.2 * self.width

    @property
    def bolts(self) -> tuple[Array, float]:
        """The middles of its two bolt holes on the floor, shape (2, 3), and their diameter."""
        reach = 0.75 * self.width
        diameter = min(0.22 * self.width, 0.5 * self.foot_size[1])
        return self.foot.apply([[-reach, 0, 0], [reach, 0, 0]]), diameter


def bearing(block: Block) -> cq.Shape:
    """A plain bearing on a pedestal, with a foot for two bolts."""
    foot, (length, breadth, height) = block.foot, (size * MM for size in block.foot_size)
    (centers, bolt), corner = block.bolts, complex(length, breadth) / 2
    holes = [circle((x * MM, bolt * MM / 2), 0) for x in foot.inverse().apply(centers)[:, 0]]
    sole = prism(rectangle(-corner, corner, 0), holes, height)
    reach = float(np.linalg.norm(foot.position - block.frame.position)) + 2 * block.width
    reach += max(map(abs, block.layer))
    # The stem is made too long, and cut off where the foot starts.
    below = cq.Solid.makeCylinder(4 * reach * MM, 4 * reach * MM, (0, 0, height / 2), (0, 0, -1))
    body = _stem(block, reach).cut(moved(below, foot)).fuse(moved(sole, foot))
    return body.cut(moved(shaft(block.bore, (-reach, reach)), block.frame)).clean()


def _stem(block: Block, reach: float) -> cq.Shape:
    (low, high), up, axis = block.layer, block.floor.axis, block.frame.axis
    if block.is_upright:
        span = (-reach, high) if axis @ up > 0 else (low, reach)
        return moved(shaft(block.width, span), block.frame)
    x, y, _ = up @ block.frame.rotation
    down, radius = -complex(x, y) / abs(complex(x, y)), block.width * MM / 2
    outline = belt([(0j, radius), (down * reach * MM, radius)], low * MM)
    return moved(prism(outline, [], (high - low) * MM), block.frame)


def base(
    floor: Pose,
    thickness: float,
    covered: Array,
    margin: float,
    blocks: Sequence[Block] = (),
    bores: Sequence[tuple[Array, float]] = (),
) -> cq.Shape:
    """A rectangular plate under the xy plane of `floor`, with bolt holes for the `blocks`.

    It reaches `margin` beyond their feet and the `covered` points, shape (n, 3). `bores` are
    further holes: a point and a diameter each. All is in metres, in the body's frame.
    """
    corners = np.array([[x, y, 0] for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
    feet = [block.foot.apply(corners * block.foot_size) for block in blocks]
    holes = [*bores, *((at, block.bolts[1]) for block in blocks for at in block.bolts[0])]
    inside = floor.inverse()
    rims = [inside.apply(at) + corners * 2 * diameter for at, diameter in holes]
    points = np.vstack([inside.apply(np.vstack([covered, *feet])), *rims])[:, :2] * MM
    low, high = points.min(axis=0) - margin * MM, points.max(axis=0) + margin * MM
    z = -thickness * MM
    plate = prism(rectangle(complex(*low), complex(*high), z), [], -z)
    drills = [
        prism(circle((complex(*inside.apply(at)[:2]) * MM, diameter * MM / 2), z), [], -z)
        for at, diameter in holes
    ]
    return moved(plate.cut(*drills) if drills else plate, floor)
