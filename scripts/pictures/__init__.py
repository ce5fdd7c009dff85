"""The pictures of the manual, drawn from real runs by `make pictures`."""
