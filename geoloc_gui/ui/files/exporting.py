"""File > Export: the fixes in each format, the report, the orbits, and the map as a figure."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.text.output import write_export
from geoloc_gui.ui.shell.messages import Messages
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action
from geoloc_gui.ui.widgets.parts import ask_save_path, commit_typing
from geoloc_gui.wording.grammar import first_few

if TYPE_CHECKING:
    from geoloc_gui.drawing.figure import Subject
    from geoloc_gui.ui.dialogs.figure import FigureDialog


class Exporter(QObject):
    def __init__(
        self,
        window: QWidget,
        session: Session,
        messages: Messages,
        portrait: Callable[[], "Subject"],
        case_name: Callable[[], str],
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._messages = window, session, messages
        self._portrait, self._case_name = portrait, case_name
        self._job = session.jobs.add("Exporting")
        self.fix_actions = [
            action(self, text, run, keys, tip=tip)
            for text, run, keys, tip in (
                ("Fixes as &CSV…", partial(self._ask, ".csv"), "", "One line a candidate"),
                (
                    "Fixes as CSV with &semicolons…",
                    partial(self._ask, ".csv", semicolons=True),
                    "",
                    "For spreadsheets that use decimal commas",
                ),
                (
                    "Fixes as &KML…",
                    partial(self._ask, ".kml"),
                    "",
                    "Candidates, ellipses, lines of position, K and the zones",
                ),
                ("Fixes as KM&Z…", partial(self._ask, ".kmz"), "", "The KML, compressed"),
                ("Fixes as &GeoJSON…", partial(self._ask, ".geojson"), "", "For GIS programs"),
                ("PDF &report…", self._ask_report, "Ctrl+P", "To attach to a complaint"),
            )
        ]
        tip = "A CCSDS OEM for each satellite, as the references correct it if there are any"
        self._orbits_action = action(self, "Orbits as ep&hemerides…", self._ask_orbits, tip=tip)
        self.fix_actions.append(self._orbits_action)
        self.map_action = action(
            self, "&Map as a figure…", self._ask_figure, tip="The map as shown, as PDF, SVG or PNG"
        )
        self._enable()
        session.case_changed.connect(self._enable)

    def export_fixes(
        self, path: Path, semicolons: bool = False, emitters: Sequence[str] = ()
    ) -> None:
        """Writes the case as it is now, solving it first if need be."""
        case, known = self._session.case, self._session.solution

        def work(progress: Progress) -> None:
            from geoloc_gui.workspace.saving.export import export_findings, findings_of
            from geoloc_gui.workspace.solving import solve_case

            findings = findings_of(case, known or solve_case(case, progress), emitters)
            export_findings(path, findings, semicolons, progress)

        self._write(path, work)

    def _write(self, path: Path, work: Callable[[Progress], None]) -> None:
        def done(_: None) -> None:
            self._messages.tell(f"Exported {path}", "news", lasting=False)

        self._job.in_turn(partial(self._job.start, work, done, self._messages.fail))

    def _enable(self) -> None:
        for command in self.fix_actions:
            command.setEnabled(bool(self._session.case.rows))
        self._orbits_action.setEnabled(bool(self._session.case.catalog.by_id))

    def _ask(self, extension: str, semicolons: bool = False, emitters: Sequence[str] = ()) -> bool:
        from geoloc_gui.workspace.saving.export import FORMATS

        commit_typing()
        name = f"{self._case_name()} {'report' if extension == '.pdf' else 'fixes'}{extension}"
        kinds = {extension: FORMATS[extension]}
        if path := ask_save_path(self._window, "Export the fixes", name.strip(), kinds):
            self.export_fixes(path, semicolons, emitters)
        return path is not None

    def _ask_orbits(self) -> None:
        name = f"{self._case_name()} orbits.oem".strip()
        if path := ask_save_path(self._window, "Export the orbits", name, {".oem": "CCSDS OEM"}):
            work = partial(_write_orbits, path, self._session.case, self._session.solution)
            self._job.in_turn(
                partial(self._job.start, work, self._orbits_written, self._messages.fail)
            )

    def _orbits_written(self, written: tuple[dict[Path, int], list[str]]) -> None:
        files, warnings = written
        text = " ".join([f"Exported {first_few(list(map(str, files)), 2, 'file')}.", *warnings])
        self._messages.tell(text, "warning" if warnings else "news", lasting=False)

    @cached_property
    def figure_dialog(self) -> "FigureDialog":
        from geoloc_gui.ui.dialogs.figure import FigureDialog

        return FigureDialog(self._window, self._session)

    def _ask_figure(self) -> None:
        subject = self._portrait()
        self.figure_dialog.ask(f"{self._case_name()} map".strip(), {"The map": lambda _: subject})

    def _ask_report(self) -> None:
        from geoloc_gui.ui.dialogs.report import ReportDialog

        commit_typing()
        ReportDialog(self._window, self._session, partial(self._ask, ".pdf", False)).open()


def _write_orbits(
    path: Path, case: Case, solution: Solution | None, progress: Progress
) -> tuple[dict[Path, int], list[str]]:
    from geoloc_gui.core.estimation.refinement import refined_orbits
    from geoloc_gui.formats.orbits.oem_writer import Stretch
    from geoloc_gui.workspace.saving.ephemerides import loaded_stretches, write_ephemerides
    from geoloc_gui.workspace.solving import solve_case

    stretches = []
    if any(row.reference for row in case.rows):
        stretches = [
            Stretch(each, each.start_ns, each.end_ns, f"Refined from the {each.loaded.title}")
            for each in refined_orbits(solution or solve_case(case, progress), [])
        ]
    refined = {each.orbit.id for each in stretches}
    stretches += [each for each in loaded_stretches(case) if each.orbit.id not in refined]
    return write_ephemerides(path, stretches, case.ut1)


def write_png(path: Path, image: QImage) -> None:
    from geoloc_gui.drawing.printing import png_bytes

    write_export(path, png_bytes(image))
