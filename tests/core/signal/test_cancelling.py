from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.signal.cancelling import cancel
from geoloc_gui.formats.recordings import describe
from tests.support.traffic import CENTRE_HZ, RATE_HZ, carrier, noise, noise_like, recorded, within

COUNT = 1 << 16
BAND_HZ = (CENTRE_HZ - 100e3, CENTRE_HZ - 20e3)


@pytest.fixture
def rng():
    return np.random.default_rng(13)


def level_db(samples, low_hz=-85e3, high_hz=-35e3):
    return 10 * np.log10(np.var(within(samples, low_hz, high_hz)))


def everything(cancellation):
    return cancellation.recording.samples(0, cancellation.recording.count)


@pytest.mark.parametrize(
    ("modulation", "snr_db", "oddities"),
    [
        ("BPSK", 10, {}),
        ("QPSK", 15, {}),
        ("8PSK", 18, {}),
        ("16APSK", 21, {}),
        ("16QAM", 22, {}),
        ("32APSK", 25, {}),
        ("OQPSK", 14, {}),
        ("OQPSK", 20, {"roll_off": 1.0, "baud": 40e3, "echo": 0.1}),
        ("QPSK", 30, {"roll_off": 0.05}),
        ("QPSK", 20, {"roll_off": 1.0}),
        ("QPSK", 20, {"baud": RATE_HZ / 4 + 1.5}),  # the symbol clock slips within a block
        ("QPSK", 20, {"baud": 190e3, "offset_hz": 0, "roll_off": 0.2}),
        ("8PSK", 20, {"sweep_hz_s": 2000, "clock_drift_per_s": 2e-5}),
        ("QPSK", 20, {"wander_hz": 8}),
        ("16APSK", 22, {"echo": 0.2}),
    ],
)
def test_a_carrier_is_named_and_goes_far_under_the_noise(rng, modulation, snr_db, oddities):
    beneath = noise(rng, COUNT)
    found = cancel(
        recorded(beneath + carrier(rng, COUNT, modulation, snr_db, **oddities)), *BAND_HZ
    )
    (told,) = found.carriers
    assert told.modulation == modulation
    assert told.symbol_rate_bd == pytest.approx(oddities.get("baud", 61_300), abs=1)
    assert told.centre_hz - CENTRE_HZ == pytest.approx(oddities.get("offset_hz", -59e3), abs=20)
    assert told.removed_db == pytest.approx(snr_db, abs=1)
    assert level_db(everything(found) - beneath) < level_db(beneath) - 10


@pytest.mark.parametrize(
    ("sent", "named", "oddities"),
    [
        ("BPSK", "BPSK", {"phase_noise_rad": 0.06}),
        ("BPSK", "BPSK", {"wander_hz": 40, "baud": 12e3}),
        ("Manchester", "BPSK", {"phase_noise_rad": 0.03, "baud": 25e3}),
        ("QPSK", "QPSK", {"saturation": 1.0}),
        ("OQPSK", "OQPSK", {"saturation": 1.0, "roll_off": 1.0, "baud": 40e3}),
        ("16APSK", "16APSK", {"saturation": 0.4}),
        ("32APSK", "32APSK", {"saturation": 0.1, "phase_noise_rad": 0.006, "roll_off": 0.05}),
    ],
)
def test_phase_noise_and_a_saturated_amplifier_are_followed(rng, sent, named, oddities):
    beneath, traffic = noise(rng, 2 * COUNT), carrier(rng, 2 * COUNT, sent, 20, **oddities)
    found = cancel(recorded(beneath + traffic), *BAND_HZ)
    assert [each.modulation for each in found.carriers] == [named]
    assert level_db(everything(found) - beneath) < level_db(traffic) - 15


@pytest.mark.parametrize(("modulation", "snr_db"), [("QPSK", 5), ("8PSK", 11), ("16APSK", 14)])
def test_the_stated_gain_is_that_of_a_weak_signal_where_decisions_are_poor(rng, modulation, snr_db):
    weak = noise_like(rng, 2 * COUNT, -8, -85e3, -35e3)
    mixed = weak + noise(rng, 2 * COUNT) + carrier(rng, 2 * COUNT, modulation, snr_db)
    found = cancel(recorded(mixed), *BAND_HZ)

    def standing_db(samples):
        share = np.vdot(weak, samples) / np.vdot(weak, weak)
        return 20 * np.log10(abs(share)) - level_db(samples)

    gain_db = standing_db(everything(found)) - standing_db(mixed)
    assert gain_db == pytest.approx(found.carriers[0].removed_db, abs=1)


