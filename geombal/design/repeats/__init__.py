"""`[repeat]`: writes out the copies of a unit as ordinary bodies, joints, loads and weights."""

from geombal.design.repeats.expansion import Repeats, expand

__all__ = ["Repeats", "expand"]
