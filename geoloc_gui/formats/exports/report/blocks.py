"""What a report is made of. Every text is plain text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from geoloc_gui.core.arrays import Bools, Floats
from geoloc_gui.drawing.situation import Situation
from geoloc_gui.wording.fixes import Table


class Tone(Enum):
    TITLE = auto()
    SECTION = auto()
    HEADING = auto()
    ANSWER = auto()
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
    """Values by their titles. An empty one is left out."""

    values: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class View:
    """A map that is wide enough for the places, (3, n) up vectors, that it must `hold`."""

    caption: str
    situation: Situation
    hold: Floats


@dataclass(frozen=True, slots=True)
class Maps:
    """Views side by side, over one legend."""

    views: Sequence[View]


@dataclass(frozen=True, eq=False)
class Plot:
    """A curve; or with `used`, a dot for each point that was used and a cross for each other.

    `x_band` and `y_band` are shaded.
    """

    title: str
    x_title: str
    x: Floats
    y: Floats
    used: Bools | None = None
    x_band: tuple[float, float] | None = None
    y_band: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Plots:
    """One or two, side by side."""

    plots: Sequence[Plot]


@dataclass(frozen=True, slots=True)
class PageBreak:
    """With `only_first` it ends the first page, and no other."""

    only_first: bool = False


Block = Text | Facts | Table | Maps | Plots | PageBreak


@dataclass(frozen=True, slots=True)
class Report:
    """`stamp` heads every page, and `footer` ends it."""

    title: str
    stamp: str
    footer: str
    blocks: Iterable[Block]  # worked out as they are set
