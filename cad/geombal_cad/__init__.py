"""The geometry of geombal: the only place with millimetres and OpenCascade. Not a public API."""
