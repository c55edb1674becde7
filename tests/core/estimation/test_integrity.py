"""Mistakes in what is given are named, and emitters that move are followed."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.workspace.solving import remedy_of
from tests.support import mistakes
from tests.support.field import load, moving_fix
from tests.support.series import under_way
from tests.support.sky import EMITTER, PASS_S, Sky
from tests.support.solving import solve
from tests.support.truth import GEOD, miss

SKY = Sky()
REFERENCES = {"R1": (44.0, 37.0, 0.0), "R2": (50.0, 39.0, 0.0), "R3": (45.0, 46.0, 0.0)}


def sound_case(seed=1):
    rng = np.random.default_rng(seed)
    scene = SKY.scene({"position_sigma_m": None, "delay_sigma_s": 1e-6, "shift_sigma_hz": 500.0})
    rows = SKY.rows(rng=rng)
    for name, place in REFERENCES.items():
        rows += SKY.rows(place, name=name, rng=rng, known=True)
    return Case(setup=scene.setup, catalog=scene.catalog, ut1=scene.ut1, rows=tuple(rows))


def with_station(case, *place_deg):
    station = Site(*place_deg, case.setup.station.height_m)
    return replace(case, setup=replace(case.setup, station=station))


def with_site(case, lat_deg):
    return mistakes.changed(case, lambda row: replace(row, ref_lat_deg=lat_deg), "R2")


@pytest.mark.parametrize(
    ("spoil", "cause", "subject", "words"),
    [
        (lambda c: mistakes.scaled(c, None, tdoa=-1), "tdoa_sign", "", "wrong sign"),
        (lambda c: mistakes.scaled(c, "E", fdoa=-1), "fdoa_sign", "E", "of E look to have the"),
        (lambda c: mistakes.scaled(c, None, tdoa=1e3), "units", "", "1,000 times too large"),
        (lambda c: mistakes.added(c, "E", late_s=5.0), "clock", "E", "looks 5.0 s late"),
        (lambda c: mistakes.added(c, None, late_s=-7200), "clock", "", "looks 2 hours early"),
        (lambda c: with_station(c, 46.9, 40), "station_position", "", "100 km south"),
        (lambda c: with_station(c, 46, -40), "station_position", "", "46.000°N 40.000°E"),
        (lambda c: mistakes.added(c, None, late_s=86400), "clock", "", "24 hours late"),
        (lambda c: mistakes.added(c, "R2", 2e-6, 0, 900), "transponder", "R2", "Hz in frequency"),
        (lambda c: with_site(c, 50.27), "reference_position", "R2", "30 km south"),
        (lambda c: mistakes.added(c, "E", fdoa_hz=900.0), "transponder", "E", "Hz in frequency"),
        (lambda c: mistakes.added(c, "E", both_hz=40e6), "frequency", "E", "40 MHz too high"),
    ],
)
def test_a_mistake_is_named_and_its_remedy_gives_a_sound_fix(spoil, cause, subject, words):
    case = spoil(sound_case())
    solution = solve(case.scene, case.rows)
    (fix,), given = solution.fixes, case.rows
    suspect = fix.suspects[0]
    assert (fix.in_doubt, suspect.cause, suspect.subject) == (True, cause, subject)
    assert words in suspect.text
    assert solution.rows == given

    remedy = remedy_of(solution, suspect)
    mended = replace(case, setup=remedy.setup, rows=remedy.rows)
    (fix,) = solve(mended.scene, mended.rows, emitters=["E"]).fixes
    assert not fix.in_doubt
    assert miss(fix.candidates[0], *EMITTER[:2])[1] < 2


@pytest.mark.parametrize("seed", range(5))
def test_sound_rows_are_not_doubted(seed):
    case = sound_case(seed)
    (fix,) = solve(case.scene, case.rows).fixes
    assert (fix.in_doubt, fix.suspects) == (False, ())
    assert len(fix.unchecked) <= 7


def test_references_check_what_one_emitter_cannot():
    case = sound_case()
    alone, checked = (solve(case.scene, rows).fixes[0] for rows in (case.rows[:6], case.rows))
    assert Cause.ORBIT in {each.cause for each in alone.unchecked}
    assert Cause.ORBIT not in {each.cause for each in checked.unchecked}
    assert all(each.text.count(". ") == 1 for each in alone.unchecked)


def test_the_field_s_mistakes(shared):
    fates = [mistakes.Fate.of(*trial) for _, *trial in mistakes.given_mistakes(shared)]
    doubts = [each for each in fates if each.fix.in_doubt]
    assert len(fates) == 55
    assert not any(each.silently_wrong for each in fates)
    assert all(each.cause for each in doubts)
    assert np.mean([each.named for each in doubts]) >= 0.8


def test_of_two_references_the_wrong_one_is_named(shared):
    case, truth = load(shared / "field/wrong-reference")
    (fix,) = solve(case.scene, case.rows).fixes
    assert (fix.suspects[0].cause, fix.suspects[0].subject) == ("reference_position", "WRONG")
    assert miss(fix.candidates[0], *truth["E1"])[1] < 1


@pytest.mark.parametrize(("kind", "median_m"), [("ship", 300), ("aircraft", 1500)])
def test_a_low_satellite_follows_what_moves(shared, kind, median_m):
    found = [moving_fix(each) for each in shared.glob(f"field/moving/{kind}-leo-*")]
    fixes, miss_m, in_ellipses = zip(*found, strict=True)
    assert np.median(miss_m) < median_m
    assert max(in_ellipses) < 1
    assert not any(fix.in_doubt for fix in fixes)
    speed_m_s = 8 if kind == "ship" else 230
    assert [f.candidates[0].speed_m_s for f in fixes] == pytest.approx([speed_m_s] * 3, rel=0.05)


def test_two_geostationary_satellites_name_a_ship_and_claim_no_speed(shared):
    for folder in sorted(shared.glob("field/moving/ship-geo-*")):
        fix, _, in_ellipses = moving_fix(folder)
        assert (fix.in_doubt, fix.suspects[0].cause) == (True, "motion")
        assert fix.candidates[0].speed_m_s is None
        assert in_ellipses < 1


def test_an_aircraft_s_track_and_course():
    case, times_s = sound_case(), np.linspace(PASS_S[0], PASS_S[-1], 11)

    def measure(place, _station, time_s, _carrier_hz):
        (row,) = SKY.rows(place, time_s)
        return row.tdoa_s, row.freq_s_hz, row.freq_d_hz

    flown = under_way(measure, (EMITTER, 70.0, 200.0), None, times_s, 8.503e9)
    rows = [
        replace(row, tdoa_s=tdoa_s, freq_s_hz=s_hz, freq_d_hz=d_hz)
        for row, tdoa_s, s_hz, d_hz in zip(SKY.rows(times_s=times_s), *flown, strict=True)
    ]
    solution = solve(case.scene, [*rows, *case.rows[6:]])
    (fix,) = solution.fixes
    best, track = fix.candidates[0], explain(solution, fix).candidates[0].track
    assert best.time_utc == "2026-03-10T00:14:30Z"
    assert miss(best, *EMITTER[:2])[1] < 1
    assert abs(best.speed_m_s - 200) < 2 * best.speed_sigma_m_s < 100
    assert best.course_deg == pytest.approx(70, abs=10)
    first, middle, last = track.points_deg[[0, 5, -1]]
    assert middle == pytest.approx((best.lat_deg, best.lon_deg), abs=1e-3)
    assert GEOD.inv(*first[::-1], *last[::-1])[2] == pytest.approx(300 * best.speed_m_s, rel=0.05)
