"""The shipped base map, towns and countries as one value."""

from functools import cache

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.basemap import STEP_DEG
from geoloc_gui.core.earth.countries import Countries, Whereabouts
from geoloc_gui.core.earth.ellipsoid import Ellipse
from geoloc_gui.workspace.shipped.basemap import CREDIT, FOLDER, basemap
from geoloc_gui.workspace.shipped.towns import nearest_town, towns_within


@cache
def countries() -> Countries:
    """Natural Earth's, as `packaging/build_basemap.py` packs them."""
    import shapely

    with np.load(FOLDER / "countries.npz") as packed:
        corners_deg = np.ascontiguousarray(np.cumsum(packed["rings_steps"], axis=1).T) * STEP_DEG
        starts = [np.append(0, np.cumsum(packed[key])) for key in ("rings_lengths", "ring_counts")]
        polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, corners_deg, starts)
        return Countries(polygons, packed["names"][packed["owners"]].tolist())


def countries_under(ellipse: Ellipse) -> Whereabouts:
    return countries().under(ellipse)


def countries_at(lat_deg: Floats, lon_deg: Floats) -> list[str]:
    return [str(name) for name in countries().at(lat_deg, lon_deg)]


ATLAS = Atlas(CREDIT, basemap, nearest_town, towns_within, countries_under, countries_at)
