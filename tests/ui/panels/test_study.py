import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt

from geoloc_gui.case import Case
from geoloc_gui.core.prediction.schedule import Schedule
from geoloc_gui.ui.dialogs.figure import FigureDialog
from geoloc_gui.ui.panels.study import StudyPanel
from geoloc_gui.ui.widgets.parts import JobBar
from tests.support.exported import pdf_pages
from tests.support.main_window import choose, naming
from tests.support.operating import enter
from tests.support.planning import IN_PASS_S, at, paper_case
from tests.support.sky import Sky

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def panel(qtbot, session):
    session.open(paper_case())
    panel = StudyPanel(session)
    qtbot.addWidget(panel)
    panel.show()
    return panel


def run(qtbot, panel, trials):
    panel.trials.editor.selectAll()
    qtbot.keyClicks(panel.trials.editor, trials)
    qtbot.mouseClick(panel.run_button, LEFT)


def test_a_study_is_compared_and_put_on_the_map_until_the_setup_changes(
    qtbot, panel, session, settle
):
    run(qtbot, panel, "40")
    settle(session)
    _, first_order, tried = map(list, zip(*panel.figures.lines.items, strict=True))
    assert first_order[:2] == ["856", "737"]
    assert tried[0] == "856"
    assert tried != first_order
    assert len(panel.comparison.dots.data) == np.isfinite(session.study.rms_m).sum() == 856
    assert panel.title.text() == "Monte Carlo, 40 trials, seed 0"
    for shown in (False, True):
        qtbot.keyClick(panel.on_map, Qt.Key.Key_Space)
        assert (session.study is not None) == shown
    session.edit_setup("raise the mask", min_elevation_deg=10.0)
    assert (session.study, panel.result, panel.comparison.isVisible()) == (None, None, False)


def test_a_long_study_can_be_cancelled(qtbot, panel, session, settle):
    settle(session)
    run(qtbot, panel, "1e6")
    assert session.jobs.busy
    qtbot.mouseClick(panel.findChild(JobBar).cancel_button, LEFT)
    assert not session.jobs.busy
    assert session.study is None


def test_both_maps_are_exported(qtbot, panel, session, settle, tmp_path):
    assert [each.isEnabled() for each in panel.actions()] == [True, False, True]
    run(qtbot, panel, "10")
    settle(session)
    for command, name in ("First-order error map…", "first"), ("Monte Carlo map…", "tried"):
        for extension in ("csv", "kml"):
            with naming(tmp_path / f"{name}.{extension}"):
                choose(panel, command)
    settle(session)
    first, tried = (
        [float(line["rms_m"]) for line in csv.DictReader(path.read_text().splitlines())]
        for path in sorted(tmp_path.glob("*.csv"))
    )
    assert np.median(first) == pytest.approx(2691, abs=1)
    assert tried == session.study.rms_m[np.isfinite(session.study.rms_m)].tolist()
    assert "First-order error" in (tmp_path / "first.kml").read_text()
    assert "Monte Carlo, 10 trials" in (tmp_path / "tried.kml").read_text()


def test_the_study_becomes_a_figure_with_the_isolines_asked_for(
    qtbot, panel, session, settle, tmp_path
):
    run(qtbot, panel, "10")
    settle(session)
    choose(panel, "Error map as a figure…")
    dialog = panel.findChild(FigureDialog)
    enter(dialog.fields["levels_m"].editor, "700 m, 3")
    with naming(tmp_path / "study.pdf"):
        qtbot.mouseClick(dialog.export_button, LEFT)
    settle(session)
    (text,) = pdf_pages(tmp_path / "study.pdf")
    assert all(words in text for words in ("700 m", "3 km", "10 trials a place"))


def test_the_study_and_the_export_follow_the_shading(qtbot, panel, session, settle, tmp_path):
    session.set_schedule(Schedule(4))
    panel.step.set_value(3.0)
    run(qtbot, panel, "200")
    with naming(tmp_path / "map.kml"):
        choose(panel, "First-order error map…")
    settle(session)
    assert "4 measurements" in (tmp_path / "map.kml").read_text()
    assert "4 measurements" in panel.title.text()
    first_km, tried_km = (float(text.split()[0]) for text in panel.figures.lines.items[-1][1:])
    assert tried_km == pytest.approx(first_km, rel=0.15)
    assert first_km < 2.3
    session.set_schedule(Schedule())
    assert session.study is None


def test_a_study_needs_a_pass_and_belongs_to_its_instant(qtbot, panel, session, settle):
    scene = Sky().scene()
    session.open(Case(scene.setup, scene.catalog))
    session.set_time(at(3000))
    run(qtbot, panel, "5")
    settle(session)
    assert "K does not see D" in panel.notice.text()
    session.set_time(at(IN_PASS_S))
    run(qtbot, panel, "5")
    settle(session)
    assert not panel.notice.isVisible()
    assert session.study.time_ns == at(IN_PASS_S)
