"""Shows the case's rows to Qt: a status column, the columns of a file, and a blank last row."""

from collections.abc import Iterable
from functools import cache
from itertools import compress, count
from operator import is_not
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QGuiApplication, QPainter, QPixmap

from geoloc_gui.core.model.rows import Row, UnreadCell, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.measurements.columns import BY_NAME, COLUMNS, Column
from geoloc_gui.formats.measurements.rows import cell_text
from geoloc_gui.ui.panels.measurements.verdicts import Verdicts, suspect_columns
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role
from geoloc_gui.ui.widgets.theme import colours, translucent

STATUS, EMITTER, TIME = 0, 1, 2
# The sigmas follow the frequencies, as in most files, whose cells may be pasted without headers.
_FIRST = (
    "emitter",
    "time_utc",
    "tdoa_s",
    "freq_s_hz",
    "freq_d_hz",
    "tdoa_sigma_s",
    "fdoa_sigma_hz",
)
NAMES = ("", *_FIRST, *(column.name for column in COLUMNS if column.name not in _FIRST))

_CHECK = Qt.ItemDataRole.CheckStateRole.value
_ASKED = Role.DRAWN - {Role.FONT} | {Role.ICON, Role.EDIT, Role.BACKGROUND, _CHECK}
_SHOWN = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE, _CHECKABLE = (
    _SHOWN | Qt.ItemFlag.ItemIsEditable,
    _SHOWN | Qt.ItemFlag.ItemIsUserCheckable,
)
_DECIMALS = {"tdoa_s": 10, "freq_s_hz": 3, "freq_d_hz": 3, "fdoa_hz": 3}  # so that they line up
_SIGMA_UNITS = {"tdoa_sigma_s": "s", "fdoa_sigma_hz": "Hz"}
_NUMERIC = {column.name for column in COLUMNS if column.unit not in ("", "UTC")}
_STATUS_COLOURS = {"error": "error", "gross": "warning", "forced": "warning"}
_STATUS_TIPS = {
    "off": "Switched off. Space switches it on.",
    "forced": "Used even if the other rows contradict it.",
    "used": "In use. Space switches it off.",
}


def shown_text(row: Row, name: str) -> str:
    """A cell for the eye; the editor, the tooltip and a copy have every digit."""
    if not row.unread or all(cell.column != name for cell in row.unread):
        if name == "time_utc":
            whole, _, fraction = cell_text(row, name).rstrip("Z").replace("T", " ").partition(".")
            return f"{whole}.{fraction.rstrip('0')}".rstrip(".")
        if (value := getattr(row, name)) is not None:
            if name in _DECIMALS:
                return f"{value:,.{_DECIMALS[name]}f}".replace(",", "\u2009")
            if name in _SIGMA_UNITS:
                return quantity(value, _SIGMA_UNITS[name], 4)
    return cell_text(row, name)


def unread_text(cell: UnreadCell) -> str:
    return str(Problem(f"{BY_NAME[cell.column].title}: {cell.cause}", cell.remedy))


def column_title(column: Column) -> str:
    with_unit = column.unit and column.name not in _SIGMA_UNITS  # whose cells show their own
    return f"{column.title} ({column.unit})" if with_unit else column.title


def _column_tip(column: Column) -> str:
    units = column.units if column.unit in ("s", "Hz", "m") else ()
    typed = f"\nA bare number is in {units[0]}; or add {', '.join(units[1:])}." if units else ""
    return f"{column.meaning}.{typed}\nIn a file: {column.name}"


def _agreeing(these: Iterable[Row], those: Iterable[Row], most: int) -> int:
    return min(next(compress(count(), map(is_not, these, those)), most), most)


