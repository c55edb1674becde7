import io
import zipfile
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

from geoloc_gui.formats.text import table
from tests.support.inputs import CELLS, HEADER, ROWS, TLE, load, refusal

VALUES = [
    [name, datetime.fromisoformat(time[:-1]), *map(float, rest)] for name, time, *rest in CELLS
]


def book(*sheets, edit=lambda sheet: None):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for rows in sheets:
        sheet = workbook.create_sheet()
        for row in rows:
            sheet.append(row)
    edit(sheet)
    workbook.save(data := io.BytesIO())
    return data.getvalue()


def with_sheet_xml(change):
    source, data = zipfile.ZipFile(io.BytesIO(book([HEADER, *VALUES]))), io.BytesIO()
    with source, zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, change(content) if name.endswith("sheet1.xml") else content)
    return data.getvalue()


FORMS = {
    "values": book([HEADER, *VALUES]),
    "text": book([HEADER, *CELLS]),
    "later sheet": book([["Read me"]], [HEADER, *VALUES]),
    "merged name": book([HEADER, *VALUES], edit=lambda sheet: sheet.merge_cells("A2:A3")),
    "date apart": book(
        [
            ["Date", "emitter", "Time", *HEADER[2:]],
            *([t.date(), e, t.time(), *r] for e, t, *r in VALUES),
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_workbooks_give_the_clean_result_to_the_microsecond(tmp_path, form):
    rows = load(tmp_path, FORMS[form]).case.rows
    assert len(rows) == len(ROWS)
    for row, clean in zip(rows, ROWS, strict=True):
        assert abs(row.time_ns - clean.time_ns) <= 1000  # all that a count of days can hold
        assert replace(row, time_ns=clean.time_ns, file="", line=None) == clean


def test_too_many_rows_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", len(VALUES))
    assert len(load(tmp_path, FORMS["values"]).case.rows) == len(VALUES)
    monkeypatch.delattr("python_calamine.CalamineWorkbook")
    assert "limit of 2 rows" in refusal(load(tmp_path, book([HEADER, *VALUES, VALUES[0]])))


def test_lines_are_the_sheets_row_numbers(tmp_path):
    data = book([[], [], [None, *HEADER], [], [None, *VALUES[0]]])
    assert [row.line for row in load(tmp_path, data).case.rows] == [5]


def test_a_number_is_not_taken_for_thousands_beside_decimal_commas(tmp_path):
    data = book([["emitter", "tdoa_ms", "freq_s_hz"], ["E", 241.998, "7850123456,78"]])
    assert load(tmp_path, data).case.rows[0].tdoa_s == 0.241998


def test_element_sets_may_have_a_sheet_too(tmp_path):
    case = load(tmp_path, book([[line] for line in TLE.splitlines()], [HEADER, *VALUES])).case
    assert (len(case.catalog.orbits), len(case.rows)) == (2, 2)


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/3"])
def test_an_error_or_a_formula_with_no_value_is_not_an_empty_cell(tmp_path, cell):
    loaded = load(tmp_path, book([HEADER, VALUES[0], [*VALUES[1][:4], cell]]))
    assert [(problem.line, problem.cause[:9]) for problem in loaded.unread] == [(3, "freq_d_hz")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (FORMS["values"][:-200], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old Office"),
        (book([]), "empty"),
        (with_sheet_xml(lambda xml: xml + b" " * 40_000_000), "unpacks to 40 MB"),
        (with_sheet_xml(lambda xml: xml.replace(b'"E3"', b'"XFD1048576"')), "spans"),
        (with_sheet_xml(lambda xml: b'<!DOCTYPE w [<!ENTITY a "b">]>' + xml), "entities"),
    ],
    ids=["cut", "old", "empty", "packed", "far cell", "entity"],
)
def test_refusals(tmp_path, data, cause):
    assert cause in refusal(load(tmp_path, data))
