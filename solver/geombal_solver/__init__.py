"""The mechanics of geombal: SI units, no files, no printing. Not a public API."""
