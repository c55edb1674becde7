"""The colours of the window and its maps: light, dark, and on paper.

The hues that carry meaning come from Okabe and Ito's set for colour-blind eyes.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

from PySide6.QtGui import QColor


@dataclass(frozen=True, slots=True)
class Colours:
    """Each is `#rrggbb`."""

    dark: bool
    window: str  # behind panels
    base: str  # behind fields, lists and plots
    raised: str  # headers, hovered buttons
    border: str
    text: str
    muted: str
    accent: str
    selection: str
    good: str
    warning: str
    error: str
    sat_s: str
    sat_d: str
    station: str
    fix: str
    reference: str
    simulated: str
    working: str
    non_working: str
    paper: bool = False  # drawn as vectors, and to be read in greyscale too


LIGHT = Colours(
    dark=False,
    window="#f3f5f8",
    base="#ffffff",
    raised="#e7ebf0",
    border="#ccd3dc",
    text="#1b2430",
    muted="#5b6776",
    accent="#0b6bb5",
    selection="#d3e6f7",
    good="#00795a",
    warning="#8f5b00",
    error="#bb3510",
    sat_s="#0072b2",
    sat_d="#b87400",
    station="#1b2430",
    fix="#d1361b",
    reference="#00795a",
    simulated="#a1478a",
    working="#009e73",
    non_working="#cc79a7",
)
DARK = Colours(
    dark=True,
    window="#1b2028",
    base="#12161c",
    raised="#28303b",
    border="#38424f",
    text="#e2e7ee",
    muted="#97a3b3",
    accent="#56b4e9",
    selection="#1f4461",
    good="#3fcfa2",
    warning="#f0b84a",
    error="#ff8a66",
    sat_s="#56b4e9",
    sat_d="#f0b030",
    station="#f4f6f9",
    fix="#ff6f4d",
    reference="#3fcfa2",
    simulated="#e39bcb",
    working="#1fb88a",
    non_working="#cc79a7",
)
PAPER = replace(LIGHT, paper=True, window="#ffffff", muted="#4d5865", sat_d="#9a6100")


@lru_cache(maxsize=256)
def translucent(colour: str, opacity: float) -> QColor:
    """It is shared, so change only a copy."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result
