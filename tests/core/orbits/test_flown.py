import math
from dataclasses import replace

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lpmv

from geoloc_gui.core.earth.ellipsoid import GM_M3_S2
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits import forces
from geoloc_gui.core.orbits.flight import Burn, Craft, Propagator, sky_at
from geoloc_gui.core.orbits.flown import fitted, flown
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from tests.support.sky import GEO, MIDNIGHT_NS, elements

UT1 = Ut1Table()
HOUR_NS = 3600 * NS_PER_S
HOURS_NS = MIDNIGHT_NS + np.arange(-24, 25) * HOUR_NS
STATE = np.array([30e6, 29.63e6, 2e4, -2160.6, 2187.7, 3.0])  # in March, so it meets the shadow
MOLNIYA = elements(90003, 2.006, 63.4, eccentricity=0.72)


def fly(state=STATE, **more):
    return flown(GEO, MIDNIGHT_NS, state, HOURS_NS[0], HOURS_NS[-1], **more)


def six(orbit, time_ns=HOURS_NS):
    state = orbit.states(time_ns, UT1)
    return np.concatenate([state.position_ecef_m, state.velocity_ecef_m_s])


def test_the_earths_pull_is_the_gradient_of_its_potential():
    def potential(x, y, z):
        radius, lon = math.hypot(x, y, z), math.atan2(y, x)
        return sum(
            GM_M3_S2 / radius * (forces.EQUATOR_M / radius) ** n * (-1) ** m
            * math.sqrt((2 - (m == 0)) * (2 * n + 1) / math.perm(n + m, 2 * m))
            * lpmv(m, n, z / radius) * (c * math.cos(m * lon) + s * math.sin(m * lon))
            for (n, m), (c, s) in forces._HARMONICS.items()
        )  # fmt: skip

    at = np.array([4e6, -3e6, 5e6])
    wanted = [(potential(*(at + step)) - potential(*(at - step))) / 20 for step in 10 * np.eye(3)]
    across, up = forces._harmonics_m_s2(np.array([at[0] + 1j * at[1]]), at[2:])
    assert [across[0].real, across[0].imag, up[0]] == pytest.approx(wanted, abs=1e-10)


def test_the_sky_between_its_nodes_is_erfas():
    sky = sky_at(np.array([MIDNIGHT_NS + 5 * HOUR_NS]))
    tt = erfa.taitt(*erfa.utctai(*erfa.dtf2d("UTC", 2026, 3, 10, 5, 0, 0)))
    assert sky.moon_m[:, 0] == pytest.approx(erfa.moon98(*tt)["p"] * erfa.DAU, abs=1)
    assert sky.sun_m[:, 0] == pytest.approx(-erfa.epv00(*tt)[0]["p"] * erfa.DAU, abs=10)


@pytest.mark.parametrize(
    ("state", "span_s"),
    [(STATE, 86400), (STATE, -43200), (np.array([7.2e6, 0, 0, 0, 4400, 8700.0]), 20000)],
)
def test_a_flight_agrees_with_scipys_integrator(state, span_s):
    def slope(at_s, state):
        sky = sky_at(np.array([MIDNIGHT_NS + round(at_s * NS_PER_S)]))
        return [*state[3:], *forces.gravity_m_s2(state[:3, None, None], sky).ravel()]

    end = solve_ivp(slope, (0, span_s), state, "DOP853", rtol=1e-12, atol=1e-9).y[:3, -1]
    end_ns = np.array([MIDNIGHT_NS + span_s * NS_PER_S])
    ours = Propagator(MIDNIGHT_NS, state, Craft(0.0)).states_teme(end_ns)[:3, 0]
    assert ours == pytest.approx(sky_at(end_ns).to_teme[:, :, 0] @ end, abs=0.01)


def test_sunlight_stops_in_the_shadow():
    time_ns = MIDNIGHT_NS + np.arange(0, 86400, 60) * NS_PER_S
    flight, sky = fly().propagator, sky_at(time_ns)
    sun_m = np.einsum("ijn,jn->in", sky.to_teme, sky.sun_m)
    position_m, (shift, rate) = (
        flight.states_teme(time_ns)[:3],
        np.split(flight.sensitivity_teme(time_ns)[:, 6], 2),
    )
    radius_m = np.linalg.norm(position_m, axis=0)
    up = position_m / radius_m
    tide = GM_M3_S2 / radius_m**3 * (3 * up * (up * shift).sum(0) - shift)
    push = np.linalg.norm(np.gradient(rate, 60, axis=1, edge_order=2) - tide, axis=0)
    off_midnight_deg = np.degrees(np.arccos(-(up * sun_m).sum(0) / np.linalg.norm(sun_m, axis=0)))
    assert push[off_midnight_deg < 8.3].max() < 0.01
    assert push[off_midnight_deg > 9.1] == pytest.approx(1.014, abs=0.01)


