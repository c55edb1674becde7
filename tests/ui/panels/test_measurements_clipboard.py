import csv
import io
from dataclasses import replace

import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from geoloc_gui.case import Case
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import unwatched
from geoloc_gui.formats.text.table import split_cells
from geoloc_gui.ui.panels.measurements import clipboard
from geoloc_gui.ui.panels.measurements.cells import NAMES
from tests.support.measurements import (
    NOON_NS,
    ROWS,
    SKY,
    cells_of,
    click_cell,
    click_number,
    focused_panel,
    index_of,
    measured,
    open_rows,
)
from tests.support.operating import CTRL, SHIFT, Key, paste, press, write


@pytest.fixture
def panel(qtbot, session):
    return focused_panel(qtbot, session)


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
    assert (first.emitter, first.time_ns, first.tdoa_s) == ("E1", NOON_NS - 86400 * 10**9, 1.234e-6)


def test_a_column_of_tdoas_is_in_one_unit_even_through_zero(panel, session):
    click_cell(panel, 0, "tdoa_s")
    paste("12.5\n0.25\n-3 ms\n")
    assert [row.tdoa_s for row in session.case.rows] == [12.5e-6, 0.25e-6, -3e-3]


def test_a_tdoa_and_an_fdoa_are_copied_as_they_are_shown(panel, session):
    open_rows(session, [Row("E", tdoa_s=1.3613475e-3, freq_s_hz=7.85e9, freq_d_hz=7.35e9 - 2.5)])
    click_cell(panel, 0, "tdoa_s")
    click_cell(panel, 0, "fdoa_hz", SHIFT)
    press(Key.Key_C, CTRL)
    assert QGuiApplication.clipboard().text() == "1361.3475\t2.5"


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
    click_cell(panel, 0, "use")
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
    assert (copy[0][0], copy[0][2], copy[1][0]) == ("'=1+1", "-100000", 'a "b"')
    click_cell(panel, 2, "tdoa_s")
    press(Key.Key_V, CTRL)
    assert list(session.case.rows) == rows * 2


def test_cells_cut_from_a_simulated_row_stay_simulated(panel, session):
    open_rows(session, [replace(ROWS[0], simulated=True)])
    click_cell(panel, 0, "time_utc")
    click_cell(panel, 0, "tdoa_s", SHIFT)
    press(Key.Key_X, CTRL)
    click_cell(panel, 1, "time_utc")
    press(Key.Key_V, CTRL)
    assert [(r.tdoa_s, r.simulated) for r in session.case.rows] == [
        (None, True),
        (ROWS[0].tdoa_s, True),
    ]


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


@given(st.text('\t\n\r;,." :-e019E<µ\0', max_size=40), st.integers(0, len(NAMES) - 1))
def test_any_pasted_text_is_refused_or_gives_rows_that_copy_back(text, column):
    try:
        block = clipboard.block_in(text, unwatched)
        assume(block)
        names = clipboard.columns_for(block, column)
        rows = clipboard.pasted(Case(), range(len(block)), names, block, unwatched).rows
    except InputError:
        reject()
    copy = split_cells(clipboard.copied(rows, NAMES[1:], unwatched, Case().scene))
    assume(copy)
    names = clipboard.columns_for(copy, 1)
    again = clipboard.pasted(Case(), range(len(copy)), names, copy, unwatched).rows
    assert [r for r in again if not r.unread] == [r for r in rows if not r.unread]


def test_a_typed_fdoa_is_copied_with_its_row_and_outlasts_a_pasted_frequency(panel, session):
    open_rows(session, ())
    paste("E\t2026-03-10 00:12:00\t244200\t-12.5")
    click_cell(panel, 0, "freq_s_hz")
    paste("7.85 GHz")
    click_number(panel, 0)
    press(Key.Key_C, CTRL)
    click_cell(panel, 1, "emitter")
    press(Key.Key_V, CTRL)
    assert session.case.rows[0] == session.case.rows[1]
    assert index_of(panel, 1, "fdoa_hz").data() == "-12.500"
