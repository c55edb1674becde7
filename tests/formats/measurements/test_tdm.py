import itertools
import math
import re
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skyfield.api import EarthSatellite, load, wgs84

from geoloc_gui.core.model.rows import Use
from geoloc_gui.workspace.load import load_files, load_text
from tests.support.inputs import GEO_LINES, LOW_LINES, TLE, refusal
from tests.support.sky import MIDNIGHT, MIDNIGHT_NS

C_KM_S = 299_792.458
SITE = '[[site]]\nname = "Tele port"\nlat_deg = 46\nlon_deg = 40\nheight_m = 120\n'
SITED = load_text(SITE).case
CASE = load_text(TLE, SITED).case
TIMES_S = (600, 660, 720)


def round_trips_s(lines):
    """By skyfield, near enough: only the reading is tested."""
    sight = EarthSatellite(*lines) - wgs84.latlon(46, 40, 120)
    times = load.timescale().utc(MIDNIGHT.year, MIDNIGHT.month, MIDNIGHT.day, 0, 0, TIMES_S)
    return [round(float(km) * 2 / C_KM_S, 12) for km in sight.at(times).distance().km]


TRIPS_S = round_trips_s(GEO_LINES)


def tdm(values=TRIPS_S, late_s=0.0, more="", **fields):
    fields = {
        "TIME_SYSTEM": "UTC",
        "PARTICIPANT_1": "TELEPORT",
        "PARTICIPANT_2": "SIM-90001",
        "MODE": "SEQUENTIAL",
        "PATH": "1,2,1",
        "RANGE_UNITS": "s",
    } | fields
    times = [MIDNIGHT + timedelta(seconds=each + late_s) for each in TIMES_S]
    return (
        "CCSDS_TDM_VERS = 2.0\nMETA_START\n"
        + "".join(f"{key} = {value}\n" for key, value in fields.items() if value is not None)
        + "META_STOP\nDATA_START\n"
        + "".join(
            f"RANGE = {t:%Y-%jT%H:%M:%S.%f} {v!r}\n" for t, v in zip(times, values, strict=True)
        )
        + f"{more}DATA_STOP\n"
    )


def as_xml(kvn):
    xml = re.sub(
        r"RANGE = (\S+) (\S+)",
        r"<observation><EPOCH>\1</EPOCH><RANGE>\2</RANGE></observation>",
        kvn.partition("\n")[2],
    )
    xml = re.sub(r"(\w+) = (.*)", r"<\1>\2</\1>", xml)
    xml = xml.replace("META_START", "<segment><metadata>").replace("META_STOP", "</metadata>")
    xml = xml.replace("DATA_START", "<data>").replace("DATA_STOP", "</data></segment>")
    return f'<tdm xmlns="urn:ccsds:schema:ndmxml"><body>{xml}</body></tdm>'


def km(share=1.0, trips_s=TRIPS_S):
    return [each * C_KM_S * share for each in trips_s]


def assert_right(loaded, trips_s=TRIPS_S):
    rows = loaded.case.rows
    assert not [*loaded.faults, *loaded.unread, *loaded.warnings]
    assert [row.round_trip_s for row in rows] == pytest.approx(trips_s, abs=1e-13, rel=0)
    assert [(row.time_ns - MIDNIGHT_NS) / 1e9 for row in rows] == pytest.approx(TIMES_S, abs=1e-4)
    assert {(r.emitter, r.ref_lat_deg, r.ref_height_m) for r in rows} == {("Tele port", 46, 120)}


SAME = {
    "seconds": tdm(),
    "lower case": tdm().lower(),
    "xml": as_xml(tdm()),
    "whole km": tdm(km(), RANGE_UNITS="km"),
    "half km by default": tdm(km(0.5), RANGE_UNITS=None),
    "satellite first": tdm(PARTICIPANT_1="90001", PARTICIPANT_2="Teleport", PATH="2, 1, 2"),
    "GPS time": tdm(late_s=18, TIME_SYSTEM="GPS"),
    "tagged when sent": tdm(late_s=-TRIPS_S[1], TIMETAG_REF="TRANSMIT"),
    "normal points": tdm(late_s=5, INTEGRATION_INTERVAL=10, INTEGRATION_REF="END"),
    "corrected": tdm(CORRECTION_RANGE=1e-6, CORRECTIONS_APPLIED="YES"),
    "to correct": tdm([t - 1e-6 for t in TRIPS_S], CORRECTION_RANGE=1e-6, CORRECTIONS_APPLIED="NO"),
    "delays": tdm([t + 3e-3 for t in TRIPS_S], 2e-3, TRANSMIT_DELAY_1=1e-3, RECEIVE_DELAY_1=2e-3),
}


