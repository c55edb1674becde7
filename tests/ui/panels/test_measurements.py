import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from geoloc_gui.case import Case
from geoloc_gui.core.earth import Site
from geoloc_gui.core.problems import InputError, unwatched
from geoloc_gui.core.rows import Row, Use
from geoloc_gui.core.setup import KnownSite
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.load import load_files
from geoloc_gui.formats.table import split_cells
from geoloc_gui.ui.panels.measurements import MeasurementsPanel, clipboard
from geoloc_gui.ui.panels.measurements import panel as panel_module
from geoloc_gui.ui.panels.measurements.model import NAMES, RowsModel
from tests.support.operating import CTRL, PLAIN, SHIFT, Key, click, paste, press, show, write
from tests.support.sky import EMITTER, MIDNIGHT_NS, STATION, Sky

SKY = Sky()
ROWS = tuple(SKY.rows())
NOON_NS = MIDNIGHT_NS + 12 * 3600 * 10**9


@pytest.fixture
def panel(qtbot, session):
    panel = show(qtbot, MeasurementsPanel(session), 740, 400)
    panel.setFocus()
    return panel


def open_rows(session, rows, **setup):
    scene = SKY.scene(**setup)
    session.open(Case(scene.setup, scene.catalog, tuple(rows)))


def index_of(panel, at, name):
    return panel.model.index(at, NAMES.index(name))


def click_cell(panel, at, name, modifiers=PLAIN, box=False):
    panel.table.scrollTo(index_of(panel, at, name))
    cell = panel.table.visualRect(index_of(panel, at, name))
    place = QPoint(cell.left() + 9, cell.center().y()) if box else cell.center()
    QTest.mouseClick(panel.table.viewport(), Qt.MouseButton.LeftButton, modifiers, place)


def click_number(panel, at, modifiers=PLAIN):
    header = panel.table.verticalHeader()
    place = QPoint(header.width() // 2, header.sectionViewportPosition(at) + 8)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, modifiers, place)


def cells_of(row):
    numbers = map(repr, (row.tdoa_s, row.freq_s_hz, row.freq_d_hz))
    return [row.emitter, format_utc(row.time_ns), *numbers]


def measured(rows):
    return [(r.emitter, r.time_ns, r.tdoa_s, r.freq_s_hz, r.freq_d_hz) for r in rows]


def statuses(panel):
    return [panel.model.index(at, 0).data() for at in range(len(panel.model.rows))]


def from_reference_menu(panel, words):
    menu = panel.reference_menu
    menu.popup(QPoint())
    (item,) = [each for each in menu.actions() if words in each.text()]
    QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(item).center())


def miss_deg(session):
    return np.hypot(session.candidate.lat_deg - EMITTER[0], session.candidate.lon_deg - EMITTER[1])


def test_typed_rows_give_a_fix_and_are_undone(panel, session, settle):
    open_rows(session, ())
    assert panel.table.hint.isVisible()
    for row in ROWS[::2]:
        write("\t".join(cells_of(row)) + "\n")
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


def test_a_mistyped_cell_is_kept_named_and_mended(panel, session, settle):
    open_rows(session, ROWS)
    click_cell(panel, 2, "tdoa_s")
    write("0.2<b>4\n")
    assert 'Delay: "0.2<b>4" is not a number' in panel.notice.text()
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
    assert panel.notice.text().startswith("Row 41 (line 6). Delay:")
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
        ({"time_ns": None}, "time_utc", "no time"),
        ({"time_ns": ROWS[1].time_ns + 3000 * 10**9}, "time_utc", "elevation mask"),
        ({"emitter": ""}, "emitter", "no emitter"),
        ({"sat_d": "777"}, "sat_d", "No orbit"),
        ({"ref_lat_deg": 1.0}, "ref_lon_deg", "no ref_lon_deg"),
        ({"freq_s_hz": None, "fdoa_hz": 5e8}, "freq_s_hz", "needs"),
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


def test_a_gross_row_is_overruled_switched_off_and_on(panel, session, settle):
    open_rows(session, (*ROWS[:3], replace(ROWS[3], tdoa_s=ROWS[3].tdoa_s + 2e-5), *ROWS[4:]))
    settle(session)
    assert statuses(panel)[3] == "gross"
    click_cell(panel, 3, "tdoa_s")
    click(panel.overrule)
    assert "gross" not in statuses(panel)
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


