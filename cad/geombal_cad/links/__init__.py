"""Parametric links, shafts and frames. Sizes are in metres, and shapes in millimetres."""
