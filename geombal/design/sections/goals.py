"""What a balance aims for."""

from geombal.design.fields import Section


class Goals(Section):
    """What a balance aims for."""
