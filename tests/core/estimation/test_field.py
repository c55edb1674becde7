"""The cases of ../shared/field that have a known answer."""

import numpy as np
import pytest

from tests.benchmarks.accuracy import FIELD_STUDIES
from tests.support.field import Score


@pytest.mark.parametrize(
    ("name", "miss_m", "rms_m", "inside"),
    [
        ("telstar, four references", 900, 5e3, 0.9),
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
    score = Score.of(FIELD_STUDIES[name]())
    assert np.median(score.miss_m) <= miss_m
    assert np.median(score.rms_m) <= rms_m
    assert score.inside >= inside
    assert score.left_out.sum() == 0
