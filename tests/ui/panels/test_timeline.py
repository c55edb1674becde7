from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from geoloc_gui.case import Case
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.ui.panels.timeline import Timeline
from tests.support.sky import GEO, MIDNIGHT_NS, STATION, Sky, elements


@pytest.fixture
def timeline(session, qtbot, settle):
    timeline = Timeline(session)
    qtbot.addWidget(timeline)
    timeline.resize(1200, 40)
    timeline.show()
    scene = Sky().scene()
    session.set_time(MIDNIGHT_NS)
    session.open(Case(scene.setup, scene.catalog, tuple(Sky().rows())))
    settle(session)
    return timeline


def test_a_typed_time_is_shown_and_a_bad_one_explained(timeline, session, qtbot):
    for typed in ("2026-03-10 02:00+01:00", "soon"):
        timeline.field.editor.selectAll()
        qtbot.keyClicks(timeline.field.editor, typed)
        qtbot.keyClick(timeline.field.editor, Qt.Key.Key_Return)
        assert session.time_ns == MIDNIGHT_NS + 3600 * NS_PER_S
    assert timeline.field.notice.isVisible()
    assert "soon" in timeline.field.notice.text()


def test_scrubbing_keys_and_a_click_on_a_rows_tick(timeline, session, qtbot):
    strip, left = timeline.strip, Qt.MouseButton.LeftButton
    qtbot.mouseClick(strip, left, pos=QPoint(strip.width() * 3 // 4, 30))
    assert session.time_ns == pytest.approx(strip.start_ns + 0.75 * strip.span_ns, abs=5 * NS_PER_S)
    row_ns = session.case.rows[2].time_ns
    qtbot.mouseClick(strip, left, pos=QPoint(int(strip.x_of(row_ns)) + 1, 5))
    assert session.time_ns == row_ns
    qtbot.keyClick(strip, Qt.Key.Key_Right)
    assert session.time_ns == row_ns + 5 * NS_PER_S


def test_all_the_measurements_are_framed_and_so_are_new_ones(timeline, session, settle):
    def shares():
        times_ns = np.array([row.time_ns for row in session.case.rows])
        return np.sort(timeline.strip.x_of(times_ns))[[0, -1]] / timeline.strip.width()

    first = session.case.rows[0]
    for days in (1, 30):
        session.add_rows([replace(first, time_ns=first.time_ns + days * 86_400 * NS_PER_S)])
        settle(session)
        assert shares() == pytest.approx([0.06, 0.94], abs=0.01)
    session.undo()
    settle(session)
    assert shares() == pytest.approx([0.06, 0.94], abs=0.01)


def test_playing_advances_until_paused(timeline, session, qtbot):
    timeline.play.trigger()
    qtbot.waitUntil(lambda: session.time_ns > MIDNIGHT_NS + 3 * NS_PER_S)
    timeline.play.trigger()
    paused_ns = session.time_ns
    qtbot.wait(80)
    assert session.time_ns == paused_ns


def test_next_pass_goes_to_a_later_time_at_which_k_sees_both(timeline, session, settle):
    for _ in range(2):
        before_ns = session.time_ns
        timeline.next_pass.trigger()
        settle(session)
        assert session.time_ns > before_ns + 300 * NS_PER_S
        assert Sky().lowest_deg(STATION, (session.time_ns - MIDNIGHT_NS) / NS_PER_S) > 5


@pytest.mark.parametrize(("node_deg", "said"), [(85.0, "all the time"), (260.0, "does not see")])
def test_two_geostationary_satellites_have_no_next_pass(timeline, session, qtbot, node_deg, said):
    scene = Sky((GEO, elements(90003, 1.0027, 0.05, node_deg, 215.0))).scene()
    session.open(Case(scene.setup, scene.catalog))
    with qtbot.waitSignal(session.reported, timeout=30_000) as reported:
        timeline.next_pass.trigger()
    assert said in str(reported.args[0])
