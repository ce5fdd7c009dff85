"""Mass properties of files, shapes and designs, and solids that have given ones."""

from geombal.mass.equivalent import solid_with
from geombal.mass.measuring import body_properties, mass_properties
from geombal.mass.properties import BodyProperties, MassProperties

__all__ = ["BodyProperties", "MassProperties", "body_properties", "mass_properties", "solid_with"]
