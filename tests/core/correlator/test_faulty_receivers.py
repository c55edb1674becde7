"""Sample clocks that differ, samples lost in silence, and a leak between the channels."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.correlator.codes import FAULTS, Code
from geoloc_gui.core.signal.spectrum import Band
from tests.support import signals
from tests.support.faulty import run_scene
from tests.support.signals import Uplink, captures
from tests.support.trials import (
    LOW_PAIR,
    TWO_GEO,
    Neighbours,
    codes,
    correlated,
    said,
    scene_of,
    value_of,
)
from tests.support.truth import miss

SCENE = scene_of(TWO_GEO)


@pytest.fixture
def rng():
    return np.random.default_rng(21)


@pytest.fixture(scope="module")
def pair():
    return Neighbours.of(np.random.default_rng(3), (-16, -10), 4.0, 20e3)


def slow(capture, error):
    """Its samples lie further apart than its file says."""
    return replace(capture, rate_hz=capture.rate_hz * (1 + error))


def losing(capture, *losses):
    lost = [np.arange(count) + round(at_s * capture.rate_hz) for at_s, count in losses]
    return replace(capture, samples=np.delete(capture.samples, np.concatenate(lost)))


def faults(found):
    return [(fact.code, fact.role, fact.value) for fact in found.notes if fact.code in FAULTS]


def assert_differences_are_true(pair, found, most_hz=0.02):
    errors, sigmas = pair.differences(found)
    assert (np.abs(errors) < 4 * sigmas).all()
    assert (sigmas < [2e-6, most_hz]).all()


def test_sound_receivers_show_no_fault(rng, pair):
    for _ in range(3):
        assert faults(correlated(SCENE, *pair.recorded(rng), references=pair.references)) == []


@pytest.mark.parametrize("error", [2e-6, -30e-6])
def test_two_sample_clocks_are_measured_and_made_one(rng, pair, error):
    via_s, via_d = pair.recorded(rng)
    via_d = slow(via_d, error).misread(converter_hz=1.2e9 * error)
    found = correlated(SCENE, via_s, via_d, references=pair.references)
    assert faults(found) == [(Code.SAMPLE_CLOCK, "D", pytest.approx(error, abs=0.6e-6))]
    assert_differences_are_true(pair, found)
    assert Code.SAMPLE_CLOCK in codes(found.peaks[0].rows[0].origin.mended)


@pytest.mark.parametrize(
    ("role", "losses"),
    [("D", [(1.7, 1)]), ("S", [(2.6, 40)]), ("D", [(0.9, 3), (2.9, 17)]), ("D", [(0.6, 4096)])],
)
def test_lost_samples_are_counted_and_put_back(rng, pair, role, losses):
    both = [
        losing(c, *losses) if r == role else c
        for r, c in zip("SD", pair.recorded(rng), strict=True)
    ]
    found = correlated(SCENE, *both, references=pair.references)
    assert faults(found) == [(Code.LOST_SAMPLES, role, count) for _, count in losses]
    when_s = [fact.more[0] for fact in found.notes if fact.code == Code.LOST_SAMPLES]
    assert when_s == pytest.approx([at_s for at_s, _ in losses], abs=0.2)
    assert_differences_are_true(pair, found, 0.01)
    assert abs(pair.unknown.errors(found.peaks[0].rows[0])[0]) < 4e-6


def test_both_faults_at_once(rng, pair):
    via_s, via_d = pair.recorded(rng)
    found = correlated(
        SCENE, via_s, slow(losing(via_d, (2.2, 9)), 5e-6), references=pair.references
    )
    assert codes(found.notes)[:2] == [Code.SAMPLE_CLOCK, Code.LOST_SAMPLES]
    assert value_of(found, Code.LOST_SAMPLES) == 9
    assert_differences_are_true(pair, found)


@pytest.mark.parametrize("sky", [TWO_GEO, LOW_PAIR], ids=["two geo", "geo+low"])
def test_a_signal_alone_shows_its_lost_samples(rng, sky):
    uplink = Uplink(signals.noise_like(rng, 3.0, 20e3), (10, -10), sky=sky)
    via_s, via_d = captures(rng, [uplink], 3.0, 50e3)
    found = correlated(scene_of(sky), via_s, losing(via_d, (1.3, 6)))
    assert faults(found) == [(Code.LOST_SAMPLES, "D", 6)]
    assert Code.STEP_OR_EMITTER in codes(found.warnings)
    (peak,) = found.peaks
    for row in peak.rows:
        assert (np.abs(uplink.errors(row)) < [4 * row.tdoa_sigma_s, 4 * row.fdoa_sigma_hz]).all()


def tuned_alike(rng, uplink, duration_s=2.0):
    """Both receivers are so tuned and started that the signal lies where a leak would."""
    via_s, via_d = (
        signals.capture(
            rng, [uplink], side, duration_s, 100e3, -side * uplink.traced(1.0)[0][0], 9e3
        )
        for side in (0, 1)
    )
    frequencies_hz = np.ravel(uplink.traced(1.0)[1:])
    apart_hz = (frequencies_hz[1] - via_d.centre_hz) - (frequencies_hz[0] - via_s.centre_hz)
    turn = np.exp(-2j * np.pi * apart_hz / via_d.rate_hz * np.arange(len(via_d.samples))).astype(
        "F"
    )
    return via_s, replace(via_d, samples=via_d.samples * turn, centre_hz=via_d.centre_hz + apart_hz)


@pytest.mark.parametrize(("leak_db", "late"), [(-15, 0), (-36, 2)])
def test_a_leak_is_named_and_gives_no_row(rng, leak_db, late):
    uplink = Uplink(signals.noise_like(rng, 2.0, 30e3), (12, None), sky=TWO_GEO)
    via_s, via_d = tuned_alike(rng, uplink)
    leaked = via_d.samples + np.roll(via_s.samples, late) * 10 ** (leak_db / 20)
    found = correlated(SCENE, via_s, replace(via_d, samples=leaked))
    assert (found.peaks, [fault[:2] for fault in faults(found)]) == ((), [(Code.LEAK, "D")])
    assert "leak from S" in said(found)


@pytest.mark.parametrize("lost", [1, 100])
def test_a_leak_that_lost_samples_move_gives_no_row_either(rng, lost):
    uplink = Uplink(signals.noise_like(rng, 4.0, 30e3), (12, None), sky=TWO_GEO)
    via_s, via_d = tuned_alike(rng, uplink, 4.0)
    leaking = replace(via_d, samples=via_d.samples + via_s.samples * 0.1)
    found = correlated(SCENE, via_s, losing(leaking, (2.5, lost)))
    (leak,) = (fact for fact in found.notes if fact.code in FAULTS)
    assert (found.peaks, leak.code) == ((), Code.LEAK)
    assert 1.8 < leak.more[1] < 2.5


@pytest.mark.parametrize("leak_db", [None, -30])
def test_a_real_signal_where_a_leak_would_lie_is_kept(rng, leak_db):
    uplink = Uplink(signals.noise_like(rng, 2.0, 30e3), (12, -10), sky=TWO_GEO)
    via_s, via_d = tuned_alike(rng, uplink)
    if leak_db:
        via_d = replace(via_d, samples=via_d.samples + via_s.samples * 10 ** (leak_db / 20))
    middle_hz = uplink.traced(1.0)[1][0]
    found = correlated(SCENE, via_s, via_d, band=Band("S", middle_hz - 15e3, middle_hz + 15e3))
    (peak,) = found.peaks
    assert codes(peak.warnings) == [Code.LIKE_A_LEAK] * (not leak_db)
    assert peak.snr_db == pytest.approx(-10, abs=0.5)


def test_the_field_scenes(shared, tmp_path, capsys):
    folder = shared / "field/faulty-receivers"
    code, fix, place = run_scene(folder / "slow-clock", tmp_path)
    assert code == 0
    assert miss(fix.candidates[0], *place)[1] < 1
    assert run_scene(folder / "leak", tmp_path)[0] == 1
    assert "leak" in capsys.readouterr().err
