from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from geoloc_gui.case import Case
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.ui.panels import satellite_model as listing
from geoloc_gui.ui.panels.satellites import SatellitesPanel
from geoloc_gui.ui.shell.pair import RoleChip
from geoloc_gui.ui.widgets.theme import colours
from geoloc_gui.workspace.load import load_files, load_text
from tests.support.orbit_files import opm, opm_fields
from tests.support.sky import GEO, LOW, MIDNIGHT_NS, Sky, elements

BEYOND = replace(elements(900, 1.0027, 0.05, 260.0, 215.0), name="<b>Смоленск")


@pytest.fixture
def panel(session, qtbot, settle):
    setup = replace(Sky().scene().setup, s="", d="")
    session.set_time(MIDNIGHT_NS + 870 * NS_PER_S)
    session.open(Case(setup, Catalog((LOW, GEO, BEYOND))))
    panel = SatellitesPanel(session)
    qtbot.addWidget(panel)
    panel.show()
    settle(session)
    return panel


def column(panel, index):
    return [
        panel.table.lines.index(row, index).data() for row in range(panel.table.lines.rowCount())
    ]


def test_enter_takes_the_first_match_as_s_then_as_d(panel, session, qtbot):
    for typed in ("sim-90001", "90002"):
        qtbot.keyClicks(panel.search, typed)
        qtbot.keyClick(panel.search, Qt.Key.Key_Return)
    assert (session.case.setup.s, session.case.setup.d) == ("90001", "90002")

    qtbot.mouseClick(panel.use_buttons["S"], Qt.MouseButton.LeftButton)
    assert (session.case.setup.s, session.case.setup.d) == ("90002", "90001")


def test_an_exact_number_comes_before_those_that_hold_it(panel, qtbot):
    qtbot.keyClicks(panel.search, "00900")
    assert column(panel, listing.NUMBER) == ["900", "90001", "90002"]
    qtbot.keyClick(panel.search, Qt.Key.Key_Down)
    assert panel.table.currentIndex().row() == 1


def test_filters_by_class_and_by_what_k_sees(panel):
    panel.orbit_class.setCurrentText("GEO")
    assert column(panel, listing.NAME) == ["<b>Смоленск", "SIM-90001"]
    panel.in_view.setChecked(True)
    assert column(panel, listing.NAME) == ["SIM-90001"]


def test_ages_follow_the_time_and_stale_ones_stand_out(panel, session, qtbot):
    assert column(panel, listing.AGE) == ["0 h"] * 3
    session.set_time(MIDNIGHT_NS + 5 * NS_PER_DAY)
    qtbot.waitUntil(lambda: column(panel, listing.AGE) == ["5.0 d"] * 3)
    colour = panel.table.lines.index(0, listing.AGE).data(Qt.ItemDataRole.ForegroundRole)
    assert colour.name() == colours().warning


def test_the_real_fleet_is_found_by_name_and_by_longitude(panel, session, qtbot, settle, shared):
    fleet = next((shared / "data" / "catalog").glob("geo*.tle"))
    session.open(load_files([fleet]).case)
    settle(session)
    qtbot.keyClicks(panel.search, "eutelsat 7")
    qtbot.keyClick(panel.search, Qt.Key.Key_Return)
    chip = RoleChip(session, "S")
    qtbot.addWidget(chip)
    assert chip.text().startswith("EUTELSAT 7")
    qtbot.keyClicks(panel.search, "13E")
    assert any("HOTBIRD 13" in name for name in column(panel, listing.NAME)[:2])
    assert column(panel, listing.CLASS)[0] == "13.0°E"
    panel.resize(panel.minimumSizeHint())
    qtbot.wait(5)
    assert panel.table.columnWidth(listing.NAME) >= panel.table.text_width("EUTELSAT 5 WEST A")


def test_another_case_is_listed_with_no_filter_left_on(panel, session, settle):
    panel.orbit_class.setCurrentText("LEO")
    panel.in_view.setChecked(True)
    session.open(replace(session.case, catalog=Catalog((GEO, BEYOND))))
    settle(session)
    assert panel.table.lines.rowCount() == 2


def test_thirty_thousand_are_listed_and_searched(panel, session, settle, qtbot):
    many = tuple(replace(LOW, id=str(n), name=f"OBJECT {n % 977}") for n in range(1, 30_001))
    session.edit(replace(session.case, catalog=Catalog(many)), "load")
    settle(session)
    assert panel.count.text() == "30,000"
    qtbot.keyClicks(panel.search, "object 29999")
    assert column(panel, listing.NUMBER) == ["29999"]


def test_a_file_is_tied_to_the_satellite_proposed_then_chosen_and_untied(
    panel, session, qtbot, settle
):
    choice, left = panel.orbit_choice, Qt.MouseButton.LeftButton
    assert not choice.isVisible()
    session.edit(load_text(opm(opm_fields()), session.case).case, "load")
    settle(session)
    panel.table.selectRow(panel.table.lines.items.index(panel.sky.directory.ids.index("2020-999A")))
    settle(session)
    assert choice.target.currentText().startswith("SIM-90001 (90001), ")

    qtbot.mouseClick(choice.tie, left)
    settle(session)
    assert panel.sky.directory.ids[panel.table.current] == "90001"
    assert session.case.scene.orbit("90001", session.time_ns).kind == "state vector"

    qtbot.keyClicks(choice.orbit, "Element")
    settle(session)
    assert session.case.scene.satellite("90001").orbit == GEO.key
    assert choice.orbit.currentText() == "Element set of 2026-03-10 00:00"

    qtbot.mouseClick(choice.untie, left)
    settle(session)
    assert session.case.catalog.by_id["90001"] == [GEO]
    assert "OWN-1" in column(panel, listing.NAME)
    assert not choice.isVisible()


def test_another_panel_can_ask_for_a_satellites_orbits(panel, session, qtbot):
    qtbot.keyClicks(panel.search, "90001")
    session.field_requested.emit("orbit", "90002")
    assert (panel.search.text(), panel.orbit_choice.satellite_id) == ("", "90002")
    assert panel.sky.directory.ids[panel.table.current] == "90002"
