from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.estimation.explain import explain
from tests.support.sky import EMITTER, GEO, LOW, PASS_S, STATION, Sky, elements
from tests.support.solving import solve
from tests.support.truth import miss

TOLD = Sky()
SITES = (STATION, (51.0, 39.0, 200.0), (45.0, 48.0, 0.0))
DOUBTED = {"position_sigma_m": None, "delay_sigma_s": 1e-6, "shift_sigma_hz": 500.0}


def shifted(orbit, along_m):
    along_deg = np.degrees(along_m / orbit.shape[0])
    return replace(orbit, mean_anomaly_deg=orbit.mean_anomaly_deg + along_deg)


def real(along_m=800.0):
    """D is ahead of its orbit; S has 0.9 µs more delay and 400 Hz more shift than is told."""
    return Sky((GEO, shifted(LOW, along_m)), STATION, (-650e6 + 400, -1150e6), (2.1e-6, 3.4e-6))


def rows_of(sky):
    rng = np.random.default_rng(4)
    references = [sky.rows(site, name=str(site), rng=rng, known=True) for site in SITES]
    return sky.rows(rng=rng) + [row for each in references for row in each]


def test_references_correct_delay_offset_and_orbit_together():
    solution = solve(TOLD.scene(DOUBTED), rows_of(real()))
    (fix,) = solution.fixes
    miss_m, in_ellipses = miss(fix.candidates[0], *EMITTER[:2])
    assert miss_m < 150
    assert in_ellipses < 1
    assert fix.warnings == ()

    taught = {(each.satellite, each.quantity): each for each in solution.corrections}
    pair = f"{GEO.label} − {LOW.label}"
    for key, truth in {
        (pair, "delay"): 0.9e-6,
        (pair, "frequency offset"): 400.0,
        (LOW.label, "along-track position"): 800.0,
    }.items():
        assert taught[key].value == pytest.approx(truth, abs=3 * taught[key].sigma)
        assert taught[key].sigma < taught[key].prior_sigma

    before = explain(solution, fix).without_references.candidates[0]
    assert before.rms_m > 5 * fix.candidates[0].rms_m
    assert miss(before, *EMITTER[:2])[1] < 1


def test_a_manoeuvre_is_named_and_the_ellipse_still_holds():
    (fix,) = solve(TOLD.scene(DOUBTED), rows_of(real(along_m=30e3))).fixes
    assert any("manoeuvre" in text and LOW.label in text for text in fix.warnings)
    assert miss(fix.candidates[0], *EMITTER[:2])[1] < 1
    assert fix.rejected_rows == ()


def test_references_reveal_transponder_errors_that_the_setup_denies():
    (fix,) = solve(TOLD.scene({"position_sigma_m": None}), rows_of(real())).fixes
    assert any("Correct the setup" in text for text in fix.warnings)
    assert miss(fix.candidates[0], *EMITTER[:2])[1] < 1


def test_an_outlying_reference_row_is_left_out():
    rows = rows_of(real())
    rows[15] = replace(rows[15], tdoa_s=rows[15].tdoa_s + 20e-6)
    solution = solve(TOLD.scene(DOUBTED), rows)
    assert [(each.row, each.outlier) for each in solution.left_out] == [(15, True)]
    assert miss(solution.fixes[0].candidates[0], *EMITTER[:2])[0] < 150


def test_a_reference_counts_for_less_the_further_it_is_in_time():
    sky = Sky((GEO, elements(90003, 1.0027, 3.0, 80.0, 220.0, 2e-4)))
    scene = sky.scene({"shift_sigma_hz": 5.0})
    rows = [replace(row, fdoa_sigma_hz=0.005) for row in sky.rows(times_s=[7200.0])]

    def rms_m(apart_s):
        test_signal = sky.rows(STATION, [7200.0 + apart_s], name="K", known=True)
        test_signal = [replace(row, fdoa_sigma_hz=0.005) for row in test_signal]
        return solve(scene, rows + test_signal).fixes[0].candidates[0].rms_m

    errors_m = [rms_m(apart_s) for apart_s in (0.0, 600.0, 3600.0, 20_000.0)]
    assert errors_m == sorted(errors_m)
    assert errors_m[-1] > 10 * errors_m[0]


def test_orbit_error_does_not_average_out_over_a_pass():
    scene = TOLD.scene({"position_sigma_m": None})
    few, many = (
        solve(scene, TOLD.rows(times_s=np.linspace(PASS_S[0], PASS_S[-1], count))).fixes[0]
        for count in (6, 150)
    )
    assert many.candidates[0].rms_m > 0.6 * few.candidates[0].rms_m
