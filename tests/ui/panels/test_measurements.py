from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PySide6.QtCore import Qt

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.setup import KnownSite, Satellite, StatedSignal
from geoloc_gui.ui.panels.measurements import MeasurementsPanel, cells
from geoloc_gui.ui.panels.measurements.model import RowsModel
from geoloc_gui.workspace.examples import EXAMPLES
from geoloc_gui.workspace.load import load_files
from tests.support.main_window import naming
from tests.support.measurements import (
    NOON_NS,
    ROWS,
    SKY,
    cells_of,
    click_cell,
    click_number,
    focused_panel,
    from_reference_menu,
    index_of,
    measured,
    miss_deg,
    open_rows,
    statuses,
)
from tests.support.operating import CTRL, SHIFT, Key, click, paste, press, show, write
from tests.support.sky import STATION


@pytest.fixture
def panel(qtbot, session):
    return focused_panel(qtbot, session)


def test_typed_rows_give_a_fix_and_are_undone(panel, session, settle):
    open_rows(session, ())
    assert panel.table.hint.isVisible()
    for row in ROWS[::2]:
        name, time, tdoa, *frequencies = cells_of(row)
        write("\t".join([name, time, tdoa, "", *frequencies]) + "\n")
    assert measured(session.case.rows) == measured(ROWS[::2])
    assert panel.table.currentIndex() == index_of(panel, 3, "emitter")
    assert not panel.table.hint.isVisible()
    settle(session)
    assert miss_deg(session) < 1e-3
    assert statuses(panel) == ["used"] * 3
    while session.history.past:
        session.undo()
    assert panel.model.rowCount() == 1


@pytest.mark.parametrize(("simulated", "name"), [(False, "E"), (True, "E1")])
def test_a_typed_row_joins_only_a_real_emitter(panel, session, simulated, name):
    open_rows(session, [replace(ROWS[0], simulated=simulated)])
    click_cell(panel, 1, "tdoa_s")
    write("244.2 ms\n")
    added = session.case.rows[1]
    assert (added.emitter, added.tdoa_s, added.simulated) == (name, 0.2442, False)


@pytest.mark.parametrize(
    ("text", "tdoa_s", "shown"),
    [
        ("1361.3475", 1361.3475e-6, "1\u2009361.3475"),
        ("-1,361.5", -1361.5e-6, "-1\u2009361.5000"),
        ("12,5", 12.5e-6, "12.5000"),
        ("0.0013613475", 1361.3475e-6, "1\u2009361.3475"),
        ("0.25 us", 0.25e-6, "0.2500"),
    ],
)
def test_a_tdoa_is_shown_and_typed_in_microseconds(panel, session, text, tdoa_s, shown):
    open_rows(session, ROWS[:2])
    click_cell(panel, 0, "tdoa_s")
    write(text + "\n")
    cell = index_of(panel, 0, "tdoa_s")
    assert (session.case.rows[0].tdoa_s, cell.data()) == (tdoa_s, shown)
    assert panel.model.headerData(cell.column(), Qt.Orientation.Horizontal) == "TDOA (µs)"
    write(cell.data(Qt.ItemDataRole.EditRole) + "\n")
    assert session.case.rows[1].tdoa_s == tdoa_s


@pytest.mark.parametrize(
    ("adjacent", "measured"),
    [
        ({"shift_hz": -1.75e9}, {"freq_d_hz": 12_499_999_997.5}),
        ({"shift_hz": -1.75e9}, {"fdoa_hz": -1_049_999_997.5}),
        ({"shift_hz": -1.75e9, "receiver_lo_hz": 10.6e9}, {"freq_d_hz": 1_899_999_997.5}),
        ({"shift_hz": 18e9, "inverts": True}, {"freq_d_hz": 3_750_000_002.5}),
    ],
)
def test_the_fdoa_is_shown_and_typed_less_the_shifts(panel, session, adjacent, measured):
    """An uplink of 14.25 GHz, which the adjacent satellite hears 2.5 Hz lower."""
    satellites = Satellite("90001", -2.8e9), Satellite("90002", **adjacent)
    open_rows(session, [Row("E", freq_s_hz=11.45e9, **measured)], satellites=satellites)
    assert index_of(panel, 0, "fdoa_hz").data() == "2.500"
    assert index_of(panel, 0, "freq_d_hz").data().endswith(".500")
    click_cell(panel, 0, "fdoa_hz")
    write("-125 mHz\n")
    assert index_of(panel, 0, "fdoa_hz").data() == "-0.125"
    click_cell(panel, 0, "fdoa_hz")
    paste("7.25")
    assert index_of(panel, 0, "fdoa_hz").data() == "7.250"


