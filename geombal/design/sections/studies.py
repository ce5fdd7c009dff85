"""Parameter studies."""

from geombal.design.fields import Section


class OptimizeSection(Section):
    """Parameter studies."""


class SweepSection(Section):
    """Parameter studies."""
