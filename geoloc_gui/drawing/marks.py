"""What a layer hands over to be painted: plain data, in pixels."""

from dataclasses import dataclass
from enum import Enum, auto

from PySide6.QtGui import QImage

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.drawing.paths import Paths
from geoloc_gui.drawing.viewport import Pixel

DASHED, DOTTED = (5.0, 3.0), (1.0, 2.5)


@dataclass(frozen=True, slots=True)
class Ink:
    """A width of 0 is a hairline, which is far quicker to paint. Dashes are in widths."""

    colour: str
    opacity: float = 1.0
    width_px: float = 0.0
    dashes: tuple[float, ...] = ()
    hatched: bool = False


@dataclass(frozen=True, slots=True)
class Stroke:
    paths: Paths
    ink: Ink
    legend: str = ""


@dataclass(frozen=True, slots=True)
class Fill:
    """Edges are left rough unless it is `smooth`, as most lie under a stroke."""

    paths: Paths
    ink: Ink
    legend: str = ""
    smooth: bool = False


@dataclass(frozen=True, slots=True)
class Clip:
    """Confines the layer's later marks to an area."""

    paths: Paths


@dataclass(frozen=True, eq=False)
class Picture:
    """A part of an image (left, top, width, height), laid on four corners from its top left."""

    image: QImage
    part: tuple[float, float, float, float]
    corners_px: Floats
    legend: str = ""
    speck: "Look | None" = None  # what stands for it in the legend


class Glyph(Enum):
    DISC = auto()
    RING = auto()
    DIAMOND = auto()
    TRIANGLE = auto()
    SQUARE = auto()
    BOX = auto()
    SIGHT = auto()


@dataclass(frozen=True, slots=True)
class Look:
    glyph: Glyph
    colour: str
    radius_px: float = 5.0
    letter: str = ""


@dataclass(frozen=True, slots=True)
class Symbol:
    """One with a `site` can be pointed at; a click selects its `choice` of candidate."""

    at: Pixel
    look: Look
    legend: str = ""
    site: Site | None = None
    tip: str = ""
    choice: tuple[str, int] | None = None


class Rank(Enum):
    """Who gets the room where labels would overlap, first to last."""

    SELECTED = auto()
    SITE = auto()
    SATELLITE = auto()
    LIMIT = auto()
    GRATICULE = auto()
    STATION = auto()
    TOWN = auto()
    ISOLINE = auto()


@dataclass(frozen=True, slots=True)
class Label:
    """It goes at the first of `spots` with room: beside it if there is a gap, else upon it."""

    spots: tuple[Pixel, ...]
    text: str
    colour: str
    rank: Rank
    gap_px: float = 0.0
    bold: bool = False
    above: bool = False  # above or below the spot is tried before its sides
    dotted: bool = False  # a dot marks the spot, and comes and goes with the text


@dataclass(frozen=True, slots=True)
class Scale:
    """The legend's bar of error bands."""

    title: str
    assumed: str
    levels_m: tuple[float, ...]
    inks: tuple[Ink, ...]
    limit_m: float


@dataclass(frozen=True, slots=True)
class Note:
    """A sentence across the top of the map."""

    text: str
    colour: str


@dataclass(frozen=True, slots=True)
class Credit:
    """Whose data a layer shows."""

    text: str


Mark = Stroke | Fill | Clip | Picture | Symbol | Label | Scale | Note | Credit
