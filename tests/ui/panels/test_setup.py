import math
from dataclasses import fields, replace
from itertools import pairwise

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.setup import KnownSite, Satellite, Setup, StatedSignal
from geoloc_gui.ui.panels.setup import SetupPanel
from geoloc_gui.ui.panels.setup import panel as panel_module
from geoloc_gui.ui.widgets.fields import Field
from geoloc_gui.workspace.load import load_files
from tests.support.operating import CTRL, Key, click, enter, paste, press, show, write
from tests.support.sky import GEO, LOW, MIDNIGHT_NS, Sky, elements


@pytest.fixture
def panel(qtbot, session):
    panel = show(qtbot, SetupPanel(session), 300, 620)
    for section in panel.sections:
        section.heading.setChecked(True)
    return panel


def open_pair(session, rows=(), **setup):
    scene = Sky().scene(**setup)
    session.open(Case(scene.setup, scene.catalog.merged([elements(90003, 1.0, 1.0)]), tuple(rows)))


def test_the_form_offers_every_field_of_a_setup(panel):
    assert {f.name for f in fields(StatedSignal)} == set(panel.signal.fields)
    assert {f.name for f in fields(Satellite)} - set(panel.s.fields) == {
        *("id", "inverts", "position_m", "velocity_m_s")
    }
    assert {f.name for f in fields(Setup)} - set(panel.search.fields) == {
        *("s", "d", "ellipsoid", "station", "region", "signal", "satellites", "sites")
    }


def test_a_station_is_typed_with_tab_and_undone(panel, session):
    panel.station.place.latitude.setFocus()
    write("54°48'N\t")
    assert session.case.setup.station is None
    session.edit_setup("another edit", min_elevation_deg=7.0)
    write("32,1\t39\t")
    assert session.case.setup.station == Site(54.8, 32.1, 39.0)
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
def test_a_pasted_pair_fills_both_coordinates(panel, session, text):
    panel.station.place.latitude.setFocus()
    paste(text)
    write("\t")
    assert session.case.setup.station == Site(54.5, -32.25)


def test_pasted_degrees_and_minutes_are_one_angle(panel, session):
    panel.station.place.latitude.setFocus()
    paste("54 30")
    write("\t10\t")
    assert session.case.setup.station == Site(54.5, 10.0)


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
        if widget.isVisible() and widget.isEnabled()
    }
    panel.setFocus()
    reached = []
    while (widget := QApplication.focusWidget()) not in reached:
        reached.append(widget)
        press(Key.Key_Tab)
    tops = [each.mapTo(panel.area.widget(), QPoint()).y() for each in reached]
    assert inputs <= set(reached)
    assert all(below > above - 8 for above, below in pairwise(tops))
    assert all(w.accessibleName() and w.toolTip() for w in inputs if isinstance(w, QLineEdit))
    assert session.case is before
    assert panel.area.widget().minimumSizeHint().width() < 285


def test_a_transponder_is_typed_in_any_unit(panel, session):
    open_pair(session, satellites=())
    assert "taken as zero" in panel.d.notice.text()
    panel.d.fields["shift_hz"].setFocus()
    write("20.3 GHz\t0.5 kHz\t3.4\t100 ns\t25\t \t30\t1\t")
    assert session.case.setup.satellites == (
        Satellite(LOW.id, 20.3e9, True, 3.4e-6, 500.0, 25.0, 1e-7, 30.0, 1.0),
    )
    assert not panel.d.notice.isVisible()
    enter(panel.d.fields["position_sigma_m"], "")
    assert session.case.setup.satellites[0].position_sigma_m is None


def test_a_shift_of_zero_can_be_stated(panel, session):
    open_pair(session, satellites=())
    enter(panel.s.fields["shift_hz"], "0")
    assert session.case.setup.satellites == (Satellite(GEO.id),)


def test_a_shift_that_leaves_no_downlink_is_named(panel, session):
    open_pair(session)
    click(panel.s.inverts)
    assert "no downlink" in panel.s.notice.text()


def test_an_entry_that_goes_by_name_is_edited_not_doubled(panel, session):
    open_pair(session, satellites=(Satellite(GEO.name, 1e6),))
    enter(panel.s.fields["delay_s"], "2")
    assert session.case.setup.satellites == (Satellite(GEO.name, 1e6, delay_s=2e-6),)


def test_half_typed_text_does_not_pass_to_another_satellite(panel, session):
    open_pair(session)
    enter(panel.s.fields["delay_sigma_s"], "much")
    session.edit_setup("swap", s=LOW.id, d=GEO.id)
    assert panel.s.fields["delay_sigma_s"].editor.text() == "0 µs"
    assert panel.s.fields["shift_hz"].editor.text() == "-1.15 GHz"


