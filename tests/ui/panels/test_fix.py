import re
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication, QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import geoloc_gui
from geoloc_gui.case import Case
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.model.rows import Use
from geoloc_gui.formats.cases.casefile import save_case
from geoloc_gui.ui.panels.fix import FixPanel
from geoloc_gui.ui.panels.fix.text import Section
from geoloc_gui.wording.calibration import when_text
from geoloc_gui.workspace.examples import EXAMPLES
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.merging.merge import grounded
from tests.support import field
from tests.support.exported import listed
from tests.support.main_window import naming
from tests.support.operating import Key, click, follow, press, show
from tests.support.sky import EMITTER, Sky
from tests.support.truth import miss


def case_of(rows, scene=None, **more):
    scene = scene or Sky().scene()
    return Case(scene.setup, scene.catalog, tuple(rows), **{"ut1": scene.ut1} | more)


def changed(rows, indices, **changes):
    """Each change is a function of the field's value."""
    return [
        replace(row, **{key: change(getattr(row, key)) for key, change in changes.items()})
        if index in indices
        else row
        for index, row in enumerate(rows)
    ]


@pytest.fixture
def panel(qtbot, session):
    return unfolded(show(qtbot, FixPanel(session), 340, 900))


def unfolded(panel):
    for section in panel.findChildren(Section):
        section.heading.setChecked(True)
    return panel


@pytest.fixture
def solved(session, settle, panel):
    def open_case(case=None, rows=()):
        session.open(case or case_of(rows))
        settle(session)
        return panel

    return open_case


def words(text):
    assert text.isVisible()
    return " ".join(QTextDocumentFragment.fromHtml(text.text()).toPlainText().split())


def test_a_fix_has_its_place_town_ages_residuals_and_budget(solved):
    panel = solved(rows=Sky().rows())
    assert panel.status.text().endswith("Working")
    assert words(panel.candidates.cards[0].place).startswith("48.5000°N 44.0000°E Web map")
    assert words(panel.candidates.cards[0].place).endswith("Russia")
    assert "SIM-90002 (90002) age 0 h, element set of 2026-03-10 00:00" in words(
        panel.orbits.listing
    )
    assert [len(spots) for spots in panel.residuals.chart.spots.values()] == [6, 6, 0]
    assert {"TDOA noise", "FDOA noise"} <= set(panel.budget.bars.names)
    assert not panel.simulated.isVisible()
    panel.copy.trigger()
    assert QGuiApplication.clipboard().text() == "48.500000, 44.000000"


def test_an_ambiguous_fix_shows_every_candidate(solved, session, settle):
    panel = solved(EXAMPLES[1].load())
    panel.emitters.setFocus()
    press(Key.Key_Down)
    settle(session)
    assert panel.status.text().endswith("Ambiguous")
    assert "Do not act on one" in words(panel.grave)
    assert "Simulated" in words(panel.simulated)
    click(panel.candidates.cards[1])
    assert (session.candidate_index, session.case.chosen) == (1, ())
    assert not any(card.choice.isChecked() for card in panel.candidates.cards)


def test_the_tick_is_a_decision_that_the_case_keeps(solved, session, settle, tmp_path):
    panel = solved(EXAMPLES[1].load())
    session.select("Two solutions")
    settle(session)
    solution, cards = session.solution, panel.candidates.cards
    click(cards[0].choice)
    click(cards[1].choice)
    assert [card.choice.isChecked() for card in cards] == [False, True]
    assert session.solution is solution
    save_case(tmp_path / "kept.geoloc", session.case)
    kept = geoloc_gui.solve(tmp_path / "kept.geoloc").records()
    assert [each["chosen"] for each in kept if each["emitter"] == "Two solutions"] == [False, True]
    session.undo()
    assert [card.choice.isChecked() for card in cards] == [True, False]
    click(cards[0].choice)
    assert session.case.chosen == ()


def test_the_answer_needs_no_scrolling_on_a_small_screen(qtbot, session, settle):
    panel = show(qtbot, FixPanel(session), 320, 600)
    session.open(EXAMPLES[2].load())
    settle(session)
    assert "located blind inside the ellipse" in words(panel.blind_check)
    assert not panel.residuals.plot.isVisible()
    assert panel.area.verticalScrollBar().maximum() == 0


