"""The places that see S, those that see D, their overlap, and the monitoring region."""

from collections.abc import Iterator
from functools import lru_cache

from geoloc_gui.core.earth.region import Region
from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.marks import DASHED, Clip, Fill, Ink, Mark, Stroke
from geoloc_gui.drawing.palette import palette
from geoloc_gui.drawing.paths import Paths, area_paths, line_paths
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.drawing.viewport import Viewport


def _draw(situation: Situation) -> Iterator[Mark]:
    mask, zones = f"{situation.scene.setup.min_elevation_deg:g}°", situation.zones
    for each, zone in zip(situation.satellites, zones, strict=True):
        dashes = DASHED if situation.colours.paper and each.role == "D" else ()
        yield Stroke(zone.edge, Ink(each.colour, 1.0, 1.8, dashes), f"{mask} zone of {each.role}")
    shaded = situation.current_study or ("errors" in situation.switched_on and situation.instant)
    if situation.joint_box_px is not None and not (shaded or situation.close):
        yield Clip(zones[0].area)
        yield Fill(zones[1].area, Ink(palette(situation.colours).joint_zone, 0.3), "Joint zone")


@lru_cache(maxsize=1)
def region_paths(view: Viewport, region: Region) -> tuple[Paths, Paths]:
    """Returns the region's area and its edge, in pixels."""
    from geoloc_gui.core.earth import shapes

    area = shapes.region(region)
    return area_paths(view, area), line_paths(view, shapes.edge(area))


def _region(situation: Situation) -> Iterator[Mark]:
    if region := situation.scene.setup.region:
        ink = Ink(situation.colours.station, 0.7, 1.3, (8, 3, 1, 3))
        yield Stroke(region_paths(situation.view, region)[1], ink, "Monitoring region")


REGION = Layer("region", "Monitoring &region", Depth.PINNED, _region, ("scene",))
LAYER = Layer(
    "zones", "Visibility &zones", Depth.LIVE, _draw, ("scene", "time_ns", "switched_on", "study")
)
