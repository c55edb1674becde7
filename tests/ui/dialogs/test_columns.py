import pytest
from PySide6.QtWidgets import QDialog

from geoloc_gui.formats.measurements.columns import Match
from geoloc_gui.ui.dialogs.columns import ColumnsDialog
from geoloc_gui.ui.panels.measurements import MeasurementsPanel
from geoloc_gui.workspace.load import load_matched, load_text
from tests.support.operating import Key, click, press, show, write
from tests.support.sky import MIDNIGHT_NS

FOREIGN = (
    "Источник;Zeit;<b>Laufzeit;Kanal A;Kanal B;Pegel\n"
    "Nord;10.03.2026 03:12:00;244200,5;7853,0005;7353,25;-71\n"
    "Nord;10.03.2026 03:13:00;244100,25;7853,0006;7353,125;-70\n"
)


def dialog_for(qtbot, text):
    (table,) = load_text(text).unknown_tables
    return table, show(qtbot, ColumnsDialog(None, table), 820, 520)


def choose(box, text):
    """With the arrow keys."""
    box.setFocus()
    wanted = box.findText(text)
    assert wanted >= 0
    while box.currentIndex() != wanted:
        press(Key.Key_Down if box.currentIndex() < wanted else Key.Key_Up)


def match_foreign(dialog):
    wanted = [
        ("Time", "UTC+3"),
        ("TDOA", "µs"),
        ("Primary freq.", "MHz"),
        ("Adjacent freq.", "MHz"),
    ]
    for choice, (column, unit) in zip(dialog.choices[1:], wanted, strict=False):
        choose(choice.column, column)
        choose(choice.unit, unit)


def previewed(dialog, line):
    model = dialog.preview.model()
    columns = range(1, model.columnCount())  # after the line's number
    return [model.index(line, at).data().replace("\u2009", "") for at in columns]


@pytest.mark.parametrize("remember", [True, False])
def test_a_foreign_table_is_matched_previewed_loaded_and_remembered(qtbot, remember):
    table, dialog = dialog_for(qtbot, FOREIGN)
    assert not dialog.load_button.isEnabled()
    match_foreign(dialog)
    assert previewed(dialog, 0) == [
        *("Nord", "2026-03-10 00:12:00", "244200.5000", "7853000500.000", "7353250000.000")
    ]
    if not remember:
        click(dialog.remember_box)
    write("\n")
    assert dialog.result() == QDialog.DialogCode.Accepted
    rows = load_matched(table, dialog.matches, keep=dialog.remember).case.rows
    assert (rows[1].time_ns, rows[1].tdoa_s) == (MIDNIGHT_NS + 780 * 10**9, 0.24410025)
    assert load_text(FOREIGN).case.rows == (rows if remember else ())


def test_a_match_can_be_forgotten(qtbot, session):
    table, dialog = dialog_for(qtbot, FOREIGN)
    match_foreign(dialog)
    load_matched(table, dialog.matches)
    assert not load_text(FOREIGN).unknown_tables
    show(qtbot, MeasurementsPanel(session), 740, 200).forget.trigger()
    assert load_text(FOREIGN).unknown_tables


def test_a_unit_is_never_presumed(qtbot):
    _, dialog = dialog_for(qtbot, FOREIGN)
    choose(dialog.choices[2].column, "TDOA")
    assert "Choose the unit" in dialog.notice.text()
    assert previewed(dialog, 0)[2] == "?"
    write("\n")
    assert dialog.isVisible()


def test_a_wrong_match_says_what_is_wrong(qtbot):
    _, dialog = dialog_for(qtbot, FOREIGN)
    match_foreign(dialog)
    choose(dialog.choices[5].column, "TDOA")
    assert "Two columns" in dialog.notice.text()
    assert not dialog.load_button.isEnabled()
    choose(dialog.choices[5].column, "FDOA σ")
    choose(dialog.choices[5].unit, "Hz")
    assert 'Line 2. FDOA σ: "-71" must be above zero' in dialog.notice.text()


def test_the_order_of_day_and_month_is_settled(qtbot):
    _, dialog = dialog_for(qtbot, "emitter,time_utc,tdoa_ms\nA,03/04/2026 10:00:00,244.2\n")
    assert dialog.matches[2] == Match("tdoa_s", "ms")
    assert "cannot be told apart" in dialog.notice.text()
    choose(dialog.choices[1].unit, "month first")
    assert previewed(dialog, 0)[1] == "2026-03-04 10:00:00"
    assert not dialog.notice.isVisible()
