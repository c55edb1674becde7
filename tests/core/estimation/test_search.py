"""Every solution is found, in any geometry and from every kind of row."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.estimation.fix import Status
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.sky import EMITTER, GEO, LOW, PASS_S, Sky, elements, random_sky, seen_places
from tests.support.solving import solve
from tests.support.truth import miss

SKY = Sky()
PAIRS = {
    "geo+low": (1.0027, 15.5),
    "geo+medium": (1.0027, 5.0),
    "two low": (12.0, 14.0),
    "molniya+low": (2.006, 13.0),
}
KINDS = {
    "complete": {},
    "delay only": {"freq_s_hz": None, "freq_d_hz": None},
    "Doppler through D": {"tdoa_s": None, "freq_s_hz": None},
}


def fix_of(rows, scene=None):
    (fix,) = solve(scene or SKY.scene(), rows).fixes
    return fix


def nearest(fix, place=EMITTER):
    return min(miss(each, *place[:2]) for each in fix.candidates)


@pytest.mark.parametrize("times_s", [[600.0], [570.0, 600.0, 630.0]], ids=["one row", "three"])
@pytest.mark.parametrize("motions", PAIRS.values(), ids=PAIRS)
def test_the_truth_is_a_candidate_anywhere_in_the_joint_zone(motions, times_s):
    rng = np.random.default_rng(2)
    for _ in range(3):
        sky = random_sky(rng, motions)
        if sky.lowest_deg(sky.station, times_s) > 5:
            for place in seen_places(rng, sky, times_s, 5):
                assert nearest(fix_of(sky.rows(place, times_s), sky.scene()), place)[0] < 25


def test_every_candidate_of_one_row_gives_that_row_again():
    rng, statuses = np.random.default_rng(3), set()
    for place in seen_places(rng, SKY, 850.0, 30):
        (row,) = SKY.rows(place, [850.0])
        fix = fix_of([row])
        statuses.add(fix.status)
        assert sum(each.probability for each in fix.candidates) == pytest.approx(1)
        for each in fix.candidates:
            (again,) = SKY.rows((each.lat_deg, each.lon_deg, 0.0), [850.0])
            assert again.tdoa_s == pytest.approx(row.tdoa_s, abs=1e-9)
            fdoa_hz = row.freq_s_hz - row.freq_d_hz
            assert again.freq_s_hz - again.freq_d_hz == pytest.approx(fdoa_hz, abs=0.01)
    assert statuses == {Status.OK, Status.AMBIGUOUS}


@pytest.mark.parametrize("lacking", KINDS.values(), ids=KINDS)
def test_every_kind_of_row_gives_a_fix(lacking):
    rows = [replace(row, **lacking) for row in SKY.rows(delay="tdoa_s" not in lacking)]
    assert nearest(fix_of(rows))[0] < 5


def test_an_unmodulated_carrier_is_read_at_one_instant():
    assert nearest(fix_of(SKY.rows(delay=False)))[0] < 1


def test_the_difference_may_stand_in_for_the_second_frequency():
    rows = [replace(r, freq_d_hz=None, fdoa_hz=r.freq_s_hz - r.freq_d_hz) for r in SKY.rows()]
    assert nearest(fix_of(rows))[0] < 1


@pytest.mark.parametrize("inverts", [(True, False), (False, True), (True, True)])
def test_transponders_that_invert_the_spectrum(inverts):
    sky = Sky(shifts_hz=tuple(12e9 if each else -1e9 for each in inverts), inverts=inverts)
    for times_s in (PASS_S, PASS_S[:1]):
        assert nearest(fix_of(sky.rows(times_s=times_s), sky.scene()))[0] < 1


def test_rows_through_two_pairs_make_one_fix():
    other = Sky((GEO, elements(90003, 13.2, 87.9, 225.0, 90.0)))
    mine, theirs = SKY.scene(), other.scene()
    scene = replace(
        mine,
        setup=replace(mine.setup, satellites=mine.setup.satellites + theirs.setup.satellites[1:]),
        catalog=mine.catalog.merged(other.orbits),
    )
    rows = [sky.rows(times_s=[850.0], delay=False)[0] for sky in (SKY, other)]
    assert nearest(fix_of(rows, scene))[0] < 1
    assert {use.orbit.id for use in solve(scene, rows).orbits} == {GEO.id, LOW.id, "90003"}


def test_the_emitter_s_height_is_used_and_its_sigma_widens_the_ellipse():
    rows = SKY.rows((*EMITTER[:2], 2000.0))
    assert nearest(fix_of(rows, SKY.scene(emitter_height_m=2000.0)))[0] < 1
    assert nearest(solve(SKY.scene(), rows[:2], hypotheses=False).fixes[0])[1] > 1
    assert nearest(fix_of(rows, SKY.scene(emitter_height_sigma_m=2000.0)))[1] < 1


class TestThePaperSAmbiguousPoint:
    @pytest.fixture
    def case(self):
        case = next(each for each in EXAMPLES if each.key == "paper").load()
        return replace(case, rows=tuple(r for r in case.rows if r.emitter == "Two solutions"))

    def test_both_places_are_shown(self, case):
        fix = fix_of(case.rows, case.scene)
        assert fix.status is Status.AMBIGUOUS
        assert max(nearest(fix, place)[1] for place in [(55, 37), (56.378, 35.454)]) < 1
        assert "Do not act" in fix.warnings[0]

    def test_the_monitoring_region_limits_the_search(self, case):
        case = replace(case, setup=replace(case.setup, region=Region(54.0, 38.0, 200e3)))
        fix = fix_of(case.rows, case.scene)
        assert fix.status is Status.OK
        assert nearest(fix, (55, 37))[1] < 1

    def test_a_region_that_leaves_the_emitter_out_is_named_as_the_cause(self, case):
        case = replace(case, setup=replace(case.setup, region=Region(50.0, 30.0, 100e3)))
        fix = fix_of(case.rows, case.scene)
        assert not fix.candidates
        assert "fit only outside the monitoring region" in fix.warnings[0]

    def test_as_the_lines_part_two_roots_become_a_closest_approach_and_then_nothing(self, case):
        (row,) = case.rows
        rows = [
            replace(row, emitter=str(step), freq_d_hz=row.freq_d_hz + 40.0 * step)
            for step in range(-400, 400)
        ]
        stages = [
            ("closest approach" in (text := " ".join(fix.warnings)), "do not meet" in text)
            for fix in solve(case.scene, rows).fixes
        ]
        assert set(stages) == {(False, False), (True, False), (False, True)}
        assert sum(a != b for a, b in pairwise(stages)) == 2


def test_solving_reports_progress_and_can_be_stopped():
    rows = [row for name in "ABC" for row in SKY.rows(name=name)]
    fractions = []

    def stop_half_way(fraction):
        fractions.append(fraction)
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        solve(SKY.scene(), rows, stop_half_way)
    assert fractions == sorted(fractions)
    assert fractions[0] == 0
