"""OPM, SP3, STK and eleven parameters."""

import re
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skyfield.framelib import ICRS_to_J2000, true_equator_and_equinox_of_date

from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.kinds import read_data
from geoloc_gui.formats.orbits.checks import checked
from geoloc_gui.workspace.load import load_files, load_text
from tests.support import orbit_files as files
from tests.support.inputs import GEO_LINES, LOW_LINES, load, oem, refusal, summed
from tests.support.orbit_files import at_ns, burn_fields, eleven, opm, opm_fields, sp3, states, stk
from tests.support.sky import GEO, LOW, MIDNIGHT_NS

TIMES_S = np.arange(0.0, 10801, 900)
BETWEEN_S = np.linspace(1, 10799, 23)
FIXED, J2000 = files.skyfields(TIMES_S), files.skyfields(TIMES_S, "J2000")
STATE = opm_fields()
RATE = 7.2921e-5
SIGMAS = np.diag([10.0, 200, 30, 0.01, 0.001, 0.002]) ** 2


def only(text):
    loaded = load_text(text)
    assert not loaded.faults
    (orbit,) = loaded.case.catalog.orbits
    return orbit


def assert_is_geo(orbit, within_m=0.05):
    miss = np.abs(states(orbit, BETWEEN_S) - states(GEO, BETWEEN_S))
    assert miss[:3].max() < within_m
    assert miss[3:].max() < 1e-4


def test_eleven_parameters_give_intelsats_own_prediction(shared):
    loaded = load_files([shared / "field/orbit-files/eleven-parameter.txt"])
    (orbit,) = loaded.case.catalog.orbits
    time_ns = orbit.epoch_ns + (170 * 3600 + np.array([0, -1, 1])) * 10**9
    found = orbit.states(time_ns, Ut1Table()).stacked
    x, y, z = found[:3, 0]
    place_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    assert place_deg == pytest.approx([301.9191 - 360, 0.0257], abs=1e-4)
    assert found[3:, 0] == pytest.approx((found[:3, 2] - found[:3, 1]) / 2, abs=1e-6)
    assert (orbit.id, orbit.orbit_class, loaded.warnings) == ("IS-4521", "GEO", [])


def test_eleven_parameters_of_several_satellites_and_weeks():
    loaded = load_text(eleven() + eleven(day=17) + eleven("OWN-2", lon_deg=50.0).lower())
    catalog = loaded.case.catalog
    assert {key: len(each) for key, each in catalog.by_id.items()} == {"OWN-1": 2, "own-2": 1}
    assert catalog.choose("OWN-1", *at_ns([6 * 86400] * 2)).epoch_ns == MIDNIGHT_NS
    assert not catalog.orbits[0].states(at_ns([31 * 86400]), Ut1Table()).known[0]


def test_eleven_parameters_with_no_prediction_are_read_with_a_warning():
    assert "no prediction" in str(*load_text(eleven().partition("THE PREDICTED")[0]).warnings)


@pytest.mark.parametrize("frame", ["EME2000", "TOD", "ITRF"])
def test_an_opm_gives_its_own_state_and_flies_alike_from_any_frame(frame):
    orbit = only(opm(opm_fields(frame)))
    assert states(orbit, [0]) == pytest.approx(files.skyfields([0]), abs=0.02)
    assert states(orbit, [-7200, 7200]) == pytest.approx(
        states(only(opm(STATE)), [-7200, 7200]), abs=0.5
    )


def test_an_opm_as_xml_or_in_metres_is_the_same():
    burn = burn_fields(3600, (0, 0.1, 0))
    orbit = only(opm(STATE, burn))
    assert only(files.opm_xml(STATE, burn)) == orbit
    in_metres = STATE | {"X": f"{float(STATE['X']) * 1000:.7f} [m]", "Y": f"{STATE['Y']} [KM]"}
    assert only(opm(in_metres, burn)) == orbit


