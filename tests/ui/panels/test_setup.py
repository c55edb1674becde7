import math
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit

from geoloc_gui.case import Case
from geoloc_gui.core.declared import number
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.region import Region, polygon_region
from geoloc_gui.core.earth.tiles import Tile
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.setup import KnownSite, Manoeuvre, Motion, Satellite, Setup, StatedSignal
from geoloc_gui.formats.measurements.stations import at_station
from geoloc_gui.ui.panels.setup import SetupPanel
from geoloc_gui.ui.panels.setup.section import Form
from geoloc_gui.ui.widgets.fields import Field
from geoloc_gui.ui.widgets.fold import Fold
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.merging.merge import grounded
from geoloc_gui.workspace.remembered.profile import new_case
from tests.support.main_window import naming
from tests.support.operating import CTRL, Key, click, enter, paste, press, show, write
from tests.support.sky import GEO, LOW, MIDNIGHT_NS, Sky, elements


def exposed_panel(qtbot, session):
    (panel := SetupPanel(session)).expose(True)
    return show(qtbot, panel, 300, 620)


@pytest.fixture
def panel(qtbot, session):
    panel = exposed_panel(qtbot, session)
    for fold in panel.findChildren(Fold):
        fold.heading.setChecked(True)
    return panel


def open_pair(session, rows=(), **setup):
    scene = Sky().scene(**setup)
    session.open(Case(scene.setup, scene.catalog.merged([elements(90003, 1.0, 1.0)]), tuple(rows)))


def test_the_form_offers_every_field_of_a_setup(panel):
    assert {f.name for f in fields(StatedSignal)} == set(panel.signal.inputs)
    assert {f.name for f in fields(KnownSite)} - set(panel.sites.inputs) == {"name", "datum"}
    assert {f.name for f in fields(Satellite)} - set(panel.satellite.inputs) == {
        *("id", "orbit"),  # chosen among the satellites
        *("shift_stated", "manoeuvres", "position_m", "velocity_m_s"),
    }
    assert {f.name for f in fields(Setup)} - set(panel.model.inputs) == {
        *("s", "d", "station", "region", "signal", "satellites", "sites")
    }


def test_a_station_is_typed_with_tab_and_undone(panel, session):
    panel.station.place.latitude.setFocus()
    write("54°48'N\t")
    assert session.case.setup.station is None
    session.edit_setup("another edit", min_elevation_deg=7.0)
    write("32,1\t39\t")
    assert session.case.setup.station == Site(54.8, 32.1, 39.0, Datum.SEA)
    session.undo()
    session.undo()
    assert panel.station.place.latitude.editor.text() == ""
    assert panel.station.heading.summary == "not set"


def test_a_click_on_the_map_moves_the_station_and_keeps_its_height(panel, session):
    open_pair(session)
    click(panel.station.place.pick_button)
    session.end_pick(Site(-33.123456789, 151.2))
    assert session.case.setup.station == Site(-33.123457, 151.2, 120.0)
    assert panel.station.place.latitude.editor.text() == "33.123457°S"


@pytest.mark.parametrize(
    "text", ["54.5, -32.25", "54.5,-32.25", "54,5\t-32,25", "54°30'N 32°15'W", "(54.5 -32.25)"]
)
@pytest.mark.parametrize("by_hand", [False, True])
def test_a_pair_fills_both_coordinates(panel, session, text, by_hand):
    panel.station.place.latitude.setFocus()
    if by_hand:
        panel.station.place.latitude.editor.insert(text)
    else:
        paste(text)
    write("\t")
    assert session.case.setup.station == Site(54.5, -32.25, 0.0, Datum.GROUND)


def test_pasted_degrees_and_minutes_are_one_angle(panel, session):
    panel.station.place.latitude.setFocus()
    paste("54 30")
    write("\t10\t")
    assert session.case.setup.station == Site(54.5, 10.0, 0.0, Datum.GROUND)


@pytest.mark.parametrize(("text", "said"), [("95", "beyond 90°"), ("", "Both coordinates")])
def test_a_bad_coordinate_is_named_and_changes_nothing(panel, session, text, said):
    open_pair(session)
    before, field = session.case, panel.station.place.latitude
    enter(field, text)
    assert session.case is before
    assert field.notice.isVisible()
    assert said in field.notice.text()


