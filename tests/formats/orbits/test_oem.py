import numpy as np
import pytest
from skyfield.api import EarthSatellite, load
from skyfield.framelib import (
    ICRS_to_J2000,
    itrs,
    mean_equator_and_equinox_of_date,
    true_equator_and_equinox_of_date,
)
from skyfield.sgp4lib import TEME

from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.workspace.load import load_files, load_text
from tests.support.inputs import TLE, oem, refusal
from tests.support.sky import GEO, LOW, MIDNIGHT_NS, satrec_of

SCALE = load.timescale(builtin=True)
TIMES_S = np.arange(0.0, 3601, 60)
BETWEEN_S = np.linspace(0.5, 3599.5, 41)
FRAMES = {
    "TEME": TEME,
    "ITRF2014": itrs,
    "TOD": true_equator_and_equinox_of_date,
    "MOD": mean_equator_and_equinox_of_date,
}


def samples(frame="TEME", times_s=TIMES_S, orbit=LOW):
    """States by skyfield's own route, in km and km/s."""
    at = EarthSatellite.from_satrec(satrec_of(orbit), SCALE).at(
        SCALE.utc(2026, 3, 10, 0, 0, times_s)
    )
    if frame in FRAMES:
        position, velocity = at.frame_xyz_and_velocity(FRAMES[frame])
        return position.km, velocity.km_per_s
    bias = ICRS_to_J2000 if frame == "EME2000" else np.eye(3)
    return bias @ at.xyz.km, bias @ at.velocity.km_per_s


def states(orbit, times_s):
    return orbit.states(MIDNIGHT_NS + np.rint(np.multiply(times_s, 1e9)).astype(int), Ut1Table())


def only(loaded):
    (orbit,) = loaded.case.catalog.orbits
    return orbit


@pytest.mark.parametrize("orbit", [LOW, GEO], ids=["low", "geostationary"])
@pytest.mark.parametrize("frame", [*FRAMES, "EME2000", "GCRF"])
def test_every_frame_gives_the_earth_fixed_state(frame, orbit):
    found = states(only(load_text(oem(TIMES_S, *samples(frame, orbit=orbit), frame))), BETWEEN_S)
    expected_m = 1000 * samples("ITRF2014", BETWEEN_S, orbit)[0]
    assert np.abs(found.position_ecef_m - expected_m).max() < 0.02
    assert np.abs(found.velocity_ecef_m_s - states(orbit, BETWEEN_S).velocity_ecef_m_s).max() < 1e-3


@pytest.mark.parametrize(("system", "ahead_s"), [("TAI", 37), ("GPS", 18), ("TT", 69.184)])
def test_time_systems(system, ahead_s):
    orbit = only(load_text(oem(TIMES_S + ahead_s, *samples(), system=system)))
    assert (orbit.start_ns, orbit.end_ns) == (MIDNIGHT_NS, MIDNIGHT_NS + 3600 * 10**9)


@pytest.mark.parametrize("system", ["UT1", "TDB"])
def test_uneven_time_systems(system):
    midnight = SCALE.utc(2026, 3, 10)
    ahead_s = (midnight.whole - 2461109.5 + getattr(midnight, f"{system.lower()}_fraction")) * 86400
    orbit = only(load_text(oem(TIMES_S + ahead_s, *samples(), system=system)))
    assert abs(orbit.start_ns - MIDNIGHT_NS) < 1000


def test_xml_is_the_same_as_kvn():
    text = oem(TIMES_S, *samples())
    head, _, body = text.partition("META_STOP\n")
    tags = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")

    def elements(pairs):
        return "".join(f"<{key}>{value}</{key}>" for key, value in pairs)

    created, *meta = (line.split(" = ") for line in head.splitlines()[1:] if "=" in line)
    vectors = (
        ("stateVector", elements(zip(tags, line.split(), strict=True)))
        for line in body.splitlines()
    )
    segment = f"<metadata>{elements(meta)}</metadata><data>{elements(vectors)}</data>"
    header = f"<header>{elements([created])}</header>"
    xml = f"<oem>{header}<body><segment>{segment}</segment></body></oem>"
    assert only(load_text(xml)) == only(load_text(text))


def test_it_is_never_extrapolated_nor_used_outside_its_useable_span():
    orbit = only(load_text(oem(TIMES_S, *samples(), USEABLE_START_TIME="2026-03-10T00:05:00")))
    assert states(orbit, [299.999, 300, 3600, 3600.001]).known.tolist() == [
        False,
        True,
        True,
        False,
    ]
    assert "covers only" in orbit.why_unknown(MIDNIGHT_NS)


