"""Shows the case's rows to Qt: a status column, the columns of a file, and a blank last row."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress, count
from operator import is_not
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtGui import QColor

from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.exports.notices import in_labels
from geoloc_gui.formats.measurements.columns import BY_NAME, COLUMNS, Column
from geoloc_gui.formats.measurements.rows import cell_text
from geoloc_gui.formats.setup.shifts import fdoa_hz, transponders
from geoloc_gui.ui.panels.measurements.cells import (
    FDOA,
    SECONDS_BELOW,
    SIGMA_UNITS,
    column_title,
    fdoa_text,
    full_text,
    grouped,
    shown_text,
    unread_text,
)
from geoloc_gui.ui.panels.measurements.screening import Screening, suspect_columns
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role, badges
from geoloc_gui.ui.widgets.theme import colours, translucent

STATUS, EMITTER, TIME, TDOA, DERIVED = range(5)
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
_LAST = ("fdoa_hz",)  # seldom filled, and the derived column says the same
NAMES = ("", *_FIRST, *(each.name for each in COLUMNS if each.name not in _FIRST + _LAST), *_LAST)
SHOWN = (*NAMES[:DERIVED], FDOA.name, *NAMES[DERIVED:])  # no file has that column
HEADS = BY_NAME | {FDOA.name: FDOA}

_ASKED = Role.DRAWN - {Role.FONT} | {Role.ICON, Role.EDIT, Role.BACKGROUND, Role.CHECK}
_PLAIN = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE, _CHECKABLE = (
    _PLAIN | Qt.ItemFlag.ItemIsEditable,
    _PLAIN | Qt.ItemFlag.ItemIsUserCheckable,
)
NUMERIC = {name for name, column in HEADS.items() if column.unit not in ("", "UTC")}
_BADGES = {"freq_s_hz": "S", "sat_s": "S", "freq_d_hz": "D", "sat_d": "D"}
_STATUS_COLOURS = {"error": "error", "outlier": "warning", "forced": "warning"}
_STATUS_TIPS = {
    "off": "Switched off. Space switches it on.",
    "forced": "Used even if the other measurements contradict it.",
    "used": "In use. Space switches it off.",
}


def _column_tip(column: Column) -> str:
    lines = [f"{column.meaning}."]
    if below := SECONDS_BELOW.get(column.name):
        lines.append(f"A bare number is in µs; one under {below:g} is in seconds. Or add a unit.")
    elif column.unit in ("Hz", "m"):
        lines.append(f"A bare number is in {column.unit}; or add {', '.join(column.units[1:])}.")
    return "\n".join(lines + [f"In a file: {column.name}"] * (column is not FDOA))


def tags(row: Row) -> list[str]:
    kind = ["RNG"] if row.round_trip_s is not None else ["REF"] * (row.reference is not None)
    return kind + ["SIM"] * row.simulated


def _agreeing(these: Iterable[Row], those: Iterable[Row], most: int) -> int:
    return min(next(compress(count(), map(is_not, these, those)), most), most)


class RowsModel(QAbstractTableModel):
    """It changes nothing itself: it passes on what is typed or ticked, and follows the session."""

    typed = Signal(int, str, str)  # row, the column's name, text
    ticked = Signal(int)

    def __init__(self, session: Session, screening: Screening, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._screening = session, screening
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
        self.dataChanged.emit(self.index(first, 0), self.index(len(new), len(SHOWN) - 1))

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(SHOWN)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _CHECKABLE if index.column() == STATUS else _EDITABLE

    def setData(self, index: Index, value: Any, role: int = Role.EDIT) -> bool:
        if self.rows is not self._session.case.rows:
            return False  # Qt closing an editor on a row that is being taken away
        if role == Role.CHECK:
            self.ticked.emit(index.row())
            return True
        self._filling_blank = index.row() == len(self.rows)
        try:
            self.typed.emit(index.row(), SHOWN[index.column()], value)
        finally:
            self._filling_blank = False
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.TEXT) -> Any:
        if role == Role.ICON and orientation is Qt.Orientation.Horizontal:
            return badges(_BADGES[SHOWN[section]]) if SHOWN[section] in _BADGES else None
        if role not in Role.DRAWN:
            return None
        if orientation is Qt.Orientation.Vertical:
            return self._row_header(section, role)
        if role == Role.TEXT:
            return column_title(HEADS[SHOWN[section]]) if section else "Status"
        if role == Role.TIP:
            about = "Whether it enters the fix. Untick it, or press Space, to leave it out."
            return tooltip(_column_tip(HEADS[SHOWN[section]]) if section else about)
        return None

    def _row_header(self, at: int, role: int) -> Any:
        row = self.rows[at] if at < len(self.rows) else None
        if role == Role.TEXT:
            return str(at + 1) if row else "+"
        if role == Role.ALIGNMENT:
            return RIGHT
        return tooltip(self.source(at)) if role == Role.TIP and row else None

    def status(self, at: int) -> str:
        """One word; none while the solution is awaited, or for a blank row."""
        row = self.rows[at]
        if row.use is Use.NEVER:
            return "off"
        if row.unread:
            return "error"
        if left_out := self._screening.left_out.get(at):
            return "outlier" if left_out.outlier else "error"
        if row.use is Use.ALWAYS:
            return "forced"
        return "used" if self._session.solution and row.emitter else ""

    def complaint(self, at: int, name: str = "") -> str:
        """What is wrong with a row, beginning with the named cell."""
        if unread := self.rows[at].unread:
            return unread_text(next((cell for cell in unread if cell.column == name), unread[0]))
        left_out = self._screening.left_out.get(at)
        return in_labels(str(replace(left_out.problem, file="", line=None))) if left_out else ""

    def source(self, at: int) -> str:
        """The file and line by which other messages know the row."""
        row = self.rows[at]
        return ", ".join(filter(None, [row.file, f"line {row.line}" if row.line else ""]))

    def is_suspect(self, at: int, name: str) -> bool:
        if unread := self.rows[at].unread:
            return any(cell.column == name for cell in unread)
        left_out = self._screening.left_out.get(at)
        return left_out is not None and name in suspect_columns(left_out.problem)

    def data(self, index: Index, role: int = Role.TEXT) -> Any:
        if role not in _ASKED:
            return None
        at, name = index.row(), SHOWN[index.column()]
        if at >= len(self.rows):
            if name == "emitter" and role == Role.COLOUR:
                return QColor(colours().muted)
            return "add one…" if name == "emitter" and role == Role.TEXT else None
        return self._cell(at, name, role) if name else self._status_cell(at, role)

    def _status_cell(self, at: int, role: int) -> Any:
        status = self.status(at)
        if role == Role.TEXT:
            return status
        if role == Role.CHECK:
            return (
                Qt.CheckState.Unchecked if status in ("off", "outlier") else Qt.CheckState.Checked
            )
        if role == Role.COLOUR:
            return QColor(getattr(colours(), _STATUS_COLOURS.get(status, "muted")))
        if role == Role.TIP:
            return tooltip(_STATUS_TIPS.get(status) or self.complaint(at))
        return self.background(at, "") if role == Role.BACKGROUND else None

    def _cell(self, at: int, name: str, role: int) -> Any:
        row = self.rows[at]
        if role == Role.TEXT:
            return self.text(at, name)
        if role == Role.EDIT:
            if name == FDOA.name:
                return fdoa_text(self._session.case.scene, row)
            return shown_text(row, name) if name == "time_utc" else full_text(row, name)
        if role == Role.ALIGNMENT:
            return RIGHT if name in NUMERIC else LEFT
        if role == Role.BACKGROUND:
            return self.background(at, name)
        if role == Role.COLOUR:
            return self.colour(at, name)
        if role == Role.ICON and name == "emitter" and tags(row):
            return badges(*tags(row))
        return tooltip(self._tip(at, name)) if role == Role.TIP else None

    def text(self, at: int, name: str) -> str:
        row = self.rows[at]
        if name != FDOA.name:
            return shown_text(row, name) or self._default(row, name)
        value_hz = fdoa_hz(self._session.case.scene, row)
        return "" if value_hz is None else grouped(value_hz, 3)

    def _shifts_stated(self, row: Row) -> bool:
        return all(each.shift_stated for each in transponders(self._session.case.scene, row))

    def colour(self, at: int, name: str) -> QColor | None:
        row = self.rows[at]
        if name == FDOA.name and not self._shifts_stated(row):
            return QColor(colours().warning)
        if row.use is Use.NEVER or self._default(row, name):
            return translucent(colours().muted, 0.75)
        return QColor(colours().simulated) if row.simulated else None

    def background(self, at: int, name: str) -> QColor | None:
        if self.is_suspect(at, name):
            return translucent(colours().error, 0.28)
        if (status := self.status(at)) in ("error", "outlier"):
            return translucent(getattr(colours(), _STATUS_COLOURS[status]), 0.09)
        return translucent(colours().reference, 0.07) if self.rows[at].reference else None

    def _default(self, row: Row, name: str) -> str:
        """What stands in grey for an empty cell."""
        scene = self._session.case.scene
        setup = scene.setup
        ranging = row.round_trip_s is not None
        if name == "tdoa_s" and ranging and not cell_text(row, name):  # its own column is far off
            return f"⇄ {shown_text(row, 'round_trip_s')}"
        if name == "freq_d_hz" and row.received_d_hz and not cell_text(row, name):
            return grouped(row.received_d_hz, 3)
        if name in ("sat_s", "sat_d") and not cell_text(row, name):
            return setup.s if name == "sat_s" else "" if ranging else setup.d
        if name in ("tdoa_sigma_s", "fdoa_sigma_hz") and not cell_text(row, name):
            measured = row.tdoa_s if name == "tdoa_sigma_s" else row.freq_s_hz or row.freq_d_hz
            if measured is not None:
                return quantity(getattr(scene.row_signal, name), SIGMA_UNITS[name], 4)
        return ""

    def _tip(self, at: int, name: str) -> str:
        row = self.rows[at]
        if self.is_suspect(at, name):
            return self.complaint(at, name)
        if self._default(row, name):
            if name == "tdoa_s":
                return "Ranging has no TDOA. This is its round trip, whose column is to the right."
            source = "the FDOA" if name == "freq_d_hz" else "the setup"
            return f"The cell is empty, so this comes from {source}."
        if name == FDOA.name:
            scene = self._session.case.scene
            remark = "\nA shift is not stated, so it is still in this."
            remark = "" if self._shifts_stated(row) else remark
            return (text := fdoa_text(scene, row)) and f"{text} Hz{remark}"
        lines = [full_text(row, name)]
        if name == "emitter":
            lines += ["Its place is known, so it corrects the fixes."] * bool(row.reference)
            lines += ["Simulated, not measured."] * row.simulated
        return "\n".join(lines)