@pytest.mark.parametrize("source", [GEO, MOLNIYA])
def test_velocity_is_the_derivative_of_position(source):
    orbit = fitted(source, MIDNIGHT_NS, MIDNIGHT_NS + NS_PER_DAY, UT1)
    time_ns = MIDNIGHT_NS + np.arange(100, 86000, 97) * NS_PER_S
    at = {step: six(orbit, time_ns + step * NS_PER_S) for step in range(-2, 3)}
    slope = (8 * (at[1] - at[-1]) - at[2] + at[-2])[:3] / 12
    assert np.abs(slope - at[0][3:]).max() < 3e-6


def test_sensitivity_agrees_with_flying_neighbours():
    ours = fly().sensitivity(HOURS_NS, UT1)
    for column, size in enumerate([10, 10, 10, 1e-3, 1e-3, 1e-3, 1e-8]):
        nudge = size * np.eye(7)[column]
        more, less = (
            six(fly(STATE + way * nudge[:6], sunlight_m_s2=1.5e-7 + way * nudge[6]))
            for way in (1, -1)
        )
        miss = np.abs((more - less) / 2 - size * ours[:, column])
        assert miss[:3].max() < 1e-3
        assert miss[3:].max() < 1e-7


@pytest.mark.parametrize("duration_s", [0.0, 300.0])
def test_a_northward_burn_tilts_the_orbit_as_hills_equations_say(duration_s):
    start_ns = MIDNIGHT_NS + HOUR_NS - round(duration_s / 2 * NS_PER_S)
    moved_m = six(fly(burns=(Burn(start_ns, (0, 0, 0.1), "RTN", duration_s),))) - six(fly())
    rate, since_s = 7.2921e-5, np.maximum(np.arange(-25, 24) * 3600, 0)
    assert moved_m[2] == pytest.approx(0.1 / rate * np.sin(rate * since_s), abs=5)


@pytest.mark.parametrize("duration_s", [0.0, 900.0])
def test_flying_back_through_a_burn_returns_to_the_start(duration_s):
    craft = Craft(burns=(Burn(MIDNIGHT_NS + HOUR_NS, (1.0, 5.0, -2.0), "TNW", duration_s),))
    out = Propagator(MIDNIGHT_NS, STATE, craft)
    turn_ns = MIDNIGHT_NS + 3 * HOUR_NS + np.array([-1, 0, 1]) * NS_PER_S
    gcrs_m = np.einsum("jin,jn->in", sky_at(turn_ns).to_teme, out.states_teme(turn_ns)[:3])
    back = Propagator(
        int(turn_ns[1]), np.r_[gcrs_m[:, 1], (gcrs_m[:, 2] - gcrs_m[:, 0]) / 2], craft
    )
    start_ns = np.array([MIDNIGHT_NS])
    assert back.states_teme(start_ns) == pytest.approx(out.states_teme(start_ns), abs=0.1)


def test_a_fit_recovers_a_flown_orbit_and_is_not_flown_again():
    truth = fly()
    orbit = fitted(truth, MIDNIGHT_NS + HOUR_NS, MIDNIGHT_NS + 2 * HOUR_NS, UT1)
    assert orbit.end_ns - orbit.start_ns >= NS_PER_DAY
    assert six(orbit, HOURS_NS[20:40]) == pytest.approx(six(truth, HOURS_NS[20:40]), abs=0.1)
    assert fitted(truth, MIDNIGHT_NS + 3 * HOUR_NS, MIDNIGHT_NS + 9 * HOUR_NS, UT1) is orbit
    assert not orbit.states(HOURS_NS[:1], UT1).known.any()


def test_an_orbit_that_no_free_flight_follows_is_refused():
    kicked = fly(burns=(Burn(MIDNIGHT_NS, (0, 50.0, 0)),))
    with pytest.raises(InputError, match="during a manoeuvre"):
        fitted(kicked, HOURS_NS[0], HOURS_NS[-1], UT1)
    with pytest.raises(InputError, match="decayed"):
        fitted(replace(MOLNIYA, eccentricity=0.9999), HOURS_NS[0], HOURS_NS[-1], UT1)


def test_a_satellite_that_falls_has_no_state_afterwards():
    known = fly(np.array([42e6, 0, 0, 0, 100.0, 0])).states(HOURS_NS[24:], UT1).known
    assert known[:3].all()
    assert not known[5:].any()
