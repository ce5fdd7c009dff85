"""Counterweights that fill a given space."""

from geombal.design.sections.weights import Weight


class SpaceWeight(Weight):
    """A counterweight anywhere inside a space."""