def test_an_fdoa_typed_before_the_shifts_stays_as_typed(panel, session):
    open_rows(session, (), satellites=())
    click_cell(panel, 0, "fdoa_hz")
    write("-161214.046\n")
    session.edit_setup("state them", satellites=SKY.scene().setup.satellites)
    assert index_of(panel, 0, "fdoa_hz").data(Qt.ItemDataRole.EditRole) == "-161214.046"
    assert session.case.rows[0].fdoa_hz == pytest.approx(5e8 - 161214.046, abs=1e-5)
    session.undo()
    assert session.case.rows[0].fdoa_hz == pytest.approx(-161214.046, abs=1e-5)


def test_refining_the_primary_frequency_keeps_the_fdoa_and_the_fix(panel, session, settle, shared):
    folder = shared / "cases" / "exact-leo"
    case = load_files([p for p in folder.iterdir() if p.name != "truth.csv"]).case
    session.open(replace(case, rows=tuple(row for row in case.rows if row.emitter == "E4")))
    settle(session)
    from_file, texts = session.fix.candidates[0], cells_of(session.case.rows[0])
    session.open(replace(case, rows=()))
    write("\t".join([*texts[:3], "-161214.046", "7858.75 MHz"]) + "\n")
    click_cell(panel, 0, "freq_s_hz")
    write("7858754017.41\n")
    settle(session)
    assert index_of(panel, 0, "fdoa_hz").data() == "-161\u2009214.046"
    assert session.case.rows[0].freq_d_hz is None
    typed = session.fix.candidates[0]
    assert typed.lat_deg == pytest.approx(from_file.lat_deg, abs=1e-5)
    assert typed.lon_deg == pytest.approx(from_file.lon_deg, abs=1e-5)


@pytest.mark.parametrize("by_hand", [True, False])
def test_name_time_tdoa_and_fdoa_make_a_row(panel, session, settle, by_hand):
    open_rows(session, (), signal=StatedSignal(round(ROWS[0].freq_s_hz + 650e6, -5)))
    lines = [[*cells_of(r)[:3], f"{r.freq_s_hz - r.freq_d_hz - 5e8:.3f}"] for r in ROWS[::2]]
    (write if by_hand else paste)("".join("\t".join(cells) + "\n" for cells in lines))
    assert {(row.freq_s_hz, row.freq_d_hz) for row in session.case.rows} == {(None, None)}
    assert index_of(panel, 0, "freq_s_hz").data() == "nominal"
    settle(session)
    assert statuses(panel) == ["used"] * 3
    assert miss_deg(session) < 1e-3


def test_three_frequency_cells_that_disagree_are_all_kept_until_one_is_given_up(
    panel, session, settle
):
    open_rows(session, ROWS)
    click_cell(panel, 0, "fdoa_hz")
    write("12\t")
    settle(session)
    assert (measured(session.case.rows), statuses(panel)[0]) == (measured(ROWS), "error")
    click(panel.keep_fdoa)
    assert session.case.rows[0].freq_d_hz is None
    assert index_of(panel, 0, "fdoa_hz").data() == "12.000"


def decimals(low, high, places):
    return st.decimals(low, high, places=places).map(lambda number: f"{number:f}")


