"""The ellipsoid, its rotation, the ground and the air."""
