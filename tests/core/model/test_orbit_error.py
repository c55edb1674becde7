from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from geoloc_gui.core.earth.ellipsoid import GM_M3_S2
from geoloc_gui.core.earth.rotation import carried_m_s
from geoloc_gui.core.model.hill import hill_basis
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Conditions
from geoloc_gui.core.model.sources.orbit import term_sigmas_m
from geoloc_gui.core.model.tabulation import tabulate
from geoloc_gui.core.orbits.orbit import State
from tests.support.sky import GEO, LOW, Sky


def kepler(state, seconds):
    def rates(_, y):
        return [*y[3:], *(-GM_M3_S2 * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    return solve_ivp(rates, (0, seconds), state, method="DOP853", rtol=1e-13, atol=1e-9).y[:, -1]


def inertial_basis(state, angle_rad):
    """The terms at an inertial state, whose axes are the Earth's at that instant."""
    position_m, velocity_m_s = state[:3, None], state[3:, None]
    basis = hill_basis(State.turning(position_m, velocity_m_s - carried_m_s(position_m)), angle_rad)
    return np.concatenate([basis[:3], basis[3:] + carried_m_s(basis[:3])])[..., 0]


@pytest.mark.parametrize("radius_m", [7.5e6, 42.164e6])
def test_each_term_is_how_a_neighbouring_orbit_really_moves(radius_m):
    rate_rad_s = np.sqrt(GM_M3_S2 / radius_m**3)
    start = radius_m * np.array([1, 0, 0, 0, 0.6 * rate_rad_s, 0.8 * rate_rad_s])
    end = kepler(start, 2 / rate_rad_s)
    for before, after in zip(inertial_basis(start, 0).T, inertial_basis(end, 2).T, strict=True):
        apart = kepler(start + before, 2 / rate_rad_s) - end
        assert apart[:3] == pytest.approx(after[:3], abs=1e-3)
        assert apart[3:] == pytest.approx(after[3:], abs=1e-3 * rate_rad_s)


@pytest.mark.parametrize("orbit", [GEO, LOW])
def test_error_grows_with_age_either_side_of_the_epoch(orbit):
    sigmas_m = term_sigmas_m(orbit, np.array([0.0, 1.0, 3.0, 6.0]))
    assert (sigmas_m[:, 0] > 0).all()
    assert (np.diff(sigmas_m) > 0).all()
    assert term_sigmas_m(orbit, -3.0) == pytest.approx(sigmas_m[:, 2])


def test_drag_makes_a_lower_orbit_worse():
    lower = replace(LOW, mean_motion_rev_day=15.5)
    assert term_sigmas_m(lower, 1.0)[0] > 5 * term_sigmas_m(LOW, 1.0)[0]


def test_stated_sigmas_hold_at_the_middle_of_a_pass_and_grow_away_from_it():
    scene = Sky().scene({"position_sigma_m": 30.0, "velocity_sigma_m_s": 1.0})
    table, _ = tabulate(scene, Sky().rows(times_s=[550, 850, 1150]))
    sigmas = np.linalg.norm(Model.of(table, Conditions()).input_partials(np.arange(3)), axis=0)[
        6:12
    ]
    assert sigmas[:, 1] == pytest.approx([30, 30, 30, 1, 1, 1], rel=1e-4)  # less light time
    assert sigmas[:3, [0, 2]] == pytest.approx(300, rel=0.1)
