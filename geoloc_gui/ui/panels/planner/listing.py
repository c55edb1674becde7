"""The planner's table: a plan's windows, its ranking of partners, or the remedies for a fix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.prediction.advice import Advice
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.proposal import Proposal
from geoloc_gui.core.prediction.windows import Window
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.wording.accuracy import schedule_text
from geoloc_gui.wording.advice import action, error_text, repetition, spans_text
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.wording.link import reason

_WIDEST = 64  # characters; a longer cell is whole in its tooltip
_MEASURED = 40  # lines that set a column's width
_BEST = "The start with the least error that leaves time to record."
_WORKING = "When a measurement, or a campaign begun then, is within the working limit."
_WHY = (
    "Satellites with a transponder on the frequency come first. Among them, those whose beam "
    "covers the target and that hear it come first, and then those with the least error. The "
    "level is the SNR expected through D."
)


@dataclass(frozen=True, slots=True)
class Column:
    title: str
    tip: str
    text: Callable[[int], str]
    right: bool = False
    good: Callable[[int], bool] | None = None  # colours it as working or not


@dataclass(frozen=True, slots=True)
class Listing:
    """Each line stands for a proposal, and in a plan for a window. `best` is the line to advise."""

    columns: Sequence[Column]
    count: int
    proposal: Callable[[int], Proposal]
    best: int
    windows: Sequence[Window] = ()

    def widest(self, column: Column) -> str:
        return max(map(column.text, range(min(self.count, _MEASURED))), key=len)[:_WIDEST]


def windows_listing(plan: Plan) -> Listing:
    windows = plan.ranking if plan.ranked else plan.windows
    limit_m, coverage = plan.scene.setup.working_limit_m, plan.coverage

    def works(window: Window) -> bool:
        return window.best_rms_m <= limit_m and coverage[window.partner].may_relay(window.link)

    def time_of_day(window: Window, time_ns: int) -> str:
        days = time_ns // NS_PER_DAY - window.start_ns // NS_PER_DAY
        return time_text(time_ns)[11:] + f" +{days} d" * bool(days)

    def column(title: str, tip: str, text: Callable[[Window], str], right: bool = False) -> Column:
        return Column(title, tip, lambda line: text(windows[line]), right)

    error = Column(
        "Error",
        f"The RMS error of {schedule_text(plan.schedule)}, from the best instant; for the region, "
        "the median of its part in view.",
        lambda line: error_text(windows[line].best_rms_m, 3),
        right=True,
        good=lambda line: works(windows[line]),
    )
    tip = "The share of the region's area within the working limit, at the best instant."
    share = column("Region", tip, lambda each: f"{each.working_share:.0%}", right=True)
    outlook = [error] if isinstance(plan.target, Site) else [share, error]
    if plan.ranked:
        columns = [
            column("Adjacent satellite D", "", lambda each: plan.partner(each).label),
            *outlook,
            column("From S", "In longitude.", lambda w: f"{w.separation_deg:.1f}°", right=True),
            column("Why", _WHY, lambda each: reason(coverage[each.partner], each.link)),
        ]
    else:
        columns = [
            column("Start (UTC)", "", lambda each: time_text(each.start_ns)),
            column("End", "", lambda each: time_of_day(each, each.end_ns)),
            column("Best", _BEST, lambda each: time_of_day(each, each.best_ns)),
            *outlook,
            column("Working", _WORKING, lambda each: spans_text(each.working)),
        ]
    best = windows.index(plan.best) if plan.best else 0
    return Listing(columns, len(windows), lambda n: plan.proposal(windows[n]), best, windows)


def advice_listing(advice: Advice) -> Listing:
    proposals, worst = advice.proposals, "At worst, whichever candidate is the emitter."
    error = Column(
        "Would leave",
        f"The RMS error afterwards. {worst}",
        lambda n: quantity(proposals[n].rms_m, "m", 2),
        right=True,
        good=lambda n: proposals[n].settles(advice.limit_m),
    )
    left = Column("Candidates", worst, lambda n: str(proposals[n].candidates), right=True)
    along = "The references that the fix has are measured along with the emitter."
    columns = [
        error,
        *[left] * (len(advice.candidates) > 1),
        Column("Remedy", along, lambda n: action(proposals[n])),
        Column("How often", "", lambda n: repetition(proposals[n])),
    ]
    best = proposals.index(advice.best) if advice.best else 0
    return Listing(columns, len(proposals), proposals.__getitem__, best)


class ListingModel(QAbstractTableModel):
    """Cells are worded only when drawn, as a ranking may have 30,000 lines."""

    listing: Listing | None = None

    def show(self, listing: Listing | None) -> None:
        self.beginResetModel()
        self.listing = listing
        self.endResetModel()

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return self.listing.count if self.listing and not parent.isValid() else 0

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return len(self.listing.columns) if self.listing and not parent.isValid() else 0

    def data(self, index: Index, role: int = Role.TEXT) -> object:
        if not self.listing or role not in Role.DRAWN:
            return None
        column, line = self.listing.columns[index.column()], index.row()
        if role == Role.TEXT:
            return column.text(line)
        if role == Role.TIP:
            return tooltip(column.text(line))
        if role == Role.ALIGNMENT:
            return RIGHT if column.right else LEFT
        if role == Role.COLOUR and column.good:
            return QColor(colours().good if column.good(line) else colours().warning)
        return None

    def headerData(self, section: int, side: Qt.Orientation, role: int = Role.TEXT) -> object:
        if side == Qt.Orientation.Vertical or section >= self.columnCount() or not self.listing:
            return super().headerData(section, side, role)
        column = self.listing.columns[section]
        alignment = RIGHT if column.right else LEFT
        answers = {
            Role.TEXT: column.title,
            Role.TIP: tooltip(column.tip),
            Role.ALIGNMENT: alignment,
        }
        return answers.get(role)