def test_tabbing_reaches_every_input_downwards_and_changes_nothing(panel, session):
    open_pair(
        session,
        [Row("E", sat_d="90003")],
        region=Region(46.123456789, 40.0, 1234567.891),
        sites=(KnownSite("A", 1 / 3, 2 / 3),),
    )
    before = session.case
    inputs = {
        widget
        for kind in (QLineEdit, QAbstractButton, QComboBox)
        for widget in panel.findChildren(kind)
        if widget.isVisible() and widget.isEnabled() and widget.parent() is not panel.satellite.tabs
    }
    panel.setFocus()
    reached = []
    while (widget := QApplication.focusWidget()) not in reached:
        reached.append(widget)
        press(Key.Key_Tab)
    form = panel.area.widget()
    tops = [each.mapTo(form, QPoint()).y() for each in reached if form.isAncestorOf(each)]
    assert inputs <= set(reached)
    assert all(below > above - 8 for above, below in pairwise(tops))
    assert all(w.accessibleName() and w.toolTip() for w in inputs if isinstance(w, QLineEdit))
    assert session.case is before
    assert panel.area.widget().minimumSizeHint().width() < 285


def test_a_transponder_is_typed_in_any_unit(panel, session):
    open_pair(session, satellites=())
    panel.satellite.turn_to(LOW.id)
    panel.satellite.transponder.inverts.setFocus()
    write(" \t20.3 GHz\t0.5 kHz\t3.4\t100 ns\t5150\t \t\t25\t400 mHz\t30\t1\t")
    assert session.case.setup.satellites == (
        Satellite(
            *(LOW.id, 20.3e9, True, 3.4e-6, 500.0, 25.0, 1e-7, 30.0, 1.0),
            shift_wander_hz=0.4,
            receiver_lo_hz=5.15e9,
            receiver_inverts=True,
        ),
    )
    enter(panel.satellite.inputs["position_sigma_m"], "")
    assert session.case.setup.satellites[0].position_sigma_m is None


@pytest.mark.parametrize(
    ("typed", "shift_hz", "said"),
    [
        ("14250\t11.45 GHz\t", -2.8e9, "Down = up − 2.8 GHz"),
        ("\t\t2300\t", -2.3e9, "Down = up − 2.3 GHz"),
        ("435.1\t145.9\t\t ", 581e6, "Down = 581 MHz − up"),
        ("\t\t581\t ", 581e6, "Down = 581 MHz − up"),
        ("\t\t\t\t0\t", 0.0, "Down = up + 0 Hz"),
    ],
)
def test_a_shift_is_entered_as_a_plan_prints_it(panel, session, typed, shift_hz, said):
    open_pair(session, satellites=(), signal=StatedSignal())
    panel.satellite.transponder.uplink.setFocus()
    write(typed)
    (entry,) = session.case.setup.satellites
    assert (entry.shift_hz, entry.shift_stated) == (shift_hz, True)
    assert (entry.shift_sigma_hz, entry.delay_sigma_s) == (1000.0, 1e-6)  # none is exact
    assert panel.satellite.transponder.hint.text() == said
    enter(panel.satellite.inputs["shift_hz"], "-1")
    plan = (
        panel.satellite.transponder.uplink,
        panel.satellite.transponder.downlink,
        panel.satellite.transponder.oscillator,
    )
    assert [field.editor.text() for field in plan] == [""] * 3


def test_a_delay_states_no_shift_and_nothing_moves(qtbot, panel, session):
    def places():
        for _ in range(8):  # each nested layout settles in a turn of its own
            QApplication.processEvents()
        return [each.mapTo(panel.area.widget(), QPoint()) for each in panel.findChildren(Field)]

    open_pair(session, satellites=(), station=None)
    before = places()
    enter(panel.satellite.inputs["delay_s"], "2")
    assert not session.case.setup.satellites[0].shift_stated
    assert panel.satellite.inputs["shift_hz"].editor.text() == ""
    assert "Taken as zero" in panel.satellite.transponder.hint.text()
    enter(panel.satellite.inputs["shift_hz"], "-650")
    for place in (panel.station.place, panel.sites.place):
        place.latitude.setFocus()
        write("10\t20\t5000\t")
    enter(panel.satellite.manoeuvres.time, "2026-03-10 04:00")
    assert len(session.case.setup.sites) == len(session.case.setup.satellites[0].manoeuvres) == 1
    assert places() == before
    enter(panel.satellite.inputs["shift_hz"], "")
    assert not session.case.setup.satellites[0].shift_stated


