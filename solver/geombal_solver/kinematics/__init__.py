"""From a mechanism to its exact motion."""

from geombal_solver.kinematics.assembly import Assembly, assemble
from geombal_solver.kinematics.motion import Motion, solve_motion

__all__ = ["Assembly", "Motion", "assemble", "solve_motion"]
