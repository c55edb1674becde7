from dataclasses import replace

from PySide6.QtCore import Qt

from geoloc_gui.case import State
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.saving.case_files import export_case, read_case_file
from geoloc_gui.workspace.solving import solve_case
from tests.support.main_window import PASS_FILES, naming


def test_an_incident_is_found_opened_compared_and_closed(window, tmp_path, settle, qtbot):
    case = load_files(PASS_FILES.values()).case
    for title, rows in (("First", case.rows), ("<b>Second", case.rows[2:])):
        titled = replace(case, title=title, rows=rows)
        export_case(tmp_path / f"{len(rows)}.geoloc", titled, solution=solve_case(titled))
    listed = window.welcome.incidents
    with naming(tmp_path):
        qtbot.mouseClick(listed.folder_button, Qt.MouseButton.LeftButton)
    settle(window.session)
    best = window.incidents.all[0].summary.fixes[0].candidates[0]
    for text, count in ((f"{best.lat_deg:.3f}, {best.lon_deg:.3f}", 2), ("1, 2", 0), ("second", 1)):
        listed.search.clear()
        qtbot.keyClicks(listed.search, text)
        assert listed.table.lines.rowCount() == count
    qtbot.keyClick(listed.search, Qt.Key.Key_Return)
    settle(window.session)
    assert window.notes.title.value == "<b>Second"
    ((earlier,),) = window.incidents.earlier.values()
    assert earlier.incident.title == "First"

    qtbot.keyClick(window.notes.state, Qt.Key.Key_End)
    window.document.save()
    settle(window.session)
    assert read_case_file(window.document.file.path)[0].state is State.CLOSED
    assert {each.state for each in window.incidents.all} == {State.OPEN, State.CLOSED}
