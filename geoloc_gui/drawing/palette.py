"""The map's own colours, and the bands in which errors are shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.drawing.colours import Colours
from geoloc_gui.drawing.marks import Ink, Scale
from geoloc_gui.drawing.viewport import Viewport

CLOSEST_M_PER_PX = 300.0  # in a closer view one band would fill the map
RELIEF_M_PER_PX = 7000.0  # from here on the relief shows, and the shading pales for it
_LEVELS = (0.1, 0.2, 0.5, 1.0, 3.0, 10.0)  # in working limits
# The first and last opacity of the working bands, and of the others. On a screen the bands are
# strongest far from the limit. On paper they darken with the error, so that grey alone tells it.
_ON_SCREEN, _ON_PAPER = ((0.42, 0.11), (0.14, 0.42)), ((0.07, 0.40), (0.52, 0.78))


@dataclass(frozen=True, slots=True)
class Palette:
    """A yellowish green against a bluish purple stays apart for colour-blind eyes."""

    sea: str
    land: str
    coast: str
    border: str
    working: str
    working_line: str
    non_working: str
    non_working_line: str
    joint_zone: str = "#f0c419"  # yellow, since any blue would pass for the sea


_LIGHT = Palette(
    "#d8e4ef", "#fdfcf8", "#71879c", "#9a9ea8", "#62b544", "#2f6b1f", "#8a56cf", "#5b2d9c"
)
_DARK = Palette(
    "#0e141c", "#252e39", "#6f8297", "#5c6877", "#4f9a3c", "#a5dc8e", "#9468e0", "#cdb2ff"
)
_PAPER = replace(_LIGHT, sea="#e6eef5", land="#ffffff", coast="#5f7488", border="#b2b6be")


def palette(colours: Colours) -> Palette:
    return _PAPER if colours.paper else _DARK if colours.dark else _LIGHT


def error_scale(
    title: str,
    assumed: str,
    limit_m: float,
    levels_m: Sequence[float],
    colours: Colours,
    view: Viewport,
) -> Scale:
    """The bands between the levels, among which the working limit always is.

    On a screen they pale as the view closes in, and then give way to the ground.
    """
    levels_m = sorted({limit_m, *(levels_m or (limit_m * level for level in _LEVELS))})
    hues, working = palette(colours), levels_m.index(limit_m) + 1
    strength = 1.0 if view.m_per_px > RELIEF_M_PER_PX else 0.55 if view.m_per_px > 1200 else 0.4
    inside, outside = np.array(_ON_PAPER) if colours.paper else strength * np.array(_ON_SCREEN)
    inks = (
        *(Ink(hues.working, each) for each in np.linspace(inside[0], inside[1], working)),
        *(
            Ink(hues.non_working, each)
            for each in np.linspace(outside[0], outside[1], len(levels_m) + 1 - working)
        ),
    )
    return Scale(title, assumed, tuple(levels_m), inks, limit_m)
