"""`optimize`: the best values of a design's parameters."""
