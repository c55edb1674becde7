from dataclasses import replace

import pytest

from geoloc_gui.core.estimation.blind_check import check_references
from geoloc_gui.core.model.rows import Use
from geoloc_gui.wording.blind_check import checks_table, summary
from geoloc_gui.workspace.solving import solve_case
from tests.support import field
from tests.support.truth import miss


def checked(case):
    return check_references(solve_case(case, hypotheses=False))


@pytest.fixture
def day(shared):
    return field.load(shared / "field/telstar/2023-02-12")[0]


def test_real_laboratories_are_found_inside_their_ellipses(day):
    checks, sites = checked(day), {row.emitter: row.reference for row in day.rows if row.reference}
    assert [each.emitter for each in checks] == list(sites)
    for each in checks:
        site = sites[each.emitter]
        miss_m, in_ellipses = miss(each.candidate, site.lat_deg, site.lon_deg)
        assert each.miss_m == pytest.approx(miss_m, rel=0.01)
        assert each.inside == (in_ellipses <= 1)
    assert summary(checks).startswith("4 of 4 references located blind inside the ellipse; median")


def test_a_reference_that_stands_elsewhere_is_missed_by_that_much(day):
    name = [row.emitter for row in day.rows if row.reference][-1]
    rows = (replace(r, ref_lon_deg=r.ref_lon_deg + 1) if r.emitter == name else r for r in day.rows)
    checks = check_references(solve_case(replace(day, rows=tuple(rows))))
    assert [each.emitter for each in checks if not each.inside] == [name]
    assert 50e3 < checks[-1].miss_m < 90e3
    assert "Outside: " in summary(checks)


def test_a_lone_reference_gives_no_point_and_one_switched_off_is_not_checked(day):
    first = day.rows[0]
    rows = (row if row is first else replace(row, use=Use.NEVER) for row in day.rows)
    (check,) = checks = checked(replace(day, rows=tuple(rows)))
    assert (check.emitter, check.miss_m, check.rms_m, check.inside) == ("OP", None, None, None)
    assert "too few references" in summary(checks)
    assert "no point" in checks_table(checks).rows[0]
