import csv
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from scipy.io import wavfile

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.result import Surface
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.values import parse_place
from geoloc_gui.ui.panels.correlator import CorrelatorPanel
from geoloc_gui.ui.panels.correlator.page import PEAKS, SPECTRA
from geoloc_gui.ui.panels.correlator.surface import SurfacePlot
from geoloc_gui.workspace.examples import RECORDINGS
from geoloc_gui.workspace.load import load_files
from tests.support import signals
from tests.support.main_window import drop, mime, naming
from tests.support.operating import click, enter, follow, write
from tests.support.trials import TWO_GEO, scene_of
from tests.support.truth import miss

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def both():
    rng = np.random.default_rng(1)
    uplink = signals.Uplink(signals.noise_like(rng, 0.4, 30e3), (10, -8), sky=TWO_GEO)
    return signals.captures(rng, [uplink], 0.4, 64e3)


@pytest.fixture
def drop_files(window, settle):
    def drop_them(*paths):
        drop(window.centre, mime(*paths))
        settle(window.session)
        page = window.findChild(CorrelatorPanel).page
        page.tabs.setCurrentIndex(SPECTRA)
        return page

    return drop_them


@pytest.fixture
def dropped(window, drop_files):
    scene = scene_of(TWO_GEO)
    window.document.replace(Case(scene.setup, scene.catalog))
    return drop_files


@pytest.fixture
def panel(dropped, both, tmp_path):
    """The names say nothing, and D comes first."""
    return dropped(both[1].write_sigmf(tmp_path / "a"), both[0].write_sigmf(tmp_path / "b"))


@pytest.fixture
def pressed(window, settle):
    def press(button):
        click(button)
        settle(window.session)

    return press


def point_at(plot, offset_hz):
    return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(offset_hz, 3)))


def drag(plot, from_hz, to_hz):
    at = [point_at(plot, hz) for hz in np.linspace(from_hz, to_hz, 5)]
    QTest.mouseMove(plot.viewport(), at[0])
    QTest.qWait(20)
    QTest.mousePress(plot.viewport(), LEFT, pos=at[0])
    for point in at[1:]:
        QTest.qWait(20)  # pyqtgraph ignores moves that come faster
        QTest.mouseMove(plot.viewport(), point)
    QTest.mouseRelease(plot.viewport(), LEFT, pos=at[-1])


@pytest.fixture
def surveyed(window, pressed):
    pressed(window.welcome.examples[RECORDINGS.key])
    return window.findChild(CorrelatorPanel).page


def test_the_example_shows_its_strangers_and_one_click_locates_them(window, surveyed, pressed):
    session, survey = window.session, surveyed.survey
    assert survey.plot.isVisible()
    assert "2 strangers" in survey.summary.text()
    named = [each.toPlainText() for each in survey.plot.names]
    assert (len(named), sum(each.startswith("◆") for each in named)) == (7, 2)
    assert not session.case.rows
    pressed(survey.locate_button)
    assert window.map.isVisible()
    assert session.fix.simulated
    strangers = [fix for fix in session.solution.fixes if not fix.wanted]
    assert session.fix in strangers
    for place in ((47.2, 43.1), (46.4, 38.6)):
        assert any(miss(fix.candidates[0], *place)[1] < 1 for fix in strangers)

    origins = window.fix.origins
    pressed(origins.heading)
    assert "Through S: s.sigmf" in origins.listing.text()
    follow(origins.listing, "Measure again")
    pressed(window.fix.name)
    assert "give the same" in origins.listing.text()
    session.undo()
    assert (session.case.rows, session.case.carriers) == ((), ())


def test_a_carrier_that_is_clicked_can_be_measured_by_hand(window, surveyed, pressed):
    survey = surveyed.survey
    hidden = next(each for each in survey.found.carriers if each.beneath)
    QTest.mouseClick(
        survey.plot.viewport(), LEFT, pos=point_at(survey.plot, hidden.centre_hz / 1e6)
    )
    pressed(survey.by_hand_button)
    assert surveyed.bands.isVisible()
    assert surveyed.bands.name.text() == hidden.name
    assert surveyed.bands.unknown.centre_hz == pytest.approx(hidden.centre_hz, abs=500)
    references = [each.known_name for each in surveyed.bands.places]
    assert references
    assert hidden.beneath not in references
    pressed(surveyed.locate_button)
    assert [row.emitter for row in window.session.case.rows] == [hidden.name, *references]


