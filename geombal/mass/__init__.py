"""Mass properties of files and shapes, and solids that have given ones."""

from geombal.mass.equivalent import solid_with

__all__ = ["solid_with"]
