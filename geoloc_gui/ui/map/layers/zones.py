"""The places that see S, those that see D, and their overlap."""

from collections.abc import Iterator

from geoloc_gui.ui.map.marks import Clip, Depth, Fill, Ink, Layer, Mark, Stroke
from geoloc_gui.ui.map.situation import Situation


def _draw(situation: Situation) -> Iterator[Mark]:
    mask, zones = f"{situation.scene.setup.min_elevation_deg:g}°", situation.zones
    for each, zone in zip(situation.satellites, zones, strict=True):
        yield Stroke(zone.edge, Ink(each.colour, 1.0, 1.8), f"{mask} zone of {each.role}")
    coloured = "errors" in situation.switched_on and situation.instant  # by the error bands
    if situation.joint_box_px is not None and not coloured:
        yield Clip(zones[0].area)
        yield Fill(zones[1].area, Ink(situation.colours.accent, 0.18), "Joint zone")


LAYER = Layer("zones", "Visibility &zones", Depth.LIVE, _draw, ("scene", "time_ns", "switched_on"))
