"""The solids of a balancing cam unit, its drawings, and its groove as read from a file.

Solids are built in millimetres in the *unit's frame*: the origin is on the crank's axis at the
ground's z = 0, z is the ground's, and x points at the cam's axis at drive angle 0. Points of the
plane are complex numbers.
"""
