"""Shows the case's rows to Qt: a status column, the columns of a file, and a blank last row."""

from collections.abc import Iterable, Sequence
from itertools import compress, count
from operator import attrgetter, is_not
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtGui import QColor

from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.units import quantity
from geoloc_gui.drawing.colours import translucent
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.formats.measurements.columns import BY_NAME, Column
from geoloc_gui.formats.measurements.rows import cell_text
from geoloc_gui.formats.setup.shifts import fdoa_hz, transponders
from geoloc_gui.ui.panels.measurements.cells import (
    FDOA,
    NAMES,
    SECONDS_BELOW,
    SIGMA_UNITS,
    STATUS,
    column_title,
    full_text,
    grouped,
    shown_text,
    unread_text,
)
from geoloc_gui.ui.panels.measurements.screening import Screening
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import tooltip
from geoloc_gui.ui.widgets.tables import ANY_PARENT, LEFT, RIGHT, Index, Role, badges
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.wording.unusable import problem_of

_ASKED = Role.DRAWN - {Role.FONT} | {Role.ICON, Role.EDIT, Role.BACKGROUND, Role.CHECK}
_PLAIN = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE, _CHECKABLE = (
    _PLAIN | Qt.ItemFlag.ItemIsEditable,
    _PLAIN | Qt.ItemFlag.ItemIsUserCheckable,
)
NUMERIC = {name for name, column in BY_NAME.items() if column.unit not in ("", "UTC")}
_BADGES = {"freq_s_hz": "S", "sat_s": "S", "freq_d_hz": "D", "sat_d": "D"}
_STATUS_COLOURS = {"error": "error", "outlier": "warning", "forced": "warning"}
_FDOA_TIP = (
    "Through the primary satellite minus the adjacent, less the transponders' shifts. It needs no "
    "frequency beside it: the setup's then serves, as a nominal one."
)
_STATUS_TIPS = {
    "off": "Switched off. Space switches it on.",
    "forced": "Used even if the other measurements contradict it.",
    "used": "In use. Space switches it off.",
}


