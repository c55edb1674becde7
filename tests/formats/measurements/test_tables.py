from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.formats.measurements.columns import COLUMNS, MEASUREMENTS, Match
from geoloc_gui.formats.measurements.rows import cell_text, preview_rows, with_cell, write_rows
from geoloc_gui.formats.text.times import FIRST_NS, LAST_NS
from geoloc_gui.workspace.load import load_matched, load_text
from geoloc_gui.workspace.remembered.columns import forget
from tests.support.inputs import CELLS, HEADER, ROWS, SETUP, TLE, load, refusal, table, tle

CLEAN = table()


def rows_of(loaded):
    assert not loaded.refusals
    assert not loaded.unknown_tables
    return [replace(row, file="", line=None) for row in loaded.case.rows]


def with_column(at, header, *texts, delimiter=","):
    lines = [
        [*line[:at], new, *line[at + 1 :]]
        for line, new in zip([HEADER, *CELLS], [header, *texts], strict=True)
    ]
    return table(lines[0], lines[1:], delimiter)


def with_times(header, pattern):
    return with_column(1, header, pattern.format(12), pattern.format(13))


FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "semicolons, decimal commas": table(delimiter=";").replace(".", ","),
    "tabs": table(delimiter="\t"),
    "spaces": table(delimiter="   ").replace("T00", " 00"),
    "quoted decimal commas": '"'
    + table(delimiter='","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "sep line": "sep=|\n" + table(delimiter="|"),
    "titles": "Watch, log\nStation = K, north\n\n" + table(delimiter=";").replace(".", ","),
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "columns reversed": table(HEADER[::-1], [cells[::-1] for cells in CELLS]),
    "header case and spaces": table([" Emitter", "Time UTC ", "TDOA s", "Freq S Hz", "FREQ_D_HZ"]),
    "header as a comment": "# " + CLEAN,
    "header twice": table(cells=CELLS[:1]) + table(cells=CELLS[1:]),
    "joined files": table(cells=CELLS[:1]) + table(HEADER[::-1], [CELLS[1][::-1]]),
    "unit in brackets": with_column(2, "TDOA (µs)", "241998.539812", "-3056.042558"),
    "unit in the name": with_column(3, "freq_s_mhz", "7850.12345678", "7850.12345712"),
    "unit in the cells": with_column(2, "TDOA", "241.998539812 ms", "-3056042.558 ns"),
    "row of units": with_column(2, "tdoa", "241.998539812", "-3.056042558").replace(
        "\n", "\n,UTC,ms,Hz,Hz\n", 1
    ),
    "thousands": with_column(
        3, "freq_s_hz", '"7,850,123,456.78"', "7\u00a0850\u00a0123\u00a0457.12"
    ),
    "Unicode minus": CLEAN.replace("-0.003", "−0.003"),
    "offset": with_times("time_utc", "2026-03-20 03:{}:00.250125+03:00"),
    "zone in the header": with_times("Time (UTC+3)", "2026-03-20 03:{}:00.250125"),
    "dotted date": with_times("time_utc", "20.03.2026 00:{}:00.250125"),
    "month first": with_times("time_utc", "3/20/2026 12:{}:00.250125 AM"),
    "date apart": with_times("Date,Time", "2026-03-20,00:{}:00.250125"),
    "UTF-16 with CRLF": table(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": with_column(2, "TDOA [µs]", "241998.539812", "-3056.042558").encode("cp1252"),
    "web page": "<table><tr><td>"
    + table(delimiter="</td><td>").replace("\n", "</td></tr>\n<tr><td>"),
    "each line one quoted cell": '"' + CLEAN.replace("\n", '"\n"')[:-1],
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_result(tmp_path, form):
    loaded = load(tmp_path, FORMS[form])
    assert rows_of(loaded) == ROWS
    assert not loaded.warnings
    if isinstance(FORMS[form], str):
        assert rows_of(load_text(FORMS[form])) == ROWS


def test_rows_know_their_lines(tmp_path):
    loaded = load(tmp_path, "sep=,\nTitle\n\n" + CLEAN.replace("\nE1", "\n\nE1"))
    assert [(row.file, row.line) for row in loaded.case.rows] == [("input", 6), ("input", 8)]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CLEAN + "Total,,0.23,15700246913.9,14693222834.1\n", "line 4: Skipped as a remark"),
        (CLEAN + "# " + ",".join(CELLS[0]), "line 4: Skipped as a remark"),
        (CLEAN + ",".join(CELLS[0]), "line 4: The measurement is skipped: it repeats line 2"),
        (table([*HEADER, "snr_db"], [[*cells, "12"] for cells in CELLS]), '"snr_db" is not used'),
        (CLEAN.replace("tdoa_s", "tdoa"), "names no unit"),
    ],
)
def test_what_is_skipped_or_assumed_is_said(text, note):
    loaded = load_text(text)
    assert rows_of(loaded) == ROWS
    assert note in str(*loaded.warnings)


