"""The map's layers. Each turns a `Situation` into marks, and knows nothing of where they go.

`core.earth.shapes` is imported on first use, as it brings shapely, which the first map can do
without.
"""
