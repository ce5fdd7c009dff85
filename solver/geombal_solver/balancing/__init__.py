"""Balancing: what to add to the bodies, from the load map."""