def test_sigmas_that_a_file_left_exact_stay_so(panel, session):
    open_pair(session, satellites=(Satellite(GEO.id, 1e6, orbit="chosen"),))
    enter(panel.satellite.inputs["shift_hz"], "2")
    assert session.case.setup.satellites == (Satellite(GEO.id, 2e6, orbit="chosen"),)


def test_manoeuvres_are_added_edited_and_removed(panel, session):
    open_pair(session)
    burns = panel.satellite.manoeuvres
    burns.time.setFocus()
    write("2026-03-10 04:00\t\t\t-350 mm/s\t")
    later = Manoeuvre(MIDNIGHT_NS + 4 * 3600 * 10**9, None, None, -0.35)
    burns.choice.setFocus()
    press(Key.Key_Down)
    enter(burns.time, "2026-03-10 04:00")
    assert "There is one" in burns.time.notice.text()
    enter(burns.time, "2026-03-10 00:00")
    assert session.case.scene.satellite(GEO.id).manoeuvres == (Manoeuvre(MIDNIGHT_NS), later)
    assert panel.satellite.more.heading.summary == "2 burns"
    click(burns.remove_button)
    assert session.case.scene.satellite(GEO.id).manoeuvres == (later,)
    assert burns.sizes.inputs["cross_track_m_s"].editor.text() == "-0.35 m/s"


def test_a_shift_that_leaves_no_downlink_is_named(panel, session):
    open_pair(session)
    click(panel.satellite.transponder.inverts)
    assert "No downlink" in panel.satellite.transponder.hint.text()


def test_an_entry_that_goes_by_name_is_edited_not_doubled(panel, session):
    open_pair(session, satellites=(Satellite(GEO.name, 1e6),))
    enter(panel.satellite.inputs["delay_s"], "2")
    assert session.case.setup.satellites == (Satellite(GEO.name, 1e6, delay_s=2e-6),)


def test_half_typed_text_does_not_pass_to_another_satellite(panel, session):
    open_pair(session)
    enter(panel.satellite.inputs["delay_sigma_s"], "much")
    session.edit_setup("swap", s=LOW.id, d=GEO.id)
    assert panel.satellite.inputs["delay_sigma_s"].editor.text() == ""
    assert panel.satellite.inputs["shift_hz"].editor.text() == "-1.15 GHz"


def test_a_fixed_state_is_typed_into_an_empty_window(panel, session):
    panel.satellite.tabs.setCurrentIndex(1)
    click(panel.satellite.fixed)
    write("3220886\t6.748 km/s\t2626.891 km\t-928\t")
    assert "Not in force" in panel.satellite.state.notice.text()
    write("5210\t")
    assert "Check the unit" in panel.satellite.state.notice.text()
    assert session.case.setup == Setup()
    enter(panel.satellite.state.position[2], "5210389")
    enter(panel.satellite.state.velocity[2], "-3680")
    orbit = session.orbit("D")
    assert orbit.position_ecef_m == (3220886, 2626891, 5210389)
    assert orbit.velocity_ecef_m_s == (6748, -928, -3680)
    assert panel.satellite.inputs["shift_hz"].isVisible()


def test_an_orbit_is_held_at_the_time_shown_and_let_go(panel, session):
    open_pair(session, satellites=(Satellite(GEO.name, 1e6),))
    session.set_time(MIDNIGHT_NS)
    click(panel.satellite.fixed)
    assert math.hypot(*session.orbit("S").position_ecef_m) == pytest.approx(42_164e3, abs=20e3)
    click(panel.satellite.fixed)
    assert session.orbit("S") is GEO
    assert session.case.scene.satellite(GEO.id).shift_hz == 1e6


def test_a_satellite_that_a_row_names_gets_a_form(panel, session):
    open_pair(session)
    assert panel.satellite.tabs.count() == 2
    session.add_rows([Row("E", sat_d="sim-90003"), Row("E", sat_d="90003", sat_s=GEO.name)])
    assert panel.satellite.tabs.count() == 3
    panel.satellite.turn_to("90003")
    assert panel.satellite.heading.summary == "1 not stated"
    enter(panel.satellite.inputs["shift_hz"], "-700")
    assert session.case.scene.satellite("90003").shift_hz == -700e6
    click(panel.satellite.remove_button)
    assert "90003" not in session.case.scene.stated_satellites