def test_a_frame_frozen_at_an_epoch_is_taken_as_it_stood_then():
    turn = true_equator_and_equinox_of_date.rotation_at(files.SCALE.utc(2020, 1, 1))
    state_km = np.kron(np.eye(2), turn @ ICRS_to_J2000.T) @ J2000[:, 0] / 1000
    fields = STATE | dict(zip(files.AXES, state_km, strict=True)) | {"REF_FRAME": "TOD"}
    orbit = only(opm(fields | {"REF_FRAME_EPOCH": "2020-01-01T00:00:00"}))
    assert states(orbit, [0]) == pytest.approx(FIXED[:, :1], abs=0.02)


@pytest.mark.parametrize(
    ("frame", "delta_v_m_s"), [("RTN", (0, 0.1, 0)), ("TNW", (0.1, 0, 0)), ("EME2000", None)]
)
def test_an_eastward_burn_raises_the_orbit_as_hills_equations_say(frame, delta_v_m_s):
    delta_v_m_s = delta_v_m_s or 0.1 * J2000[3:, 4] / np.linalg.norm(J2000[3:, 4])
    burnt, free = only(opm(STATE, burn_fields(3600, delta_v_m_s, frame))), only(opm(STATE))
    radii_m = [np.linalg.norm(states(o, [3599, 46680])[:3], axis=0) for o in (burnt, free)]
    assert radii_m[0] - radii_m[1] == pytest.approx([0, 0.4 / RATE], abs=10)


def test_area_and_mass_set_the_sunlight_and_the_drag():
    craft = {"MASS": "2000 [kg]", "SOLAR_RAD_AREA": "50 [m**2]", "SOLAR_RAD_COEFF": 1.2}
    orbit = only(opm(STATE | craft, burn_fields(0, (0, 0, 1), delta_kg=-500)))
    assert orbit.craft.sunlight_m_s2 == pytest.approx(1361 / 299792458 * 1.2 * 50 / 2000, rel=0.01)
    assert orbit.craft.burns[0].mass_ratio == 0.75
    low = opm_fields(orbit=replace(LOW, mean_motion_rev_day=15.55), MASS=100, DRAG_AREA=1)
    dragged, free = (states(only(opm(low | {"DRAG_COEFF": c})), [5556])[:3] for c in (2.2, 0))
    # An even drag a moves it by 1.5 a t² in whole turns; at 420 km the air is near 3e-12 kg/m³.
    by_hand_m = 1.5 * (0.5 * 3e-12 * 0.022 * 7660**2) * 5556**2
    assert np.linalg.norm(dragged - free) == pytest.approx(by_hand_m, rel=0.4)


def test_a_covariance_is_carried_as_neighbouring_orbits_spread():
    orbit = only(opm(STATE, {"COV_REF_FRAME": "EME2000"}, files.covariance_fields(SIGMAS)))
    moves = [
        states(only(opm(STATE | {key: float(STATE[key]) + sigma / 1000})), [20000])[:, 0]
        - states(orbit, [20000])[:, 0]
        for key, sigma in zip(files.AXES, np.sqrt(np.diag(SIGMAS)), strict=True)
    ]
    spread = np.transpose(moves) @ moves
    scale = np.outer(*[np.sqrt(np.diag(spread))] * 2)
    carried = orbit.covariance(int(at_ns(20000)), Ut1Table())
    assert carried / scale == pytest.approx(spread / scale, abs=1e-3)
    assert only(opm(STATE)).covariance(MIDNIGHT_NS, Ut1Table()) is None


def test_a_covariance_on_local_axes():
    orbit = only(opm(STATE, {"COV_REF_FRAME": "RTN"}, files.covariance_fields(SIGMAS)))
    up = FIXED[:3, 0] / np.linalg.norm(FIXED[:3, 0])
    axes = np.array([up, np.cross([0, 0, 1], up), [0, 0, 1]])
    position = orbit.covariance(MIDNIGHT_NS, Ut1Table())[:3, :3]
    assert np.sqrt(np.diag(axes @ position @ axes.T)) == pytest.approx([10, 200, 30], rel=0.01)


def test_an_impossible_covariance_is_dropped_and_the_orbit_kept():
    loaded = load_text(opm(STATE, files.covariance_fields(SIGMAS) | {"CY_X": 5}))
    assert "not positive definite" in str(*loaded.warnings)
    assert loaded.case.catalog.orbits == (only(opm(STATE)),)