FREQUENCIES = decimals(9 * 10**8, 2 * 10**9, 3) | decimals(7 * 10**9, 2 * 10**10, 3)
TEXTS = {
    "emitter": st.sampled_from(["E1", "Hill dish"]),
    "time_utc": st.just("2026-03-10T00:12:00.000000Z"),
    "tdoa_s": decimals(2, 300_000, 4),
    "fdoa_hz": decimals(-900_000, 900_000, 4),
    "freq_s_hz": FREQUENCIES,
    "freq_d_hz": FREQUENCIES,
    "fdoa_sigma_hz": decimals(1, 100, 2),
    "sat_s": st.sampled_from(["90001", "90002", "90003"]),
    "sat_d": st.sampled_from(["90001", "90002", "90003"]),
}
EDITS = st.one_of(st.tuples(st.just(name), texts | st.just("")) for name, texts in TEXTS.items())


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(EDITS, min_size=2, max_size=10))
def test_no_edit_of_one_cell_changes_another_that_was_typed(edits):
    scene = SKY.scene(
        satellites=(
            Satellite("90001", -2.8e9),
            Satellite("90002", -1.75e9, receiver_lo_hz=10.6e9),
            Satellite("90003", 28e9, inverts=True, receiver_lo_hz=15e9, receiver_inverts=True),
        )
    )
    row, typed_so_far = Row(), dict.fromkeys(TEXTS, "")
    for name, text in edits:
        row, typed_so_far[name] = cells.typed(scene, row, name, text), text
        for column, was in typed_so_far.items():
            now = cells.full_text(scene, row, column)
            assert now == was or Decimal(now) == Decimal(was), column


def test_only_the_columns_in_use_are_shown_and_they_fit_a_small_screen(qtbot, panel, session):
    def shown():
        return [name for at, name in enumerate(cells.NAMES) if not panel.table.isColumnHidden(at)]

    panel.resize(1040, 200)
    session.open(next(each for each in EXAMPLES if each.key == "day").load())
    session.solving.cancel()
    qtbot.wait(10)
    assert shown()[-1] == "ref_height_m"
    assert "sat_s" not in shown()
    assert panel.table.horizontalScrollBar().maximum() == 0
    assert panel.table.columnWidth(cells.EMITTER) < panel.table.columnWidth(cells.TIME)
    panel.all_columns.trigger()
    assert shown() == list(cells.NAMES)


def test_a_round_trip_is_typed_and_told_from_a_reference(panel, session):
    open_rows(session, [Row("OP", NOON_NS)], sites=(KnownSite("OP", 48.8, 2.3, 35.0, Datum.SEA),))
    panel.all_columns.trigger()
    session.cell_requested.emit(0, "round_trip_s")
    write("262345.6789\t0.002\n")
    click_cell(panel, 0, "emitter")
    from_reference_menu(panel, "OP")
    (row,) = session.case.rows
    assert (row.round_trip_s, row.round_trip_sigma_s) == (0.2623456789, 2e-9)
    assert row.reference == Site(48.8, 2.3, 35.0, Datum.SEA)
    shown = [index_of(panel, 0, name).data() for name in ("tdoa_s", "fdoa_hz", "sat_s", "sat_d")]
    assert shown == ["⇄ 262\u2009345.6789", "", "90001", ""]


def test_a_mistyped_cell_is_kept_named_and_mended(panel, session, settle):
    open_rows(session, ROWS)
    click_cell(panel, 2, "tdoa_s")
    write("0.2<b>4\n")
    assert 'TDOA: "0.2<b>4" is not a number' in panel.notice.text()
    assert "<b>" not in index_of(panel, 2, "tdoa_s").data(Qt.ItemDataRole.ToolTipRole)
    assert index_of(panel, 2, "tdoa_s").data() == "0.2<b>4"
    settle(session)
    assert statuses(panel).count("used") == 5
    write(f"{ROWS[2].tdoa_s}\n")
    assert session.case.rows == ROWS
    assert not panel.notice.isVisible()


def test_the_message_does_not_hide_its_row(qtbot, panel, session):
    open_rows(session, ROWS * 10)
    click_cell(panel, 40, "tdoa_s")
    write("soon\n")
    qtbot.wait(10)
    assert panel.notice.text().startswith("Measurement 41 (line 6). TDOA:")
    cell = panel.table.visualRect(index_of(panel, 40, "tdoa_s"))
    assert panel.table.viewport().rect().contains(cell)