def test_an_unstated_signal_is_that_of_the_measurements(panel, session):
    open_pair(session)
    shift_hz = session.case.scene.satellite(session.case.setup.s).shift_hz
    measured = Row("E", MIDNIGHT_NS, freq_s_hz=14.25e9 + shift_hz, fdoa_sigma_hz=0.005)
    open_pair(session, [measured], signal=StatedSignal())
    assert panel.signal.inputs["uplink_hz"].editor.placeholderText() == "14.25 GHz, as measured"
    assert panel.signal.heading.summary == "14.25 GHz, ±200 ns, ±5 mHz"


def test_signal_and_search(panel, session):
    assert panel.signal.inputs["uplink_hz"].editor.placeholderText() == "8.5 GHz, the paper's"
    enter(panel.signal.inputs["uplink_hz"], "14 250 MHz")
    enter(panel.signal.inputs["tdoa_sigma_s"], "50")
    enter(panel.signal.inputs["fdoa_sigma_hz"], "0")
    assert "too low" in panel.signal.inputs["fdoa_sigma_hz"].notice.text()
    panel.model.inputs["min_elevation_deg"].setFocus()
    press(Key.Key_A, CTRL)
    write("10°\t2.5\t150\t80\t \t \t")
    press(Key.Key_End)
    panel.model.inputs["ellipsoid"].setFocus()
    press(Key.Key_Down)
    signal = StatedSignal(14.25e9, 50e-9)
    assert session.case.setup == Setup(
        "",
        "",
        "PZ-90.11",
        10.0,
        2500.0,
        150.0,
        80.0,
        signal=signal,
        forces=False,
        air=False,
        emitter_motion=Motion.AIRCRAFT,
    )
    assert panel.model.heading.summary == "emitter at 150 m, aircraft, no forces, no air"
    enter(panel.signal.inputs["tdoa_sigma_s"], "")
    assert session.case.setup.signal == StatedSignal(14.25e9)


def on_a_plateau(session, rows=(), **setup):
    """Level ground 1,500 m above the sea round the station and the emitter."""
    open_pair(session, rows, **setup)
    tile = Tile("plateau", 50.0, 39.0, 0.05, 0.05, np.full((121, 121), 1500, np.float32))
    case = grounded(session.case)
    session.open(replace(case, ground=case.ground.with_tile(tile)))
    return session.case.ground


def test_a_height_is_compared_with_the_ground_and_may_be_left_to_it(panel, session):
    geoid_m = float(on_a_plateau(session).geoid_m(46.0, 40.0))
    heights = panel.station.heights
    assert heights.hint.text() == f"{1500 + geoid_m - 120:,.0f} m below the ground"
    heights.datum.setFocus()
    press(Key.Key_Up)
    assert session.case.setup.station == Site(46.0, 40.0, 120.0, Datum.SEA)
    assert heights.hint.text() == "1,380 m below the ground"
    press(Key.Key_Up)
    assert session.case.setup.station.datum is Datum.GROUND
    assert session.case.scene.station.height_m == pytest.approx(1500 + geoid_m, abs=0.1)
    press(Key.Key_Down)
    assert session.case.setup.station == Site(46.0, 40.0, 1500.0, Datum.SEA)
    assert heights.hint.property("role") == "muted"


def test_a_stored_emitter_height_is_offered_the_ground(panel, session, settle):
    ground = on_a_plateau(session, Sky().rows(), emitter_height_m=0.0)
    settle(session)
    assert f"Ground at the fix: {ground.height_m(48.5, 44):,.0f} m" in panel.model.ground.text()
    enter(panel.model.inputs["emitter_height_m"], "")
    assert session.case.setup.emitter_height_m is None
    line, text = panel.model.loaded["ground"]
    assert text.text() == "1 terrain tile"
    click(line.findChild(QAbstractButton))
    assert (session.case.ground.tiles, line.isVisible()) == ((), False)