def test_an_outlier_is_named_and_plotted_apart(solved):
    rows = Sky().rows()
    rows[2] = replace(rows[2], tdoa_s=rows[2].tdoa_s + 50e-6)
    panel = solved(rows=rows)
    assert "outlier" in words(panel.notes)
    assert {spot.residual.row for spot in panel.residuals.chart.spots["left out"]} == {2}


def test_references_show_the_fix_before_and_after(solved):
    panel = solved(EXAMPLES[2].load())
    assert words(panel.references.change).startswith("Without only a line of position With ")
    assert "delay" in words(panel.references.corrections)


def test_too_few_rows_say_what_is_missing(solved):
    panel = solved(rows=Sky().rows(times_s=[800], delay=False))
    assert "A fix needs a TDOA" in words(panel.grave)
    assert "at equal FDOA" in words(panel.candidates.cards[0].facts)


def test_an_edit_takes_the_old_fix_away_at_once(solved, session):
    panel = solved(rows=Sky().rows())
    session.edit(replace(session.case, rows=session.case.rows[:3]), "delete rows")
    assert panel.state.text() == "Solving…"
    assert not panel.candidates.isVisible()


def test_a_name_stays_text(solved):
    rows = Sky().rows(name="<b>&")
    rows[2] = replace(rows[2], sat_d="<i>x</i>")
    panel = solved(rows=rows)
    assert panel.name.text() == "<b>&"
    assert "<i>x</i>" in words(panel.warnings)


def test_warnings_of_a_kind_are_one_and_the_gravest_is_first(solved):
    rows = changed(Sky().rows(times_s=range(720, 1020, 20)), {2, 5}, tdoa_s=lambda s: s + 50e-6)
    panel = solved(rows=changed(rows, {7, 8, 9}, tdoa_s=lambda s: s * 1e3))
    text = f"{words(panel.warnings)} {words(panel.notes)}"
    assert text.startswith("▲ 3 measurements of E are left out.")
    assert "● 2 measurements of E are left out as outliers." in text
    assert text.count("left out") == 2


def test_a_click_corrects_a_unit_and_undo_takes_it_back(solved, session, settle):
    wrong = changed(Sky().rows(), {1, 4}, tdoa_s=lambda s: s * 1e6)
    panel = solved(rows=wrong)
    follow(panel.warnings, "Correct the unit")
    settle(session)
    assert [r.tdoa_s for r in session.case.rows] == pytest.approx([r.tdoa_s for r in Sky().rows()])
    assert not panel.warnings.isVisible()
    session.undo()
    assert list(session.case.rows) == wrong


def test_a_click_sets_a_late_clock_right_and_undo_takes_it_back(solved, session, settle):
    late = changed(Sky().rows(), range(6), time_ns=lambda ns: ns + 5 * 10**9)
    panel = solved(rows=late)
    assert panel.status.text().endswith("In doubt")
    assert "The clock looks 5.0 s late" in words(panel.suspects)
    assert (list(session.case.rows), panel.next_step.isVisible()) == (late, False)
    follow(panel.suspects, "Set the times back by 5.0 s")
    settle(session)
    assert panel.status.text().endswith("Working")
    assert "would not show" in words(panel.unchecked.listing)
    session.undo()
    assert list(session.case.rows) == late


def test_a_ship_has_its_speed_and_course(solved, session, shared):
    names = "setup.toml", "orbits.tle", "measurements.csv"
    panel = solved(load_files([shared / "field/moving/ship-leo-51" / each for each in names]).case)
    assert re.match(
        r"Motion 7.9\d? ± 0.\d+ m/s, course 144°", words(panel.candidates.cards[0].facts)
    )
    assert len(session.candidate_detail.track.points_deg) == 12


