"""`sweep`: grids of parameters, and tolerance studies."""
