import html
import time
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtWidgets import QApplication

from geoloc_gui.core.estimation.fix import Status
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.workspace.examples import EXAMPLES, RECORDINGS
from geoloc_gui.workspace.load import load_files, load_text
from tests.support.main_window import PASS_FILES, answer, drop, mime, naming, press, question, said

TLE = PASS_FILES[".tle"].read_text(encoding="utf-8")


@pytest.fixture
def clipboard():
    yield QApplication.clipboard()
    QApplication.clipboard().clear()


def test_files_dropped_one_by_one_anywhere_make_a_fix(window, settle):
    places = (window.satellites.search, window.menuBar(), window.timeline.field.editor)
    for place, suffix in zip(places, (".csv", ".toml", ".tle"), strict=True):
        assert drop(place, mime(PASS_FILES[suffix])) == Qt.DropAction.CopyAction
    settle(window.session)
    assert window.session.fix.status == Status.OK
    assert window.session.time_ns in [row.time_ns for row in window.session.case.rows]
    assert window.satellites.search.text() == ""
    assert window.map.isVisible()
    assert all(path.name in window.messages.log.toPlainText() for path in PASS_FILES.values())


def test_a_floating_panel_takes_drops_too(window, settle):
    window.satellites.parent().setFloating(True)
    drop(window.satellites.search, mime(PASS_FILES[".tle"]))
    settle(window.session)
    assert window.session.case.catalog.orbits


@pytest.mark.parametrize(
    "data",
    [
        {"text": TLE.replace(" ", "\u00a0")},
        {"html": f"<pre>{html.escape(TLE)}</pre>"},
        {"text": f'"{PASS_FILES[".tle"]}"\n'},
    ],
    ids=["browser text", "only HTML", "a path"],
)
def test_dragged_old_elements_load_and_the_clock_moves_only_when_asked(window, settle, data):
    session, epoch_ns = window.session, load_text(TLE).case.catalog.orbits[0].epoch_ns
    session.set_time(epoch_ns + 210 * NS_PER_DAY)
    drop(window.welcome, mime(**data))
    settle(session)
    assert len(session.case.catalog.orbits) == TLE.count("\n2 ")
    assert session.time_ns == epoch_ns + 210 * NS_PER_DAY
    window.loader.load_files([PASS_FILES[".toml"]])
    settle(session)
    assert "210 d old" in window.guide.banner.text.text()
    window.guide.banner.buttons["Go to their epoch"].click()
    assert abs(session.time_ns - epoch_ns) < NS_PER_DAY


def test_a_case_of_old_elements_alone_opens_at_the_present(window, settle, tmp_path):
    case = load_files([PASS_FILES[".tle"], PASS_FILES[".toml"]]).case
    save_case(tmp_path / "old.geoloc", case)
    window.session.set_time(case.catalog.orbits[0].epoch_ns)
    drop(window.welcome, mime(tmp_path / "old.geoloc"))
    settle(window.session)
    assert " d old" in window.guide.banner.text.text()
    assert abs(window.session.time_ns - time.time_ns()) < 600e9
    window.session.add_rows([Row("E", case.catalog.orbits[0].epoch_ns)])
    assert " d old" not in window.guide.banner.text.text()


def test_a_new_case_does_not_keep_the_last_ones_time(example):
    assert abs(example.session.time_ns - time.time_ns()) > 600e9
    press(example, "Ctrl+N")
    assert abs(example.session.time_ns - time.time_ns()) < 600e9


def test_a_dragged_link_is_explained_and_not_followed(window):
    data = QMimeData()
    data.setUrls([QUrl("https://example.invalid/gp.php?GROUP=geo")])
    drop(window.welcome, data)
    assert "link" in said(window)[1]
    assert window.welcome.isVisible()


def test_paste_loads_sets_even_from_the_search_field_but_a_word_is_typed(window, settle, clipboard):
    press(window, "Ctrl+F")
    for text in (TLE, "SIM"):
        clipboard.setText(text)
        press(window, "Ctrl+V")
        settle(window.session)
    assert window.session.case.catalog.orbits
    assert window.satellites.search.text() == "SIM"


def test_open_loads_a_file_and_undo_takes_it_back(window, settle):
    with naming(PASS_FILES[".tle"]):
        press(window, "Ctrl+O")
    settle(window.session)
    assert window.session.case.catalog.orbits
    window.session.undo()
    assert not window.session.case.catalog.orbits


def test_the_summary_names_what_was_skipped_and_refused_and_the_rest_loads(
    window, settle, tmp_path
):
    lines = TLE.splitlines()
    lines[2] = lines[2][:-1] + str((int(lines[2][-1]) + 1) % 10)
    (broken := tmp_path / "<b>broken.tle").write_text("\n".join(lines), encoding="utf-8")
    drop(window.welcome, mime(broken, tmp_path / "gone.csv", PASS_FILES[".toml"]))
    settle(window.session)

    assert len(window.session.case.catalog.orbits) == TLE.count("\n2 ") - 1
    assert said(window)[0] == "error"
    assert "gone.csv" in said(window)[1]
    window.messages.banner.buttons["Details"].click()
    assert not window.messages.log.visibleRegion().isEmpty()
    assert "<b>broken.tle, line 3" in window.messages.log.toPlainText()


def test_an_edit_made_during_a_load_is_kept(window, settle):
    session = window.session
    drop(window.welcome, mime(PASS_FILES[".tle"]))
    session.edit(replace(session.case, notes="meanwhile"), "edit the notes")
    settle(session)
    assert session.case.catalog.orbits
    assert session.case.notes == "meanwhile"


def test_a_dropped_case_asks_before_it_replaces_unsaved_work(example, settle, tmp_path):
    session = example.session
    save_case(tmp_path / "other.geoloc", replace(session.case, notes="other"))
    session.edit(replace(session.case, notes="mine"), "edit the notes")
    for choice, notes in (("Cancel", "mine"), ("Don't save", "other")):
        drop(example.map, mime(tmp_path / "other.geoloc"))
        settle(session)
        answer(example, choice)
        assert session.case.notes == notes
    assert not example.isWindowModified()


def test_unknown_headers_open_the_match_dialog(example, settle, qtbot, tmp_path):
    table = tmp_path / "strange.csv"
    table.write_text("emitter,time_utc,Laufzeit\nX,2026-03-10T00:12:00Z,0.2\n", encoding="utf-8")
    before = example.session.case
    drop(example.map, mime(table))
    settle(example.session)
    QApplication.activeModalWidget().reject()
    settle(example.session)
    assert example.session.case is before
    assert "strange.csv" in said(example)[1]


@pytest.mark.parametrize("key", [each.key for each in EXAMPLES])
def test_each_example_is_one_click_from_the_empty_window(window, settle, qtbot, key):
    assert not window.welcome.examples[key].visibleRegion().isEmpty()
    qtbot.mouseClick(window.welcome.examples[key], Qt.MouseButton.LeftButton)
    settle(window.session)
    assert window.session.candidate
    assert window.map.isVisible()
    assert said(window) is None
    window.close()
    assert question(window) is None


def test_the_recordings_page_takes_the_panels_room_and_gives_it_back(window, settle):
    width = window.centre.width()
    window.welcome.examples[RECORDINGS.key].click()
    settle(window.session)
    assert window.centre.width() > width
    assert not window.isWindowModified()
    press(window, "Ctrl+5")
    settle(window.session)
    assert window.map.isVisible()
    assert window.centre.width() == width
