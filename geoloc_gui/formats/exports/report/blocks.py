"""What a report is made of. Every text is plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import shapely

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.formats.exports.features import Feature
from geoloc_gui.wording.fixes import Table


class Tone(Enum):
    TITLE = auto()
    SECTION = auto()
    HEADING = auto()
    PLAIN = auto()
    QUIET = auto()
    NOTE = auto()
    WARNING = auto()
    GRAVE = auto()


@dataclass(frozen=True, slots=True)
class Text:
    text: str
    tone: Tone = Tone.PLAIN


@dataclass(frozen=True, slots=True)
class Facts:
    """Values by their titles. An empty value is a line to fill in with a pen."""

    values: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class View:
    """A map round `centre` that is wide enough for the shapes it must `hold`."""

    atlas: Atlas
    caption: str
    features: Sequence[Feature]
    centre: shapely.Point
    hold: Sequence[shapely.Geometry]
    least_width_m: float


@dataclass(frozen=True, slots=True)
class Maps:
    """One view across the page, or several in pairs, with one legend."""

    views: Sequence[View]


@dataclass(frozen=True, slots=True)
class Scatter:
    """Residuals in sigmas against the time from the first row, or else against the row's number."""

    title: str
    colour: str
    axis: str
    points: Sequence[tuple[float, float, bool]]  # the last says whether the row was used


@dataclass(frozen=True, slots=True)
class Plots:
    """Side by side."""

    scatters: Sequence[Scatter]


class PageBreak:
    pass


Block = Text | Facts | Table | Maps | Plots | PageBreak


@dataclass(frozen=True, slots=True)
class Report:
    """`stamp` heads every page, and `footer` ends it."""

    title: str
    stamp: str
    footer: str
    blocks: Sequence[Block]