def test_a_survey_saved_as_a_plan_leaves_no_stranger(window, surveyed, pressed, tmp_path):
    with naming(tmp_path / "plan.csv"):
        pressed(surveyed.survey.plan_button)
    assert "no stranger" in surveyed.survey.summary.text()
    assert len(load_files([tmp_path / "plan.csv"]).case.plan) == len(window.session.case.plan) == 7


def test_a_measurement_says_when_its_recordings_are_gone(window, panel, pressed, tmp_path):
    pressed(panel.locate_button)
    origins = window.fix.origins
    pressed(origins.heading)
    for path in tmp_path.glob("a.*"):
        path.unlink()
    follow(origins.listing, "Measure again")
    pressed(window.fix.name)
    assert "not at hand" in origins.listing.text()


def test_off_air_leads_from_an_empty_window_to_a_fix(window, drop_files, pressed, settle, shared):
    folder, session = shared / "field/off-air", window.session
    unknown, known = csv.DictReader((folder / "truth.csv").read_text().splitlines())
    panel = drop_files(*(path for path in folder.iterdir() if not path.name.startswith("tru")))
    name = panel.bands.name.text()
    band = panel.bands.unknown
    assert band.role == "S"
    assert band.low_hz == pytest.approx(float(unknown["low_s_hz"]), abs=3e3)
    assert band.high_hz == pytest.approx(float(unknown["high_s_hz"]), abs=3e3)
    assert "11450.06 MHz" in panel.hint.text.text()
    assert "days" not in window.messages.banner.text.text()
    assert not panel.locate_button.visibleRegion().isEmpty()

    drag(panel.cards[1].plot, 20e3, 100e3)
    assert "through S" in panel.bands.notice.text()
    drag(panel.cards[0].plot, 28e3, 108e3)
    assert panel.bands.lines[1].band.low_hz == pytest.approx(float(known["low_s_hz"]), abs=1e3)
    click(panel.locate_button)
    assert "needs its place" in panel.bands.notice.text()
    write("31, -153")  # a slip, which is then put right
    pressed(panel.locate_button)
    window.centre.show_recordings()
    panel.tabs.setCurrentIndex(SPECTRA)
    enter(panel.bands.places[0].editor, f"{known['lat_deg']}, {known['lon_deg']}")
    pressed(panel.locate_button)

    assert window.map.isVisible()
    added = session.case.rows
    times = [{row.time_ns for row in added if bool(row.reference) == is_so} for is_so in (0, 1)]
    assert len(times[0]) == len(added) / 2
    assert times[0] == times[1]
    rows = csv.DictReader((folder / "true-rows.csv").read_text().splitlines())
    true_s = {row["emitter"]: float(row["tdoa_s"]) for row in rows}
    for row in added:
        assert row.tdoa_s == pytest.approx(true_s["REF" if row.reference else "E1"], abs=2e-6)
    assert session.fix.emitter == name
    assert miss(session.candidate, float(unknown["lat_deg"]), float(unknown["lon_deg"]))[1] < 1
    assert session.detail.lines

    window.centre.show_recordings()
    panel.tabs.setCurrentIndex(SPECTRA)
    settle(session)
    card = panel.cards[1]
    assert card.plot.curve.yData.max() < 3
    assert card.waterfall.image.image.mean(axis=0).max() < 3
    click(card.after)
    assert card.plot.curve.yData.max() > 14
    assert card.waterfall.image.image.mean(axis=0).max() > 14
    session.undo()
    session.undo()
    assert not session.case.rows