@pytest.mark.parametrize("kind", ["noise-like", "tone", "modulated"])
def test_the_unknown_beneath_a_wanted_carrier_is_uncovered_and_kept(rng, kind):
    unknown = {
        "noise-like": noise_like(rng, COUNT, 10),
        "tone": 4 * np.exp(-2j * np.pi * 0.2 * np.arange(COUNT)),
        "modulated": carrier(rng, COUNT, "BPSK", 12, 20e3),
    }[kind]
    beneath = unknown + noise(rng, COUNT)
    found = cancel(recorded(beneath + carrier(rng, COUNT, "QPSK", 24)), *BAND_HZ)
    assert [each.modulation for each in found.carriers] == ["QPSK"]
    assert level_db(everything(found) - beneath) < level_db(unknown) - 15


def test_carriers_side_by_side_go_and_one_outside_the_band_stays(rng):
    beneath = noise(rng, COUNT) + carrier(rng, COUNT, "QPSK", 20, 40e3, 60e3)
    left, right = (
        carrier(rng, COUNT, modulation, 19, 30e3, offset_hz, 0.25)
        for modulation, offset_hz in (("QPSK", -80e3), ("8PSK", -40e3))
    )
    found = cancel(recorded(beneath + left + right), *BAND_HZ)
    assert {each.modulation for each in found.carriers} == {"QPSK", "8PSK"}
    assert np.var(everything(found) - beneath) < 0.002 * np.var(left + right)


def test_a_narrow_band_finds_the_wide_carrier_over_it(rng):
    mixed = noise(rng, COUNT) + carrier(rng, COUNT)
    assert cancel(recorded(mixed), CENTRE_HZ - 50e3, CENTRE_HZ - 48e3).carriers


def test_nothing_is_subtracted_while_the_carrier_is_off(rng):
    beneath, traffic = noise(rng, 3 * COUNT), carrier(rng, 3 * COUNT)
    traffic[2 * COUNT :] = 0
    error = everything(cancel(recorded(beneath + traffic), *BAND_HZ)) - beneath
    assert np.var(error[: 2 * COUNT]) < 0.02
    assert np.abs(error[2 * COUNT + 1000 :]).max() < 0.1


def test_real_samples_stay_real(rng):
    beneath = noise(rng, COUNT).real
    mixed = beneath + carrier(rng, COUNT, offset_hz=60e3).real
    found = cancel(recorded(mixed, real=True), CENTRE_HZ + 30e3, CENTRE_HZ + 90e3)
    assert not everything(found).imag.any()
    assert np.var(everything(found) - beneath) < 0.02


@pytest.mark.parametrize("kind", ["noise", "noise-like", "tones", "fm", "weak", "zeros", "short"])
def test_it_declines_what_it_cannot_help(rng, kind):
    turns = 2j * np.pi * np.arange(COUNT)
    samples = (
        noise(rng, COUNT)
        + {
            "noise-like": lambda: noise_like(rng, COUNT, 15),
            "tones": lambda: 3 * np.exp(-0.15 * turns) + 3 * np.exp(-0.3 * turns),
            "fm": lambda: 5 * np.exp(0.3j * rng.standard_normal(COUNT).cumsum() - 0.24 * turns),
            "weak": lambda: carrier(rng, COUNT, "8PSK", 2),
        }.get(kind, lambda: 0)()
    )
    recording = recorded({"zeros": 0 * samples, "short": samples[:900]}.get(kind, samples))
    found = cancel(recording, *BAND_HZ)
    assert found.recording is recording
    assert not found.carriers


def test_a_sample_is_the_same_however_it_is_read_and_reads_stay_short(rng):
    source = recorded(noise(rng, 3 * COUNT) + carrier(rng, 3 * COUNT))
    whole = everything(cancel(source, *BAND_HZ))
    lengths = []

    def read(first, count):
        lengths.append(count)
        return source.read(first, count)

    cleaned = cancel(replace(source, read=read), *BAND_HZ).recording
    lengths.clear()
    for first in rng.integers(0, len(whole) - 5000, 20).tolist():
        assert np.array_equal(cleaned.samples(first, 5000), whole[first : first + 5000])
    assert max(lengths) < COUNT


def test_off_air_traffic_goes_down_to_the_noise(shared):
    recording = describe(shared / "field/off-air/d.sigmf-meta").open()
    found = cancel(recording, *BAND_HZ)
    (carrier,) = found.carriers
    assert (carrier.modulation, round(carrier.symbol_rate_bd)) == ("QPSK", 61_300)
    samples = found.recording.samples(700_000, 4 * COUNT)
    assert level_db(samples) == pytest.approx(level_db(samples, -20e3, 30e3), abs=0.15)
    drop_db = np.subtract(
        *(level_db(each, -74e3, -44e3) for each in (recording.samples(700_000, COUNT), samples))
    )
    assert drop_db == pytest.approx(carrier.removed_db, abs=0.5)
