import csv
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.prediction.advice import advise
from geoloc_gui.core.prediction.schedule import Reference, Schedule
from geoloc_gui.resources import shipped
from geoloc_gui.ui.map.place_menu import plan_for
from geoloc_gui.ui.panels.planner import PlannerPanel
from geoloc_gui.wording.advice import next_step
from geoloc_gui.workspace.load import load_files
from tests.support.main_window import choose, naming
from tests.support.planning import IN_PASS_S, SECOND_GEO, at, runs, seconds, seen_each_second
from tests.support.sky import EMITTER, GEO, LOW, STATION, Sky

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def panel(qtbot, session, settle):
    setup = Sky().scene({"position_sigma_m": None}).setup
    session.open(Case(setup, Catalog((GEO, LOW, replace(SECOND_GEO, name="=1+1 <b>&")))))
    session.set_time(at(0))
    panel = PlannerPanel(session)
    qtbot.addWidget(panel)
    panel.resize(1030, 195)
    panel.show()
    settle(session)
    return panel


def cells(panel, column):
    return [
        panel.table.lines.index(line, column).data() for line in range(panel.table.lines.rowCount())
    ]


def click_line(qtbot, panel, line):
    middle = panel.table.visualRect(panel.table.lines.index(line, 0)).center()
    qtbot.mouseClick(panel.table.viewport(), LEFT, pos=middle)


def enter(qtbot, field, text):
    field.editor.selectAll()
    qtbot.keyClicks(field.editor, text)
    qtbot.keyClick(field.editor, Qt.Key.Key_Return)


def test_it_plans_for_the_region_unasked_and_leaves_the_time_alone(panel, session):
    first_s = runs(seen_each_second(LOW, [STATION], 2000))[0]
    window = panel.plan.windows[0]
    assert seconds([window.start_ns, window.end_ns]) == pytest.approx(first_s, abs=1)
    assert cells(panel, 0)[0] == "2026-03-10 00:03:58"
    assert panel.plot.isVisible()
    assert panel.plot.profile.time_ns[0] == panel.plan.ranking[0].start_ns
    assert session.time_ns == at(0)


def test_a_click_or_a_key_on_a_window_or_its_plot_sets_the_time_line(qtbot, panel, session, settle):
    windows = panel.plan.windows
    click_line(qtbot, panel, 0)
    assert session.time_ns == windows[0].best_ns
    qtbot.keyClick(panel.table, Qt.Key.Key_Down)
    assert session.time_ns == windows[1].best_ns
    settle(session)
    box = panel.plot.mapFromScene(panel.plot.getViewBox().sceneBoundingRect()).boundingRect()
    qtbot.mouseClick(panel.plot.viewport(), LEFT, pos=box.center())
    middle_s = (seconds(windows[1].start_ns) + seconds(windows[1].end_ns)) / 2
    assert seconds(session.time_ns) == pytest.approx(middle_s, abs=15)


def test_a_place_is_typed_or_picked_and_the_start_stays(qtbot, panel, session, settle):
    click_line(qtbot, panel, 2)
    question = panel.question
    question.aims.setCurrentText("A place")
    enter(qtbot, question.lat, "48.5N")
    settle(session)
    assert panel.plan is None
    assert "latitude and longitude" in panel.notice.text()
    enter(qtbot, question.lon, "44")
    settle(session)
    assert (panel.plan.target, panel.plan.start_ns) == (Site(*EMITTER), at(0))
    qtbot.mouseClick(question.pick_button, LEFT)
    session.end_pick(Site(45.0, 38.0))
    assert panel.plan is None  # the old answer goes at once
    settle(session)
    assert (panel.plan.target, question.lon.editor.text()) == (Site(45, 38), "38°E")


def test_mistakes_are_said_in_the_panel(qtbot, panel, session, settle):
    enter(qtbot, panel.question.hours, "9000")
    assert panel.question.hours.notice.isVisible()
    assert "744" in panel.question.hours.notice.text()
    session.edit_setup("clear D", d="")
    settle(session)
    assert "Satellite D is not chosen" in panel.notice.text()
    assert not cells(panel, 0)


def test_a_ranking_waits_for_the_button_and_outlives_the_choice_of_d(qtbot, panel, session, settle):
    panel.question.partners.setCurrentText("Every satellite")
    settle(session)
    assert panel.plan is None
    qtbot.mouseClick(panel.plan_button, LEFT)
    settle(session)
    assert cells(panel, 0) == ["SIM-90002 (90002)", "=1+1 <b>& (90003)"]
    assert "geometry only" in panel.notice.text()
    click_line(qtbot, panel, 1)
    qtbot.mouseClick(panel.use_button, LEFT)
    settle(session)
    assert (session.case.setup.d, len(cells(panel, 0))) == ("90003", 2)

    panel.question.orbit_class.setCurrentText("LEO")
    qtbot.mouseClick(panel.plan_button, LEFT)
    settle(session)
    assert cells(panel, 0) == ["SIM-90002 (90002)"]


