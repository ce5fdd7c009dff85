"""How close parts come to each other through a cycle, and the space that they leave free."""

from geombal_cad.clearance.free_space import free_outline
from geombal_cad.clearance.gaps import Gap, find_gaps

__all__ = ["Gap", "find_gaps", "free_outline"]
