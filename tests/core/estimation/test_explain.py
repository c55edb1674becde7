from dataclasses import replace

import numpy as np
import pytest
import shapely

from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.wording.budget import budget_advice, source_name
from tests.support.sky import EMITTER, GEO, LOW, MIDNIGHT_NS, SIGNAL, Sky, elements
from tests.support.truth import GEOD, miss

SKY = Sky()


def explained(scene, rows):
    solution = solve(scene, rows)
    return explain(solution, solution.fixes[0])


def test_residuals_are_measured_minus_what_the_candidate_would_give():
    rows = SKY.rows(rng=np.random.default_rng(1))
    rows[4] = replace(rows[4], tdoa_s=rows[4].tdoa_s + 30e-6)
    detail = explained(SKY.scene(), rows)
    best = detail.fix.candidates[0]
    fitted = SKY.rows((best.lat_deg, best.lon_deg, 0.0))
    residuals = detail.candidates[0].residuals
    assert [each.used for each in residuals] == [True] * 4 + [False, True]
    for residual, row, fit in zip(residuals, rows, fitted, strict=True):
        assert residual.tdoa_s == pytest.approx(row.tdoa_s - fit.tdoa_s, abs=2e-9)
        assert residual.fdoa_hz == pytest.approx(fit.freq_d_hz - row.freq_d_hz, abs=0.05)
        assert residual.tdoa_sigma_s == pytest.approx(SIGNAL.tdoa_sigma_s)


def test_the_budget_adds_up_and_names_what_would_help():
    scene = SKY.scene({"position_sigma_m": None}, emitter_height_sigma_m=100.0)
    detail = explained(scene, SKY.rows())
    budget = {source_name(share): share.rms_m for share in detail.candidates[0].budget}
    orbits = {f"Orbit of {orbit.label}" for orbit in (GEO, LOW)}
    assert set(budget) == {"TDOA noise", "FDOA noise", "Emitter's height", *orbits}
    assert np.linalg.norm(list(budget.values())) == pytest.approx(detail.fix.candidates[0].rms_m)
    assert max(budget, key=budget.get) in orbits
    assert "reference emitters" in budget_advice(detail.candidates[0])[0]


def test_each_share_is_how_far_one_sigma_of_it_moves_the_fix():
    (row,) = SKY.rows(times_s=[850.0])
    detail = explained(SKY.scene(), [row])
    number = int(np.argmin([miss(each, *EMITTER[:2])[0] for each in detail.fix.candidates]))
    shares = detail.candidates[number]

    def moved_m(other):
        candidates = solve(SKY.scene(), [other]).fixes[0].candidates
        return min(miss(each, *EMITTER[:2])[0] for each in candidates)

    assert {source_name(share): share.rms_m for share in shares.budget} == pytest.approx(
        {
            "TDOA noise": moved_m(replace(row, tdoa_s=row.tdoa_s + SIGNAL.tdoa_sigma_s)),
            "FDOA noise": moved_m(replace(row, freq_d_hz=row.freq_d_hz + SIGNAL.fdoa_sigma_hz)),
        },
        rel=0.01,
    )
    (higher,) = SKY.rows((*EMITTER[:2], 100.0), [850.0])
    assert shares.height_shift_m == pytest.approx(moved_m(higher), rel=0.01)


def test_every_point_of_a_line_of_position_gives_its_row_s_value():
    rows = SKY.rows()
    lines = explained(SKY.scene(), rows).lines
    assert {line.kind for line in lines} == {"TDOA", "FDOA"}
    for line in lines:
        row, points = rows[line.row], np.concatenate(line.pieces_deg)
        for lat_deg, lon_deg in points[:: len(points) // 4]:
            (there,) = SKY.rows((lat_deg, lon_deg, 0.0), [(row.time_ns - MIDNIGHT_NS) / 1e9])
            if line.kind == "TDOA":
                assert there.tdoa_s == pytest.approx(row.tdoa_s, abs=1e-9)
            else:
                assert there.freq_s_hz - there.freq_d_hz == pytest.approx(
                    row.freq_s_hz - row.freq_d_hz, abs=SIGNAL.fdoa_sigma_hz
                )
        truth = shapely.Point(EMITTER[:2])
        assert shapely.MultiLineString(line.pieces_deg).distance(truth) < 1e-3


def test_a_long_curved_area_is_drawn_in_its_true_shape():
    sky = Sky((GEO, elements(90003, 1.0027, 0.5, 80.0, 220.0, 2e-4)))
    rng, inside = np.random.default_rng(5), []
    for _ in range(30):
        (row,) = sky.rows(times_s=[7200.0], rng=rng, noise=1.0)
        detail = explained(sky.scene(), [row])
        assert detail.fix.candidates[0].curved
        rings = [each.outline_deg for each in detail.candidates if each.outline_deg is not None]
        inside.append(any(shapely.Polygon(r).contains(shapely.Point(EMITTER[:2])) for r in rings))
        first = detail.fix.candidates[0]
        area_m2 = abs(GEOD.polygon_area_perimeter(rings[0][:, 1], rings[0][:, 0])[0])
        assert area_m2 < np.pi * first.semi_major_m * first.semi_minor_m
    assert np.mean(inside) > 0.8