def test_an_fdoa_alone_takes_a_reference_s_frequency_or_asks_for_one(solved, session, settle):
    sky = Sky()
    alone = [
        replace(row, freq_s_hz=None, freq_d_hz=None, fdoa_hz=row.freq_s_hz - row.freq_d_hz)
        for row in sky.rows()
    ]
    scene = sky.scene(signal=replace(sky.scene().setup.signal, uplink_hz=None))
    panel = solved(case_of(alone, scene))
    assert "An FDOA alone needs the uplink frequency" in words(panel.grave)
    known = sky.rows((44.0, 37.0, 0.0), name="R", known=True)
    session.edit(replace(session.case, rows=(*alone, *known)), "add a reference")
    settle(session)
    assert session.fix.uplink_hz == pytest.approx(8.503e9, rel=1e-4)
    assert miss(session.candidate, *EMITTER[:2])[1] < 1


def test_an_outlier_is_forced_in_by_the_keyboard(solved, session):
    panel = solved(rows=changed(Sky().rows(), {2}, tdoa_s=lambda s: s + 50e-6))
    panel.notes.setFocus()
    for key in (Key.Key_Tab, Key.Key_Tab, Key.Key_Return):
        press(key)
    assert [at for at, row in enumerate(session.case.rows) if row.use is Use.ALWAYS] == [2]


def test_one_impossible_frequency_is_not_blamed_on_the_setup(solved, session):
    panel = solved(rows=changed(Sky().rows(), {3}, freq_s_hz=lambda hz: hz + 5e6))
    assert "check its own values" in words(panel.warnings)
    follow(panel.warnings, "Switch it off")
    assert session.case.rows[3].use is Use.NEVER


@pytest.mark.parametrize("remedy", ["Change its sign", "Swap S and D"])
def test_a_slip_that_spoils_every_measurement_is_mended_by_a_click(solved, session, settle, remedy):
    case = case_of(Sky().rows())
    setup, (primary, adjacent) = case.setup, case.setup.satellites
    if remedy == "Swap S and D":
        rows = tuple(replace(row, sat_s="", sat_d="") for row in case.rows)
        case = replace(case, setup=replace(setup, s=setup.d, d=setup.s), rows=rows)
    else:
        entries = primary, replace(adjacent, shift_hz=-adjacent.shift_hz)
        case = replace(case, setup=replace(setup, satellites=entries))
    panel = solved(case)
    assert words(panel.grave).startswith("✖ 6 measurements of E are left out.")
    assert "shift_hz" not in words(panel.grave)
    follow(panel.grave, remedy)
    settle(session)
    assert session.case.setup == setup
    assert panel.status.text().endswith("Working")


def test_an_unstated_shift_puts_the_fix_in_doubt(solved, session, settle):
    sky = Sky(shifts_hz=(0.0, 0.0))
    panel = solved(case_of(sky.rows(), sky.scene({"shift_stated": False})))
    assert panel.status.text().endswith("In doubt")
    for _ in "SD":
        follow(panel.grave, "It is zero")
        settle(session)
    assert panel.status.text().endswith("Working")


def test_links_lead_to_their_causes_in_the_window(window, settle):
    sky = Sky(shifts_hz=(0.0, 0.0))
    rows = changed(sky.rows(), {4}, tdoa_s=lambda s: s * 1e3)
    window.session.open(case_of(rows, sky.scene({"shift_stated": False})))
    settle(window.session)
    follow(window.fix.warnings, "Show it")
    cell = window.measurements.table.currentIndex()
    assert (cell.row(), window.measurements.table.hasFocus()) == (4, True)
    follow(window.fix.grave, "Go to “Shift”", 1)
    assert window.setup.satellite.isAncestorOf(QApplication.focusWidget())
    assert window.setup.satellite.tabs.currentIndex() == 1
    unfolded(window.fix)
    follow(window.fix.orbits.listing, "element set of 2026-03-10 00:00")
    assert window.satellites.isAncestorOf(QApplication.focusWidget())


def test_a_note_on_ut1_offers_to_open_a_file(window, settle, tmp_path):
    later_ns = 6 * 365 * 86400 * 10**9
    case = case_of(Sky().rows())
    orbits = tuple(replace(each, epoch_ns=each.epoch_ns + later_ns) for each in Sky().orbits)
    rows = changed(case.rows, range(6), time_ns=lambda ns: ns + later_ns)
    window.session.open(case_of(rows, Sky(orbits).scene(), ut1=Ut1Table()))
    settle(window.session)
    (tmp_path / "more.csv").write_text("name,lat_deg,lon_deg\nHill,48,44\n")
    with naming(tmp_path / "more.csv"):
        follow(
            window.fix.warnings if window.fix.warnings.isVisible() else unfolded(window.fix).notes,
            "Open a file…",
        )
    settle(window.session)
    assert window.session.case.stations.names == ("Hill",)


