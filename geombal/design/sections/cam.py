"""The balancing cam."""

from geombal.design.fields import Section


class CamSection(Section):
    """The balancing cam."""
