"""The table with its commands, its summary and the message on the current row."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.measurements.rows import write_rows
from geoloc_gui.formats.text.output import write_export
from geoloc_gui.ui.dialogs.files import ask_export
from geoloc_gui.ui.panels.measurements.cells import EMITTER, FDOA, NAMES
from geoloc_gui.ui.panels.measurements.editor import Editor
from geoloc_gui.ui.panels.measurements.model import RowsModel
from geoloc_gui.ui.panels.measurements.reference_menu import ReferenceMenu
from geoloc_gui.ui.panels.measurements.screening import Screening
from geoloc_gui.ui.panels.measurements.table import Area, RowsTable
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action, action_button, menu_button
from geoloc_gui.ui.widgets.parts import Notice, bring_forward, button, column, commit_typing, row
from geoloc_gui.ui.widgets.theme import theme
from geoloc_gui.workspace.remembered import columns as remembered

_MOST_RUNS = 1_000  # Qt is slow with a selection in more pieces


class MeasurementsPanel(QWidget):
    """Its `actions()` are for the Edit menu, and its `export` for the Export menu."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._screening = Screening(session, self)
        self._remark: Problem | None = None
        self._painted_left_out = self._screening.left_out
        self.model = RowsModel(session, self._screening, self)
        self.table = RowsTable(self.model)
        self._editor = Editor(session, self.model, self.table)
        self.reference_menu = ReferenceMenu(session, self.table, self._editor)
        self.context_menu = QMenu(self)
        self.notice = Notice()
        self.notice.setIndent(4)
        self.overrule = button(
            "Use it anyway",
            self._overrule,
            "Keep this measurement in the fix, whatever the others say.",
        )
        self.keep_fdoa = button(
            "Keep the FDOA", self._keep_fdoa, "Clear the adjacent frequency, which then follows."
        )
        self._make_actions()
        self._lay_out()
        self.setFocusProxy(self.table)

        self._show_rows()
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._show_context_menu)
        self.table.chosen.connect(self._follow_row)
        self.table.selectionModel().currentChanged.connect(self._show_message)
        self.model.typed.connect(self._follow_typing)
        self._editor.remarked.connect(self._show_remark)
        self._screening.changed.connect(self._show_left_out)
        session.rows_changed.connect(self._show_rows)
        session.row_requested.connect(self._go_to_row)
        session.cell_requested.connect(self._go_to_cell)
        session.scene_changed.connect(self.table.fit_rows)  # the FDOA follows the shifts
        session.scene_changed.connect(self.table.viewport().update)
        session.opened.connect(self._start_afresh)
        theme().changed.connect(self.table.viewport().update)

    def _make_actions(self) -> None:
        editor = self._editor

        def local(
            text: str, run: Callable[[], object], keys: str = "", icon: str = "", tip: str = ""
        ) -> QAction:
            command = action(self, text, run, keys, icon, tip)
            command.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self.table.addAction(command)
            return command

        self.add = action(self, "&Add a measurement", self._add, "Ctrl+I", "plus", "Type a new one")
        self.delete = local(
            "&Delete measurements", editor.delete_rows, "Ctrl+Del", "delete-outline"
        )
        self.next_problem = action(
            self, "&Next measurement left out", self._go_to_problem, "F8", "alert-outline"
        )
        tip = "All of them, with every digit"
        self.export = action(self, "Measurements as CSV…", self._ask_export, tip=tip)
        tip = "Ask again what the columns stand for, the next time a table's headers are not known"
        self.forget = action(self, "Forget matched &columns", self._forget_matches, tip=tip)
        tip = "Also the empty ones: satellites, a reference's place and ranging"
        self.all_columns = action(
            self, "Show &every column", self._show_columns, "", "table-column-plus-after", tip
        )
        self.all_columns.setCheckable(True)
        self.addActions([self.add, self.next_problem, self.all_columns, self.forget])

        self.use_menu = QMenu("&Use", self)
        self.use_menu.addAction(local("Switch on or o&ff", self._toggle, "Space"))
        self.use_menu.addSeparator()
        for text, use in (
            ("&Unless it is an outlier", Use.AUTO),
            ("&Always, even as an outlier", Use.ALWAYS),
            ("&Never", Use.NEVER),
        ):
            self.use_menu.addAction(action(self, text, partial(self._set_use, use)))

        menu = self.context_menu
        menu.addAction(local("Cu&t", editor.cut, "Ctrl+X"))
        menu.addAction(local("&Copy", editor.copy, "Ctrl+C; Ctrl+Ins"))
        menu.addAction(local("&Paste", editor.paste, "Ctrl+V; Shift+Ins"))
        menu.addAction(local("C&lear", editor.clear, "Del; Backspace"))
        menu.addSeparator()
        menu.addAction(local("&Select all of this emitter", self._select_emitter, "Ctrl+Shift+A"))
        menu.addMenu(self.use_menu)
        menu.addMenu(self.reference_menu)
        menu.addSeparator()
        menu.addActions([self.add, self.delete, self.all_columns])

    def _lay_out(self) -> None:
        """The tools stand beside the table, where they take no rows from it."""
        tip = "Reference: say that the selected ones came from a known place, to correct the fix"
        self.reference_button = menu_button(self.reference_menu, "map-marker-check-outline", tip)
        self.reference_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        self.problems_button = action_button(self.next_problem, with_text=True)
        add, delete, columns = map(action_button, (self.add, self.delete, self.all_columns))
        tools = column(add, delete, self.reference_button, columns, None, spacing_px=0)
        offers = self.overrule, self.keep_fdoa
        message = row(self.problems_button, self.notice, *offers, None, grow=self.notice)
        self.setLayout(row(tools, column(self.table, message, grow=self.table, spacing_px=1)))

    def _ask_export(self) -> None:
        commit_typing()
        rows = self._session.case.rows

        def write(path: Path, semicolons: bool, _progress: Progress) -> None:
            write_export(path, write_rows(rows, semicolons))

        ask_export(self, self._session, "measurements", {".csv": "CSV table"}, write)

    def _forget_matches(self) -> None:
        try:
            remembered.forget()
            self._session.report("The matched columns are forgotten")
        except InputError as error:
            self._session.report(error.problem)

    def _current(self) -> int | None:
        at = self.table.currentIndex().row()
        return at if 0 <= at < len(self.model.rows) else None

    def _add(self) -> None:
        self._bring_forward()
        self.table.go_to(len(self.model.rows), EMITTER)
        self.table.edit(self.table.currentIndex())

    def _bring_forward(self) -> None:
        bring_forward(self)
        self.table.setFocus()

    def _toggle(self) -> None:
        self._editor.toggle(self.table.selected_rows())

    def _set_use(self, use: Use) -> None:
        self._editor.set_use(self.table.selected_rows(), use)

    def _overrule(self) -> None:
        if (at := self._current()) is not None:
            self.table.setFocus()
            self._editor.set_use([at], Use.ALWAYS)

    def _keep_fdoa(self) -> None:
        if (at := self._current()) is not None:
            self.table.setFocus()
            self._editor.set_cell(at, "freq_d_hz", "")

    def _show_columns(self) -> None:
        self.table.show_all_columns(self.all_columns.isChecked())

    def _select_emitter(self) -> None:
        rows = self.model.rows
        names = {rows[at].emitter for at in self.table.selected_rows()}
        runs = [
            list(run)
            for chosen, run in groupby(range(len(rows)), lambda at: rows[at].emitter in names)
            if chosen
        ]
        if len(runs) > _MOST_RUNS:
            cause = f"Its measurements lie in {len(runs):,} separate runs, too many to select"
            self._show_remark(Problem(cause, "Sort the table by emitter before loading it"))
        else:
            self.table.select([Area(range(r[0], r[-1] + 1), range(len(NAMES))) for r in runs])

    def _go_to_row(self, at: int) -> None:
        self.table.go_to(at, EMITTER)
        self._follow_row()

    def _go_to_cell(self, at: int, name: str) -> None:
        self._bring_forward()
        self.table.go_to(at, NAMES.index(name) if name in NAMES[EMITTER:] else EMITTER)
        self._follow_row()

    def _go_to_problem(self) -> None:
        rows, current = self._screening.left_out, self.table.currentIndex().row()
        if rows:
            at = min((at for at in rows if at > current), default=min(rows))
            suspects = (name for name in NAMES if self.model.is_suspect(at, name))
            self._go_to_cell(at, next(suspects, ""))

    def _follow_row(self) -> None:
        """Goes to the current row's time, and selects its emitter's fix."""
        self._show_remark(None)
        if (at := self._current()) is not None:
            self._go_to(self.model.rows[at])

    def _follow_typing(self, at: int, name: str) -> None:
        if name in ("emitter", "time_utc") and at < len(self.model.rows):
            self._go_to(self.model.rows[at])

    def _go_to(self, measured: Row) -> None:
        session = self._session
        if measured.time_ns is not None:
            session.set_playing(False)
            session.set_time(measured.time_ns)
        shown = session.fix.emitter if session.fix else ""
        if measured.emitter not in ("", shown) and not measured.reference:
            session.select(measured.emitter)

    def _start_afresh(self) -> None:
        self.table.start_afresh()
        self._show_left_out()
        self._show_remark(None)

    def _show_rows(self) -> None:
        self.table.fit_rows(self.model.follow())
        self.reference_button.setEnabled(bool(self.model.rows))
        for command in (self.delete, self.export):
            command.setEnabled(bool(self.model.rows))
        self._remark = None
        self._show_left_out()

    def _show_left_out(self) -> None:
        count = len(self._screening.left_out)
        self.next_problem.setEnabled(count > 0)
        self.next_problem.setIconText(f"{count:,} left out")
        self.problems_button.setVisible(count > 0)
        self.table.show_statuses(count > 0)
        if self._screening.left_out != self._painted_left_out:
            self.table.viewport().update()
        self._painted_left_out = self._screening.left_out
        self._show_message()

    def _show_remark(self, remark: Problem | None) -> None:
        self._remark = remark
        self._show_message()

    def _show_message(self) -> None:
        at, text, outlier = self._current(), str(self._remark or ""), False
        if not text and at is not None:
            complaint = self.model.complaint(at, NAMES[self.table.currentIndex().column()])
            source, outlier = self.model.source(at), self.model.status(at) == "outlier"
            text = complaint and f"Measurement {at + 1}{source and f' ({source})'}. {complaint}"
        if not text and (unsolved := self._session.unsolved):
            text = f"{unsolved.cause}."  # the fix panel has the remedy
        self.notice.say(text, "warning" if outlier else "error")
        self.overrule.setVisible(outlier)
        self.keep_fdoa.setVisible(at is not None and self._has_three_frequencies(at))

    def _has_three_frequencies(self, at: int) -> bool:
        """They are all kept as given, even where they disagree, until the operator clears one."""
        row = self.model.rows[at]
        given = None not in (row.freq_s_hz, row.freq_d_hz, row.fdoa_hz)
        return given and self.model.is_suspect(at, FDOA)

    def _show_context_menu(self, place: QPoint) -> None:
        self.context_menu.popup(self.table.viewport().mapToGlobal(place))