@cache
def _tags(tags: tuple[tuple[str, str], ...], text_colour: str, scale: float) -> QPixmap:
    """Small labels side by side, from each one's text and colour."""
    font = QGuiApplication.font()
    font.setPointSizeF(font.pointSizeF() * 0.75)
    font.setBold(True)
    metrics = QFontMetrics(font)
    width, height = metrics.horizontalAdvance("SIM") + 7, metrics.height() + 2
    pixmap = QPixmap(round(scale * (width + 2) * len(tags)), round(scale * height))
    pixmap.setDevicePixelRatio(scale)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(font)
        for place, (text, colour) in enumerate(tags):
            box = QRectF(2 + place * (width + 2), 0, width, height)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(QColor(text_colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return pixmap


class RowsModel(QAbstractTableModel):
    """It changes nothing itself: it passes on what is typed or ticked, and follows the session."""

    typed = Signal(int, str, str)  # row, the column's name, text
    ticked = Signal(int)

    def __init__(self, session: Session, verdicts: Verdicts, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._verdicts = session, verdicts
        self.rows = session.case.rows
        self._filling_blank = False

    def follow(self) -> None:
        """Takes up the session's rows, keeping the selection."""
        old, new = self.rows, self._session.case.rows
        shorter, gained = min(len(old), len(new)), len(new) - len(old)
        first = _agreeing(old, new, shorter)
        end = shorter - _agreeing(reversed(old), reversed(new), shorter - first)
        if gained > 0:
            end += self._filling_blank  # the cursor stays in the row that was blank
            self.beginInsertRows(ANY_PARENT, end, end + gained - 1)
            self.rows = new
            self.endInsertRows()
        elif gained < 0:
            self.beginRemoveRows(ANY_PARENT, end, end - gained - 1)
            self.rows = new
            self.endRemoveRows()
        self.rows = new
        self.dataChanged.emit(self.index(first, 0), self.index(len(new), len(NAMES) - 1))

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(NAMES)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _CHECKABLE if index.column() == STATUS else _EDITABLE

    def setData(self, index: Index, value: Any, role: int = Role.EDIT) -> bool:
        if self.rows is not self._session.case.rows:
            return False  # Qt closing an editor on a row that is being taken away
        if role == _CHECK:
            self.ticked.emit(index.row())
            return True
        self._filling_blank = index.row() == len(self.rows)
        try:
            self.typed.emit(index.row(), NAMES[index.column()], value)
        finally:
            self._filling_blank = False
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.TEXT) -> Any:
        if role not in Role.DRAWN:
            return None
        if orientation is Qt.Orientation.Vertical:
            return self._row_header(section, role)
        if role == Role.TEXT:
            return column_title(BY_NAME[NAMES[section]]) if section else "Status"
        if role == Role.TIP:
            about = "Whether the row enters the fix. Untick it, or press Space, to leave it out."
            return tooltip(_column_tip(BY_NAME[NAMES[section]]) if section else about)
        return None

    def _row_header(self, at: int, role: int) -> Any:
        row = self.rows[at] if at < len(self.rows) else None
        if role == Role.TEXT:
            return str(at + 1) if row else "+"
        if role == Role.ALIGNMENT:
            return RIGHT
        return tooltip(self.source(at)) if role == Role.TIP and row else None

    def status(self, at: int) -> str:
        """One word; none while the verdict is awaited, or for a blank row."""
        row = self.rows[at]
        if row.use is Use.NEVER:
            return "off"
        if row.unread:
            return "error"
        if left_out := self._verdicts.left_out.get(at):
            return "gross" if left_out.gross else "error"
        if row.use is Use.ALWAYS:
            return "forced"
        return "used" if self._session.solution and row.emitter else ""

    def complaint(self, at: int, name: str = "") -> str:
        """What is wrong with a row, beginning with the named cell."""
        if unread := self.rows[at].unread:
            return unread_text(next((cell for cell in unread if cell.column == name), unread[0]))
        left_out = self._verdicts.left_out.get(at)
        return str(Problem(left_out.problem.cause, left_out.problem.remedy)) if left_out else ""

    def source(self, at: int) -> str:
        """The file and line by which other messages know the row."""
        row = self.rows[at]
        return ", ".join(filter(None, [row.file, f"line {row.line}" if row.line else ""]))

    def is_suspect(self, at: int, name: str) -> bool:
        if unread := self.rows[at].unread:
            return any(cell.column == name for cell in unread)
        left_out = self._verdicts.left_out.get(at)
        return left_out is not None and name in suspect_columns(left_out.problem)

    def data(self, index: Index, role: int = Role.TEXT) -> Any:
        if role not in _ASKED:
            return None
        at, name = index.row(), NAMES[index.column()]
        if at >= len(self.rows):
            if name == "emitter" and role == Role.COLOUR:
                return QColor(colours().muted)
            return "new row…" if name == "emitter" and role == Role.TEXT else None
        return self._cell(at, name, role) if name else self._status_cell(at, role)

    def _status_cell(self, at: int, role: int) -> Any:
        status = self.status(at)
        if role == Role.TEXT:
            return status
        if role == _CHECK:
            return Qt.CheckState.Unchecked if status in ("off", "gross") else Qt.CheckState.Checked
        if role == Role.COLOUR:
            return QColor(getattr(colours(), _STATUS_COLOURS.get(status, "muted")))
        if role == Role.TIP:
            return tooltip(_STATUS_TIPS.get(status) or self.complaint(at))
        return self._background(at, "") if role == Role.BACKGROUND else None

    def _cell(self, at: int, name: str, role: int) -> Any:
        row, c = self.rows[at], colours()
        if role == Role.TEXT:
            return shown_text(row, name) or self._default(row, name)
        if role == Role.EDIT:
            return shown_text(row, name) if name == "time_utc" else cell_text(row, name)
        if role == Role.ALIGNMENT:
            return RIGHT if name in _NUMERIC else LEFT
        if role == Role.BACKGROUND:
            return self._background(at, name)
        if role == Role.COLOUR:
            if row.use is Use.NEVER or self._default(row, name):
                return translucent(c.muted, 0.75)
            return QColor(c.simulated) if row.simulated else None
        if role == Role.ICON and name == "emitter" and (row.simulated or row.reference):
            tags = (("REF", c.reference),) * bool(row.reference)
            tags += (("SIM", c.simulated),) * row.simulated
            return _tags(tags, c.base, QGuiApplication.primaryScreen().devicePixelRatio())
        return tooltip(self._tip(at, name)) if role == Role.TIP else None

    def _background(self, at: int, name: str) -> QColor | None:
        if self.is_suspect(at, name):
            return translucent(colours().error, 0.28)
        if (status := self.status(at)) in ("error", "gross"):
            return translucent(getattr(colours(), _STATUS_COLOURS[status]), 0.09)
        return translucent(colours().reference, 0.07) if self.rows[at].reference else None

    def _default(self, row: Row, name: str) -> str:
        """What the setup gives in place of an empty cell."""
        setup = self._session.case.setup
        if name in ("sat_s", "sat_d") and not cell_text(row, name):
            return setup.s if name == "sat_s" else setup.d
        if name in _SIGMA_UNITS and not cell_text(row, name):
            measured = row.tdoa_s if name == "tdoa_sigma_s" else row.freq_s_hz or row.freq_d_hz
            if measured is not None:
                return quantity(getattr(Scene(setup).row_signal, name), _SIGMA_UNITS[name], 4)
        return ""

    def _tip(self, at: int, name: str) -> str:
        row = self.rows[at]
        if self.is_suspect(at, name):
            return self.complaint(at, name)
        if self._default(row, name):
            return "The cell is empty, so this comes from the setup."
        lines = [cell_text(row, name)]
        if name == "emitter":
            lines += ["A reference emitter: its place is known."] * bool(row.reference)
            lines += ["Simulated, not measured."] * row.simulated
        return "\n".join(lines)