def test_a_fixed_state_is_typed_into_an_empty_window(panel, session):
    click(panel.d.fixed)
    write("3220886\t6.748 km/s\t2626.891 km\t-928\t")
    assert "Not in force" in panel.d.state_notice.text()
    write("5210\t")
    assert "Check the unit" in panel.d.state_notice.text()
    assert session.case.setup == Setup()
    enter(panel.d.position[2], "5210389")
    enter(panel.d.velocity[2], "-3680")
    orbit = session.orbit("D")
    assert orbit.position_ecef_m == (3220886, 2626891, 5210389)
    assert orbit.velocity_ecef_m_s == (6748, -928, -3680)
    assert panel.d.fields["shift_hz"].isVisible()


def test_an_orbit_is_held_at_the_time_shown_and_let_go(panel, session):
    open_pair(session, satellites=(Satellite(GEO.name, 1e6),))
    session.set_time(MIDNIGHT_NS)
    click(panel.s.fixed)
    assert math.hypot(*session.orbit("S").position_ecef_m) == pytest.approx(42_164e3, abs=20e3)
    click(panel.s.fixed)
    assert session.orbit("S") is GEO
    assert session.case.scene.satellite(GEO.id).shift_hz == 1e6


def test_a_satellite_that_a_row_names_gets_a_form(panel, session):
    open_pair(session)
    assert not panel.others.form.isVisible()
    session.add_rows([Row("E", sat_d="sim-90003"), Row("E", sat_d="90003", sat_s=GEO.name)])
    assert panel.others.choice.count() == 1
    assert panel.others.heading.summary == "1 not stated"
    enter(panel.others.fields["shift_hz"], "-700")
    assert session.case.scene.satellite("90003").shift_hz == -700e6
    click(panel.others.remove_button)
    assert "90003" not in session.case.scene.stated_satellites


def test_signal_and_search(panel, session):
    enter(panel.signal.fields["uplink_hz"], "14 250 MHz")
    enter(panel.signal.fields["tdoa_sigma_s"], "50")
    enter(panel.signal.fields["fdoa_sigma_hz"], "0")
    assert "too low" in panel.signal.fields["fdoa_sigma_hz"].notice.text()
    panel.search.fields["min_elevation_deg"].setFocus()
    press(Key.Key_A, CTRL)
    write("10°\t2.5\t150\t80\t")
    press(Key.Key_Down)
    assert session.case.setup == Setup(
        "", "", "PZ-90.11", 10.0, 2500.0, 150.0, 80.0, signal=StatedSignal(14.25e9, 50e-9)
    )


def test_scrolling_past_the_ellipsoid_leaves_it(panel, session):
    wheel = QWheelEvent(
        *(QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton),
        *(Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False),
    )
    QApplication.sendEvent(panel.search.ellipsoid, wheel)
    assert panel.search.ellipsoid.currentText() == session.case.setup.ellipsoid == "WGS84"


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
    write("<b>Смоленск\t54.8\t32.1\t240\t")
    sites.add.trigger()
    click(sites.place.pick_button)
    session.end_pick(Site(1.0, 2.0))
    both = KnownSite("<b>Смоленск", 54.8, 32.1, 240.0), KnownSite("Site 1", 1.0, 2.0)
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


def test_reference_rows_follow_an_edited_site_only_when_asked(panel, session):
    rows = [Row("A", ref_lat_deg=1.0, ref_lon_deg=2.0), Row("B", ref_lat_deg=1.0, ref_lon_deg=9.0)]
    open_pair(session, rows, sites=(KnownSite("A", 1.0, 2.0),))
    enter(panel.sites.place.latitude, "3")
    enter(panel.sites.place.longitude, "4")
    assert session.case.rows == tuple(rows)
    assert "1 reference row." in panel.sites.left_behind.text.text()
    click(panel.sites.left_behind.move_button)
    assert [row.reference for row in session.case.rows] == [Site(3.0, 4.0), Site(1.0, 9.0)]
    assert not panel.sites.left_behind.isVisible()


@pytest.mark.parametrize("text", ["-1e9", "-3", "0", "1e-13", "77", "1e11", "1e30"])
def test_whatever_the_form_takes_is_exported_and_loads_again(
    panel, session, tmp_path, monkeypatch, text
):
    open_pair(session, region=Region(1.0, 2.0, 3e5), sites=(KnownSite('"Я"', 1.0, 2.0),))
    click(panel.d.fixed)
    before = session.case.setup
    for field in panel.findChildren(Field):
        if field.isVisible():
            enter(field, text)
    monkeypatch.setattr(panel_module, "ask_save_path", lambda *_: tmp_path / "setup.toml")
    panel.export_action.trigger()
    assert load_files([tmp_path / "setup.toml"]).case.setup == session.case.setup != before


def test_folded_sections_are_remembered(qtbot, panel, session):
    click(panel.s.heading)
    again = show(qtbot, SetupPanel(session), 300, 620)
    assert not again.s.grid.isVisible()
    assert again.sites.grid.isVisible()