def test_a_double_click_chooses_the_other_signal_and_a_button_finds_the_reference(
    drop_files, shared
):
    panel = drop_files(shared / "field/off-air")
    plot = panel.cards[0].plot
    QTest.mouseDClick(plot.viewport(), LEFT, pos=point_at(plot, 60e3))
    QTest.mouseRelease(plot.viewport(), LEFT, pos=point_at(plot, 60e3))
    click(panel.bands.add_button)
    write("K")
    (reference,) = panel.bands.references()
    assert panel.bands.unknown.centre_hz == pytest.approx(11_450_060e3, abs=2e3)
    assert reference.band.centre_hz == pytest.approx(11_449_940e3, abs=2e3)
    assert (reference.name, reference.site.lat_deg) == ("K", 33.659)


def test_the_same_signal_added_twice_counts_once(window, panel, pressed):
    assert [card.recording.name[0] for card in panel.cards] == ["b", "a"]
    pressed(panel.run_button)
    assert not window.session.case.rows
    enter(panel.peaks.name, "<b>&")
    window.centre.show_recordings()
    panel.peaks.reference_menu.aboutToShow.emit()
    panel.peaks.reference_menu.actions()[0].trigger()
    (row,) = window.session.case.rows
    assert (row.emitter, row.reference) == ("<b>&", window.session.case.setup.station)


def test_later_recordings_are_offered_to_the_same_emitter(
    window, panel, dropped, both, tmp_path, pressed
):
    pressed(panel.locate_button)
    later = [each.misread(clock_s=1) for each in both]
    dropped(*(each.write_sigmf(tmp_path / name) for each, name in zip(later, "sd", strict=True)))
    assert panel.bands.name.text() == "E2"
    click(panel.hint.buttons["It is the same emitter"])
    pressed(panel.locate_button)
    assert [row.emitter for row in window.session.case.rows] == ["E1", "E1"]


def test_dragging_the_band_drops_the_old_result(panel, pressed):
    pressed(panel.run_button)
    assert panel.peaks.isVisible()
    panel.tabs.setCurrentIndex(SPECTRA)
    plot, before = panel.cards[0].plot, panel.bands.unknown
    middle_hz = np.mean(plot.regions[0].getRegion())
    drag(plot, middle_hz, middle_hz + 6e3)
    assert panel.bands.unknown.centre_hz > before.centre_hz + 2e3
    assert not panel.bands.places
    assert not panel.tabs.isTabEnabled(PEAKS)


def test_stop_shows_no_result(window, panel, settle):
    panel.locate_button.click()
    assert panel.run_button.text() == "Stop"
    panel.run_button.click()
    settle(window.session)
    assert not panel.peaks.isVisible()
    assert not window.session.case.rows


def test_unrelated_recordings_say_what_was_tried(window, dropped, both, tmp_path, pressed):
    noise = replace(both[1], samples=signals.noise(np.random.default_rng(2), 25_600))
    panel = dropped(both[0].write_sigmf(tmp_path / "s"), noise.write_sigmf(tmp_path / "d"))
    pressed(panel.locate_button)
    assert panel.peaks.summary.isVisible()
    assert panel.peaks.summary.text().startswith("No common signal")
    assert "likeliest cause" in panel.peaks.cause.text()
    assert not panel.peaks.add_button.isVisible()
    assert not window.session.case.rows
    click(panel.peaks.referencing_button)
    assert panel.bands.places[0].isVisible()


def test_a_setup_that_comes_after_the_recordings_tells_s_from_d(drop_files, shared):
    folder = shared / "field/as-saved/name-gqrx"
    panel = drop_files(*sorted(folder.glob("*.raw"), reverse=True))
    click(panel.locate_button)
    assert "orbits" in panel.hint.text.text()
    assert panel.cards[0].recording.centre_hz > 1.8e9
    drop_files(folder / "setup.toml", folder.parent / "orbits.tle")
    assert not panel.hint.isVisible()
    assert panel.bands.unknown.role == "S"
    assert panel.bands.unknown.centre_hz == pytest.approx(11.45e9, abs=20e3)


