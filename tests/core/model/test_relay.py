"""The signal model against the inertial tracer, and its derivatives against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.earth.ellipsoid import WGS84, Site, up_from_degrees
from geoloc_gui.core.model.pair import pair_at
from geoloc_gui.core.model.relay import measure
from tests.support.sky import EMITTER, PASS_S, Sky, random_sky, seen_places

DELAY_TOLERANCE_S = 1e-10  # 3 cm: a low satellite's travel while the signal is inside it
SLOPE_TOLERANCE = 1e-4  # slopes leave out terms of the order of v/c
PAIRS = {
    "geo+low": (1.0027, 14.5),
    "two geo": (1.0027, 1.0027),
    "two low": (12.0, 15.0),
    "molniya+medium": (2.006, 5.0),
    "low+geo": (13.0, 1.0027),
}


@pytest.mark.parametrize("inverts", [False, True])
@pytest.mark.parametrize("motions", PAIRS.values(), ids=PAIRS)
def test_delay_and_frequencies_are_those_of_the_light_path(motions, inverts):
    rng = np.random.default_rng(1)
    sky = random_sky(rng, motions)
    if inverts:
        sky = replace(sky, shifts_hz=(-650e6, 12e9), inverts=(False, True))
    for place in seen_places(rng, sky, 600.0, 3):
        (row,) = sky.rows(place, [600.0])
        emitter_m = WGS84.site_ecef_m(Site(*place))[:, None]
        got = measure(sky.scene(), *sky.orbits, np.array([row.time_ns]), emitter_m, 8.503e9)
        assert got.tdoa_s[0] == pytest.approx(row.tdoa_s, abs=DELAY_TOLERANCE_S)
        assert got.freq_s_hz[0] == pytest.approx(row.freq_s_hz, abs=5e-3)
        assert got.freq_d_hz[0] == pytest.approx(row.freq_d_hz, abs=5e-3)


def test_slopes_are_the_derivatives_by_east_and_north():
    sky = Sky()
    scene = sky.scene()
    pair = pair_at(scene, *sky.orbits, np.array([row.time_ns for row in sky.rows()]))
    up = np.repeat(up_from_degrees(*EMITTER[:2])[:, None], len(PASS_S), axis=1)
    slopes = pair.linearise(up).place_jacobian
    for axis, step_m in enumerate(10 * np.eye(2)):
        ahead, behind = (WGS84.moved(up, *way * step_m) for way in (1, -1))
        expected = (pair.linearise(ahead).misfit - pair.linearise(behind).misfit) / 20
        size = np.linalg.norm(slopes, axis=1)
        assert slopes[:, axis] / size == pytest.approx(expected / size, abs=SLOPE_TOLERANCE)
