from collections import Counter
from dataclasses import replace

import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QApplication, QMenu

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.drawing.colours import DARK
from geoloc_gui.resources import shipped
from geoloc_gui.ui.dialogs.manual import Manual
from geoloc_gui.ui.shell.window import SMALL_SCREEN
from geoloc_gui.ui.widgets.parts import JobBar
from geoloc_gui.ui.widgets.theme import chosen_theme
from geoloc_gui.workspace.load import load_files
from tests.support.main_window import PASS_FILES, choose, drop, mime, press
from tests.support.operating import enter


def test_it_fits_a_small_screen_with_room_for_its_frame(example):
    assert example.size() == SMALL_SCREEN
    assert example.minimumSizeHint().height() <= SMALL_SCREEN.height() - 90


@pytest.mark.parametrize("size", [SMALL_SCREEN, QSize(1920, 1080)], ids=["small", "large"])
def test_with_a_fix_open_the_map_has_half_the_window(open_window, settle, qtbot, size):
    window = open_window(size)
    assert window.satellites.isVisible()
    window.loader.load_files(list(PASS_FILES.values()))
    settle(window.session)
    qtbot.wait(20)
    assert window.session.fix
    assert window.map.width() * window.map.height() >= size.width() * size.height() / 2
    press(window, "F9")
    window.session.add_rows(window.session.case.rows[:1])
    settle(window.session)
    assert window.satellites.isVisible()  # the operator's choice stands


def test_the_form_stays_when_an_edit_in_it_gives_the_fix(window, settle):
    case = load_files(list(PASS_FILES.values())).case
    window.session.edit(replace(case, setup=replace(case.setup, station=None)), "load")
    settle(window.session)
    window.session.edit_setup("place K", station=case.setup.station)
    settle(window.session)
    assert window.session.fix
    assert window.setup.isVisible()


def test_panels_are_sized_afresh_when_the_window_shrinks(open_window, qtbot):
    large = open_window(QSize(1920, 1080))
    docks = [large.satellites.parent(), large.fix.parent()]
    large.resizeDocks(docks, [560, 560], Qt.Orientation.Horizontal)
    qtbot.wait(20)
    large.resize(SMALL_SCREEN)
    qtbot.waitUntil(lambda: large.centre.width() >= 660)
    assert large.size() == SMALL_SCREEN


def test_a_case_opened_from_the_recordings_page_has_the_map_and_the_table(example, settle):
    example.docks.bring(example.planner)
    example.docks.sidebar.trigger()
    example.centre.show_recordings()
    example.loader.open_example("paper")
    settle(example.session)
    assert not example.satellites.isVisible()
    assert not example.measurements.visibleRegion().isEmpty()


def test_the_planner_gets_room_and_gives_it_back(example, qtbot):
    height_px = example.map.height()
    example.docks.bring(example.planner)
    qtbot.waitUntil(lambda: example.planner.height() >= example.planner.minimumSizeHint().height())
    example.docks.bring(example.measurements)
    qtbot.waitUntil(lambda: abs(example.map.height() - height_px) < 3)


def test_no_two_commands_share_a_key(window):
    keys = Counter(
        key.toString()
        for command in window.findChildren(QAction)
        if command.shortcutContext() == Qt.ShortcutContext.WindowShortcut
        for key in command.shortcuts()
    )
    assert [key for key, count in keys.items() if count > 1] == []
    manual = shipped("docs", "operating.md").read_text(encoding="utf-8")
    assert [key for key in keys if key not in manual and not key[-1].isdigit()] == []


def test_no_two_exports_share_a_letter(window):
    (exports,) = (each for each in window.findChildren(QMenu) if each.title() == "&Export")
    letters = [each.text().partition("&")[2][:1].lower() for each in exports.actions()]
    assert max(Counter(filter(None, letters)).values()) == 1


def test_every_panel_has_a_key_that_brings_it_back_and_focuses_it(example):
    for dock, command in zip(example.docks.homes, example.docks.show_actions, strict=True):
        dock.close()
        press(example, command.shortcut())
        QApplication.processEvents()
        assert not dock.widget().visibleRegion().isEmpty()
        assert dock.isAncestorOf(example.focusWidget()), dock.windowTitle()


def test_panels_remember_their_places_and_can_be_put_back(window, open_window):
    right = Qt.DockWidgetArea.RightDockWidgetArea
    window.addDockWidget(right, window.setup.parent())
    window.study.parent().close()
    window.close()

    again = open_window(size=None)
    assert again.dockWidgetArea(again.setup.parent()) == right
    assert again.study.parent().isHidden()
    choose(again, "Put the panels back")
    assert again.dockWidgetArea(again.setup.parent()) != right
    assert not again.study.parent().isHidden()


def test_the_dark_theme_is_applied_and_remembered(example):
    choose(example, "Dark")
    corner = example.grab().toImage().pixelColor(example.width() - 3, 3)
    assert (corner, chosen_theme()) == (QColor(DARK.window), "dark")


