"""The layers, in the order in which they are painted.

`core.shapes` is imported on first use, by the background job, as it brings shapely with it.
"""

from geoloc_gui.ui.map.layers import (
    errors,
    fixes,
    graticule,
    ground,
    land,
    position_lines,
    sites,
    stations,
    study,
    towns,
    tracks,
    twins,
    zones,
)

LAYERS = (
    land.COASTS,
    ground.RELIEF,
    ground.IMAGERY,
    land.BORDERS,
    graticule.LAYER,
    towns.LAYER,
    stations.LAYER,
    study.LAYER,
    errors.LAYER,
    twins.LAYER,
    zones.LAYER,
    tracks.LAYER,
    zones.REGION,
    position_lines.LAYER,
    sites.LAYER,
    fixes.BEFORE_REFERENCES,
    fixes.LAYER,
)