def test_the_surface_keeps_its_microseconds_on_a_second_search(qtbot):
    qtbot.addWidget(plot := SurfacePlot("", ""))
    plot.show()
    for _ in range(2):
        plot.show_surface(Surface(np.ones((4, 4)), (-4e-3, 1e-3), (-9, 9)), 10)
    assert plot.getAxis("bottom").range == pytest.approx([-4000, 1000])
    assert plot.getAxis("bottom").autoSIPrefixScale == 1


def test_a_mirrored_recording_is_put_right_in_one_click(window, dropped, both, tmp_path, pressed):
    turned = replace(both[1], samples=both[1].samples.conj())
    panel = dropped(both[0].write_sigmf(tmp_path / "s"), turned.write_sigmf(tmp_path / "d"))
    pressed(panel.locate_button)
    pressed(panel.peaks.mirror_button)
    assert len(window.session.case.rows) == 1


def test_an_intermediate_frequency_asks_for_the_converter(window, dropped, both, tmp_path, pressed):
    lo_hz = round(both[1].centre_hz + 1.2e9, -6)
    behind = replace(both[1], samples=both[1].samples.conj(), centre_hz=lo_hz - both[1].centre_hz)
    panel = dropped(both[0].write_sigmf(tmp_path / "s"), behind.write_sigmf(tmp_path / "d"))
    plain, card = panel.cards
    assert card.source.path.stem == "d"
    assert not plain.converter.isVisible()
    assert "intermediate frequency" in card.converter_notice.text()
    enter(card.converter.oscillator.editor, f"{lo_hz / 1e6}")
    pressed(card.converter.inverts)
    assert not card.converter_notice.isVisible()
    assert [each.receiver_lo_hz for each in window.session.case.setup.satellites] == [None, lo_hz]
    pressed(panel.locate_button)
    assert window.session.case.rows[0].freq_d_hz == pytest.approx(both[1].centre_hz, abs=32e3)


def test_local_time_is_asked_for_once(window, dropped, both, tmp_path, settle):
    for each in both:
        name = f"baseband_{each.centre_hz:.0f}Hz_16-00-00_10-03-2026.wav"
        wavfile.write(tmp_path / name, 64_000, each.integers("<i2", 500).reshape(-1, 2))
    panel = dropped(*tmp_path.glob("*.wav"))
    card = panel.cards[0]
    assert "local time" in card.notice.text()
    assert not panel.locate_button.isEnabled()
    assert window.focusWidget() is card.facts.utc_offset.editor
    enter(card.facts.utc_offset.editor, "+2")
    settle(window.session)
    assert "from the file's name" in card.notice.text()
    starts = [np.datetime64(each.recording.start_ns, "ns") for each in panel.cards]
    assert starts == [np.datetime64("2026-03-10T14:00")] * 2
    assert panel.locate_button.isEnabled()


def test_raw_iq_asks_for_what_it_lacks(window, dropped, both, tmp_path, settle, pressed):
    both[1].integers("<i2", 500).tofile(raw := tmp_path / "d.cs16")
    panel = dropped(both[0].write_sigmf(tmp_path / "s"), raw)
    card = panel.cards[1]
    assert "sample rate, centre frequency or start time" in card.notice.text()
    assert not panel.run_button.isEnabled()
    texts = "64 kHz", f"{both[1].centre_hz} Hz", str(np.datetime64(both[1].start_ns, "ns"))
    for field, text in zip(card.facts.fields.values(), texts, strict=True):
        enter(field.editor, text)
    settle(window.session)
    pressed(panel.run_button)
    assert panel.peaks.summary.text().startswith("1 peak")


def test_places_as_people_type_them():
    for text in ("48.5,-2.25", "48.5, -2.25", "48,5; -2,25", "48.5N 2.25W", "48°30'N, 2°15'W"):
        assert parse_place(text) == Site(48.5, -2.25, 0, Datum.GROUND)
    assert parse_place("48,5 -2,25") == parse_place("48 30 N 2 15 W") == parse_place("48.5 -2.25")
    assert parse_place("48.5N 2.25W 120 m") == Site(48.5, -2.25, 120)
    for text in ("", "Paris", "148.5, 2", "48.5"):
        with pytest.raises(InputError):
            parse_place(text)