@pytest.mark.parametrize(
    ("between", "mark", "end"),
    [("\t", ".", "\r\n"), ("\t", ",", "\n"), (";", ",", "\n"), (",", ".", "\n")],
)
def test_pasted_cells_give_the_same_rows_in_one_step(panel, session, between, mark, end):
    open_rows(session, ())
    paste("".join(between.join(cells_of(row)).replace(".", mark) + end for row in ROWS))
    assert measured(session.case.rows) == measured(ROWS)
    assert panel.table.selected_rows() == list(range(6))
    assert len(session.history.past) == 1


def test_the_block_settles_its_decimal_mark_and_order_of_dates(panel, session):
    paste("09/03/2026 12:00:00\t1,234\n13/03/2026 12:00:00\t0,5\n")
    first = session.case.rows[0]
    assert (first.emitter, first.time_ns, first.tdoa_s) == ("E1", NOON_NS - 86400 * 10**9, 1.234)


def test_cells_go_over_rows_and_beyond_even_from_an_open_editor(panel, session):
    open_rows(session, ROWS[:2])
    click_cell(panel, 1, "freq_s_hz")
    write("\n")
    paste("7,846,472,222.5\nsoon\n")
    _, over, added = session.case.rows
    assert over == replace(ROWS[1], freq_s_hz=7846472222.5)
    assert added.unread[0].text == "soon"


def test_one_cell_fills_the_selection(panel, session):
    open_rows(session, ROWS)
    click_cell(panel, 1, "emitter")
    click_cell(panel, 3, "emitter", SHIFT)
    paste("<b>& Смоленск\n")
    assert [row.emitter for row in session.case.rows[:5]] == ["E", *["<b>& Смоленск"] * 3, "E"]


def test_with_nothing_selected_cells_are_added_and_repeats_warned_of(panel, session):
    reports = []
    session.reported.connect(reports.append)
    open_rows(session, ROWS)
    paste("\t".join(cells_of(ROWS[3])))
    assert measured(session.case.rows) == measured((*ROWS, ROWS[3]))
    assert "1 of the pasted measurements already" in str(reports[-1])


def test_cells_too_wide_for_the_place_are_refused_whole(panel, session):
    open_rows(session, ROWS)
    click_cell(panel, 0, "ref_height_m")
    paste("1\t2\t3\t4\t5")
    assert session.case.rows == ROWS
    assert "Nothing was pasted" in panel.notice.text()


def test_digits_that_a_spreadsheet_cut_are_warned_of(qtbot, panel, session):
    reports = []
    session.reported.connect(reports.append)
    paste("E\t2026-03-10 00:12:00.000\t0.244200123\t7.85E+09\t7.35E+09\n")
    assert any("freq_s_hz" in str(report) for report in reports)


@pytest.mark.parametrize(
    "text",
    [
        "emitter\ttime_utc\ttdoa_us\nE\t2026-03-10 00:12:00\t244200\n",
        "Night shift\n\nEmitter;TDOA (µs)\nE;244200,5\n",
        "Who\tWhen\tLag\nE\t2026-03-10 00:12:00\t244200\n",
        "tdoa_us\n244200\n244100\n",
        's = "90001"\n[station]\nlat_deg = 1\n',
        '[\n\t{"OBJECT_NAME": "X"}\n]',
        "SIM\n1 90001U 26001A   26069.00000000  .00000000  00000+0  00000+0 0  9990\n"
        "2 90001   0.0500  80.0000 0002000 270.0000 215.0000  1.00270000    10\n",
    ],
)
def test_whole_tables_and_other_files_go_to_the_window(qtbot, panel, session, text):
    with qtbot.waitSignal(session.load_requested) as loading:
        paste(text)
    assert loading.args == [text]
    assert session.case.rows == ()