def test_one_xml_message_may_hold_several_kinds():
    elements = {"NORAD_CAT_ID": 5, "EPOCH": files.stamp(0), "MEAN_MOTION": 1, "ECCENTRICITY": 0.01}
    angles = dict.fromkeys(
        ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"), 9
    )
    about = files.tagged(dict(list(STATE.items())[:5]))
    vectors = "".join(
        f"<stateVector><EPOCH>{files.stamp(t)}</EPOCH>"
        f"{files.tagged(dict(zip(files.AXES, state / 1000, strict=True)))}</stateVector>"
        for t, state in zip(TIMES_S, J2000.T, strict=True)
    )
    loaded = load_text(
        f"<ndm><omm><segment>{files.tagged(elements | angles)}</segment></omm>"
        f"{files.opm_xml(STATE)}"
        f"<oem><segment><metadata>{about}</metadata>{vectors}</segment></oem></ndm>"
    )
    kinds = {orbit.kind for orbit in loaded.case.catalog.orbits}
    assert kinds == {"element set", "state vector", "ephemeris"}


@pytest.mark.parametrize(
    ("system", "ahead_s"), [("UTC", 0), ("GPS", 18), ("GAL", 18), ("BDT", 4), ("TAI", 37)]
)
@pytest.mark.parametrize("velocities", [False, True])
def test_sp3(system, ahead_s, velocities):
    orbit = only(sp3(TIMES_S + ahead_s, {"C01": FIXED}, system, velocities=velocities))
    assert orbit.id == "C01"
    assert_is_geo(orbit)
    assert orbit.segments[0].velocity_m_s == pytest.approx(FIXED[3:], abs=1e-3)


def test_sp3_with_more_decimals():
    text = re.sub(r"(\.\d{6}) ", r"\g<1>000 ", sp3(TIMES_S, {"C01": FIXED}))
    assert only(text) == only(sp3(TIMES_S, {"C01": FIXED}))


def test_sp3_absent_samples_manoeuvres_and_minute_sixty():
    holed = FIXED.copy()
    holed[:, 3] = 0
    assert_is_geo(only(sp3(TIMES_S, {"C01": holed}).replace(" 10  1  0 ", " 10  0 60 ")))
    lines = sp3(TIMES_S, {"C01": FIXED}).split("\n")
    lines[17] = lines[17].ljust(78) + "M"
    known = np.isfinite(states(only("\n".join(lines)), [4400, 4600, 5500])[0])
    assert known.tolist() == [True, False, True]


def test_the_shared_sp3_gives_its_own_samples(shared):
    loaded = load_files([shared / "data/operators/gbm18432.sp3.Z"])
    assert (len(loaded.case.catalog.orbits), loaded.warnings) == (71, [])
    (orbit,) = loaded.case.catalog.by_id["C01"]
    midnight_gps_ns = np.datetime64("2015-05-04T23:59:44", "ns").astype(np.int64)
    found_m = orbit.states(np.array([midnight_gps_ns]), Ut1Table()).position_ecef_m[:, 0]
    assert found_m == pytest.approx([-32323399.959, 27093052.654, -172802.215], abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        stk(TIMES_S, FIXED),
        stk(TIMES_S, J2000, CoordinateSystem="J2000").upper(),
        stk(TIMES_S, files.skyfields(TIMES_S, "TOD"), CoordinateSystem="TrueOfDate"),
        stk(TIMES_S, J2000 / 1000, CoordinateSystem="J2000", DistanceUnit="Kilometers"),
        stk(TIMES_S, J2000[:3], "EphemerisTimePos", CoordinateSystem="J2000"),
        stk(TIMES_S, np.vstack([FIXED, FIXED[3:]]), "EphemerisTimePosVelAcc"),
        stk(TIMES_S / 60 + 1, FIXED, ScenarioEpoch="9 Mar 2026 23:59:00", TimeFormat="EpMin"),
        stk([files.stamp(t) for t in TIMES_S], FIXED, ScenarioEpoch=None, TimeFormat="ISO-YMD"),
        stk(
            [Decimal("2461109.5") + Decimal(int(t)) / 86400 for t in TIMES_S],
            FIXED,
            TimeFormat="JDate",
        ),
        stk(TIMES_S, FIXED, ScenarioEpoch='"10 Mar 2026  0: 0: 0.000000000"'),
        stk(TIMES_S, J2000, "EphemerisEciTimePosVel"),
    ],
    ids=[
        *("fixed", "J2000", "of date", "km", "positions", "accelerations", "minutes", "dates"),
        *("Julian dates", "a quoted epoch with blanks", "STK 4"),
    ],
)
def test_stk(text):
    assert_is_geo(only(text))


