"""Design files: reading, checking, and the `Design` that results."""
