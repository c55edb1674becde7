"""The monitoring region."""

from collections.abc import Iterator

from geoloc_gui.ui.map.marks import Depth, Ink, Layer, Mark, Stroke
from geoloc_gui.ui.map.paths import line_paths
from geoloc_gui.ui.map.situation import Situation


def _draw(situation: Situation) -> Iterator[Mark]:
    from geoloc_gui.core import shapes

    if region := situation.scene.setup.region:
        edge = line_paths(situation.view, shapes.edge(shapes.region(region)))
        yield Stroke(
            edge, Ink(situation.colours.station, 0.7, 1.3, (8, 3, 1, 3)), "Monitoring region"
        )


LAYER = Layer("region", "Monitoring &region", Depth.PINNED, _draw, ("scene",))