def test_added_rows_come_into_view(qtbot, panel, session):
    open_rows(session, ROWS * 10)
    session.add_rows(ROWS)
    qtbot.wait(10)
    assert panel.table.viewport().rect().contains(panel.table.visualRect(index_of(panel, 60, "")))


def test_opening_and_leaving_an_editor_changes_nothing(panel, session):
    open_rows(session, ROWS)
    click_cell(panel, 0, "emitter")
    write("\n" + "\t" * 20 + "x")
    press(Key.Key_Escape)
    assert not session.history.past


def test_typing_outlasts_a_solution_and_added_rows(panel, session, settle):
    open_rows(session, ROWS)
    click_cell(panel, 6, "emitter")
    write("Nor")
    session.edit(replace(session.case, rows=ROWS * 2), "load")
    settle(session)
    write("th\n")
    assert [row.emitter for row in session.case.rows] == ["E"] * 12 + ["North"]


def test_typing_does_not_pass_into_another_case(panel, session):
    open_rows(session, ROWS)
    click_cell(panel, 4, "emitter")
    write("Nor")
    other = tuple(SKY.rows(name="F"))
    for rows in (other, other[:2]):
        open_rows(session, rows)
        click_cell(panel, 0, "time_utc")
        assert session.case.rows == rows
        write("2")


@pytest.mark.parametrize(
    ("change", "column", "said"),
    [
        ({"tdoa_s": ROWS[1].tdoa_s * 1000}, "tdoa_s", "milliseconds"),
        ({"freq_d_hz": 7.9e9}, "freq_d_hz", "impossible"),
        ({"time_ns": None}, "time_utc", "no “Time”"),
        ({"time_ns": ROWS[1].time_ns + 3000 * 10**9}, "time_utc", "elevation mask"),
        ({"emitter": ""}, "emitter", "no emitter"),
        ({"sat_d": "777"}, "sat_d", "No orbit"),
        ({"ref_lat_deg": 1.0}, "ref_lon_deg", "no “Ref. longitude”"),
    ],
)
def test_the_solvers_objection_marks_its_cell(panel, session, settle, change, column, said):
    open_rows(session, (ROWS[0], replace(ROWS[1], **change), *ROWS[2:]))
    settle(session)
    assert panel.problems_button.text() == "1 left out"
    press(Key.Key_F8)
    assert panel.table.currentIndex().row() == 1
    assert said in panel.notice.text()
    assert panel.model.is_suspect(1, column)
    assert not panel.model.is_suspect(1, "ref_height_m")


def test_impossible_rows_are_marked_without_a_solution(qtbot, panel, session):
    open_rows(session, (replace(ROWS[0], tdoa_s=244.0), *ROWS[1:]))
    session.solving.cancel()
    assert statuses(panel) == [""] * 6
    qtbot.waitUntil(lambda: statuses(panel)[0] == "error")
    assert "cancelled" in panel.notice.text()


def test_an_outlier_is_overruled_switched_off_and_on(panel, session, settle):
    open_rows(session, (*ROWS[:3], replace(ROWS[3], tdoa_s=ROWS[3].tdoa_s + 2e-5), *ROWS[4:]))
    settle(session)
    assert statuses(panel)[3] == "outlier"
    click_cell(panel, 3, "tdoa_s")
    click(panel.overrule)
    assert "outlier" not in statuses(panel)
    assert session.case.rows[3].use is Use.ALWAYS
    click_cell(panel, 3, "", box=True)
    settle(session)
    assert statuses(panel) == ["used"] * 3 + ["off"] + ["used"] * 2
    assert miss_deg(session) < 1e-3
    press(Key.Key_Space)
    assert session.case.rows[3].use is Use.AUTO