def test_the_fix_opens_in_a_web_map(solved, browser):
    follow(solved(rows=Sky().rows()).candidates.cards[0].place, "Web map")
    assert "mlat=48.500000&mlon=44.000000" in browser[0]


def test_the_ground_and_the_air_show_in_the_heights_and_the_budget(solved):
    panel = solved(grounded(case_of(Sky().rows(), Sky().scene(air=True), ut1=Ut1Table())))
    facts = words(panel.candidates.cards[0].facts)
    assert "Country Russia" in facts
    assert "m above sea level" in facts
    assert "m above the ellipsoid (the ground&#x27;s, ±" in panel.candidates.cards[0].toolTip()
    sources = {"Troposphere", "Ionosphere", "Emitter's height", "Earth's rotation (UT1)"}
    assert sources <= set(panel.budget.bars.names)


@pytest.mark.parametrize(
    ("height_m", "said"),
    [
        (0.0, "(as stated)"),
        (3000.0, "(as stated; the ground there is about 2,900 m lower)"),
        (-400.0, "(as stated; the ground there is about 500 m higher)"),
    ],
)
def test_a_stated_height_far_from_the_ground_is_pointed_out(solved, height_m, said):
    case = grounded(case_of(Sky().rows((*EMITTER[:2], height_m)), Sky().scene()))
    panel = solved(replace(case, setup=replace(case.setup, emitter_height_m=height_m)))
    assert said in panel.candidates.cards[0].toolTip()


def test_stations_are_ranked_and_a_click_shows_one(solved, session, qtbot):
    stations = listed([48.5012, EMITTER[0] + 2e-4, 47.0], [44.0003] * 3, ["Next", "<b>", "Far"])
    panel = solved(case_of(Sky().rows(), stations=stations))
    assert words(panel.stations.conclusion).startswith("2 of 3 known stations fit")
    assert words(panel.stations.ranking).startswith("<b> ")
    assert words(panel.stations.ranking).endswith("A match is not proof.")
    with qtbot.waitSignal(session.place_zoom_requested) as shown:
        follow(panel.stations.ranking, "Next")
    assert shown.args[0].lat_deg == 48.5012


def test_it_says_when_no_station_fits(solved):
    panel = solved(case_of(Sky().rows(), stations=listed([48.6001, 40], [44, 44], ["A", "B"])))
    assert words(panel.stations.conclusion) == (
        "None of the 2 known stations fits the measurements. The nearest, A, is 11 km away."
    )


def test_one_geostationary_measurement_is_a_line_and_asks_for_a_reference(solved, shared):
    case, _ = field.load(shared / "field/telstar/2023-02-12")
    panel = solved(replace(case, rows=case.rows[-1:]))
    assert panel.status.text().endswith("Line of position")
    assert "needs a reference" in words(panel.grave)
    assert "Netherlands" in words(panel.candidates.cards[0].facts)
    assert "." not in words(panel.candidates.cards[0].facts)  # no decimals
    assert not any((panel.copy.isEnabled(), panel.budget.isVisible()))


def test_a_day_with_manoeuvres_lists_them_and_plots_the_orbits(solved, session, shared):
    panel = solved(field.load(shared / "field/telstar/2023-01-31")[0])
    largest = max(session.solution.manoeuvres, key=lambda each: each.size_m_s)
    assert f"{largest.size_m_s:.2f}"[:3] in words(panel.manoeuvres.listing)
    follow(panel.manoeuvres.listing, when_text(largest))
    assert session.time_ns == largest.time_ns

    assert [words(each)[0] for each in panel.refinement.names] == ["S", "D"]
    assert any(largest.time_ns in each.manoeuvres_ns for each in panel.refinement.curves)
    strips = panel.refinement.strips[0]
    panel.area.ensureWidgetVisible(strips)
    assert all(each.startswith("up to") for each in strips.readings)
    QTest.mouseMove(strips, QPoint(strips.width() // 2, 30))
    assert all("±" in each for each in strips.readings)
