import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoloc_gui.core.estimation.fix import Candidate, FoundManoeuvre
from geoloc_gui.wording.calibration import main_direction, size_text, when_text
from geoloc_gui.wording.rounding import chance_text, error_text, position_text, with_sigma
from tests.support.sky import MIDNIGHT_NS
from tests.support.truth import GEOD

HOUR_NS = 3600 * 10**9


@given(st.floats(0, 80), st.floats(0, 179), st.floats(0, 5))
def test_a_position_has_the_digits_that_its_ellipse_needs_and_no_more(lat_deg, lon_deg, power):
    minor_m = 10**power
    text = position_text(Candidate(lat_deg, lon_deg, 0, 9 * minor_m, minor_m, 0, 0, 1, True))
    lat, lon = re.findall(r"[\d.]+", text)
    assert GEOD.inv(lon_deg, lat_deg, float(lon), float(lat))[2] < 0.4 * minor_m
    assert 111e3 * 10.0 ** -len(lat.partition(".")[2]) > minor_m / 21


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (with_sigma(-1.23456e-7, 1.5e-7, "s"), "−0.12 ± 0.15 µs"),
        (with_sigma(-2634.0, 871.0, "m"), "−2.6 ± 0.9 km"),
        (with_sigma(-0.01, 707.0, "Hz"), "0 ± 700 Hz"),
        (error_text(21_137e3), "21,000 km"),
        (error_text(9.9e-6), "<0.01 m"),
        (chance_text(0.999), ">99%"),
    ],
)
def test_numbers(text, expected):
    assert text == expected


def test_a_manoeuvre_has_a_direction_only_where_one_stands_out():
    def manoeuvre(*sigmas_m_s):
        times_ns = (MIDNIGHT_NS + round(hours * HOUR_NS) for hours in (12.04, 10, 13))
        return FoundManoeuvre("1", "S", *times_ns, (0.03, 0.0, -0.04), sigmas_m_s)

    sure, unsure = manoeuvre(0.002, 0.002, 0.002), manoeuvre(0.02, 0.002, 0.002)
    assert (when_text(sure), size_text(sure)) == ("2026-03-10 12:00 ± 2.0 h", "0.0500 ± 0.0020 m/s")
    assert main_direction(sure) == "mostly cross-track"
    assert main_direction(unsure) == "no clear direction"
