"""Counterweights."""

from geombal.design.fields import Section


class Weight(Section):
    """Counterweights."""


class ExactWeight(Weight):
    """Counterweights."""
