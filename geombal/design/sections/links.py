"""Parametric links."""

from geombal.design.fields import Section


class LinkSolid(Section):
    """Parametric links."""
