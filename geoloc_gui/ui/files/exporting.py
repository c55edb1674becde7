"""File > Export: the report, the fixes, the map as a figure, and the orbits."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.estimation.refinement import refined_orbits
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.progress import Progress
from geoloc_gui.drawing.figure import Subject
from geoloc_gui.formats.orbits.oem_writer import Stretch
from geoloc_gui.ui.dialogs.figure import ask_figure
from geoloc_gui.ui.dialogs.files import ask_export
from geoloc_gui.ui.dialogs.report import ReportDialog
from geoloc_gui.ui.files.document import Document
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.parts import commit_typing
from geoloc_gui.wording.grammar import first_few
from geoloc_gui.workspace.saving.ephemerides import loaded_stretches, write_ephemerides
from geoloc_gui.workspace.saving.export import FORMATS, export_findings, findings_of
from geoloc_gui.workspace.solving import solve_case

_REPORT = {".pdf": FORMATS[".pdf"]}
_FIXES = {key: FORMATS[key] for key in (".csv", ".kml", ".kmz", ".geojson")}


class Exporter(QObject):
    """`commands` are for the Export menu."""

    def __init__(
        self, window: QWidget, session: Session, document: Document, view: Callable[[], Subject]
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._document, self._view = window, session, document, view
        self._of_fixes = [
            action(
                self, "PDF &report…", self._ask_report, "Ctrl+P", tip="To attach to a complaint"
            ),
            action(self, "&Fixes as CSV, KML or GeoJSON…", partial(self._ask, "fixes", _FIXES)),
        ]
        tip = "The map as shown, as PDF, SVG or PNG"
        figure = action(self, "&Map as a figure…", self._ask_figure, tip=tip)
        tip = "A CCSDS OEM for each satellite, as the references correct it if there are any"
        self._of_orbits = action(self, "Orbits as ep&hemerides…", self._ask_orbits, tip=tip)
        self.commands = [*self._of_fixes, figure, None, self._of_orbits]
        self._enable()
        session.case_changed.connect(self._enable)

    def _enable(self) -> None:
        for command in self._of_fixes:
            command.setEnabled(bool(self._session.case.rows))
        self._of_orbits.setEnabled(bool(self._session.case.catalog.by_id))

    def _offer(self, what: str, kinds: dict[str, str], write: Callable[..., Any]) -> bool:
        """`write` gets the case as it is now, with its solution if that is known."""
        commit_typing()
        session, name = self._session, f"{self._document.name()} {what}"
        write = partial(write, session.case, session.solution)
        return ask_export(self._window, session, name, kinds, write)

    def _ask(self, what: str, kinds: dict[str, str], emitters: Sequence[str] = ()) -> bool:
        return self._offer(what, kinds, partial(write_fixes, emitters=emitters))

    def _ask_report(self) -> None:
        commit_typing()
        ReportDialog(self._window, self._session, partial(self._ask, "report", _REPORT)).open()

    def _ask_orbits(self) -> None:
        self._offer("orbits", {".oem": "CCSDS OEM"}, _write_orbits)

    def _ask_figure(self) -> None:
        subject, name = self._view(), f"{self._document.name()} map"
        ask_figure(self._window, self._session, name, {"The map": lambda _: subject})


def write_fixes(
    case: Case,
    solution: Solution | None,
    path: Path,
    semicolons: bool,
    progress: Progress,
    emitters: Sequence[str] = (),
) -> None:
    findings = findings_of(case, solution or solve_case(case, progress), emitters)
    export_findings(path, findings, semicolons, progress)


def _write_orbits(
    case: Case, solution: Solution | None, path: Path, _semicolons: bool, progress: Progress
) -> Problem | str:
    stretches = []
    if any(row.reference for row in case.rows):
        stretches = [
            Stretch(each, each.start_ns, each.end_ns, f"Refined from the {each.loaded.title}")
            for each in refined_orbits(solution or solve_case(case, progress), [])
        ]
    refined = {each.orbit.id for each in stretches}
    stretches += [each for each in loaded_stretches(case) if each.orbit.id not in refined]
    files, warnings = write_ephemerides(path, stretches, case.ut1)
    news = f"Exported {first_few(list(map(str, files)), 2, 'file')}"
    return Problem(news, " ".join(warnings)) if warnings else news
