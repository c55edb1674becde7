from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from geoloc_gui.case import Case
from geoloc_gui.formats.recordings.example import EMITTER
from geoloc_gui.ui.files.examples import RECORDINGS
from geoloc_gui.ui.panels.correlator import CorrelatorPanel
from tests.support import signals
from tests.support.main_window import drop, mime
from tests.support.operating import click, enter
from tests.support.trials import TWO_GEO, scene_of
from tests.support.truth import miss


@pytest.fixture
def both():
    rng = np.random.default_rng(1)
    uplink = signals.Uplink(signals.noise_like(rng, 0.4, 30e3), (10, -8), sky=TWO_GEO)
    return signals.captures(rng, [uplink], 0.4, 64e3)


@pytest.fixture
def dropped(window, settle):
    def drop_files(*paths):
        drop(window.map, mime(*paths))
        settle(window.session)
        return window.findChild(CorrelatorPanel)

    scene = scene_of(TWO_GEO)
    window.document.replace(Case(scene.setup, scene.catalog))
    return drop_files


@pytest.fixture
def panel(dropped, both, tmp_path):
    """The names say nothing, and D comes first."""
    return dropped(both[1].write_sigmf(tmp_path / "a"), both[0].write_sigmf(tmp_path / "b"))


def test_the_example_leads_to_a_simulated_fix_in_three_clicks(window, settle):
    session = window.session
    click(window.welcome.examples[RECORDINGS])
    settle(session)
    panel = window.findChild(CorrelatorPanel)
    for button in (panel.run_button, panel.peaks.add_button):
        click(button)
        settle(session)
    assert window.map.isVisible()
    assert session.fix.simulated
    assert miss(session.candidate, EMITTER.lat_deg, EMITTER.lon_deg)[1] < 1


def test_the_same_signal_added_twice_counts_once(window, panel, settle):
    assert [card.recording.name[0] for card in panel.cards] == ["b", "a"]
    click(panel.run_button)
    settle(window.session)
    enter(panel.peaks.name, "<b>&")
    window.centre.show_recordings()
    panel.peaks.reference_menu.aboutToShow.emit()
    panel.peaks.reference_menu.actions()[0].trigger()
    (row,) = window.session.case.rows
    assert (row.emitter, row.reference) == ("<b>&", window.session.case.setup.station)


def test_dragging_the_band_drops_the_old_result(window, panel, settle):
    click(panel.run_button)
    settle(window.session)
    assert panel.peaks.isVisible()
    panel.tabs.setCurrentIndex(0)
    plot, before = panel.cards[0].plot, panel.options.band
    start = plot.getViewBox().mapViewToScene(QPointF(np.mean(plot.region.getRegion()), 3))
    at = [plot.mapFromScene(start + QPointF(step, 0)) for step in range(0, 50, 10)]
    QTest.mouseMove(plot.viewport(), at[0])
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=at[0])
    for point in at[1:]:
        QTest.qWait(20)  # pyqtgraph ignores moves that come faster
        QTest.mouseMove(plot.viewport(), point)
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=at[-1])
    assert panel.options.band.centre_hz > before.centre_hz + 2e3
    assert not panel.tabs.isTabEnabled(1)


def test_cancel_shows_no_result(window, panel, settle):
    panel.run_button.click()
    assert panel.run_button.text() == "Cancel"
    panel.run_button.click()
    settle(window.session)
    assert not panel.peaks.isVisible()


def test_unrelated_recordings_offer_no_row(window, dropped, both, tmp_path, settle):
    noise = replace(both[1], samples=signals.noise(np.random.default_rng(2), 25_600))
    panel = dropped(both[0].write_sigmf(tmp_path / "s"), noise.write_sigmf(tmp_path / "d"))
    click(panel.run_button)
    settle(window.session)
    assert panel.peaks.summary.text().startswith("No common signal")
    assert not panel.peaks.add_button.isVisible()


def test_raw_iq_asks_for_what_it_lacks(window, dropped, both, tmp_path, settle):
    both[1].integers("<i2", 500).tofile(raw := tmp_path / "d.cs16")
    panel = dropped(both[0].write_sigmf(tmp_path / "s"), raw)
    card = panel.cards[1]
    assert "sample rate, centre frequency or start time" in card.notice.text()
    assert not panel.run_button.isEnabled()
    texts = "64 kHz", f"{both[1].centre_hz} Hz", str(np.datetime64(both[1].start_ns, "ns"))
    for field, text in zip(card.fields.values(), texts, strict=True):
        enter(field.editor, text)
    settle(window.session)
    click(panel.run_button)
    settle(window.session)
    assert panel.peaks.summary.text().startswith("1 peak")
