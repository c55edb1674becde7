import pytest

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.formats.text.values import parse_time
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.truth import miss

TRUTH = {"Interferer": (46.62, 20.48), "One solution": (47, 41), "Two solutions": (55, 37)}
STATUSES = {
    "pass": ["ok"],
    "paper": ["ok", "ambiguous"],
    "references": ["ok"],
    "day": ["ok"],
    "neighbours": ["ok"],
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.key)
def test_an_example_gives_the_fixes_it_promises_marked_simulated(example):
    case = example.load()
    solution = solve(case.scene, case.rows)
    assert solution.left_out == ()
    assert [fix.status for fix in solution.fixes] == STATUSES[example.key]
    for fix in solution.fixes:
        assert fix.simulated
        assert min(miss(each, *TRUTH[fix.emitter])[1] for each in fix.candidates) < 1


def test_the_day_reveals_the_burn_that_it_was_made_with():
    case = next(each for each in EXAMPLES if each.key == "day").load()
    (found,) = solve(case.scene, case.rows).manoeuvres
    assert found.label.startswith("SIM-GEO 1")
    assert abs(found.time_ns - parse_time("2026-03-10T20:25:00Z")) < 600e9
    assert found.size_m_s == pytest.approx(0.2, rel=0.2)