def test_windows_are_exported_with_names_as_text(qtbot, panel, session, settle, tmp_path):
    session.edit_setup("choose D", d="90003")
    settle(session)
    with naming(tmp_path / "windows.csv"):
        choose(panel, "Planner's table as CSV…")
    settle(session)
    (line,) = csv.DictReader((tmp_path / "windows.csv").read_text().splitlines())
    assert (line["start_utc"], line["end_utc"]) == ("2026-03-10T00:00:00Z", "2026-03-11T00:00:00Z")
    assert line["sat_d_name"] == "'=1+1 <b>&"


def test_the_next_measurement_is_named_and_dropped_with_its_fix(qtbot, panel, session, settle):
    session.add_rows(Sky().rows(times_s=[IN_PASS_S]))
    settle(session)
    session.next_measurement_requested.emit()
    settle(session)
    assert "To settle it: measure again, once at 2026-03-10 00:" in panel.notice.text()
    line = next(n for n, text in enumerate(cells(panel, 2)) if "new reference" in text)
    click_line(qtbot, panel, line)
    assert session.time_ns == panel.advice.proposals[line].time_ns
    with qtbot.waitSignal(session.trial_requested) as asked:
        qtbot.mouseClick(panel.try_button, LEFT)
    assert asked.args == [panel.advice.proposals[line].sites[0].site]
    session.undo()
    settle(session)
    assert (panel.advice, cells(panel, 0)) == (None, [])


def test_neighbours_are_ranked_for_the_campaign_that_the_map_assumes(qtbot, panel, session, settle):
    session.set_target(Site(*EMITTER))
    session.set_schedule(Schedule(3, 3600, (Reference("K", Site(*STATION)),)))
    panel.question.partners.setCurrentText("Neighbours")
    qtbot.mouseClick(panel.plan_button, LEFT)
    settle(session)
    assert (cells(panel, 0), cells(panel, 2)) == (["=1+1 <b>& (90003)"], ["3.0°"])
    assert "3 measurements 1 h apart, with 1 reference" in panel.notice.text()
    assert panel.plot.profile.single is not None
    enter(qtbot, panel.question.within, "2")
    qtbot.mouseClick(panel.plan_button, LEFT)
    settle(session)
    assert "No window" in panel.notice.text()


def test_it_does_no_work_while_hidden(panel, session, settle):
    panel.hide()
    session.edit_setup("raise the mask", min_elevation_deg=10.0)
    settle(session)
    assert panel.plan is None
    panel.show()
    settle(session)
    assert panel.plan.scene.setup.min_elevation_deg == 10


def test_it_fits_a_small_screen_with_every_field_shown(panel, session, settle):
    session.set_target(Site(*EMITTER))
    panel.question.partners.setCurrentText("Every satellite")
    settle(session)
    least = panel.minimumSizeHint()
    assert (least.width() < 700, least.height() < 200) == (True, True)


def test_a_case_with_transponders_is_told_which_neighbour_to_use(qtbot, panel, session, settle):
    session.open(load_files([shipped("resources", "examples", "neighbours")]).case)
    plan_for(session, Site(46.6, 20.5))
    settle(session)
    assert panel.plan.target == session.case_to_save.target == Site(46.6, 20.5)
    assert "Carries it, in beam, −27 dB" in cells(panel, 3)[:3]
    assert cells(panel, 3)[-1] == "No transponder on this frequency"
    click_line(qtbot, panel, cells(panel, 0).index("SIM-GEO 4 (90004)"))
    assert panel.answer.parts["Tune"] == "11,050 MHz (transponder C4)"
    qtbot.mouseClick(panel.use_button, LEFT)
    assert session.case.scene.satellite(session.case.setup.d).shift_hz == -3050e6


def test_a_fix_gets_the_fix_panels_advice_whatever_was_asked_before(qtbot, panel, session, settle):
    session.add_rows(Sky().rows(times_s=[IN_PASS_S]))
    session.set_time(at(50_000))
    enter(qtbot, panel.question.hours, "2")
    panel.question.partners.setCurrentText("Neighbours")
    settle(session)
    session.next_measurement_requested.emit()
    settle(session)
    advice = advise(session.solution, session.fix)
    assert panel.notice.text() == next_step(advice)
    assert panel.table.currentIndex().row() == advice.proposals.index(advice.best)