@pytest.mark.parametrize("case", [CASE, SITED], ids=["with an orbit", "without"])
@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_round_trips(form, case):
    assert_right(load_text(SAME[form], case))


@pytest.mark.parametrize("share", [1, 0.5])
def test_the_orbit_resolves_a_low_satellite_and_a_modulus(share):
    trips_s = round_trips_s(LOW_LINES)
    low = tdm(km(share, trips_s), RANGE_UNITS="km", PARTICIPANT_2="90002")
    wrapped = tdm([each % 9000 for each in km(share)], RANGE_UNITS="km", RANGE_MODULUS=9000)
    assert_right(load_text(low, CASE), trips_s)
    assert_right(load_text(wrapped, CASE))
    assert all("Load the satellite's orbit" in refusal(load_text(t, SITED)) for t in (low, wrapped))


def test_ranges_wait_for_their_station():
    waiting = load_text(tdm())
    assert '"TELEPORT" is not among the known sites, here and in 2 more' in str(*waiting.unread)
    placed = load_text(SITE, waiting.case)
    assert_right(placed)
    assert load_text(tdm(), placed.case).case is placed.case


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"RANGE_UNITS": "RU"}, 'RANGE_UNITS = "RU"'),
        ({"RANGE_UNITS": "km"}, "neither"),
        ({"TIME_SYSTEM": "SCLK"}, 'TIME_SYSTEM = "SCLK"'),
        ({"PATH": "2,1"}, "one-way"),
        ({"PATH": "1,2,3"}, "three-way"),
        ({"MODE": "SINGLE_DIFF"}, "SINGLE_DIFF"),
        ({"CORRECTION_RANGE": 1e-6}, "CORRECTIONS_APPLIED is missing"),
        ({"RANGE_MODULUS": 1e-4}, "RANGE_MODULUS of 30"),
        ({"TIMETAG_RF": "TRANSMIT"}, "TIMETAG_RF"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(fields, named):
    assert named in refusal(load_text(tdm(**fields), CASE))
    both = load_text(tdm() + tdm(**fields), CASE)
    assert (len(both.case.rows), named in str(*both.warnings)) == (3, True)


def test_other_data_doubtful_data_and_a_transponders_delay_are_told():
    more = "ANGLE_1 = 2026-079T00:00:00 1\n" * 2 + "PRESSURE = 2026-079T00:00:00 1\n"
    loaded = load_text(tdm(more=more, DATA_QUALITY="DEGRADED", RECEIVE_DELAY_2=1e-6), CASE)
    told = " ".join(map(str, loaded.warnings))
    assert all(each in told for each in ("2 ANGLE_1, 1 PRESSURE", "DEGRADED", "delay of 1 µs"))
    assert {row.use for row in loaded.case.rows} == {Use.NEVER}


@settings(max_examples=300)
@given(
    st.sampled_from(list(SAME.values())),
    st.floats(0, 1),
    st.integers(0, 12),
    st.sampled_from([*"0-,=\n<é ", "", "nan", "e999", "e300", "9" * 30, None]),
)
def test_damage_ends_in_a_message_or_sound_rows(text, place, length, splinter):
    at = int(place * len(text))
    is_cut = splinter is None
    loaded = load_text(text[:at] + ("" if is_cut else splinter + text[at + length :]), CASE)
    assert all(problem.remedy for problem in loaded.faults)
    for row, trip_s in zip(loaded.case.rows, TRIPS_S, strict=False):
        assert math.isfinite(row.round_trip_s)
        assert not is_cut or row.round_trip_s == pytest.approx(trip_s, abs=1e-13)


def test_the_real_message_is_its_table_in_any_order(shared):
    folder = shared / "field" / "ranging"
    files = [folder / name for name in ("2023-03-11.csv", "2023-03-11.tdm", "sites.toml")]
    same = {"sat_s": "", "file": "", "line": None, "round_trip_sigma_s": None}
    tabled = load_files(files[:1]).case.rows
    read = load_files(files[1:]).case.rows
    assert {replace(row, **same) for row in read} == {replace(row, **same) for row in tabled}
    for order in itertools.permutations(files):
        assert load_files(order).case.rows == tabled
    assert set(load_files(files[:1], load_files(files[1:]).case).case.rows) == set(tabled)


def test_a_public_message_in_the_wrong_unit_is_refused(shared):
    told = refusal(load_files([shared / "data" / "operators" / "TDMExample8.txt"]))
    assert all(each in told for each in ("RANGE_UNITS", "6 DOPPLER_INTEGRATED"))
