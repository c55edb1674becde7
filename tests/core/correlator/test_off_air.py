"""Other traffic, bursts, sweeps, mirror images and broken recordings."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import sawtooth

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.request import Request
from geoloc_gui.core.signal.spectrum import spectra
from geoloc_gui.wording.correlator import fact_text
from tests.support import signals
from tests.support.signals import Uplink, capture, captures
from tests.support.trials import LOW_PAIR, TWO_GEO, codes, correlated, said, scene_of

WIDTH_HZ, RATE_HZ = 20e3, 50e3
SCENE = scene_of(TWO_GEO)
ELSEWHERE = (48.0, 44.9, 0.0)


@pytest.fixture
def rng():
    return np.random.default_rng(31)


@pytest.fixture
def unknown(rng):
    return Uplink(signals.noise_like(rng, 2.0, WIDTH_HZ), (10, -20), sky=TWO_GEO)


def traffic(rng, snrs_db, duration_s=2.0):
    return Uplink(signals.qpsk(rng, duration_s, WIDTH_HZ), snrs_db, ELSEWHERE, TWO_GEO)


def assert_true_to(uplink, peak, most=(5e-6, 0.2)):
    for row in peak.rows:
        sigmas = np.array([row.tdoa_sigma_s, row.fdoa_sigma_hz])
        assert (np.abs(uplink.errors(row)) < 4 * sigmas).all()
        assert (sigmas < most).all()


def test_traffic_through_d_is_cancelled_unless_that_is_switched_off(rng, unknown):
    both = captures(rng, [unknown, traffic(rng, (None, 17))], 2.0, RATE_HZ)
    found = correlated(SCENE, *both)
    (peak,), (cancelled,) = found.peaks, found.cancelled
    assert_true_to(unknown, peak)
    assert "Cancelled QPSK at 20 kBd through D, by 1" in said(found)
    assert cancelled.power_per_hz.max() < 2 * cancelled.noise_per_hz
    left = correlated(SCENE, *both, cancel=False)
    assert (left.peaks, left.cancelled) == ((), ())
    assert "other traffic through D" in said(left)
    assert "switched off" in said(left)


@pytest.mark.parametrize("leak_db", [None, -12])
def test_an_unknown_beneath_the_wanted_carrier_comes_first(rng, unknown, leak_db):
    unknown, wanted = replace(unknown, snrs_db=(0, -21)), traffic(rng, (18, leak_db))
    found = correlated(SCENE, *captures(rng, [unknown, wanted], 2.0, RATE_HZ))
    assert [each.role for each in found.cancelled] == ["S"]
    for uplink, peak in zip([unknown, wanted][: 1 + bool(leak_db)], found.peaks, strict=True):
        assert_true_to(uplink, peak)
        assert (Code.CANCELLED_CARRIER in codes(peak.warnings)) == (uplink is wanted)


@pytest.mark.parametrize("snrs_db", [(15, -15), (15, 14)], ids=["through S", "through both"])
def test_a_modulated_unknown_is_not_cancelled_away(rng, snrs_db):
    uplink = traffic(rng, snrs_db, 1.0)
    found = correlated(SCENE, *captures(rng, [uplink], 1.0, RATE_HZ))
    (peak,) = found.peaks
    assert found.cancelled == ()
    assert_true_to(uplink, peak)


def test_cancelling_two_like_carriers_invents_no_peak(rng):
    uplinks = [traffic(rng, snrs_db, 1.0) for snrs_db in ((15, None), (None, 15))]
    found = correlated(SCENE, *captures(rng, uplinks, 1.0, RATE_HZ), false_alarm=0.01)
    assert (found.peaks, len(found.cancelled)) == ((), 2)
    assert said(found).count("Cancelled QPSK") == 2


def test_bursts_are_summed_only_while_they_are_on(rng):
    spans_s = [(0.4, 0.5), (1.13, 1.2), (2.3, 2.38), (3.05, 3.14), (4.6, 4.68), (6.9, 6.98)]
    waveform = signals.in_bursts(signals.noise_like(rng, 8.0, WIDTH_HZ), spans_s)
    uplink = Uplink(waveform, (3, -16), sky=TWO_GEO)
    found = correlated(SCENE, *captures(rng, [uplink], 8.0, RATE_HZ))
    (peak,) = found.peaks
    np.testing.assert_allclose(found.on_s, spans_s, atol=0.03)
    assert_true_to(uplink, peak)
    ideal_db = 10 * np.log10(0.5 * WIDTH_HZ * 2 / 3) - 16
    assert 10 * np.log10(peak.snr) == pytest.approx(ideal_db, abs=1.3)


@pytest.mark.parametrize(
    "shape",
    [lambda t: sawtooth(2 * np.pi * t / 1.3, 0.5), lambda t: np.sin(2 * np.pi * t / 7 - 2.6)],
    ids=["to and fro", "slowly"],
)
def test_a_sweeping_carrier_is_followed(rng, shape):
    uplink = Uplink(signals.sweeping(6.0, WIDTH_HZ, shape), (15, -14), sky=TWO_GEO)
    found = correlated(SCENE, *captures(rng, [uplink], 6.0, RATE_HZ))
    (peak,) = found.peaks
    true_hz = uplink.traced(0.0)[1][0] + WIDTH_HZ / 2 * shape(found.sweep.time_s)
    assert np.abs(found.sweep.frequency_hz - true_hz).max() < 500
    assert_true_to(uplink, peak)
    assert 10 * np.log10(peak.snr) == pytest.approx(10 * np.log10(6.0 * 1e3) - 14, abs=1.5)


@pytest.mark.parametrize(
    "shape",
    [lambda t: (t - 2) / 2.4, lambda t: sawtooth(2 * np.pi * t / 1.5)],
    ids=["once", "again"],
)
def test_a_one_way_sweep_cannot_tell_delay_from_frequency_and_says_so(rng, shape):
    uplink = Uplink(signals.sweeping(4.0, WIDTH_HZ, shape), (15, -10), sky=TWO_GEO)
    (peak,) = correlated(scene_of(TWO_GEO, 2000e3), *captures(rng, [uplink], 4.0, RATE_HZ)).peaks
    assert_true_to(uplink, peak, (0.01, 100))
    assert "steady sweep" in fact_text(peak.warnings[0])


@pytest.mark.parametrize("mirrored", ["S", "D", "both"])
def test_a_mirror_image_that_would_correlate_is_named(rng, unknown, mirrored):
    unknown = replace(unknown, snrs_db=(10, -10))
    both = [
        capture(rng, [unknown], side, 0.4, RATE_HZ, 0.0, hz) for side, hz in enumerate([6e3, -2e3])
    ]
    both = [
        replace(each, samples=each.samples.conj()) if mirrored in (role, "both") else each
        for role, each in zip("SD", both, strict=True)
    ]
    found = correlated(SCENE, *both)
    assert (found.peaks, found.mirror) == ((), mirrored)
    assert "mirror image" in said(found)


def test_dropped_samples_cost_only_themselves(rng, unknown):
    via_s, via_d = captures(rng, [unknown], 2.0, RATE_HZ)
    via_d = replace(via_d, samples=via_d.samples + 3)  # a DC offset must not show in the gaps
    gaps = ((10_000, 5_000), (60_000, 5_000))
    for first, count in gaps:
        via_d.samples[first : first + count] = 0
    recording = via_d.recording(gaps=gaps)
    assert not recording.samples(9_000, 7_000)[1_000:6_000].any()
    (peak,) = correlate(SCENE, *spectra(via_s.recording(), recording), Request()).peaks
    assert_true_to(unknown, peak)
    assert 10 * np.log10(peak.snr) == pytest.approx(10 * np.log10(1.8 * WIDTH_HZ) - 20.4, abs=1)


@pytest.mark.parametrize("sky", [LOW_PAIR, TWO_GEO], ids=["geo+low", "two geo"])
def test_every_stretch_between_retunes_gives_rows_of_one_emitter(rng, unknown, sky):
    uplink = replace(unknown, snrs_db=(10, -10), sky=sky)
    stretches = [
        capture(rng, [uplink], 1, 0.5, RATE_HZ, start_s).recording() for start_s in (0.4, -0.2, 1.0)
    ]
    elsewhere = replace(stretches[2], centre_hz=stretches[2].centre_hz + 5e6)
    via_d = replace(stretches[0], others=(stretches[1], elsewhere))
    via_s = capture(rng, [uplink], 0, 2.0, RATE_HZ, -0.2).recording()
    found = correlate(scene_of(sky), *spectra(via_s, via_d), Request())
    (peak,) = found.peaks
    assert np.diff([row.time_ns for row in peak.rows]) == pytest.approx([0.6e9], rel=0.1)
    assert_true_to(uplink, peak)
    assert "2 of 3" in fact_text(found.notes[-1])


def test_a_start_known_to_the_second_is_warned_of_or_blamed(rng, unknown):
    via_s, via_d = captures(rng, [replace(unknown, snrs_db=(10, -10))], 1.0, RATE_HZ)

    def correlated_with(clock_s):
        both = via_s.recording("s"), via_d.misread(clock_s).recording("d", start_step_s=1.0)
        return correlate(SCENE, *spectra(*both), Request())

    (warning,) = correlated_with(0.0).warnings
    assert "The start of d is known only to the second" in fact_text(warning)
    assert "300 m" in fact_text(warning)
    assert "The likeliest cause is the clocks" in said(correlated_with(0.3))
