"""A row that cannot be used is named, with its cause, and the rest stand."""

import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoloc_gui.core.estimation.checks import screen_rows
from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.fix import Status
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.wording.unusable import located_problem
from tests.support.sky import EMITTER, GEO, Sky
from tests.support.solving import solve
from tests.support.truth import miss

SKY = Sky()
ROWS = [replace(row, file="rows.csv") for row in SKY.rows()]
ROW = ROWS[1]
FAULTS = {
    "no time_utc": {"time_ns": None},
    "no emitter": {"emitter": ""},
    "no value": {"tdoa_s": None, "freq_s_hz": None, "freq_d_hz": None},
    "no ref_lon_deg": {"ref_lat_deg": 40.0},
    "not finite": {"tdoa_s": math.inf},
    "tdoa_sigma_s is 0": {"tdoa_sigma_s": 0.0},
    "in fdoa_hz is .* away from": {"fdoa_hz": ROW.freq_d_hz - ROW.freq_s_hz},
    'No orbit is loaded for satellite "12345"': {"sat_d": "12345"},
    "the same satellite": {"sat_d": GEO.id},
    "from K, below the 5° elevation mask": {"time_ns": ROW.time_ns + 3000 * NS_PER_S},
    "from the reference, below": {"ref_lat_deg": -40.0, "ref_lon_deg": 40.0},
    "geometry allows [0-9,.]+ to .* µs.* 1,000 times smaller": {"tdoa_s": ROW.tdoa_s * 1e3},
    "geometry allows 2[0-9,.]+ to .* S and D may be swapped": {"tdoa_s": -ROW.tdoa_s},
    "FDOA .* impossible.* swapped": {
        "freq_s_hz": ROW.freq_d_hz,
        "freq_d_hz": ROW.freq_s_hz,
    },
    "FDOA .* impossible.* the unit": {"freq_d_hz": ROW.freq_d_hz / 1e6},
}


@pytest.mark.parametrize(("message", "change"), FAULTS.items(), ids=range(len(FAULTS)))
def test_the_row_is_named_and_the_others_give_the_fix(message, change):
    rows = [ROWS[0], replace(ROW, **change), *ROWS[2:]]
    solution = solve(SKY.scene(), rows)
    (left_out,) = solution.left_out
    assert re.search(f"rows.csv, line 3: .*{message}", str(located_problem(left_out)))
    assert screen_rows(SKY.scene(), rows) == {1: left_out}
    (fix,) = solution.fixes
    assert str(located_problem(left_out)) in fix.warnings + solution.warnings
    assert miss(fix.candidates[0], *EMITTER[:2])[0] < 1


def test_a_blank_row_is_no_fault():
    assert screen_rows(SKY.scene(), [Row(), *ROWS]) == {}


def test_a_missing_station_is_named():
    with pytest.raises(InputError, match="station K is not set"):
        solve(SKY.scene(station=None), ROWS)


@pytest.mark.parametrize(
    ("lacking", "needs", "kind"),
    [
        ({"freq_s_hz": None, "freq_d_hz": None}, "an FDOA", "TDOA"),
        ({"tdoa_s": None}, "a TDOA", "FDOA"),
    ],
)
def test_too_few_rows_give_the_line_of_position_and_say_what_is_missing(lacking, needs, kind):
    solution = solve(SKY.scene(), [replace(ROW, **lacking)])
    (fix,) = solution.fixes
    assert fix.status is Status.NO_SOLUTION
    assert f"A fix needs {needs}" in fix.warnings[0]
    assert [line.kind for line in explain(solution, fix).lines] == [kind]


def test_one_delay_repeated_is_still_only_a_line():
    row = replace(ROW, freq_s_hz=None, freq_d_hz=None)
    (fix,) = solve(SKY.scene(), [row] * 4).fixes
    assert fix.status is Status.NO_SOLUTION
    assert "only a line of position" in fix.warnings[0]


def test_old_elements_and_an_unstated_transponder_are_warned_of():
    sky = Sky((GEO, replace(GEO, id="90003", inclination_deg=3.0)), shifts_hz=(0, 0))
    rows = sky.rows(times_s=[10 * NS_PER_DAY / NS_PER_S])
    text = " ".join(solve(sky.scene(satellites=()), rows).fixes[0].warnings)
    assert "is 10 days from the measurement" in text
    assert "states no shift for" in text


def perhaps(value):
    wild = st.floats(allow_nan=True, allow_infinity=True)
    return st.one_of(st.just(value), st.just(value), st.none(), wild, st.floats(-2, 2))


@settings(max_examples=30)
@given(
    st.lists(
        st.builds(
            replace,
            st.just(ROW),
            tdoa_s=perhaps(ROW.tdoa_s),
            freq_s_hz=perhaps(ROW.freq_s_hz),
            freq_d_hz=perhaps(ROW.freq_d_hz),
            tdoa_sigma_s=perhaps(2e-7),
            fdoa_sigma_hz=perhaps(10.0),
        ),
        min_size=1,
        max_size=3,
    ),
    st.integers(0, 4),
)
def test_no_number_crashes_the_solver_or_leaves_it_as_nan(wild, good):
    solution = solve(SKY.scene(), wild + ROWS[2 : 2 + good])
    (fix,) = solution.fixes
    assert fix.candidates or fix.warnings
    for each, detail in zip(fix.candidates, explain(solution, fix).candidates, strict=True):
        assert math.isfinite(each.lat_deg + each.lon_deg + each.semi_major_m + each.probability)
        assert math.isfinite(sum(share.rms_m for share in detail.budget))
