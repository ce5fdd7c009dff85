"""Studies that vary a design: optimisation, grids and tolerances."""