def test_copied_rows_paste_back_whole_and_are_safe_in_a_spreadsheet(panel, session):
    rows = [
        replace(row, line=None)
        for row in (
            replace(ROWS[0], emitter="=1+1", tdoa_s=-0.1, use=Use.NEVER),
            replace(SKY.rows(known=True)[1], emitter='a "b"', time_ns=NOON_NS + 1, simulated=True),
        )
    ]
    open_rows(session, rows)
    click_number(panel, 0)
    click_number(panel, 1, SHIFT)
    press(Key.Key_C, CTRL)
    copy = list(csv.reader(io.StringIO(QGuiApplication.clipboard().text()), delimiter="\t"))
    assert (copy[0][0], copy[0][2], copy[1][0]) == ("'=1+1", "-0.1", 'a "b"')
    click_cell(panel, 2, "tdoa_s")
    press(Key.Key_V, CTRL)
    assert list(session.case.rows) == rows * 2


def test_cells_cut_from_a_simulated_row_stay_simulated(panel, session):
    open_rows(session, [replace(ROWS[0], simulated=True)])
    assert index_of(panel, 0, "emitter").data(Qt.ItemDataRole.DecorationRole)
    click_cell(panel, 0, "time_utc")
    click_cell(panel, 0, "tdoa_s", SHIFT)
    press(Key.Key_X, CTRL)
    click_cell(panel, 1, "time_utc")
    press(Key.Key_V, CTRL)
    assert [(r.tdoa_s, r.simulated) for r in session.case.rows] == [
        (None, True),
        (ROWS[0].tdoa_s, True),
    ]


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
    assert panel.summary.text() == "12 rows · 6 reference"


def test_references_from_a_known_site_and_from_the_map(panel, session):
    open_rows(session, ROWS[:1], sites=(KnownSite("R&D", 47.0, 41.0, 90.0),))
    click_cell(panel, 0, "tdoa_s")
    from_reference_menu(panel, "R&&D")
    assert session.case.rows[0].reference == Site(47.0, 41.0, 90.0)
    from_reference_menu(panel, "map")
    session.end_pick(Site(45.0, 42.0))
    from_reference_menu(panel, "known sites")
    assert session.case.setup.sites[1] == KnownSite("E", 45.0, 42.0)
    from_reference_menu(panel, "not a reference")
    assert session.case.rows == ROWS[:1]


@pytest.mark.parametrize("kind", [0, 1])
def test_exported_rows_load_again(panel, session, settle, tmp_path, monkeypatch, kind):
    rows = [replace(row, simulated=True, emitter="=Смоленск") for row in ROWS]
    open_rows(session, rows)
    monkeypatch.setattr(panel_module, "ask_save_path", lambda *_: tmp_path / "rows.csv")
    panel.export_actions[kind].trigger()
    settle(session)
    assert (";" in (tmp_path / "rows.csv").read_text("utf-8")) == bool(kind)
    assert [replace(row, file="") for row in load_files([tmp_path / "rows.csv"]).case.rows] == rows


def test_a_long_paste_runs_in_the_background_and_overwrites_no_edit(panel, session, settle):
    text = "\n".join("\t".join(cells_of(row)) for row in ROWS * 300)
    QGuiApplication.clipboard().setText(text)
    QTest.keyClick(panel.table, Key.Key_V, CTRL)
    session.add_rows([Row("mine")])
    settle(session)
    assert session.case.rows == (Row("mine"),)
    assert "Repeat it" in panel.notice.text()
    click_cell(panel, 1, "emitter")
    paste(text)
    settle(session)
    assert measured(session.case.rows[1:]) == measured(ROWS * 300)
    press(Key.Key_X, CTRL)
    settle(session)
    assert QGuiApplication.clipboard().text().count("\n") == 1799
    assert session.case.rows == (Row("mine"), *[Row()] * 1800)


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


@given(st.text('\t\n\r;,." :-e019E<µ\0', max_size=40), st.integers(0, len(NAMES) - 1))
def test_any_pasted_text_is_refused_or_gives_rows_that_copy_back(text, column):
    try:
        block = clipboard.block_in(text, unwatched)
        assume(block)
        left = clipboard.first_column(block, column)
        rows = clipboard.pasted((), range(len(block)), left, block, unwatched).rows
    except InputError:
        reject()
    copy = split_cells(clipboard.copied(rows, NAMES[1:], unwatched))
    again = clipboard.pasted((), range(len(copy)), 1, copy, unwatched).rows
    assert [r for r in again if not r.unread] == [r for r in rows if not r.unread]
