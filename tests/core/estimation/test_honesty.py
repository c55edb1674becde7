"""The ellipse holds the truth 95% of the time, and is no larger than it must be."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.model.rows import Use
from tests.benchmarks.accuracy import simulated
from tests.support.field import Score
from tests.support.series import GEO, LOW
from tests.support.sky import EMITTER, PASS_S, Sky
from tests.support.solving import solve
from tests.support.truth import miss

SKY = Sky()


def repeated(count, seed=1, **how):
    rng = np.random.default_rng(seed)
    rows = [row for n in range(count) for row in SKY.rows(name=str(n), rng=rng, **how)]
    fixes = solve(SKY.scene(), rows, hypotheses=False).fixes
    misses = [min(miss(each, *EMITTER[:2]) for each in fix.candidates) for fix in fixes]
    return fixes, *np.array(misses).T


@pytest.mark.parametrize(("count", "times_s"), [(600, [850.0]), (450, PASS_S)])
def test_noise_alone(count, times_s):
    fixes, miss_m, in_ellipses = repeated(count, times_s=times_s)
    assert 0.91 < np.mean(in_ellipses <= 1) < 0.99
    stated_m = np.median([min(each.rms_m for each in fix.candidates) for fix in fixes])
    assert np.sqrt(np.mean(miss_m**2)) == pytest.approx(stated_m, rel=0.15)
    assert not any(fix.rejected_rows for fix in fixes)


def test_rows_noisier_than_they_claim_widen_the_ellipse_and_say_so():
    fixes, _, in_ellipses = repeated(60, noise=5.0)
    assert np.mean(in_ellipses <= 1) > 0.85
    assert np.mean(["worse than their sigmas" in " ".join(fix.warnings) for fix in fixes]) > 0.9


@pytest.mark.parametrize(
    ("how", "median_m"),
    [
        ({"kind": LOW}, 1000),
        ({"kind": LOW, "references": 3}, 100),
        ({"kind": GEO, "references": 4}, 5000),
    ],
    ids=["geo+low", "geo+low with references", "two geo with references"],
)
def test_real_element_sets_a_day_old(shared, how, median_m):
    score = Score.of(simulated(100, seed=7, **how), hypotheses=False)
    assert np.median(score.miss_m) <= median_m
    assert 0.90 <= score.inside <= 0.99
    assert np.median(score.rms_m) <= 2.5 * np.median(score.miss_m)


class TestOutliers:
    @pytest.fixture
    def rows(self):
        rows = SKY.rows(rng=np.random.default_rng(1))
        rows[2] = replace(rows[2], tdoa_s=rows[2].tdoa_s + 30e-6)
        return rows

    def test_one_is_left_out_and_named(self, rows):
        solution = solve(SKY.scene(), rows)
        (fix,) = solution.fixes
        assert fix.rejected_rows == (4,)
        assert [(each.row, each.outlier) for each in solution.left_out] == [(2, True)]
        assert miss(fix.candidates[0], *EMITTER[:2])[1] < 1

    def test_the_operator_can_force_it_in(self, rows):
        rows[2] = replace(rows[2], use=Use.ALWAYS)
        (fix,) = solve(SKY.scene(), rows).fixes
        assert 4 not in fix.rejected_rows
        assert "as their sigmas claim" in (text := " ".join(fix.warnings)) or "widened" in text

    def test_a_row_switched_off_is_as_if_absent(self, rows):
        off = [*rows[:2], replace(rows[2], use=Use.NEVER), *rows[3:]]
        (fix,), (expected,) = (solve(SKY.scene(), r).fixes for r in (off, rows[:2] + rows[3:]))
        assert fix.rejected_rows == ()
        assert miss(fix.candidates[0], *_place(expected))[0] < 0.01

    def test_many_among_many(self):
        rng = np.random.default_rng(2)
        rows = SKY.rows(times_s=np.linspace(PASS_S[0], PASS_S[-1], 200), rng=rng)
        bad = sorted(rng.choice(200, 20, replace=False).tolist())
        for index in bad:
            slip_hz = rng.choice([-1, 1]) * 10 ** rng.uniform(2.3, 4)
            rows[index] = replace(rows[index], freq_d_hz=rows[index].freq_d_hz + slip_hz)
        assert [each.row for each in solve(SKY.scene(), rows).left_out] == bad


def _place(fix):
    return fix.candidates[0].lat_deg, fix.candidates[0].lon_deg


def test_two_emitters_under_one_name_give_no_confident_fix():
    rows = SKY.rows(times_s=PASS_S[::2]) + SKY.rows((44.0, 37.0, 0.0), PASS_S[1::2])
    (fix,) = solve(SKY.scene(), rows).fixes
    assert fix.candidates == ()
    assert fix.suspects[0].cause == "two_emitters"
    assert "3 of its 6 measurements" in fix.warnings[0]