def test_names_that_nearly_agree_are_pointed_out():
    assert "two emitters" in str(*load_text(CLEAN.replace("E1", "e1", 1)).warnings)


@pytest.mark.parametrize("count", ["46101.0083333333", "61119.00833333333", "1773965520.000"])
def test_a_time_may_be_a_count_of_days_or_seconds(count):
    loaded = load_text(with_column(1, "time", count, count))
    assert rows_of(loaded)[0].time_ns == ROWS[0].time_ns - 250_125_000
    assert "are read as" in str(*loaded.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("-0.003056042558", "inf"), "is not a number"),
        (CLEAN.replace("-0.003056042558", "1e999"), "too large"),
        (CLEAN.replace("7850123457.12", "#VALUE!"), "is not a number"),
        (CLEAN.replace("7850123457.12", "0"), "above zero"),
        (CLEAN.replace("-0.003", "-0,003"), "6 cells and the header 5"),
        (CLEAN[:-20], "cut short"),
    ],
)
def test_a_bad_row_is_kept_unread_and_the_others_stand(text, cause):
    loaded = load_text(text)
    assert rows_of(loaded)[0] == ROWS[0]
    assert (loaded.unread[0].line, cause in loaded.unread[0].cause) == (3, True)


def test_the_rest_of_a_table_settles_a_lone_mark():
    assert rows_of(load_text("emitter;tdoa_ms;freq_s_hz\nE;1,234;7,5e9"))[0].tdoa_s == 1.234e-3
    assert rows_of(load_text("emitter;tdoa_ns;freq_s_hz\nE;1.234;7,5e9"))[0].tdoa_s == 1.234e-6
    assert "1234 or 1.234" in str(*load_text("emitter;tdoa_ms\nE;1,234").unread)


def test_an_open_quotation_does_not_swallow_rows():
    assert "line 2: A quotation" in refusal(load_text(CLEAN.replace("E1", '"E1', 1)))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (with_column(3, "freq_s_hz", "7.85E+09", "7.85E+09"), "freq_s_hz is given only to 10 MHz"),
        (with_column(3, "freq_s_hz", "7850000000", "7850123457.12"), "line 2: freq_s_hz"),
        (with_column(2, "tdoa_s", "0.24200", "-0.00306"), "tdoa_s is given only to 10 µs"),
        (CLEAN.replace(".250125", ""), "time_utc is given only to 1 s"),
    ],
)
def test_digits_coarser_than_the_sigma_are_noticed(text, note):
    assert note in str(*load_text(text).warnings)


def test_whole_seconds_are_enough_for_two_geostationary_satellites():
    case = load_text(SETUP, load_text(TLE).case).case
    cut = CLEAN.replace(".250125", "")
    assert load_text(cut, case).warnings
    still = load_text("\n".join([*tle(), *tle("90002")]), load_text(SETUP).case).case
    assert not load_text(cut, still).warnings


def test_a_nominal_carrier_is_enough_beside_a_difference():
    assert not load_text("emitter,freq_s_hz,fdoa_hz\nE,7850100000,5.25\n").warnings


def test_day_and_month_that_cannot_be_told_apart_are_asked_for():
    loaded = load_text(with_times("time_utc", "03/04/2026 00:{}:00.250"))
    assert "line 2: Day and month cannot be told apart" in refusal(loaded)
    (unknown,) = loaded.unknown_tables
    matches = [unknown.guess[0], Match("time_utc", "day first"), *unknown.guess[2:]]
    assert cell_text(load_matched(unknown, matches).case.rows[0], "time_utc").startswith(
        "2026-04-03"
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("freq_d_hz", "frq_d_hz"),
        ("tdoa_s", "tdoa_min"),
        ("emitter", "who"),
        ("time_utc", "Time MSK"),
    ],
)
def test_a_stranger_that_may_be_a_missing_column_is_not_ignored(old, new):
    assert f"may stand for {old}" in refusal(load_text(CLEAN.replace(old, new)))


