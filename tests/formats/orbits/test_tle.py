import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec

from geoloc_gui.formats.orbits import tle as reader
from geoloc_gui.formats.source import Source
from geoloc_gui.workspace.load import load_files, load_text
from tests.support.inputs import GEO_LINES, LOW_LINES, TLE, load, refusal, summed, tle
from tests.support.sky import GEO, LOW

BOTH = tuple(replace(orbit, designator="2026-001A") for orbit in (GEO, LOW))

FORMS = {
    "clean": TLE,
    "zero before the name": TLE.replace("SIM", "0 SIM"),
    "secret": TLE.replace("U 26", "S 26"),
    "byte-order mark": TLE.encode("utf-8-sig"),
    "UTF-16": TLE.encode("utf-16"),
    "UTF-16 unmarked": TLE.encode("utf-16-be"),
    "CRLF": TLE.replace("\n", "\r\n"),
    "CR": TLE.replace("\n", "\r"),
    "indented, with blank lines": "  " + TLE.replace("\n", "\n\n\t "),
    "text around": f"Hello,\nthe sets of 1 March, s = 2:\n{TLE}Regards\n2 more tomorrow",
    "non-breaking spaces": TLE.replace(" ", "\u00a0"),
    "collapsed spaces": re.sub(" +", " ", TLE),
    "run together": " ".join(TLE.split()),
    "quoted in mail": "> " + TLE.replace("\n", "\n> "),
    "web page": f"<html><body><h1>Sets</h1><pre>{TLE}</pre></body></html>",
    "web page with breaks": "<p>" + TLE.replace(" ", "&nbsp;").replace("\n", "<br>") + "</p>",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_result(tmp_path, form):
    loaded = load(tmp_path, FORMS[form])
    assert loaded.case.catalog.orbits == BOTH
    assert not loaded.warnings
    if isinstance(FORMS[form], str):
        assert load_text(FORMS[form]).case.catalog.orbits == BOTH


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("TÜRKSAT 5B", "cp1252"),
        ("Estación Añón", "cp1252"),
        ("Ямал 601", "cp1251"),
        ("Экспресс", "koi8-r"),
        ("Plzeň", "cp1250"),
    ],
)
def test_a_code_page_is_read_and_named(tmp_path, name, encoding):
    loaded = load(tmp_path, TLE.replace("SIM-90001", name).encode(encoding))
    assert loaded.case.catalog.orbits[0].name == name
    assert f'it says "{name.split()[0]}"' in str(*loaded.warnings)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("ЯМАЛ 601", "cp1251"), ("Émetteur à Orléans", "cp1252"), ("中星", "gbk")],
)
def test_a_code_page_that_is_guessed_wrongly_changes_no_number(tmp_path, name, encoding):
    loaded = load(tmp_path, TLE.replace("SIM-90001", name).encode(encoding))
    first, second = loaded.case.catalog.orbits
    assert (replace(first, name=BOTH[0].name), second) == BOTH
    assert f'it says "{first.name.split()[0]}"' in str(*loaded.warnings)


@pytest.mark.parametrize(
    ("written", "number"), [("    5", "5"), ("00005", "5"), ("A0882", "100882")]
)
def test_numbers_without_name_or_designator(written, number):
    first, second = tle(written)
    (orbit,) = read_tle(f"{summed(first[:-1].replace('26001A', ' ' * 6))}\n{second}").orbits
    assert orbit == replace(GEO, id=number, name="")


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        ((GEO_LINES[0], GEO_LINES[1].replace("215.", "216.")), 3, "checksum"),
        (tuple(each.replace("90001", "90003") for each in GEO_LINES), 2, "checksum"),
        ((GEO_LINES[0], tle("90003")[1]), 3, "different satellites"),
        ((GEO_LINES[0], GEO_LINES[1][:50]), 3, "cut short"),
        ((GEO_LINES[0], ""), 2, "no second line"),
        (("", GEO_LINES[1]), 3, "no first line"),
        (tle(rev_day=0), 3, "mean motion"),
    ],
)
def test_a_broken_set_is_named_by_line_and_the_rest_load(tmp_path, lines, line, cause):
    loaded = load(tmp_path, "\n".join(["BAD", *lines, "SIM-90002", *LOW_LINES]))
    assert loaded.case.catalog.orbits == BOTH[1:]
    (warning,) = loaded.warnings
    assert (warning.line, cause in warning.cause) == (line, True)
    assert str(*loaded.reports) == "input: 1 element set; 1 skipped"


def read_tle(text):
    return reader.read(Source("sets.tle", text=text))


def test_a_renumbered_alpha_5_set_is_read_with_a_doubt():
    read = read_tle("\n".join(GEO_LINES).replace("90001", "B0001"))
    assert [orbit.id for orbit in read.orbits] == ["110001"]
    assert "checksums" in str(*read.notes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("No GP data found", "No GP data found"),
        ("<!DOCTYPE html><title>403</title><style>p{}</style><p>Go away<br>", '"403 Go away"'),
        ("\n".join(GEO_LINES)[:-1] + "x", "line 2"),
    ],
)
def test_a_file_with_no_good_set_is_refused_as_what_it_is(tmp_path, content, cause):
    assert cause in refusal(load(tmp_path, content))


@given(st.integers(0, 1), st.integers(0, 68), st.sampled_from([*"0123456789 .-x", ""]))
def test_one_wrong_character_never_gives_another_orbit(which, at, character):
    lines = list(LOW_LINES)
    lines[which] = lines[which][:at] + character + lines[which][at + 1 :]
    for orbit in read_tle("\n".join(lines)).orbits:
        assert replace(orbit, designator="") == replace(LOW, name="")


def test_the_whole_catalogue_agrees_with_sgp4s_own_reader(shared):
    path = shared / "data/catalog/active_2026-03-29.tle"
    loaded, lines = load_files([path]), path.read_text().splitlines()
    assert not loaded.warnings
    assert len(loaded.case.catalog.orbits) == 14_869
    for orbit, first, second in zip(
        loaded.case.catalog.orbits, lines[1::3], lines[2::3], strict=True
    ):
        theirs = Satrec.twoline2rv(first, second)
        assert int(orbit.id) == theirs.satnum
        expected_km = theirs.sgp4(theirs.jdsatepoch, theirs.jdsatepochF + 0.125)[1]
        found_m = orbit.positions_teme_m(np.array([orbit.epoch_ns + 10_800 * 10**9]))[:, 0]
        assert np.abs(found_m - np.multiply(expected_km, 1000)).max() < 0.01, orbit.label