def test_intelsats_table_of_nine_digits():
    times_s = np.arange(0, 86400, 1800.0)
    orbit = only(files.intelsat(times_s, files.skyfields(times_s)))
    between_s = times_s[:-1] + 700
    miss = np.abs(states(orbit, between_s) - files.skyfields(between_s))
    assert (orbit.name, miss[:3].max() < 0.5, miss[3:].max() < 1e-3) == ("OWN-1", True, True)


def test_an_stk_file_is_named_for_itself_but_never_numbered(tmp_path):
    for name, wanted in (("own.e", "own"), ("20260310.e", "file 20260310")):
        assert list(load(tmp_path, stk(TIMES_S, FIXED), name).case.catalog.by_id) == [wanted]


def test_stk_is_not_interpolated_across_its_manoeuvre(shared):
    loaded = load_files([shared / "data/operators/stk_impulsive_maneuver.e"])
    (orbit,) = loaded.case.catalog.orbits
    found = orbit.states(orbit.start_ns + 300 * 10**9 + np.array([-1000, 1000]), Ut1Table())
    assert np.linalg.norm(np.diff(found.velocity_ecef_m_s)) == pytest.approx(50, abs=0.01)
    assert (len(orbit.segments), loaded.warnings) == (2, [])


def test_one_sample_on_an_stk_boundary_serves_both_segments():
    more = "BEGIN SegmentBoundaryTimes\n0\n5400\n10800\nEND SegmentBoundaryTimes"
    orbit = only(stk(TIMES_S, FIXED, more=more))
    assert orbit.breaks_ns == tuple(at_ns([0, 5400, 10800]))
    assert orbit.covers(orbit.start_ns, orbit.end_ns)


def typed(lines, ephemeris_type):
    return f"{summed(lines[0][:62] + ephemeris_type + lines[0][63:-1])}\n{lines[1]}"


