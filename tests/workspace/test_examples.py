import pytest

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.truth import miss

TRUTH = {"Interferer": (46.62, 20.48), "One solution": (47, 41), "Two solutions": (55, 37)}
STATUSES = {"pass": ["ok"], "paper": ["ok", "ambiguous"], "references": ["ok"]}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.key)
def test_an_example_gives_the_fixes_it_promises_marked_simulated(example):
    case = example.load()
    solution = solve(case.scene, case.rows)
    assert solution.left_out == ()
    assert [fix.status for fix in solution.fixes] == STATUSES[example.key]
    for fix in solution.fixes:
        assert fix.simulated
        assert min(miss(each, *TRUTH[fix.emitter])[1] for each in fix.candidates) < 1
