"""The link budget against worked figures, a plain correlation, and the plans that use it."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.earth.region import polygon_region
from geoloc_gui.core.model.origin import Channel, Origin, RecordingFile
from geoloc_gui.core.model.setup import StatedSignal
from geoloc_gui.core.model.transponders import Beam, Transponder
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.prediction.accuracy import UNBOUNDED_M, Instant
from geoloc_gui.core.prediction.advice import advise
from geoloc_gui.core.prediction.dish import dish_of
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.link_budget import gain_dbi
from geoloc_gui.core.prediction.partners import PartnerFilter
from geoloc_gui.core.prediction.plan import plan
from geoloc_gui.core.prediction.proposal import Kind
from geoloc_gui.core.prediction.schedule import ONE_ROW, Reference, Schedule
from geoloc_gui.core.prediction.study import Axis, Grid, Trials, accuracy_map
from geoloc_gui.wording.advice import instructions
from geoloc_gui.wording.link import dish_sentence, reason
from tests.support.planning import HOURLY_S, SITES, TWO_GEO, at, geo_rows, geo_scene, solve
from tests.support.sky import EMITTER, GEO, STATION, TRACER, elements, satrec_of

TARGET, LIGHT_M_S = Site(*EMITTER), 299_792_458
HOURLY = Schedule(6, 3600, tuple(Reference(f"{p}", Site(*p)) for p in (STATION, *SITES)))


def budgeted(scene=None, **signal):
    scene = scene or geo_scene()
    stated = StatedSignal(**{"uplink_hz": 14e9, "bandwidth_hz": 1e6, "snr_db": 10.0} | signal)
    return replace(scene, setup=replace(scene.setup, signal=stated))


def with_neighbours(scene, *apart_deg):
    others = (elements(91000 + deg, 1.0027, 0.08, 20.0, 275.0 + deg, 3e-4) for deg in apart_deg)
    return replace(scene, catalog=Catalog((*TWO_GEO.orbits, *others)))


def link_of(scene):
    return plan(scene, TARGET, at(0), 1).windows[0].link


def angle_deg(orbit):
    """Between S and another, from the triangle that the independent tracer's places make."""
    places = [TRACER.below(satrec_of(each), 1800.0) for each in (GEO, orbit)]
    s, d = (
        42_164e3 * up_from_degrees(*p) - 6_368e3 * up_from_degrees(*EMITTER[:2]) for p in places
    )
    return np.degrees(np.arccos(s @ d / np.linalg.norm(s) / np.linalg.norm(d)))


def test_the_pattern_has_the_worked_figures():
    large, small = 2.4 * 14e9 / LIGHT_M_S, 1.2 * 6e9 / LIGHT_M_S
    assert gain_dbi(0, large) == pytest.approx(49, abs=0.2)
    assert gain_dbi(0, large) - gain_dbi(3, large) == pytest.approx(32, abs=0.2)
    assert gain_dbi(2, small) == pytest.approx(30, abs=0.2)
    assert gain_dbi(np.array([21, 26, 60, 180]), large) == pytest.approx([-3.5, -3.5, -10, -10])


@pytest.mark.parametrize("wavelengths", [1, 8, 24, 112, 1000])
def test_the_gain_never_rises_away_from_the_axis(wavelengths):
    assert np.all(np.diff(gain_dbi(np.linspace(0, 180, 5000), wavelengths)) <= 1e-9)


def test_the_snr_through_d_is_the_sidelobes():
    expected_db = 10 - 49.06 + 29 - 25 * np.log10(angle_deg(TWO_GEO.orbits[1]))
    assert link_of(budgeted()).snr_d_db == pytest.approx(expected_db, abs=0.2)
    assert link_of(budgeted(dish_m=4.8)).snr_d_db == pytest.approx(expected_db - 6, abs=0.2)
    assert link_of(geo_scene()) is None