def test_a_polygon_is_shown_and_removed(panel, session):
    region = polygon_region([[[(40, 45), (45, 45), (42, 49), (40, 45)]]])
    open_pair(session, region=region)
    assert panel.region.heading.summary == "1 polygon, 3 corners"
    assert not panel.region.radius.isVisible()
    click(panel.region.limited)
    assert session.case.setup.region is None
    click(panel.region.limited)
    assert session.case.setup.region == Region(46.0, 40.0, 1500e3)


@pytest.mark.parametrize(
    ("key", "whose", "name"),
    [
        ("shift_hz", LOW.id, "satellite.Shift"),
        ("receiver_lo_hz", GEO.name, "satellite.Converter"),
        ("manoeuvre", GEO.id, "satellite.Time of the manoeuvre"),
        ("position_sigma_m", "90003", "satellite.Position sigma"),
        ("uplink_hz", GEO.id, "signal.Uplink"),
        ("station.height_m", "", "station.Height of the station"),
        ("site.delay_s", "B", "sites.Delay"),
        ("emitter_height_m", "", "model.Emitter height"),
    ],
)
def test_a_key_leads_to_its_field(qtbot, panel, session, key, whose, name):
    sites = KnownSite("A", 1.0, 2.0), KnownSite("B", 3.0, 4.0)
    open_pair(session, [Row("E", sat_d="90003")], sites=sites)
    for fold in panel.findChildren(Fold):
        fold.heading.setChecked(False)
    session.field_requested.emit(key, whose)
    section, name = name.split(".")
    focused = QApplication.focusWidget()
    assert getattr(panel, section).isAncestorOf(focused)
    assert focused.accessibleName() == name
    qtbot.waitUntil(lambda: not focused.visibleRegion().isEmpty())
    assert section != "satellite" or panel.satellite.satellite_id == session.case.scene.resolve(
        whose
    )
    assert panel.sites.selected == sites[whose == "B"]


def test_a_profile_is_remembered_exported_and_forgotten(
    panel, session, settle, tmp_path, monkeypatch
):
    bar = panel.profile
    assert not bar.remember.isEnabled()
    open_pair(session, sites=(KnownSite("A", 1.0, 2.0),))
    station, sites = session.case.setup.station, session.case.setup.sites
    bar.remember.trigger()
    assert bar.remember.iconText() == "Remembered"
    enter(panel.station.place.latitude, "3")
    assert bar.remember.isEnabled()
    bar.apply.trigger()
    assert session.case.setup.station == station
    session.open(new_case())
    setup = session.case.setup
    assert (setup.station, setup.sites, setup.s, len(setup.satellites)) == (station, sites, "", 2)
    with naming(tmp_path / "profile.toml"):
        bar.export.trigger()
    settle(session)
    assert load_files([tmp_path / "profile.toml"]).case.setup == setup
    bar.forget.trigger()
    assert new_case().setup == Setup()


def test_scrolling_past_the_ellipsoid_leaves_it(panel, session):
    wheel = QWheelEvent(
        *(QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton),
        *(Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False),
    )
    QApplication.sendEvent(panel.model.inputs["ellipsoid"], wheel)
    assert panel.model.inputs["ellipsoid"].currentText() == session.case.setup.ellipsoid == "WGS84"


def test_the_region_starts_round_k_and_comes_back_as_it_was(panel, session):
    open_pair(session)
    click(panel.region.limited)
    assert session.case.setup.region == Region(46.0, 40.0, 1500e3)
    enter(panel.region.radius, "800")
    click(panel.region.limited)
    assert session.case.setup.region is None
    click(panel.region.limited)
    assert session.case.setup.region == Region(46.0, 40.0, 800e3)


def test_without_k_the_region_waits_for_its_centre(panel, session):
    click(panel.region.limited)
    enter(panel.region.radius, "900")
    click(panel.region.place.pick_button)
    session.end_pick(Site(10.0, 179.0))
    assert session.case.setup.region == Region(10.0, 179.0, 900e3)


