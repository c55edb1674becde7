"""The cases with known answers in ../shared."""

from functools import partial

import numpy as np
import pytest

from geoloc_gui.core.estimation.fix import Status
from tests.support.truth import solved_case


@pytest.fixture
def solved(shared):
    return partial(solved_case, shared)


def test_the_paper_s_points_are_all_found_and_the_ambiguous_ones_say_so(solved):
    fixes, miss_m, _ = solved("paper")
    assert len(fixes) == 856
    assert miss_m.max() < 10
    assert sum(fix.status is Status.AMBIGUOUS for fix in fixes) == pytest.approx(503, abs=5)


@pytest.mark.parametrize(
    ("name", "limit_m"), [("exact-leo", 25), ("exact-leo-dateline", 25), ("exact-geo", 100)]
)
def test_noise_free_rows_give_the_truth(solved, name, limit_m):
    assert solved(name)[1].max() < limit_m


@pytest.mark.parametrize(
    ("name", "median_m"),
    [("stale-leo", 1000), ("stale-leo-references", 100), ("stale-geo-references", 5000)],
)
def test_day_old_element_sets(solved, name, median_m):
    fixes, miss_m, in_ellipses = solved(name)
    assert np.median(miss_m) < median_m
    assert np.sum(in_ellipses > 1) <= 1
    assert not any(fix.rejected_rows for fix in fixes)


def test_gross_rows_are_named_and_do_no_harm(solved):
    fixes, miss_m, _ = solved("outliers")
    assert [fix.rejected_rows for fix in fixes] == [(n,) for n in (7, 13, 15, 20, 31, 32, 40, 45)]
    assert miss_m.max() < 400


def test_an_unmodulated_carrier(solved):
    assert solved("carrier-only")[2].max() < 1


def test_doppler_that_was_really_measured(solved):
    _, miss_m, in_ellipses = solved("real-doppler")
    assert miss_m.max() < 15e3
    assert in_ellipses.max() < 1