def test_the_guide_leads_from_orbits_to_a_fix(window, settle, qtbot):
    session, banner = window.session, window.guide.banner
    window.loader.load_files([PASS_FILES[".toml"]])
    settle(session)
    setup = session.case.setup
    session.undo()

    drop(window.map, mime(PASS_FILES[".tle"]))
    settle(session)
    banner.buttons["Click on the map"].click()
    press(window, "Esc")
    assert session.pick is None
    banner.buttons["Click on the map"].click()
    session.end_pick(setup.station)
    for role, key in (("S", setup.s), ("D", setup.d)):
        assert banner.text.text().count("Choose the") == 1
        assert f" {role}, " in banner.text.text()
        banner.buttons["Search"].click()
        qtbot.keyClicks(window.focusWidget(), f"{key}")
        press(window, "Return")
        settle(session)
    banner.buttons["Go to their epoch"].click()
    if "Next pass" in banner.buttons:
        banner.buttons["Next pass"].click()
        settle(session)
    banner.buttons["Simulate an emitter"].click()
    session.end_pick(Site(setup.station.lat_deg + 1, setup.station.lon_deg + 1))
    settle(session)
    assert session.candidate
    assert not banner.isVisible()


def test_a_typed_fix_is_framed_and_stays_in_view_when_an_edit_moves_it(window, settle):
    session, canvas = window.session, window.map.canvas
    case = load_files(PASS_FILES.values()).case
    window.document.replace(replace(case, rows=()))
    settle(session)
    session.add_rows(case.rows)
    for late_ns in (0, 20 * 10**9):
        rows = tuple(replace(row, time_ns=row.time_ns + late_ns) for row in case.rows[2:4])
        session.edit(replace(session.case, rows=rows), "edit")
        settle(session)
        assert canvas.view.m_per_px < 1000
        assert canvas.situation().pixel(session.candidate.lat_deg, session.candidate.lon_deg)


def test_the_guide_asks_for_the_uplink_of_an_fdoa_alone(window, settle):
    case = load_files(PASS_FILES.values()).case
    row = replace(case.rows[0], freq_s_hz=None, freq_d_hz=None, fdoa_hz=250e6)
    setup = replace(case.setup, signal=replace(case.setup.signal, uplink_hz=None))
    window.document.replace(replace(case, rows=(row,), setup=setup))
    assert "uplink" in window.guide.banner.text.text()
    window.guide.banner.buttons["Type it"].click()
    enter(window.focusWidget(), "8.2 GHz")
    assert not window.guide.banner.isVisible()


def test_the_campaigns_strip_shows_only_with_its_shading(example, settle):
    campaign = example.map.campaign
    assert campaign.switch.isChecked()
    assert not campaign.isVisible()
    press(example, "Ctrl+0")
    settle(example.session)
    assert campaign.isVisible()


def test_the_example_of_the_neighbours_opens_on_their_ranking(open_window, settle, qtbot):
    window = open_window(QSize(1920, 1080))
    window.loader.open_example("neighbours")
    qtbot.waitUntil(lambda: window.planner.plan is not None, timeout=120_000)
    assert window.planner.plan.ranked
    table = window.measurements.table  # where there is room, a long name is whole
    assert table.columnWidth(1) > table.text_width("Simulated teleport north")


def test_a_job_is_cancelled_at_its_progress_bar(example, qtbot):
    example.session.solve()
    bar = next(each for each in example.messages.progress.findChildren(JobBar) if each.isVisible())
    qtbot.mouseClick(bar.cancel_button, Qt.MouseButton.LeftButton)
    assert "cancelled" in str(example.session.unsolved)
    assert not bar.isVisible()


def test_help_shows_every_page_and_finds_words(window, qtbot):
    choose(window, "Keys")
    manual = window.findChild(Manual)
    assert manual.page.textCursor().block().text() == "Keys"
    assert manual.contents.count() == len(list(shipped("docs").glob("*.md")))
    for index in range(manual.contents.count()):
        manual.contents.setCurrentRow(index)
        assert len(manual.page.toPlainText()) > 200
    qtbot.keyClicks(manual.search, "put the panels back")
    qtbot.keyClick(manual.search, Qt.Key.Key_Return)
    assert manual.page.textCursor().selectedText() == "Put the panels back"
    manual.close()


def test_a_layout_stored_before_there_was_a_watch_panel_keeps_it_among_the_others(
    window, open_window
):
    window.study.parent().close()
    window.watch.parent().setObjectName("")
    window.removeDockWidget(window.watch.parent())
    window.watch.parent().setParent(None)
    window.docks.remember()

    again = open_window(size=None)
    assert again.study.parent().isHidden()
    assert again.watch.parent() in again.tabifiedDockWidgets(again.measurements.parent())
    assert not again.measurements.visibleRegion().isEmpty()
