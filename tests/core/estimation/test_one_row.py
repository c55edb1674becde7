"""The batch path for single rows is held to the general solver, and to itself at any size."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from geoloc_gui.core.earth.region import polygon_region
from geoloc_gui.core.estimation.solve import emitter_outcome, solve
from geoloc_gui.workspace.load import load_files
from tests.support.planning import STALE
from tests.support.sky import EMITTER, Sky, random_sky, seen_places
from tests.support.truth import miss

UNCERTAIN = STALE | {"shift_sigma_hz": 30.0, "delay_sigma_s": 1e-6}


def numbers(fix):
    return np.array(sorted(astuple(each)[:8] for each in fix.candidates))


@pytest.mark.parametrize(
    "motions", [(1.0027, 15.5), (1.0027, 5.0), (12.0, 14.0), (2.006, 13.0), (1.0027, 1.0027)]
)
def test_a_lone_row_gives_what_it_gives_in_a_batch(motions):
    rng = np.random.default_rng(5)
    sky = random_sky(rng, motions)
    scene = sky.scene(UNCERTAIN, emitter_height_sigma_m=100.0)
    places = seen_places(rng, sky, 600.0, 30)
    rows = [sky.rows(place, [600.0], str(n), rng)[0] for n, place in enumerate(places)]
    for row, fix in zip(rows, solve(scene, rows).fixes, strict=True):
        assert numbers(solve(scene, [row], hypotheses=False).fixes[0]) == pytest.approx(
            numbers(fix), rel=2e-3
        )


@pytest.mark.parametrize("lone", [True, False])
@pytest.mark.parametrize("place", [(43.0, 43.0), EMITTER], ids=["mountains", "plain"])
def test_on_real_ground_and_under_air_one_row_is_solved_as_several_are(place, lone):
    ground = load_files([]).case.ground
    scene = replace(Sky().scene(air=True), ground=ground)
    place = (*place[:2], float(ground.height_m(*place[:2])))
    rows = Sky().rows(place, [850.0]) + ([] if lone else Sky().rows(times_s=[800.0], name="other"))
    solution = solve(scene, rows, hypotheses=False)
    campaign = solution.campaign
    general = emitter_outcome(campaign, rows[0].emitter, None, lambda: None).assessment
    assert len(general.candidates) == len(solution.fixes[0].candidates)
    for fast in solution.fixes[0].candidates:
        (miss_m, _), slow = min(
            (miss(c, fast.lat_deg, fast.lon_deg), c) for c in general.candidates
        )
        assert miss_m < 0.05 * slow.rms_m
        assert fast.rms_m == pytest.approx(slow.rms_m, rel=0.03)
    assert min(miss(each, *place[:2])[1] for each in solution.fixes[0].candidates) < 0.5


@pytest.mark.parametrize("times_s", [[850.0], [800.0, 850.0]])
def test_a_polygon_keeps_out_what_its_bounding_circle_lets_in(times_s):
    lat, lon = EMITTER[:2]

    def candidates(notch_deg):
        """A square round the emitter, with a notch from the west that ends so far east of it."""
        corners = [(-2, -2), (2, -2), (2, 2), (-2, 2), (-2, 1), (notch_deg, 1), (notch_deg, -1)]
        ring = [(lon + east, lat + north) for east, north in [*corners, (-2, -1)]]
        scene = Sky().scene(region=polygon_region([[ring]]))
        return solve(scene, Sky().rows(times_s=times_s)).fixes[0].candidates

    assert miss(candidates(-0.5)[0], lat, lon)[0] < 5
    assert not candidates(1.0)
    (on_edge,) = candidates(0.0004)  # 30 m short of it
    assert on_edge.lon_deg == pytest.approx(lon + 0.0004, abs=2e-4)
