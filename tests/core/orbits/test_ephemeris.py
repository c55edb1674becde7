"""Samples that are rounded, sparse, or cross a leap second."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.orbits.ephemeris import Ephemeris
from geoloc_gui.core.orbits.flight import Burn
from geoloc_gui.core.orbits.flown import fitted, flown
from geoloc_gui.workspace.load import load_files, load_text
from tests.support.inputs import oem
from tests.support.orbit_files import at_ns, skyfields, states, stk
from tests.support.sky import GEO, LOW, MIDNIGHT_NS

UT1 = Ut1Table()


@cache
def orbit_in(path, name):
    return load_files([path]).case.catalog.by_id[name][0]


def printed(times_s, states_m, frame="ITRF"):
    """To a metre and a mm/s."""
    text = oem(times_s, (states_m[:3] / 1000).round(3), (states_m[3:] / 1000).round(6), frame)
    return load_text(text).case.catalog.orbits[0]


def worst(orbit, truth, times_s):
    miss = np.abs(states(orbit, times_s) - states(truth, times_s))
    return miss[:3].max(), miss[3:].max()


@pytest.mark.parametrize("frame", ["ITRF", "EME2000"])
@pytest.mark.parametrize(
    ("truth", "step_s"), [(GEO, 1), (GEO, 10), (GEO, 60), (GEO, 600), (LOW, 10), (LOW, 60)]
)
def test_rounded_samples_give_the_velocity_to_a_millimetre_a_second(truth, step_s, frame):
    times_s = np.arange(150.0) * step_s
    orbit = printed(times_s, skyfields(times_s, frame, truth), frame)
    miss_m, miss_m_s = worst(orbit, truth, np.linspace(0, times_s[-1], 700))
    assert miss_m < 0.7
    assert miss_m_s < 1e-3


@pytest.mark.parametrize("count", [2, 3, 5, 7, 11])
def test_a_handful_of_rounded_samples_is_smoothed_too(count):
    times_s = np.arange(count) * 10.0
    orbit = printed(times_s, skyfields(times_s))
    assert worst(orbit, GEO, np.linspace(0, times_s[-1], 50))[1] < 1e-3


def test_times_rounded_to_a_millisecond_are_smoothed_too():
    times_s = np.cumsum(np.random.default_rng(1).uniform(50, 70, 120))
    text = oem(times_s.round(3), *np.split(skyfields(times_s, "EME2000") / 1000, 2), "EME2000")
    (orbit,) = load_text(text).case.catalog.orbits
    assert worst(orbit, GEO, np.linspace(times_s[1], times_s[-2], 300))[1] < 1e-3


def test_velocities_that_are_not_the_derivative_are_left_out_of_the_smoothing():
    times_s = np.arange(400.0) * 30
    wrong = skyfields(times_s) + np.array([[0, 0, 0, 0.05, -0.04, 0.01]]).T
    assert worst(printed(times_s, wrong), GEO, times_s[20:-20] + 7)[1] < 1e-3


def burning(delta_v_m_s):
    free = fitted(GEO, MIDNIGHT_NS, MIDNIGHT_NS + 1, UT1)
    burns = (Burn(int(at_ns(30005)), delta_v_m_s),)
    return flown(GEO, free.epoch_ns, free.state_gcrs, free.start_ns, free.end_ns, burns)


def test_smoothing_does_not_spread_a_manoeuvre():
    truth, times_s = burning((0, 0.02, 0.3)), np.arange(24000.0, 36000, 20)
    orbit = printed(times_s, states(truth, times_s))
    assert worst(orbit, truth, times_s)[0] < 1
    assert worst(orbit, truth, times_s[np.abs(times_s - 30005) > 600][:-1] + 9)[1] < 1e-3


def test_the_shared_rounded_ephemeris_follows_its_own_velocities(shared):
    path = shared / "field/orbit-files/rounded.oem"
    orbit, given = (
        orbit_in(path, "2020-999A"),
        1000 * np.loadtxt(path, skiprows=12, usecols=range(1, 7)),
    )
    miss = np.abs(orbit.states(orbit.segments[0].time_ns, UT1).stacked - given.T)
    assert miss[:3].max() < 0.6
    assert miss[3:].max() < 0.6e-3


def thinned(orbit, every, count):
    """The ephemeris of every so many samples, and how far it is from all of them."""
    whole, kept = orbit.segments[0], slice(0, every * count + 1, every)
    time_ns = whole.time_ns[: kept.stop]
    sparse = replace(
        whole,
        time_ns=whole.time_ns[kept],
        position_m=whole.position_m[:, kept],
        velocity_m_s=whole.velocity_m_s[:, kept],
        end_ns=int(time_ns[-1]),
        has_velocities=True,
    )
    miss = (
        Ephemeris("", "", (sparse,)).states(time_ns, UT1).stacked
        - orbit.states(time_ns, UT1).stacked
    )
    return np.linalg.norm(miss[:3], axis=0), np.linalg.norm(miss[3:], axis=0)


@pytest.mark.parametrize("name", ["C01", "C02", "C03", "C05", "G05", "E18"])
def test_the_forces_bridge_eleven_hours_of_a_real_orbit(shared, name):
    miss_m, miss_m_s = thinned(orbit_in(shared / "data/operators/gbm18432.sp3.Z", name), 132, 2)
    assert miss_m.max() < 3
    assert miss_m_s.max() < 0.4e-3


def test_the_forces_bridge_twenty_minutes_of_the_space_station(shared):
    orbit = orbit_in(shared / "data/precise/ISS.OEM_J2K_EPH_20230426.txt", "1998-067A")
    assert thinned(orbit, 5, 10)[0].max() < 15


def test_a_gap_that_hides_a_manoeuvre_is_not_bridged():
    truth, times_s = burning((0, 0, 0.3)), np.array([-20000.0, 20000, 60000])
    loaded = load_text(oem(times_s, *np.split(states(truth, times_s) / 1000, 2), "ITRF"))
    orbit = loaded.case.catalog.orbits[0]
    assert "1 of the 2 intervals" in str(*loaded.warnings)
    assert np.isnan(states(orbit, [40000])).all()
    assert worst(orbit, truth, np.linspace(-20000, 20000, 9))[0] < 1


@pytest.mark.parametrize("form", ["UTC", "TAI", "STK"])
def test_a_sample_in_a_leap_second(form):
    # A straight line, at seconds of elapsed time from 23:59:50.
    elapsed_s = np.arange(21.0)
    line = np.array([[4.2e7 + 0.1234567, 0, 0, 0, 3000.001, 0]]).T * np.ones(21)
    line[1] = 3000.001 * elapsed_s
    if form == "STK":
        text = stk(elapsed_s, line, ScenarioEpoch="31 Dec 2016 23:59:50")
    else:
        stamps = [f"2016-12-31T23:59:{s}" for s in range(50, 61)]
        stamps += [f"2017-01-01T00:00:{s:02}" for s in range(10)]
        if form == "TAI":
            stamps = [f"2017-01-01T00:00:{s}" for s in range(26, 47)]
        head = oem([0], *np.zeros((2, 3, 1)), "ITRF", form, STOP_TIME="").partition("META_STOP")[0]
        rows = (" ".join(map(str, [t, *row / 1000])) for t, row in zip(stamps, line.T, strict=True))
        text = "\n".join([head + "META_STOP", *rows])
    (orbit,) = load_text(text).case.catalog.orbits
    new_year_ns = np.datetime64("2017-01-01", "ns").astype(np.int64)
    found = orbit.states(new_year_ns + np.array([-500, 0, 500]) * 10**6, UT1).stacked
    assert found[1] == pytest.approx(3000.001 * np.array([9.5, 11, 11.5]), abs=0.01)
    assert found[4] == pytest.approx(3000.001, abs=1e-3)
