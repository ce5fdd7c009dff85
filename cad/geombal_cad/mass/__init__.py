"""Mass properties of solids: integrated over the B-rep, and checked against a mesh."""

from geombal_cad.mass.cross_check import Measurement, measure
from geombal_cad.mass.integration import solid_inertia

__all__ = ["Measurement", "measure", "solid_inertia"]
