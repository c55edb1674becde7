import pytest
from PySide6.QtCore import Qt

from geoloc_gui.ui.widgets import fields


@pytest.fixture
def enter(qtbot):
    def run(field, text):
        qtbot.addWidget(field)
        values = []
        field.committed.connect(values.append)
        field.editor.setText(text)
        qtbot.keyClick(field.editor, Qt.Key.Key_Return)
        return values

    return run


@pytest.mark.parametrize(
    ("make", "text", "value"),
    [
        (lambda: fields.quantity_field("Hz", "M"), "8.5 GHz", 8.5e9),
        (lambda: fields.quantity_field("Hz", "M"), "−650", -650e6),
        (lambda: fields.quantity_field("Hz", "M"), "8.5e9", 8.5e9),
        (lambda: fields.quantity_field("s", "µ"), "1.2e-6", 1.2e-6),
        (lambda: fields.quantity_field("s", "µ"), "1e3 ns", 1e-6),
        (lambda: fields.number_field("°"), "7,5°", 7.5),
        (fields.latitude_field, "54°48'N", 54.8),
        (fields.longitude_field, "32.1W", -32.1),
        (fields.time_field, "1970-01-02 00:00:01", 86_401 * 10**9),
    ],
)
def test_fields_read_what_people_type_and_what_they_show(enter, make, text, value):
    field = make()
    assert enter(field, text) == [pytest.approx(value, rel=1e-12)]
    assert enter(make(), field.editor.text()) == [pytest.approx(value, rel=1e-12)]


@pytest.mark.parametrize(
    ("text", "said"), [("far", "not a number"), ("-1", "too low"), ("", "needed")]
)
def test_bad_text_is_explained_beneath_and_esc_takes_it_back(enter, qtbot, text, said):
    field = fields.quantity_field("m", "k", lowest=0)
    field.set_value(2000.0)
    assert enter(field, text) == []
    assert said in field.notice.text()
    qtbot.keyClick(field.editor, Qt.Key.Key_Escape)
    assert (field.editor.text(), field.notice.text()) == ("2 km", "")


def test_an_untouched_rounded_value_keeps_its_digits(enter):
    field = fields.latitude_field()
    field.set_value(54.123456789)
    assert enter(field, field.editor.text()) == []
    assert field.value == 54.123456789
