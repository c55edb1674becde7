from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.region import Region, polygon_region
from geoloc_gui.core.model.setup import KnownSite, Manoeuvre, Motion, Satellite, Setup, StatedSignal
from geoloc_gui.formats.setup.toml import setup_bytes
from geoloc_gui.workspace.load import load_files, load_text
from tests.support.inputs import SETUP, load, refusal
from tests.support.sky import MIDNIGHT_NS

CLEAN = Setup(
    "90001",
    "90002",
    station=Site(46, 40, 120),
    signal=StatedSignal(fdoa_sigma_hz=10),
    satellites=(
        Satellite("90001", -650e6, delay_s=1.2e-6),
        Satellite("90002", -1150e6, delay_s=3.4e-6),
    ),
)

FORMS = {
    "clean": SETUP,
    "UTF-16": SETUP.replace("\n", "\r\n").encode("utf-16"),
    "code page": f"# Станция контроля\n{SETUP}".encode("cp1251"),
    "bare numbers": SETUP.replace('"', ""),
    "word processor": SETUP.replace('"9', "“9")
    .replace('"', "”")
    .replace("-", "−")
    .replace(" ", "\u00a0"),
    "decimal commas": SETUP.replace(".", ","),
    "units in values": SETUP.replace("-650e6", "-650 MHz").replace("46.0", "46°00'N # north"),
    "units in keys": SETUP.replace("shift_hz = -650e6", "shift_MHz = -650").replace(
        "_s = 1.2e-6", "_us = 1.2"
    ),
    "case": SETUP.upper(),
    "single brackets": SETUP.replace("[[satellite]]", "[satellite]"),
    "fenced": f"```toml\n{SETUP}```\n",
    "a plan": SETUP.replace("shift_hz = -650e6", "uplink_mhz = 8000\ndownlink_hz = 7.35 GHz"),
    "an oscillator": SETUP.replace("shift_hz = -650e6", "oscillator_mhz = 650"),
    "a shift and its plan": SETUP.replace("-650e6", "-65e7\nuplink_hz=8e9\ndownlink_hz=735e7"),
    "ellipsoid": f'ellipsoid = "wgs 84"\n{SETUP}',
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_result(tmp_path, form):
    loaded = load(tmp_path, FORMS[form])
    assert (loaded.case.setup, loaded.warnings) == (CLEAN, [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("46.0", "146.0", "line 5: lat_deg is 146"),
        ("46.0", "nan", 'line 5: lat_deg: "nan" is not a number'),
        ("46.0", "true", "line 5: lat_deg"),
        ("46.0", "", "line 5"),
        ("lon_deg = 40.0", "", "line 4: [station] lacks lon_deg"),
        ("120", "1,200", "line 7: height_m"),
        ("= 10", "= 0", "line 10: fdoa_sigma_hz is 0"),
        (
            "shift_hz = -1150",
            "shfit_hz = -1150",
            'line 19: "shfit_hz" is not a key of the setup. Write shift_hz',
        ),
        ("shift_hz = -1150", "shift = -1150", "Write shift_hz"),
        ("[signal]", "[singal]", "line 9"),
        ("height_m = 120", "working_limit_m = 5", "line 7: working_limit_m is in the wrong place"),
        ("height_m = 120", "lat_deg = 4", 'line 7: "lat_deg = 4" is given twice'),
        ('id = "90002"', 'id = "90001"', "line 17: There are two entries"),
        ('id = "90002"', "", "line 17: [[satellite]] lacks id"),
        ("delay_s = 3.4e-6", "position_m = [7000e3, 0, 0]", "lacks velocity_m_s"),
        (
            "delay_s = 3.4e-6",
            "position_m = [7000, 0, 0]",
            "line 20: position_m is inside the Earth",
        ),
        ('d = "90002"', 'ellipsoid = "Airy"', "line 2: The ellipsoid"),
        ('d = "90002"', 'd = "90002', "line 2"),
        ('d = "90002"', "forces = perhaps", 'line 2: "perhaps" is neither'),
        ('d = "90002"', "force = false", "Write forces"),
        ("= 120", "= 120\nheight_msl_m = 90", "line 4: [station] has both"),
        ("shift_hz = -1150e6", "uplink_hz = 8e9", "line 17: [[satellite]] has uplink_hz and lacks"),
        ("shift_hz = -1150e6", "downlink_hz = 7e9", "lacks uplink_hz"),
        ("delay_s = 3.4e-6", "oscillator_mhz = 1100", "-1.15 GHz by shift_hz and -1.1 GHz by osc"),
        ("delay_s = 3.4e-6", "receiver_lo = 9.75e9", "Write receiver_lo_hz"),
        ("delay_s = 3.4e-6", "receiver_lo_hz = 9750", "line 20: receiver_lo_hz is 9750"),
        ("delay_s = 3.4e-6", "[[manoeuvre]]\nsatellite = 1", "line 20: [[manoeuvre]] lacks time"),
        ("delay_s = 3.4e-6", "[[manoeuvre]]\nsatellite = 1\ntime_utc = soon", "line 22"),
    ],
)
def test_faults_are_named_with_their_line(old, new, message):
    assert message in refusal(load_text(SETUP.replace(old, new)))


def test_a_key_like_none_of_ours_is_only_noted():
    loaded = load_text(SETUP.replace("[station]", '[station]\nname = "K"'))
    assert loaded.case.setup == CLEAN
    assert 'line 5: "name"' in str(*loaded.warnings)


def test_a_part_is_laid_over_and_a_whole_replaces():
    case = load_text(SETUP).case
    case = load_text("[region]\nlat_deg = 1\nlon_deg = 2\nradius_km = 3", case).case
    assert case.setup == replace(CLEAN, region=Region(1, 2, 3000))
    assert load_text(SETUP, case).case.setup == CLEAN


def test_a_remark_that_resembles_a_key_is_only_noted():
    loaded = load_text(SETUP.replace("delay_s = 1.2e-6", 'delay_s = 1.2e-6\nreceiver = "roof"'))
    assert (loaded.case.setup, len(loaded.warnings)) == (CLEAN, 1)


def test_the_world_is_real_unless_the_file_says_otherwise():
    assert (CLEAN.forces, CLEAN.air, CLEAN.emitter_height_m) == (True, True, None)
    case = load_text("forces = false\nair = no\nemitter_height_m = 0", load_text(SETUP).case).case
    assert case.setup == replace(CLEAN, forces=False, air=False, emitter_height_m=0.0)


@pytest.mark.parametrize(
    ("lines", "shift_hz"),
    [
        ("delay_s = 1e-6", None),
        ("shift_hz = 0", 0.0),
        ("uplink_mhz = 435.1\ndownlink_mhz = 145.9\ninverts = true", 581e6),
        ("oscillator_mhz = 581\ninverts = true", 581e6),
        ("uplink_mhz = 1640\ndownlink_mhz = 3600\noscillator_mhz = 1960", 1960e6),
    ],
)
def test_a_shift_is_stated_only_by_a_shift_or_a_plan(lines, shift_hz):
    case = load_text(f"[[satellite]]\nid = 1\n{lines}").case
    (entry,) = load_text("air = false", case).case.setup.satellites
    assert (entry.shift_hz, entry.shift_stated) == (shift_hz or 0.0, shift_hz is not None)


def test_manoeuvres_join_their_satellites_once():
    text = """[[manoeuvre]]
        satellite = 90002
        time_utc = 2026-03-10T03:00:00+02:00
        cross_track_mm_s = -1500
        [[maneuver]]
        satellite = "90002"
        time_utc = 2026-03-10 00:00
        [[manoeuvre]]
        satellite = "7"
        time_utc = "2026-03-10T00:00:00Z"
    """
    setup = load_text(text, load_text(text, load_text(SETUP).case).case).case.setup
    first, second = Manoeuvre(MIDNIGHT_NS), Manoeuvre(MIDNIGHT_NS + 3600 * 10**9, None, None, -1.5)
    assert setup.satellites == (
        Satellite("7", shift_stated=False, manoeuvres=(first,)),
        CLEAN.satellites[0],
        replace(CLEAN.satellites[1], manoeuvres=(first, second)),
    )


@pytest.mark.parametrize(
    ("lines", "site"),
    [
        ("lat_deg = 1\ndelay_ns = 5", KnownSite("A", 1, 2, 30, Datum.ELLIPSOID, 5e-9)),
        ("lat_deg = 1\nheight_msl_m = 7", KnownSite("A", 1, 2, 7, Datum.SEA)),
        ("lat_deg = 3", KnownSite("A", 3, 2, 0, Datum.GROUND)),
    ],
)
def test_a_file_of_sites_is_laid_over_and_a_height_stays_with_its_place(lines, site):
    start = '[[site]]\nname = "A"\nlon_deg = 2\n'
    case = load_text(f"{SETUP}{start}lat_deg = 1\nheight_m = 30").case
    assert load_text(start + lines, case).case.setup == replace(CLEAN, sites=(site,))


def test_the_laboratories_join_a_real_setup_in_either_order(shared):
    files = [shared / "field/ranging/sites.toml", shared / "field/telstar/2023-01-31/setup.toml"]
    setup = load_files(files).case.setup
    assert (setup.s, len(setup.sites), setup.sites[0].site) == ("34111", 7, setup.station)
    assert setup == load_files(files[::-1]).case.setup


def test_a_polygon_outlasts_a_part_and_an_export():
    corners = [[[[40, 45], [44.5, 45], [42, 49]]]]
    case = load_text("air = false", load_text(f"[region]\npolygons = {corners}").case).case
    assert case.setup.region == polygon_region(corners)
    assert load_text(setup_bytes(case.setup).decode()).case.setup == case.setup
    assert "line 2: polygons must" in refusal(load_text(f"[region]\npolygons = {corners[0]}"))


PLACES = st.floats(-90, 90), st.floats(-180, 180), st.floats(1, 9000)
NAMES = st.text("aЖ\"\\#=[] '", min_size=1).map(lambda name: f"n{name}n")


@given(
    st.builds(
        Setup,
        NAMES,
        forces=st.booleans(),
        emitter_height_m=st.none() | st.floats(0, 9000),
        station=st.none() | st.builds(Site, *PLACES, st.sampled_from([Datum.SEA, Datum.ELLIPSOID])),
        region=st.none() | st.builds(Region, *PLACES),
        satellites=st.tuples(
            st.builds(
                Satellite,
                NAMES,
                st.floats(-1e10, 1e10),
                st.booleans(),
                position_sigma_m=st.none() | st.floats(0, 1e5),
                receiver_lo_hz=st.none() | st.floats(1e9, 2e10),
                receiver_inverts=st.booleans(),
                orbit=NAMES,
                manoeuvres=st.tuples(
                    st.builds(
                        Manoeuvre, st.integers(10**18, 2 * 10**18), st.none() | st.floats(-9, 9)
                    )
                ),
                position_m=st.tuples(*[st.floats(7e6, 5e7)] * 3),
                velocity_m_s=st.tuples(*[st.floats(-8e3, 8e3)] * 3),
            )
        ),
        sites=st.tuples(st.builds(KnownSite, NAMES, *PLACES, delay_s=st.floats(0, 1e-3))),
    )
)
def test_setups_survive_a_file(setup):
    assert load_text(setup_bytes(setup).decode()).case.setup == setup


def test_motion_bandwidth_and_snr_are_read_and_written():
    text = 'emitter_motion = "Ship"\n[signal]\nbandwidth_khz = 250\nsnr_db = "-3.5 dB"'
    setup = load_text(text).case.setup
    assert setup.emitter_motion is Motion.SHIP
    assert (setup.signal.bandwidth_hz, setup.signal.snr_db) == (250e3, -3.5)
    assert load_text(setup_bytes(setup).decode()).case.setup == setup
    (refusal,) = load_text('emitter_motion = "train"').refusals
    assert "auto or fixed or ship or aircraft" in str(refusal)