def test_a_row_leads_to_its_time_and_its_fix(panel, session, settle):
    other = SKY.rows((47.0, 42.0, 0.0), name="F")
    open_rows(session, [*ROWS, *other])
    settle(session)
    session.set_playing(True)
    click_cell(panel, 5, "tdoa_s")
    assert (session.time_ns, session.fix.emitter, session.playing) == (ROWS[5].time_ns, "E", False)
    press(Key.Key_Down)
    assert (session.time_ns, session.fix.emitter) == (other[0].time_ns, "F")
    click_number(panel, 2)
    assert (session.time_ns, session.fix.emitter) == (ROWS[2].time_ns, "E")
    session.row_requested.emit(9)
    assert (panel.table.selected_rows(), session.time_ns) == ([9], other[3].time_ns)
    session.set_time(NOON_NS)
    session.edit(replace(session.case, rows=ROWS), "shorten")
    assert session.time_ns == NOON_NS


def test_delete_clears_cells_and_removes_whole_rows(panel, session):
    open_rows(session, ROWS)
    click_cell(panel, 0, "tdoa_s")
    press(Key.Key_Delete)
    click_number(panel, 1)
    click_number(panel, 4, CTRL)
    press(Key.Key_Delete)
    assert session.case.rows == (replace(ROWS[0], tdoa_s=None), *ROWS[2:4], ROWS[5])
    press(Key.Key_Delete, CTRL)
    assert len(session.case.rows) == 3
    press(Key.Key_I, CTRL)
    write("New\n")
    assert session.case.rows[3].emitter == "New"


def test_the_test_signal_from_k_teaches_a_delay(panel, session, settle):
    open_rows(
        session,
        [*ROWS, *SKY.rows(STATION, name="T")],
        satellite={"delay_s": 0.0, "delay_sigma_s": 5e-6},
    )
    click_cell(panel, 7, "emitter")
    press(Key.Key_A, CTRL | SHIFT)
    from_reference_menu(panel, "K itself")
    assert [row.reference for row in session.case.rows] == [None] * 6 + [Site(*STATION)] * 6
    settle(session)
    (taught,) = [each for each in session.solution.corrections if each.unit == "s"]
    assert taught.value == pytest.approx(SKY.delays_s[0] - SKY.delays_s[1], abs=1e-7)


def test_references_from_a_known_site_and_from_the_map(panel, session):
    open_rows(session, ROWS[:1], sites=(KnownSite("R&D", 47.0, 41.0, 90.0),))
    click_cell(panel, 0, "tdoa_s")
    from_reference_menu(panel, "R&&D")
    assert session.case.rows[0].reference == Site(47.0, 41.0, 90.0)
    from_reference_menu(panel, "map")
    session.end_pick(Site(45.0, 42.0))
    from_reference_menu(panel, "known sites")
    assert session.case.setup.sites[1] == KnownSite("E", 45.0, 42.0, 0.0, Datum.GROUND)
    from_reference_menu(panel, "not a reference")
    assert session.case.rows == ROWS[:1]


@pytest.mark.parametrize("kind", ["", "CSV with semicolons"])
def test_exported_rows_load_again(panel, session, settle, tmp_path, kind):
    rows = [replace(row, simulated=True, emitter="=Смоленск") for row in ROWS]
    open_rows(session, rows)
    with naming(tmp_path / "rows.csv", kind):
        panel.export.trigger()
    settle(session)
    assert (";" in (tmp_path / "rows.csv").read_text("utf-8")) == bool(kind)
    assert [replace(row, file="") for row in load_files([tmp_path / "rows.csv"]).case.rows] == rows


def test_only_the_rows_in_view_are_asked_for(qtbot, session, monkeypatch):
    asked = set()
    for method in ("data", "flags"):
        real = getattr(RowsModel, method)

        def counting(model, index, *role, real=real):
            asked.add(index.row())
            return real(model, index, *role)

        monkeypatch.setattr(RowsModel, method, counting)
    panel = show(qtbot, MeasurementsPanel(session), 740, 400)
    panel.setFocus()
    session.open(Case(rows=ROWS * 5000))
    session.solving.cancel()
    press(Key.Key_A, CTRL)
    panel.grab()
    assert len(panel.table.selected_rows()) == 30_000
    assert 0 < len(asked) < 100
