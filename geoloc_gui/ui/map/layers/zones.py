"""The places that see S, those that see D, and their overlap."""

from collections.abc import Iterator

from geoloc_gui.ui.map.marks import Depth, Fill, Ink, Layer, Mark, Stroke
from geoloc_gui.ui.map.paths import line_paths
from geoloc_gui.ui.map.situation import Situation


def _draw(situation: Situation) -> Iterator[Mark]:
    from geoloc_gui.core import shapes

    mask = f"{situation.scene.setup.min_elevation_deg:g}°"
    yield Fill(situation.joint_zone, Ink(situation.colours.text, 0.07), "Joint zone")
    for each, zone in zip(situation.satellites, situation.zones, strict=True):
        edge = line_paths(situation.view, shapes.edge(zone))
        yield Stroke(edge, Ink(each.colour, 1.0, 1.8), f"{mask} zone of {each.role}")


LAYER = Layer("zones", "Visibility &zones", Depth.LIVE, _draw, ("scene", "time_ns"))
