"""The shading of a campaign, and trying a reference."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.prediction.schedule import ONE_ROW
from geoloc_gui.drawing.marks import Note, Scale
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.operating import click, enter

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def view(blank, session, settle):
    case = next(each for each in EXAMPLES if each.key == "references").load()
    session.set_time(min(row.time_ns for row in case.rows))
    session.open(case)
    settle(session)
    blank.overview.trigger()
    settle(session)
    return blank


def assumed(view):
    (scale,) = view.canvas.frame.every(Scale)
    return scale.assumed


def shaded_m(view, place):
    up = up_from_degrees([place.lat_deg], [place.lon_deg])
    return view.canvas.frame.situation.shading.rms_m(up)[0]


def point(view, place):
    return QPointF(*view.canvas.situation().pixel(place.lat_deg, place.lon_deg)).toPoint()


def test_the_shading_is_the_campaigns_and_one_click_gives_one_measurement(view, session, settle):
    references = {row.emitter for row in session.case.rows if row.reference}
    assert f"with {len(references)} references" in assumed(view)
    assert shaded_m(view, session.candidate) == pytest.approx(session.candidate.rms_m, rel=0.5)
    view.campaign.switch.trigger()
    settle(session)
    assert "one measurement, with no reference" in assumed(view)
    assert shaded_m(view, session.candidate) > 10 * session.candidate.rms_m
    assert session.schedule == ONE_ROW
    assert not view.campaign.isVisible()


def test_a_case_without_references_is_shaded_for_one_measurement(view, session, settle):
    case = session.case
    rows = tuple(row for row in case.rows if not row.reference)
    session.edit(replace(case, rows=rows, setup=replace(case.setup, sites=())), "delete")
    settle(session)
    assert "one measurement" in assumed(view)


def test_the_number_and_spacing_can_be_set(view, session, settle):
    before_m = shaded_m(view, session.candidate)
    enter(view.campaign.count.editor, "2")
    enter(view.campaign.every.editor, "5")
    settle(session)
    assert "2 measurements 5 min apart" in assumed(view)
    assert shaded_m(view, session.candidate) > before_m
    enter(view.campaign.every.editor, "100000")
    settle(session)
    assert "limit is 31 days" in view.campaign.notice.text()
    assert "2 measurements 5 min apart" in assumed(view)


def test_a_reference_is_dragged_onto_the_fix_and_kept(view, session, settle):
    fix, canvas, case = session.candidate, view.canvas, session.case
    farthest = max(
        (r for r in case.rows if r.reference), key=lambda r: abs(r.ref_lat_deg - fix.lat_deg)
    )
    rows = tuple(r for r in case.rows if r.reference in (None, farthest.reference))
    session.edit(replace(case, rows=rows, setup=replace(case.setup, sites=())), "delete")
    settle(session)
    before_m, looked, sites = shaded_m(view, fix), canvas.view, session.case.setup.sites
    view.campaign.trying.trigger()
    settle(session)
    QTest.mousePress(canvas, LEFT, pos=point(view, canvas.frame.situation.trial))
    QTest.mouseMove(canvas, point(view, fix))
    QTest.mouseRelease(canvas, LEFT, pos=point(view, fix))
    settle(session)
    tried_m = shaded_m(view, fix)
    assert canvas.view == looked
    assert tried_m < 0.7 * before_m
    assert any("with this reference" in note.text for note in canvas.frame.every(Note))
    assert session.case.setup.sites == sites

    click(view.campaign.keep)
    settle(session)
    kept = session.case.setup.sites[-1]
    assert (kept.lat_deg, kept.lon_deg) == pytest.approx((fix.lat_deg, fix.lon_deg), abs=0.5)
    assert canvas.frame.situation.trial is None
    assert shaded_m(view, fix) == pytest.approx(tried_m, rel=0.02)


def test_a_reference_that_sees_nothing_is_said_to(view, session, settle):
    view.campaign.try_at(Site(0, session.candidate.lon_deg - 180))
    settle(session)
    assert any("does not see both" in note.text for note in view.canvas.frame.every(Note))
