from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.estimation import stations
from geoloc_gui.core.estimation.explain import station_matches
from geoloc_gui.core.estimation.solve import solve
from tests.support import field
from tests.support.exported import listed
from tests.support.sky import SIGNAL, Sky

SKY = Sky()
PLACE = (48.5049, 44.0251)


def matches(solution, lat_deg, lon_deg, number=0):
    scene = replace(solution.scene, stations=listed(lat_deg, lon_deg))
    return station_matches(replace(solution, scene=scene), solution.fixes[number])


def test_probabilities_come_true_as_often_as_they_say():
    """Half the emitters are on the list, among some thousands of others."""
    rng, stated, true = np.random.default_rng(0), [], []
    sigmas = {"tdoa_sigma_s": 20 * SIGNAL.tdoa_sigma_s, "fdoa_sigma_hz": 20 * SIGNAL.fdoa_sigma_hz}
    for _ in range(30):
        rows = SKY.rows((*PLACE, 0.0), rng=rng, noise=20)
        solution = solve(SKY.scene(), [replace(row, **sigmas) for row in rows])
        for on_list in (True, False) * 4:
            places = np.array(PLACE) + rng.uniform(-1, 1, (3000, 2)) * (1.0, 1.5)
            if on_list:
                places[0] = PLACE + rng.normal(0, 1, 2) * (0.0009, 0.0014)
            found = matches(solution, *places.T)
            stated += [each.probability for each in found.matches]
            true += [on_list and each.station == 0 for each in found.matches]
    stated, true = np.array(stated), np.array(true)
    assert true.sum() >= 119
    for low, high in ((0, 0.2), (0.2, 0.6), (0.6, 1)):
        own = (stated > low) & (stated <= high)
        assert own.sum() > 30
        assert true[own].mean() == pytest.approx(stated[own].mean(), abs=0.12)


@pytest.mark.parametrize("step_deg", [0.01, 1 / 60, 0.1])
def test_a_rounded_place_still_fits_but_an_exact_one_as_far_off_does_not(step_deg):
    solution = solve(SKY.scene(), SKY.rows((48.4 + 0.49 * step_deg, 44.0, 0.0)))
    assert matches(solution, [48.4], [44.0]).count == 1
    none = matches(solution, [48.3997], [44.0003])
    assert (none.count, none.unlisted) == (0, 1)


def test_a_station_at_the_second_candidate_counts():
    solution = solve(SKY.scene(), SKY.rows((*PLACE, 0.0), [840.0]))
    second = solution.fixes[0].candidates[1]
    (match,) = matches(solution, [second.lat_deg], [second.lon_deg]).matches
    assert (match.candidate, match.probability > 0.9) == (1, True)


def test_too_many_to_try_are_sifted(monkeypatch):
    rows = [replace(row, fdoa_sigma_hz=3000) for row in SKY.rows((*PLACE, 0.0))]
    solution = solve(SKY.scene(), rows)
    places = PLACE + np.random.default_rng(1).normal(0, 1, (3000, 2)) * 0.02
    every = matches(solution, *places.T)
    monkeypatch.setattr(stations, "_MOST_CELLS", 0)
    assert matches(solution, *places.T).count == every.count > 50
    monkeypatch.setattr(stations, "_LEAST_TRIED", 50)
    few = matches(solution, *places.T)
    assert few.count <= 50
    assert few.matches[0].station == every.matches[0].station


def test_a_line_through_a_regional_list_says_nothing_of_being_on_it(shared):
    case, _ = field.load(shared / "field/telstar/2023-02-12")
    solution = solve(case.scene, [row for row in case.rows if not row.reference][:1])
    assert solution.fixes[0].line_only
    found = matches(solution, *np.random.default_rng(2).uniform((45, -3), (56, 12), (2000, 2)).T)
    assert 0.4 < found.unlisted < 0.6
    assert found.matches[0].probability < 0.01


@pytest.mark.parametrize("name", ["geo-21", "leo-21"])
def test_airfields_are_found_among_others(shared, name):
    case, truth = field.load(shared / "field/terrain" / name)
    solution = solve(case.scene, case.rows)
    for number, fix in enumerate(solution.fixes):
        places = truth[fix.emitter] + np.random.default_rng(3).uniform(-1, 1, (200, 2))
        places[7] = truth[fix.emitter]
        assert matches(solution, *places.T, number).matches[0].station == 7
