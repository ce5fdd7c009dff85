"""The spaces that weights may use, and the shapes that are cut from them.

Sizes are in metres, with z along the weight's axis. Shapes are weighed as fine polygons, which
needs no CadQuery, and built from the same lines and arcs as solids in millimetres.
"""
