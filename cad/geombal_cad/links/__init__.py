"""Parametric links, shafts and frames. Sizes are in metres, and shapes in millimetres."""

from geombal_cad.links.frames import Block, base, bearing
from geombal_cad.links.plates import Eye, plate
from geombal_cad.links.turned import NECK, SHELL, RodEnd, piston, rod, shaft

__all__ = [
    "NECK",
    "SHELL",
    "Block",
    "Eye",
    "RodEnd",
    "base",
    "bearing",
    "piston",
    "plate",
    "rod",
    "shaft",
]
