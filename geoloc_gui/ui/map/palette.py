"""The map's own colours, and the bands in which errors are shown."""

from dataclasses import dataclass

from geoloc_gui.ui.map.marks import Ink, Scale
from geoloc_gui.ui.theme import Colours

_LEVELS = (0.1, 0.2, 0.5, 1.0, 3.0, 10.0)  # in working limits
_WORKING_OPACITIES, _NON_WORKING_OPACITIES = (0.5, 0.38, 0.26, 0.14), (0.2, 0.36, 0.54)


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
    "#dde7f0", "#fbfaf6", "#8fa2b4", "#aeb1b8", "#62b544", "#2f6b1f", "#8a56cf", "#5b2d9c"
)
_DARK = Palette(
    "#0e141c", "#232b35", "#56677a", "#4d5866", "#4f9a3c", "#a5dc8e", "#9468e0", "#cdb2ff"
)


def palette(colours: Colours) -> Palette:
    return _DARK if colours.dark else _LIGHT


def error_scale(title: str, limit_m: float, colours: Colours) -> Scale:
    """Bands from the smallest error to the largest, strongest far from the limit."""
    hues = palette(colours)
    inks = (
        *(Ink(hues.working, opacity) for opacity in _WORKING_OPACITIES),
        *(Ink(hues.non_working, opacity) for opacity in _NON_WORKING_OPACITIES),
    )
    return Scale(title, tuple(limit_m * level for level in _LEVELS), inks, limit_m)
