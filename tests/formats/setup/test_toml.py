from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import KnownSite, Satellite, Setup, StatedSignal
from geoloc_gui.formats.setup.toml import setup_bytes
from geoloc_gui.workspace.load import load_text
from tests.support.inputs import SETUP, load, refusal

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


PLACES = st.floats(-90, 90), st.floats(-180, 180), st.floats(1, 9000)
NAMES = st.text("aЖ\"\\#=[] '", min_size=1).map(lambda name: f"n{name}n")


@given(
    st.builds(
        Setup,
        NAMES,
        station=st.none() | st.builds(Site, *PLACES),
        region=st.none() | st.builds(Region, *PLACES),
        satellites=st.tuples(
            st.builds(
                Satellite,
                NAMES,
                st.floats(-1e10, 1e10),
                st.booleans(),
                position_sigma_m=st.none() | st.floats(0, 1e5),
                position_m=st.tuples(*[st.floats(7e6, 5e7)] * 3),
                velocity_m_s=st.tuples(*[st.floats(-8e3, 8e3)] * 3),
            )
        ),
        sites=st.tuples(st.builds(KnownSite, NAMES, *PLACES)),
    )
)
def test_setups_survive_a_file(setup):
    assert load_text(setup_bytes(setup).decode()).case.setup == setup
