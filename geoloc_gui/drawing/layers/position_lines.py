"""The selected fix's lines of position: faint under a point, and bold if they are all it has."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoloc_gui.drawing.frame import Depth, Layer
from geoloc_gui.drawing.framing import points
from geoloc_gui.drawing.marks import DASHED, Ink, Label, Mark, Note, Rank, Stroke
from geoloc_gui.drawing.paths import Paths, line_paths
from geoloc_gui.drawing.situation import Situation

_LABEL_SHARES = np.array([0.5, 0.35, 0.65, 0.2, 0.8])


def _label(situation: Situation, paths: Paths, name: str) -> Iterator[Mark]:
    if len(seen := paths.xy[situation.view.shows(paths.xy, -20.0)]):
        spots = tuple(map(tuple, seen[(_LABEL_SHARES * len(seen)).astype(int)].tolist()))
        yield Label(spots, name, situation.colours.fix, Rank.SELECTED, 8, bold=True)


def _draw(situation: Situation) -> Iterator[Mark]:
    from geoloc_gui.core.earth import shapes

    if not (detail := situation.detail):
        return
    fix, colours, drawn = detail.fix, situation.colours, list[Paths]()
    alone = not points(fix)
    for kind, dashes in (("TDOA", ()), ("FDOA", DASHED)):
        pieces_deg = (
            each for line in detail.lines if line.kind == kind for each in line.pieces_deg
        )
        if pieces := [shapes.line(*each.T) for each in pieces_deg]:
            bold = alone and not drawn
            drawn.append(line_paths(situation.view, pieces))
            ink = Ink(colours.fix, 1.0, 2.4) if bold else Ink(colours.fix, 0.55, 1.1)
            yield Stroke(drawn[-1], replace(ink, dashes=dashes), f"Line of equal {kind}")
    if alone and drawn:
        yield from _label(situation, drawn[0], fix.emitter)
        if fix.candidates:
            yield Note(f"{fix.emitter} may be anywhere along this line.", colours.warning)


LAYER = Layer("lines", "Lines of &position", Depth.PINNED, _draw, ("solution", "detail"))
