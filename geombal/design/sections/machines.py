"""Mounts and balance grade."""

from geombal.design.fields import Section


class Mounts(Section):
    """Mounts and balance grade."""


class Grade(Section):
    """Mounts and balance grade."""
