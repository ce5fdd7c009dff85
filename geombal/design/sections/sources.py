"""Solids and mass properties from the user's files."""

from geombal.design.fields import Section


class FileSource(Section):
    """Solids and mass properties from the user's files."""
