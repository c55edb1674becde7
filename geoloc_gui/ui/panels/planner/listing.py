"""The planner's table: a plan's windows, its ranking of partners, or the remedies for a fix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.windows import Windows
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.exports.plan import useful_text
from geoloc_gui.ui.widgets.fields import clock_text
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role
from geoloc_gui.ui.widgets.theme import colours

if TYPE_CHECKING:
    from geoloc_gui.core.prediction.advice import Advice


_WIDEST = 76  # characters; a longer cell is whole in its tooltip


@dataclass(frozen=True, slots=True)
class Column:
    title: str
    tip: str
    text: Callable[[int], str]
    sample: str  # as wide as its cells
    right: bool = False
    good: Callable[[int], bool] | None = None  # colours it as working or not


@dataclass(frozen=True, slots=True)
class Listing:
    """Each line stands for an instant and a partner."""

    columns: Sequence[Column]
    times_ns: Sequence[int | None]
    partner: Callable[[int], Orbit]


def _length(seconds: int) -> str:
    if seconds < 3600:
        return f"{seconds // 60} min {seconds % 60:02d} s"
    return f"{seconds // 3600} h {seconds // 60 % 60:02d} min"


def _partner_column(partner: Callable[[int], Orbit]) -> Column:
    return Column("Adjacent satellite D", "", lambda n: partner(n).label, "STARLINK-00000 (00000)")


def windows_listing(plan: Plan, windows: Windows) -> Listing:
    start_ns, end_ns, best_ns = (windows[f"{name}_ns"] for name in ("start", "end", "best"))
    rms_m, share, lon_deg = (windows[k] for k in ("best_rms_m", "working_share", "partner_lon_deg"))
    limit_m, is_place = plan.scene.setup.working_limit_m, isinstance(plan.target, Site)

    def partner(line: int) -> Orbit:
        return plan.partner(windows[line])

    def date(title: str, tip: str, times_ns: Any) -> Column:
        return Column(title, tip, lambda n: clock_text(times_ns[n]), "0000-00-00 00:00:00")

    def clock(title: str, tip: str, times_ns: Any) -> Column:
        return Column(title, tip, lambda n: clock_text(times_ns[n])[11:], "00:00:00")

    best = "The start that gives the least error; for the region, that at which most of it works."
    length = Column(
        "Lasts",
        "How long K and the target see both satellites.",
        lambda n: _length(int(end_ns[n] - start_ns[n]) // NS_PER_S),
        "00 min 00 s",
        right=True,
    )
    error = Column(
        "Error",
        f"The RMS error of {plan.schedule.words}, from the best instant; for the region, the "
        "median of its part in view.",
        lambda n: quantity(rms_m[n], "m"),
        "0,000 km",
        right=True,
        good=lambda n: bool(rms_m[n] <= limit_m),
    )
    working = Column(
        "Working",
        "The share of the region's area within the working limit, at the best instant.",
        lambda n: f"{share[n]:.0%}",
        "100%",
        right=True,
    )
    outlook = [error] if is_place else [working, error]
    if plan.useful:
        texts = [useful_text(plan.useful.get(each)) for each in windows["partner"].tolist()]
        apart = Column(
            "From S",
            "The separation in longitude. The wider it is, the weaker the emitter's sidelobe.",
            lambda n: f"{windows['separation_deg'][n]:.1f}°",
            "00.0°",
            right=True,
        )
        hours = Column(
            "FDOA of use (UTC)",
            "When one measurement with the references is within the working limit, or within "
            "twice the day's least error.",
            texts.__getitem__,
            max(texts, key=len),
        )
        columns = [_partner_column(partner)] * plan.ranked + [*outlook, apart, hours]
        columns.append(Column("Best", best, lambda n: clock_text(best_ns[n])[11:16], "00:00"))
    elif plan.ranked:
        over = Column(
            "Over",
            "The longitude under D at the best instant.",
            lambda n: f"{abs(lon_deg[n]):.1f}°{'EW'[int(lon_deg[n] < 0)]}",
            "000.0°W",
            right=True,
        )
        orbit_class = Column("Orbit", "", lambda n: partner(n).orbit_class.value, "MEO")
        columns = [_partner_column(partner), *outlook, date("Best (UTC)", best, best_ns)]
        columns += [length, orbit_class, over]
    else:
        columns = [date("Start (UTC)", "", start_ns), clock("End", "", end_ns)]
        columns += [clock("Best", best, best_ns), *outlook]
    return Listing(columns, best_ns.tolist(), partner)


def advice_listing(advice: "Advice") -> Listing:
    from geoloc_gui.core.prediction.advice import action, repetition

    remedies, worst = advice.remedies, "At worst, whichever candidate is the emitter."
    times_ns = [each.time_ns for each in remedies]
    error = Column(
        "Would leave",
        f"The RMS error afterwards. {worst}",
        lambda n: quantity(remedies[n].rms_m, "m", 2),
        "0,000 km",
        right=True,
        good=lambda n: remedies[n].settles(advice.limit_m),
    )
    left = Column("Candidates", worst, lambda n: str(remedies[n].candidates), "0", right=True)
    actions, repetitions = (list(map(words, remedies)) for words in (action, repetition))
    starts = ["" if each is None else clock_text(each) for each in times_ns]
    along = "The references that the fix has are measured along with the emitter."
    columns = [
        error,
        *[left] * (len(advice.candidates) > 1),
        *(
            Column(title, tip, texts.__getitem__, max(texts, key=len, default="")[:_WIDEST])
            for title, tip, texts in (
                ("Remedy", along, actions),
                ("How often", "", repetitions),
                ("From (UTC)", "", starts),
            )
        ),
    ]
    return Listing(columns, times_ns, lambda n: remedies[n].orbits[-1])


class ListingModel(QAbstractTableModel):
    """Cells are worded only when drawn, as a ranking may have 30,000 lines."""

    listing: Listing | None = None

    def show(self, listing: Listing | None) -> None:
        self.beginResetModel()
        self.listing = listing
        self.endResetModel()

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return len(self.listing.times_ns) if self.listing and not parent.isValid() else 0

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