def _column_tip(column: Column) -> str:
    lines = [_FDOA_TIP if column.name == FDOA else f"{column.meaning}."]
    if below := SECONDS_BELOW.get(column.name):
        lines.append(f"A bare number is in µs; one under {below:g} is in seconds. Or add a unit.")
    elif column.unit in ("Hz", "m"):
        lines.append(f"A bare number is in {column.unit}; or add {', '.join(column.units[1:])}.")
    return "\n".join(lines + [f"In a file: {column.name}"] * (column.name != FDOA))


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
        self._filling_blank = self._mixed = False

    def follow(self) -> Sequence[Row]:
        """Takes up the session's rows, keeping the selection. Returns those that are new."""
        old, new = self.rows, self._session.case.rows
        shorter, gained = min(len(old), len(new)), len(new) - len(old)
        first = _agreeing(old, new, shorter)
        end = shorter - _agreeing(reversed(old), reversed(new), shorter - first)
        changed = new[first : end + max(gained, 0)]
        self._mixed = len(set(map(attrgetter("simulated"), new))) > 1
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
        self.dataChanged.emit(self.index(0, 0), self.index(len(new), len(NAMES) - 1))
        return changed

    def tags(self, row: Row) -> list[str]:
        """Simulated rows are marked only among real ones. The fix panel speaks for the rest."""
        kind = ["RNG"] if row.round_trip_s is not None else ["REF"] * (row.reference is not None)
        return kind + ["SIM"] * (row.simulated and self._mixed)

    def rowCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = ANY_PARENT) -> int:
        return 0 if parent.isValid() else len(NAMES)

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
            self.typed.emit(index.row(), NAMES[index.column()], value)
        finally:
            self._filling_blank = False
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.TEXT) -> Any:
        if role == Role.ICON and orientation is Qt.Orientation.Horizontal:
            return badges(_BADGES[NAMES[section]]) if NAMES[section] in _BADGES else None
        if role not in Role.DRAWN:
            return None
        if orientation is Qt.Orientation.Vertical:
            return self._row_header(section, role)
        if role == Role.TEXT:
            return column_title(BY_NAME[NAMES[section]]) if section else "Use"
        if role == Role.TIP:
            about = "Whether it enters the fix. Untick it, or press Space, to leave it out."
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
        return in_labels(str(problem_of(left_out.why))) if left_out else ""

    def source(self, at: int) -> str:
        """The file and line by which other messages know the row."""
        row = self.rows[at]
        return ", ".join(filter(None, [row.file, f"line {row.line}" if row.line else ""]))

    def is_suspect(self, at: int, name: str) -> bool:
        if unread := self.rows[at].unread:
            return any(cell.column == name for cell in unread)
        left_out = self._screening.left_out.get(at)
        return left_out is not None and name in left_out.why.columns

    def data(self, index: Index, role: int = Role.TEXT) -> Any:
        if role not in _ASKED:
            return None
        at, name = index.row(), NAMES[index.column()]
        if at >= len(self.rows):
            if name == "emitter" and role == Role.COLOUR:
                return QColor(colours().muted)
            return "add one…" if name == "emitter" and role == Role.TEXT else None
        return self._cell(at, name, role) if name else self._status_cell(at, role)

    def _status_cell(self, at: int, role: int) -> Any:
        status = self.status(at)
        if role == Role.TEXT:
            return status if status != "used" else ""  # the tick says that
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
            write = shown_text if name == "time_utc" else full_text
            return write(self._session.case.scene, row, name)
        if role == Role.ALIGNMENT:
            return RIGHT if name in NUMERIC else LEFT
        if role == Role.BACKGROUND:
            return self.background(at, name)
        if role == Role.COLOUR:
            return self.colour(at, name)
        if role == Role.ICON and name == "emitter" and (tags := self.tags(row)):
            return badges(*tags)
        return tooltip(self._tip(at, name)) if role == Role.TIP else None

    def text(self, at: int, name: str) -> str:
        row = self.rows[at]
        return shown_text(self._session.case.scene, row, name) or self._stand_in(row, name)[0]

    def _shifts_stated(self, row: Row) -> bool:
        return all(each.shift_stated for each in transponders(self._session.case.scene, row))

    def colour(self, at: int, name: str) -> QColor | None:
        row = self.rows[at]
        if name == FDOA and not (row.net_fdoa_given or self._shifts_stated(row)):
            return QColor(colours().warning)
        given = row.use is not Use.NEVER and cell_text(row, name)
        return None if given else QColor(colours().muted)

    def background(self, at: int, name: str) -> QColor | None:
        if self.is_suspect(at, name):
            return translucent(colours().error, 0.28)
        if (status := self.status(at)) in ("error", "outlier"):
            return translucent(getattr(colours(), _STATUS_COLOURS[status]), 0.09)
        return translucent(colours().reference, 0.07) if self.rows[at].reference else None

    def _stand_in(self, row: Row, name: str) -> tuple[str, str]:
        """What is shown in grey in an empty cell, and where that comes from."""
        scene, ranging = self._session.case.scene, row.round_trip_s is not None
        if name == "tdoa_s" and ranging:  # its own column is far off
            return f"⇄ {shown_text(scene, row, 'round_trip_s')}", "the round trip, to the right"
        if name == FDOA and (net_hz := fdoa_hz(scene, row)) is not None:
            return grouped(net_hz, 3), "the two frequencies"
        if name in ("freq_s_hz", "freq_d_hz") and row.fdoa_hz is not None:
            if read_hz := row.received_s_hz if name == "freq_s_hz" else row.received_d_hz:
                return grouped(read_hz, 3), "the FDOA and the other frequency"
            return "nominal", f"the setup's uplink, {quantity(scene.signal.uplink_hz, 'Hz', 7)}"
        if name == "sat_s" or (name == "sat_d" and not ranging):
            return scene.setup.s if name == "sat_s" else scene.setup.d, "the setup"
        frequencies = row.freq_s_hz, row.freq_d_hz, row.fdoa_hz
        measured = {"tdoa_sigma_s": (row.tdoa_s,), "fdoa_sigma_hz": frequencies}.get(name, ())
        if any(value is not None for value in measured):
            return quantity(getattr(scene.row_signal, name), SIGMA_UNITS[name], 4), "the setup"
        return "", ""

    def _tip(self, at: int, name: str) -> str:
        row, scene = self.rows[at], self._session.case.scene
        if self.is_suspect(at, name):
            return self.complaint(at, name)
        text, source = full_text(scene, row, name), self._stand_in(row, name)[1]
        lines = [text or (source and f"The cell is empty, so this comes from {source}.")]
        if name == FDOA and lines[0] and not (row.net_fdoa_given or self._shifts_stated(row)):
            lines.append("A shift is not stated, so it is still in this.")
        if name == "emitter":
            lines += ["Its place is known, so it corrects the fixes."] * bool(row.reference)
            lines += ["Simulated, not measured."] * row.simulated
        return "\n".join(lines)