def test_the_sigmas_are_the_scatter_of_a_plain_correlation():
    """A 100 Hz signal for 10 s, with D's traffic as 15 dB of further noise."""
    link = link_of(budgeted(bandwidth_hz=100.0, snr_db=52.0, dish_m=1.0))
    rng, count, errors = np.random.default_rng(0), 1000, []
    time_s, frequency_hz = (np.arange(count) - count / 2) / 100, np.fft.fftfreq(count, 1 / 100)

    def peak(terms, axis, step):
        tried = step * np.linspace(-6, 6, 121)
        return tried[np.argmax(np.abs(np.exp(2j * np.pi * np.outer(tried, axis)) @ terms))]

    for _ in range(150):
        signal, one, other = rng.normal(size=(3, count, 2)) @ [1, 1j]
        s, d = signal + one * 10 ** (-52 / 20), signal + other * 10 ** ((15 - link.snr_d_db) / 20)
        delay_s = peak(np.fft.fft(s) * np.fft.fft(d).conj(), frequency_hz, link.tdoa_sigma_s)
        errors.append([delay_s, peak(s * d.conj(), time_s, link.fdoa_sigma_hz)])
    scatter_s, scatter_hz = np.std(errors, axis=0)
    assert link.record_s == 10
    assert link.tdoa_sigma_s == pytest.approx(scatter_s, rel=0.15)
    assert link.fdoa_sigma_hz == pytest.approx(np.hypot(scatter_hz, 1e-3), rel=0.15)


def test_a_weaker_signal_is_recorded_longer_and_fixed_worse_until_it_is_lost():
    links = [link_of(budgeted(snr_db=snr_db)) for snr_db in (20, 8, 0, -10)]
    assert 10 == links[0].record_s < links[1].record_s < links[2].record_s == 60
    assert np.all(np.diff([each.tdoa_sigma_s for each in links]) > 0)
    assert [each.heard for each in links] == [True, True, True, False]


@pytest.mark.parametrize("schedule", [ONE_ROW, HOURLY])
def test_a_map_by_the_budget_is_the_map_with_its_sigmas_stated(schedule):
    exact = TWO_GEO.scene()
    scene, up = budgeted(exact, bandwidth_hz=50e3), up_from_degrees([EMITTER[0]], [EMITTER[1]])
    link = link_of(scene)
    stated = budgeted(exact, tdoa_sigma_s=link.tdoa_sigma_s, fdoa_sigma_hz=link.fdoa_sigma_hz)
    by_budget_m, by_hand_m, lost_m = (
        Forecast.of(Instant.of(each, at(0)), schedule).rms_m(up).item()
        for each in (scene, stated, budgeted(exact, snr_db=-20.0))
    )
    assert by_budget_m == pytest.approx(by_hand_m, rel=0.02)
    assert lost_m == pytest.approx(UNBOUNDED_M)


@pytest.mark.parametrize("snr_db", [10.0, -20.0])
def test_trials_have_the_budgets_noise(snr_db):
    scene, grid = budgeted(snr_db=snr_db), Grid(Axis(48, 49, 1), Axis(44, 44, 1))
    first, tried = (accuracy_map(scene, at(0), grid, t, schedule=HOURLY) for t in (None, Trials()))
    assert tried.rms_m == pytest.approx(first.rms_m, rel=0.1)


def test_the_far_neighbour_has_the_best_geometry_and_is_not_chosen():
    scene = with_neighbours(geo_scene(), 8, 35)
    by_geometry, by_budget = (
        plan(each, TARGET, at(0), 24, PartnerFilter(), schedule=HOURLY).ranking
        for each in (scene, budgeted(scene))
    )
    assert (by_geometry[0].partner, by_budget[-1].partner) == ("91035", "91035")
    assert [each.link.heard for each in by_budget] == [True, True, False]
    assert by_budget[-1].working == ()


def tabled():
    def line(satellite, uplink_hz, polarisation="H", beam=""):
        return Transponder("T", satellite, uplink_hz, uplink_hz - 2.3e9, 36e6, polarisation, beam)

    def box(west, south):
        return polygon_region(
            [[[(west + x, south + y) for x, y in ((0, 0), (9, 0), (9, 9), (0, 9))]]]
        )

    table = (
        line("90001", 14e9),
        line("90003", 14.017e9, beam="Elsewhere"),
        line("90003", 14.01e9, "V", "here"),
        line("SIM-91005", 14.019e9),
        line("91006", 14e9, beam="Elsewhere"),
    )
    scene = budgeted(with_neighbours(geo_scene(), 5, 6, 7))
    return replace(
        scene, transponders=table, beams=(Beam("Here", box(40, 44)), Beam("Elsewhere", box(0, 0)))
    )


