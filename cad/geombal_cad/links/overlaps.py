"""Whether two parts of one body take up the same room."""

import cadquery as cq


def shared_volume(first: cq.Shape, second: cq.Shape) -> float:
    """The volume that two solids have in common, as a share of the smaller one's."""
    a, b = first.BoundingBox(), second.BoundingBox()
    depths = (
        min(a.xmax, b.xmax) - max(a.xmin, b.xmin),
        min(a.ymax, b.ymax) - max(a.ymin, b.ymin),
        min(a.zmax, b.zmax) - max(a.zmin, b.zmin),
    )
    if min(depths) < 1e-5:
        return 0.0
    common = sum(solid.Volume() for solid in first.intersect(second).Solids())
    return common / min(first.Volume(), second.Volume())
