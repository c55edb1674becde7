"""The cases of ../shared/field that have a known answer."""

from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.accuracy import FIELD_STUDIES
from tests.support.field import Score, load
from tests.support.solving import solve
from tests.support.truth import miss


@pytest.mark.parametrize(
    ("name", "miss_m", "rms_m", "inside"),
    [
        ("telstar, four references", 500, 1.5e3, 0.9),
        ("two-real-satellites", 660, 3e3, 1.0),
        ("steady-carrier", 1e3, 1e3, 1.0),
        ("telstar, K and one other", 3e3, 12e3, 0.88),
        ("telstar, K alone", np.inf, 250e3, 0.88),
        ("drifting-carrier", 20e3, 60e3, 0.85),
        ("terrain, GEO + low", 85, 250, 0.9),
        ("terrain, two GEO", 2.5e3, 5e3, 0.9),
        ("ionosphere, no map", 70, 150, 0.9),
        ("ionosphere, a map", 40, 70, 0.9),
    ],
)
def test_the_median_fix_is_near_and_the_ellipses_hold(shared, name, miss_m, rms_m, inside):
    score = Score.of(FIELD_STUDIES[name](), hypotheses=False)
    assert np.median(score.miss_m) <= miss_m
    assert np.median(score.rms_m) <= rms_m
    assert score.inside >= inside
    assert score.left_out.sum() == 0


def slipped(shared, change):
    case, truth = load(shared / "field/telstar/2023-02-12")
    (fix,) = solve(case.scene, [change(row) for row in case.rows]).fixes
    return fix, [miss(each, *truth[fix.emitter])[1] for each in fix.candidates]


def test_a_reference_whose_longitude_lost_its_sign_is_named_and_allowed_for(shared):
    fix, in_ellipses = slipped(
        shared, lambda row: replace(row, ref_lon_deg=6.206) if row.emitter == "ROA" else row
    )
    assert "The reference ROA looks to stand about 1,100 km west" in fix.warnings[0]
    assert in_ellipses[0] < 1


def test_every_tdoa_with_the_wrong_sign_is_not_put_down_to_a_manoeuvre_alone(shared):
    fix, _ = slipped(shared, lambda row: replace(row, tdoa_s=-row.tdoa_s))
    assert "The TDOAs look to have the wrong sign" in fix.warnings[0]
    assert (fix.in_doubt, fix.candidates) == (True, ())