def test_those_that_carry_the_frequency_come_first_and_each_says_why():
    found = plan(tabled(), TARGET, at(0), 2, PartnerFilter())
    assert [each.partner for each in found.windows] == ["90003", "91006", "91007", "91005"]
    whys = [reason(found.coverage[each.partner], each.link) for each in found.windows]
    assert whys[0].startswith("Carries it cross-polar, in beam, −2")
    assert "beam misses" in whys[1]
    assert "not known" in whys[2]
    assert "No transponder" in whys[3]
    said = dict(instructions(found.proposal(found.windows[1])))
    assert (said["Tune"], "misses" in said["But"]) == ("11,700 MHz (transponder T)", True)


def test_the_receiver_is_tuned_behind_its_converter():
    scene = tabled()
    s, d = scene.setup.satellites
    d = replace(d, shift_stated=False, receiver_lo_hz=10.6e9)
    scene = replace(scene, setup=replace(scene.setup, satellites=(s, d)))
    coverage = plan(scene, TARGET, at(0), 2).coverage["90003"]
    assert (coverage.downlink_hz, coverage.tune_hz) == (11.7e9, 1.1e9)


def with_levels(rows, snr_s_db, snr_d_db):
    s = Channel(RecordingFile("s", 0, ""), 1e6, 7.85e9, 0, 7.85e9, 7.8502e9, snr_s_db)
    origin = Origin(s, replace(s, snr_db=snr_d_db), 10.0, 30.0)
    return [row if row.reference else replace(row, origin=origin) for row in rows]


def dish_for(difference_db):
    solution = solve(geo_scene(), with_levels(geo_rows([0, 7200], SITES), 8, 8 + difference_db))
    return dish_of(solution, solution.fixes[0])


def test_the_levels_bound_the_dish():
    main_dbi = 10 * np.log10(0.65 * (np.pi * 3.7 * 8.5e9 / LIGHT_M_S) ** 2)
    difference_db = 29 - 25 * np.log10(angle_deg(TWO_GEO.orbits[1])) - main_dbi
    bound = dish_for(difference_db)
    assert bound.diameter_m == pytest.approx(3.7, rel=0.03)
    assert bound.most_m == pytest.approx(3.7 * 10**0.5, rel=0.04)
    assert "about 3.7 m across, between" in dish_sentence(bound)
    for off_db in (-8, 8):
        assert (
            dish_for(difference_db + off_db).least_m < 3.7 < dish_for(difference_db + off_db).most_m
        )
    assert "at most" in dish_sentence(dish_for(-2))
    assert "at least" in dish_sentence(dish_for(-55))


def test_rows_without_levels_say_nothing_of_the_dish():
    solution = solve(geo_scene(), with_levels(geo_rows([0, 7200], SITES), 8, None))
    assert dish_of(solution, solution.fixes[0]) is None


def test_advice_tries_the_tabled_neighbours_that_will_hear_what_was_measured():
    table = [
        Transponder("T", key, uplink_hz, 7.4e9, 36e6)
        for key, uplink_hz in (("91006", 8.5e9), ("91007", 8.3e9), ("91035", 8.5e9))
    ]
    scene = replace(with_neighbours(geo_scene(), 6, 7, 35), transponders=tuple(table))
    solution = solve(scene, with_levels(geo_rows(HOURLY_S, SITES[:2]), 8, -24))
    others = [p for p in advise(solution, solution.fixes[0]).proposals if p.kind is Kind.PARTNER]
    assert {each.orbits[1].id for each in others} == {"91006"}
    assert others[0].link.snr_d_db == pytest.approx(-24 - 25 * np.log10(2), abs=0.5)
    assert others[0].coverage.downlink_hz == pytest.approx(8.503e9 - 1.1e9, abs=1e4)
