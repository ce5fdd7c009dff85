"""Whole machines: the balance of their shafts, and their frames on elastic mounts."""
