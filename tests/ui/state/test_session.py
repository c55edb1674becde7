from dataclasses import replace

import pytest

from geoloc_gui.case import Case, Choice
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.utc import NS_PER_S
from tests.support.sky import EMITTER, MIDNIGHT_NS, Sky


@pytest.fixture
def solved(session, settle):
    scene = Sky().scene()
    rows = (*Sky().rows(name="A"), *Sky().rows((47.0, 38.0, 0.0), name="B"))
    session.open(Case(scene.setup, scene.catalog, rows))
    settle(session)
    return session


def test_an_edit_drops_the_fix_before_anyone_hears_of_it(solved, settle):
    seen = []
    solved.rows_changed.connect(lambda: seen.append((solved.solution, solved.fix)))
    solved.edit(replace(solved.case, rows=solved.case.rows[:6]), "delete rows")
    assert seen == [(None, None)]
    settle(solved)
    assert solved.candidate.lat_deg == pytest.approx(EMITTER[0], abs=1e-3)


def test_the_selection_outlives_a_new_solution(solved, settle):
    solved.select("B")
    solved.edit_setup("raise the limit", working_limit_m=5e3)
    settle(solved)
    assert solved.fix.emitter == solved.detail.fix.emitter == "B"


def test_notes_do_not_solve_again_and_typing_is_undone_at_once(solved):
    before, solution = solved.case, solved.solution
    for text in ("a", "ab", "abc"):
        solved.edit(replace(solved.case, notes=text), "edit the notes", merge=True)
    solved.undo()
    assert solved.case is before
    solved.redo()
    assert solved.case.notes == "abc"
    assert solved.solution is solution


def test_cancelled_solving_says_how_to_go_on(solved):
    solved.solve()
    solved.solving.cancel()
    assert solved.fix is None
    assert "F5" in str(solved.unsolved)


def test_a_simulated_emitter_is_marked_selected_and_found(solved, settle):
    solved.set_time(MIDNIGHT_NS + 870 * NS_PER_S)
    solved.simulate_at(Site(45.0, 45.0))
    settle(solved)
    assert (solved.fix.emitter, solved.fix.simulated) == ("SIM-1", True)
    assert (solved.candidate.lat_deg, solved.candidate.lon_deg) == pytest.approx((45, 45), abs=0.05)


def test_simulating_out_of_sight_is_reported(solved, qtbot):
    with qtbot.waitSignal(solved.reported, timeout=30_000) as reported:
        solved.simulate_at(Site(-60.0, -120.0))
    assert "below the 5° elevation mask" in str(reported.args[0])


def test_target_and_clock_are_saved_and_reopened_but_are_no_edits(session, settle):
    sky = Sky()
    session.open(Case(sky.scene().setup, sky.scene().catalog, tuple(sky.rows())))
    settle(session)
    solution = session.solution
    session.set_time(1_773_100_800 * 10**9)
    session.set_target(Site(48.0, 41.0, 70.0))
    assert not session.history.past
    session.edit(replace(session.case, notes="n", title="t", chosen=(Choice("E", 1, 2),)), "note")
    assert session.solution is solution
    saved = session.case_to_save
    session.open(Case())
    session.set_time(0)
    assert session.target is None
    session.open(saved)
    assert (session.target, session.time_ns) == (Site(48.0, 41.0, 70.0), 1_773_100_800 * 10**9)