def test_it_is_preferred_only_where_it_covers_the_pass():
    text = oem(TIMES_S, *samples(), OBJECT_ID="UNKNOWN")
    catalog = load_text(TLE, load_text(text).case).case.catalog
    kinds = [
        catalog.choose("90002", MIDNIGHT_NS + 600 * 10**9, MIDNIGHT_NS + end_s * 10**9).kind
        for end_s in (1200, 3700)
    ]
    assert kinds == ["ephemeris", "element set"]


def test_segments_are_not_interpolated_across():
    early, late = TIMES_S[:20], TIMES_S[21:]
    second = oem(late, *samples(times_s=late)).partition("META_START")[2]
    covariance = (
        "COVARIANCE_START\nEPOCH = 2026-03-10T00:00:00\n3.3e-4\n4.6e-4 6.7e-4\nCOVARIANCE_STOP\n"
    )
    orbit = only(load_text(f"{oem(early, *samples(times_s=early))}{covariance}META_START{second}"))
    assert states(orbit, [1100, 1200, 1300]).known.tolist() == [True, False, True]
    assert "gap" in orbit.why_unknown(MIDNIGHT_NS + 1200 * 10**9)


def test_a_wrong_sample_leaves_a_hole_and_not_a_wrong_state():
    position_km, velocity_km_s = samples()
    position_km[0, 30] += 100
    loaded = load_text(oem(TIMES_S, position_km, velocity_km_s))
    assert "cannot be interpolated" in str(*loaded.warnings)
    found = states(only(loaded), BETWEEN_S[BETWEEN_S != 1800])
    error_m = np.abs(
        found.position_ecef_m - states(LOW, BETWEEN_S[BETWEEN_S != 1800]).position_ecef_m
    )
    assert np.nanmax(error_m) < 50
    assert found.known.sum() > 30


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (oem(TIMES_S, *samples(), "RTN"), "frame"),
        (oem(TIMES_S, *samples(), system="MET"), "time system"),
        (oem(TIMES_S, *(1000 * part for part in samples())), "should be km"),
        (
            oem(TIMES_S[::-1], *samples()),
            "line 13: The sample at 2026-03-10T00:59:00Z is not later",
        ),
        (oem(TIMES_S, *samples())[:-50], "line 72: The sample has"),
    ],
    ids=["frame", "time", "metres", "order", "cut"],
)
def test_refusals(text, cause):
    assert cause in refusal(load_text(text))


def test_shared_ephemerides(shared):
    folder = shared / "data/oem"
    assert "MARS" in refusal(load_files([folder / "OEMExample1.txt"]))
    for name, orbit_class in (("GEO_60s.oem", "GEO"), ("LEO_60s.oem", "LEO")):
        orbit = only(load_files([folder / name]))
        assert orbit.orbit_class == orbit_class
        assert orbit.covers(orbit.start_ns, orbit.end_ns)
    sparse = only(load_files([folder / "OEMExample5ITRF.txt"]))  # three samples to a revolution
    state = sparse.states(sparse.start_ns + np.array([0, 900 * 10**9]), Ut1Table())
    assert state.position_ecef_m[0, 0] == pytest.approx(-2757301.6318893897, abs=1e-6)
    assert np.linalg.norm(state.position_ecef_m[:, 1]) == pytest.approx(6780e3, abs=15e3)


def test_nasas_ephemeris_agrees_with_the_element_sets_of_its_first_day(shared):
    catalog = load_files([shared / "data/precise"]).case.catalog
    assert list(catalog.by_id) == ["25544"]
    (ephemeris,) = (orbit for orbit in catalog.orbits if orbit.kind == "ephemeris")
    time_ns = ephemeris.start_ns + np.arange(1, 86_400, 97) * 10**9
    assert catalog.choose("25544", int(time_ns[1]), int(time_ns[9])) is ephemeris
    sets = [orbit for orbit in catalog.orbits if orbit is not ephemeris]
    nearest = min(sets, key=lambda orbit: abs(orbit.age_days(int(time_ns.mean()))))
    one, other = (
        orbit.states(time_ns, Ut1Table()).position_ecef_m for orbit in (ephemeris, nearest)
    )
    assert np.median(np.linalg.norm(one - other, axis=0)) < 2500
