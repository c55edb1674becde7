"""The map's own colours, and the bands in which errors are shown."""

from dataclasses import dataclass

from geoloc_gui.ui.map.marks import Ink, Scale
from geoloc_gui.ui.map.viewport import Viewport
from geoloc_gui.ui.widgets.theme import Colours

CLOSEST_M_PER_PX = 300.0  # in a closer view one band would fill the map
RELIEF_M_PER_PX = 7000.0  # from here on the relief shows, and the shading pales for it
_LEVELS = (0.1, 0.2, 0.5, 1.0, 3.0, 10.0)  # in working limits
_WORKING_OPACITIES, _NON_WORKING_OPACITIES = (0.42, 0.31, 0.21, 0.11), (0.14, 0.27, 0.42)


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


_LIGHT = Palette(
    "#d8e4ef", "#fdfcf8", "#71879c", "#9a9ea8", "#62b544", "#2f6b1f", "#8a56cf", "#5b2d9c"
)
_DARK = Palette(
    "#0e141c", "#252e39", "#6f8297", "#5c6877", "#4f9a3c", "#a5dc8e", "#9468e0", "#cdb2ff"
)


def palette(colours: Colours) -> Palette:
    return _DARK if colours.dark else _LIGHT


def error_scale(
    title: str, assumed: str, limit_m: float, colours: Colours, view: Viewport
) -> Scale:
    """Bands from the smallest error to the largest, strongest far from the limit.

    They pale as the view closes in, and then give way to the ground.
    """
    hues = palette(colours)
    strength = 1.0 if view.m_per_px > RELIEF_M_PER_PX else 0.55 if view.m_per_px > 1200 else 0.4
    inks = (
        *(Ink(hues.working, strength * opacity) for opacity in _WORKING_OPACITIES),
        *(Ink(hues.non_working, strength * opacity) for opacity in _NON_WORKING_OPACITIES),
    )
    return Scale(title, assumed, tuple(limit_m * level for level in _LEVELS), inks, limit_m)
