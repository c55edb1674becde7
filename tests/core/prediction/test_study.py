import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.study import Axis, Grid, Trials, accuracy_map
from geoloc_gui.core.problems import InputError
from geoloc_gui.wording.accuracy import map_title
from tests.support.planning import at, error_map, paper_case, sky_under


@given(st.integers(-9000, 9000), st.integers(0, 400), st.integers(1, 70))
def test_an_axis_has_both_ends_and_no_rounding_dust(first, steps, step):
    axis = Axis(first / 100, (first + steps * step) / 100, step / 100)
    assert axis.values_deg.tolist() == [(first + n * step) / 100 for n in range(steps + 1)]


def test_a_step_that_does_not_fit_still_ends_at_the_end():
    assert Axis(0, 10, 3).values_deg.tolist() == [0, 3, 6, 9, 10]
    assert Axis(0, 1, 5000).values_deg.tolist() == [0, 1]


def test_limits_are_stated_before_any_work():
    with pytest.raises(InputError, match=r"648,054,001 cells, and the limit is 50,000,000"):
        Grid(Axis(-90, 90, 0.01), Axis(-180, 180, 0.01))
    for step_deg in (0, -1, np.nan):
        with pytest.raises(InputError, match="too small"):
            Axis(0, 1, step_deg)
    with pytest.raises(InputError, match="trials"):
        Trials(0)
    with pytest.raises(InputError, match="seed"):
        Trials(10, -1)


def test_the_automatic_grid_gives_the_papers_places():
    scene = paper_case().scene
    accuracy = accuracy_map(scene, 123, Grid.over_zone(Instant.of(scene, None)))
    assert (accuracy.figures.places, accuracy.figures.working) == (856, 737)
    assert map_title(accuracy) == "First-order error"


@pytest.mark.parametrize("place", [(0, 0), (20, 179), (55, -170), (87, 0), (-70, 90)])
def test_the_automatic_grid_holds_the_whole_joint_zone(place):
    sky, time_s = sky_under(*place)
    scene = sky.scene()
    own = accuracy_map(scene, at(time_s), Grid.over_zone(Instant.of(scene, at(time_s)), 2.0))
    world_m = error_map(scene, at(time_s), np.arange(-90.0, 91, 2), np.arange(-180.0, 180, 2))
    once = own.lon_deg < own.lon_deg[0] + 360
    assert np.isfinite(own.rms_m[:, once]).sum() == np.isfinite(world_m).sum() > 100
