"""Land, coasts and borders from Natural Earth, as `packaging/build_basemap.py` packs them."""

from functools import cache

import numpy as np

from geoloc_gui.core.earth.basemap import Basemap, Pieces
from geoloc_gui.resources import shipped

CREDIT = "Natural Earth · towns: GeoNames (CC BY 4.0)"
FOLDER = shipped("resources", "basemap")
LEVELS = {"110m": 0.16, "50m": 0.025, "10m": 0.0}  # each serves down to so many degrees a pixel


def basemap(degrees_per_pixel: float) -> Basemap:
    """The level of detail that suits a scale, in degrees of latitude."""
    return _read(next(level for level, finest in LEVELS.items() if degrees_per_pixel >= finest))


@cache
def _read(level: str) -> Basemap:
    with np.load(FOLDER / f"{level}.npz") as packed:
        return Basemap(
            *(
                Pieces(packed[f"{name}_steps"], packed[f"{name}_lengths"])
                for name in ("land", "coasts", "borders")
            )
        )