def test_brouwers_mean_motion_is_converted():
    # To first order Kozai's is Brouwer's times 1 + ¾ J2 (R/a)² (3 cos² i − 1).
    factor = 0.75 * 1.0826e-3 * (6378.135e3 / LOW.shape[0]) ** 2
    factor *= 3 * np.cos(np.radians(87.9)) ** 2 - 1
    loaded = load_text(typed(LOW_LINES, "2"))
    (orbit,) = loaded.case.catalog.orbits
    assert orbit.mean_motion_rev_day / 13.2 - 1 == pytest.approx(factor, rel=0.005)
    assert "Brouwer" in str(*loaded.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (typed(GEO_LINES, "3"), "ephemeris type 3"),
        (eleven().replace("-0.0300", " 0.0300"), "line 20: The eleven parameters of OWN-1 give"),
        (eleven().replace("0.0020  ", ""), "line 10"),
        (eleven().replace("DEG. E    ", "DEG. W    "), "units"),
        (eleven().partition("LATC")[0], "lack LATC"),
        (opm(STATE | {"CENTER_NAME": "MOON"}), '"MOON"'),
        (opm(STATE | {"TIME_SYSTEM": "GMST"}), '"GMST"'),
        (opm(STATE | {"REF_FRAME": "B1950"}), '"B1950"'),
        (opm(STATE | {"X": "12 [ft]"}), 'line 9: The unit of "12 [ft]"'),
        (opm(STATE | {"MASS": -4, "SOLAR_RAD_AREA": 9}), "impossible mass"),
        (opm(STATE, burn_fields(0, (0, 1, 0), "SC_BODY_1")), '"SC_BODY_1"'),
        (opm(STATE, burn_fields(0, (0, 1))), "lacks MAN_DV_3"),
        (sp3(TIMES_S, {"C01": FIXED}, "XYZ"), '"XYZ"'),
        (sp3(TIMES_S, {"C01": FIXED}, frame="INERT"), '"INERT"'),
        (stk(TIMES_S, FIXED, CoordinateSystem="B1950"), 'line 7: The CoordinateSystem "B1950"'),
        (stk(TIMES_S, FIXED, DistanceUnit="Parsecs"), '"Parsecs"'),
        (stk(TIMES_S, FIXED, CentralBody="Mars"), '"Mars"'),
        (stk(TIMES_S, FIXED, "EphemerisLLATimePosVel"), '"EphemerisLLATimePosVel"'),
        (stk(TIMES_S, FIXED, ScenarioEpoch=None), "lacks ScenarioEpoch"),
        (stk(TIMES_S, FIXED / 1000), "inside the Earth"),
        (files.intelsat(TIMES_S, FIXED / 1000), "line 6: The sample at 2026-03-10T00:00:00Z lies"),
        ("created:2026-03-10\nephemeris_source:blend\nUVW\n", "modified ITC"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_cannot_be_honoured_is_refused_by_name(text, cause):
    assert cause in refusal(load_text(text))


WHOLE = {
    "eleven": eleven(),
    "opm": opm(STATE, {"MASS": 900}, files.covariance_fields(SIGMAS), burn_fields(60, (0, 1, 0))),
    "opm-xml": files.opm_xml(STATE, burn_fields(60, (0, 1, 0), "EME2000", 30)),
    "sp3": sp3(TIMES_S, {"C01": FIXED}, "GPS"),
    "intelsat": files.intelsat(TIMES_S, FIXED),
    "stk": stk(TIMES_S, J2000, CoordinateSystem="J2000"),
    "oem": oem(TIMES_S, *np.split(FIXED.round(3) / 1000, 2), "ITRF"),
}
DEBRIS = [
    "",
    " ",
    "\n",
    "-",
    "9",
    "0",
    ".",
    "=",
    "x",
    "e99",
    "e-300",
    "nan",
    "1e400",
    "[",
    "\0",
    "٣",
]


@pytest.mark.parametrize("kind", WHOLE)
@pytest.mark.parametrize("saved", ["crlf", "utf-16", "small letters", "mail"])
def test_files_are_read_as_people_save_them(kind, saved):
    text = WHOLE[kind]
    if kind == "opm-xml" and saved in ("small letters", "mail"):
        text = f"\n  {text}"
    elif saved == "mail":
        text = f"From: a@example.org\nTo: b@example.org\nSubject: orbit\n\nHello,\n\n{text}\nBest\n"
    elif saved == "small letters":
        text = text.lower()
    data = text.replace("\n", "\r\n").encode("utf-16" if saved == "utf-16" else "utf-8")
    (orbit,), (clean,) = (read_data(each, "f").orbits for each in (data, WHOLE[kind].encode()))
    assert orbit.key == clean.key


@pytest.mark.parametrize("kind", WHOLE)
@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 9973), st.sampled_from([0, 1, 1, 7, 70, 9999]), st.sampled_from(DEBRIS)
        ),
        min_size=1,
        max_size=3,
    )
)
def test_damage_ends_in_a_refusal_or_a_sound_orbit(kind, edits):
    text = WHOLE[kind]
    for place, length, debris in edits:
        at = place * 7919 % (len(text) + 1)
        text = text[:at] + debris + text[at + length :]
    try:
        orbits = read_data(text.encode(), "f").orbits
    except InputError:
        return
    for orbit in orbits:
        found = checked(orbit).states(orbit.epoch_ns + np.array([0, 10**12]), Ut1Table())
        radius_m = np.linalg.norm(found.position_ecef_m[:, found.known], axis=0)
        assert ((radius_m > 6.3e6) & (radius_m < 3e9)).all()