def test_sites_are_added_edited_and_removed(panel, session):
    sites = panel.sites
    sites.name.setFocus()
    write("<b>Смоленск\t54.8\t32.1\t240\t\t\t2\t5 ns\t")
    sites.add.trigger()
    click(sites.place.pick_button)
    session.end_pick(Site(1.0, 2.0))
    both = KnownSite("<b>Смоленск", 54.8, 32.1, 240.0, Datum.SEA, 2e-6, 5e-9)
    both = both, KnownSite("Site 1", 1.0, 2.0, 0.0, Datum.GROUND)
    assert session.case.setup.sites == both
    enter(sites.name, "<b>Смоленск")
    assert "already" in sites.name.notice.text()
    sites.list.setFocus()
    press(Key.Key_Up)
    enter(sites.place.longitude, "33")
    assert session.case.setup.sites == (replace(both[0], lon_deg=33.0), both[1])
    sites.list.setFocus()
    press(Key.Key_Delete)
    assert session.case.setup.sites == both[1:]
    assert sites.name.editor.text() == "Site 1"


def test_ranging_that_waits_for_its_sites_names_them_and_is_placed(panel, session):
    trips = (Row(name, MIDNIGHT_NS, round_trip_s=0.26) for name in ("PTB", "NPL"))
    session.add_rows(at_station(row, {}) for row in trips)
    assert panel.sites.awaited.text() == "Ranging waits for PTB, NPL"
    panel.sites.place.latitude.setFocus()
    write("52.3\t10.5\t")
    placed, waiting = session.case.rows[-2:]
    assert (placed.reference.lat_deg, placed.unread, waiting.reference) == (52.3, (), None)
    assert [site.name for site in session.case.setup.sites] == ["PTB"]
    assert panel.sites.awaited.text() == "Ranging waits for NPL"


def test_reference_rows_follow_an_edited_site_only_when_asked(panel, session):
    rows = [Row("A", ref_lat_deg=1.0, ref_lon_deg=2.0), Row("B", ref_lat_deg=1.0, ref_lon_deg=9.0)]
    open_pair(session, rows, sites=(KnownSite("A", 1.0, 2.0),))
    enter(panel.sites.place.latitude, "3")
    enter(panel.sites.place.longitude, "4")
    assert session.case.rows == tuple(rows)
    assert "1 measurement." in panel.sites.left_behind.text.text()
    click(panel.sites.left_behind.move_button)
    assert [row.reference for row in session.case.rows] == [Site(3.0, 4.0), rows[1].reference]
    assert not panel.sites.left_behind.isVisible()


@pytest.mark.parametrize("text", ["-1e9", "-3", "0", "1e-13", "77", "1e11", "1e30"])
def test_whatever_the_form_takes_is_exported_and_loads_again(
    panel, session, tmp_path, monkeypatch, settle, text
):
    open_pair(session, region=Region(1.0, 2.0, 3e5), sites=(KnownSite('"Я"', 1.0, 2.0),))
    panel.satellite.tabs.setCurrentIndex(1)
    click(panel.satellite.fixed)
    before = session.case.setup
    for field in panel.findChildren(Field):
        if field.isVisible():
            enter(field, text)
    with naming(tmp_path / "setup.toml"):
        panel.export_actions[0].trigger()
    settle(session)
    assert load_files([tmp_path / "setup.toml"]).case.setup == session.case.setup != before


def test_folded_sections_are_remembered(qtbot, panel, session):
    click(panel.satellite.heading)
    again = exposed_panel(qtbot, session)
    assert not again.satellite.content.isVisible()
    assert again.sites.content.isVisible()


def test_behind_another_tab_the_form_catches_up_and_a_new_case_has_the_profile(qtbot, window):
    form, session = window.setup, window.session
    open_pair(session)
    window.docks.bring(form)
    qtbot.waitUntil(lambda: form.satellite.inputs["shift_hz"].editor.text() == "-650 MHz")
    form.profile.remember.trigger()
    window.docks.bring(window.satellites)
    session.edit_setup("move", station=Site(1.0, 2.0))
    window.document.adopt(None)
    window.document.new()
    session.field_requested.emit("station.lat_deg", "")
    assert QApplication.focusWidget().text() == "46°N"
    assert not QApplication.focusWidget().visibleRegion().isEmpty()


def test_a_new_field_is_one_declaration(qtbot):
    @dataclass(frozen=True)
    class Part:
        gap_hz: float = number(0.0, "Gap", "A tip.", "kHz", (0, 1e6))

    form, edits = show(qtbot, Form(Part), 300, 80), []
    form.edited.connect(lambda *edit: edits.append(edit))
    for text in ("2.5", "1001", ""):
        enter(form.inputs["gap_hz"], text)
    assert edits == [("gap_hz", 2500.0), ("gap_hz", 0.0)]