def test_unknown_headers_are_matched_once_and_remembered():
    text = "Протокол\n" + table(["Кто", "Когда", "Задержка", "F1", "F2"], delimiter=";")
    (unknown,) = load_text(text).unknown_tables
    assert (unknown.headers[2], unknown.preview) == ("Задержка", CELLS)
    assert unknown.guess[:3] == (Match("emitter"), Match("time_utc"), None)
    matches = [*unknown.guess[:2], Match("tdoa_s", "ms"), Match("freq_s_hz", "Hz"), None]
    expected = [replace(r, tdoa_s=float(f"{r.tdoa_s}e-3"), freq_d_hz=None) for r in ROWS]
    assert preview_rows(unknown, matches)[0].tdoa_s == expected[0].tdoa_s
    assert rows_of(load_matched(unknown, matches)) == expected
    assert rows_of(load_text(text)) == expected
    assert "matched before" in str(*load_text(text).warnings)
    forget()
    assert load_text(text).unknown_tables


def test_a_table_without_a_header_is_always_shown():
    text = CLEAN.partition("\n")[2]
    (unknown,) = load_text(text).unknown_tables
    matches = tuple(Match(name) for name in HEADER)
    assert rows_of(load_matched(unknown, matches)) == ROWS
    assert load_text(text).unknown_tables[0].guess == matches


def test_two_columns_for_one_quantity_are_not_chosen_between():
    assert "Two columns stand for tdoa_s" in refusal(
        load_text(CLEAN.replace("freq_d_hz", "tdoa_us"))
    )


def optional(low, high):
    return st.none() | st.floats(low, high)


NAMES = st.sampled_from(["=1+1", "<b>&", "Смоленск", "-x", "'=a", 'a,"b";c', "007", "#1", "n/a"])
ANY_ROW = st.builds(
    Row,
    NAMES,
    st.none() | st.integers(FIRST_NS, LAST_NS - 1),
    st.floats(-10, 10),
    *[optional(1, 1e11)] * 2,
    optional(-1e10, 1e10),
    optional(1e-12, 1),
    optional(1e-3, 1e4),
    *[st.sampled_from(["", "25544", "ES'HAIL 2"])] * 2,
    optional(-90, 90),
    optional(-180, 180),
    optional(-500, 9000),
    st.sampled_from(Use),
    st.booleans(),
    round_trip_s=optional(1e-3, 1),
    round_trip_sigma_s=optional(1e-12, 1),
)


@given(st.lists(ANY_ROW, min_size=1, max_size=4, unique_by=lambda row: row.tdoa_s), st.booleans())
def test_rows_survive_a_file(rows, semicolons):
    assert rows_of(load_text(write_rows(rows, semicolons).decode())) == rows


@given(ANY_ROW.filter(lambda row: row.emitter != "'=a"))
def test_rows_survive_their_cells(row):
    typed = Row()
    for column in COLUMNS:
        typed = with_cell(typed, column.name, cell_text(row, column.name))
    assert typed == row


def test_a_cell_keeps_its_text_until_it_is_mended():
    row = with_cell(ROWS[0], "tdoa_s", "soon")
    assert (row.tdoa_s, cell_text(row, "tdoa_s")) == (None, "soon")
    assert with_cell(row, "tdoa_s", "241.998539812 ms") == ROWS[0]


@pytest.mark.parametrize("column", COLUMNS, ids=lambda column: column.name)
def test_the_windows_titles_are_headers_too(column):
    for header in (column.name, column.title, f"{column.title} ({column.unit})"):
        assert MEASUREMENTS.match(header).column == column.name


RANGING = """Emitter,Time,Round trip (ms),Round trip σ (ns),ref_lat_deg,ref_lon_deg,ref_height_msl_m
Teleport,2026-03-20T00:12:00.250125Z,262.388452719,10,48.8,2.3,35
"""


def test_a_ranging_table_adds_to_the_measurements():
    loaded = load_text(RANGING, load_text(table()).case)
    *others, row = loaded.case.rows
    assert (len(others), loaded.warnings) == (2, [])
    assert (row.round_trip_s, row.round_trip_sigma_s) == (0.262388452719, 1e-8)
    assert row.reference == Site(48.8, 2.3, 35, Datum.SEA)
    assert b"ref_height_msl_m,round_trip_s,round_trip_sigma_s" in write_rows([row])
    assert with_cell(row, "ref_height_m", "80").ref_height_msl_m is None


def test_a_rounded_round_trip_is_noticed():
    (warning,) = load_text(RANGING.replace("262.388452719", "262.3885")).warnings
    assert "round_trip_s is given only to 100 ns" in str(warning)
