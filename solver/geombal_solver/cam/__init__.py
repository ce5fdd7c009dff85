"""The balancing cam of Bao, Hu, Han and Tang (2014): its law, its layout and its groove.

Points of the plane are complex numbers [m]. The *turn* ψ is the crank's angle about the ground's
+z from drive angle 0. The *carrier's frame* turns with the crank: its origin is on the crank's
axis and its x points at the cam's. The *cam's frame* is parallel to it at ψ = 0.
"""
