"""The monitoring region."""

from collections.abc import Iterator
from functools import lru_cache

from geoloc_gui.core.earth.region import Region
from geoloc_gui.ui.map.marks import Depth, Ink, Layer, Mark, Stroke
from geoloc_gui.ui.map.paths import Paths, area_paths, line_paths
from geoloc_gui.ui.map.situation import Situation
from geoloc_gui.ui.map.viewport import Viewport


@lru_cache(maxsize=1)
def region_paths(view: Viewport, region: Region) -> tuple[Paths, Paths]:
    """Its area and its edge."""
    from geoloc_gui.core.earth import shapes

    area = shapes.region(region)
    return area_paths(view, area), line_paths(view, shapes.edge(area))


def _draw(situation: Situation) -> Iterator[Mark]:
    if region := situation.scene.setup.region:
        ink = Ink(situation.colours.station, 0.7, 1.3, (8, 3, 1, 3))
        yield Stroke(region_paths(situation.view, region)[1], ink, "Monitoring region")


LAYER = Layer("region", "Monitoring &region", Depth.PINNED, _draw, ("scene",))
