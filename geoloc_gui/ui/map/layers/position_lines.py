"""The selected fix's lines of position."""

from collections.abc import Iterator

from geoloc_gui.ui.map.marks import DASHED, Depth, Ink, Layer, Mark, Stroke
from geoloc_gui.ui.map.paths import line_paths
from geoloc_gui.ui.map.situation import Situation


def _draw(situation: Situation) -> Iterator[Mark]:
    from geoloc_gui.core.earth import shapes

    lines = situation.detail.lines if situation.detail else ()
    for kind, name, dashes in (("delay", "TDOA", ()), ("frequency", "FDOA", DASHED)):
        pieces = [
            shapes.line(*piece_deg.T)
            for line in lines
            if line.kind in (kind, name)
            for piece_deg in line.pieces_deg
        ]
        if pieces:
            ink = Ink(situation.colours.fix, 0.75, 1.2, dashes)
            yield Stroke(line_paths(situation.view, pieces), ink, f"Line of equal {name}")


LAYER = Layer("lines", "Lines of &position", Depth.PINNED, _draw, ("solution", "detail"))
