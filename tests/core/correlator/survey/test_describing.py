"""Surveys through S alone, of transponders from the independent simulator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import fft

from geoloc_gui.core.correlator.survey import describing
from geoloc_gui.workspace.correlating.surveying import survey_recordings
from tests.support.transponder import DOWNLINK_HZ, Sent, case_of, record, taking_turns

RATE_HZ = 250e3


def heard(sent, duration_s=0.6, seed=0, plan=(), shape_db=None):
    _, capture = record(np.random.default_rng(seed), sent, duration_s, RATE_HZ, sides=[0])
    if shape_db:
        gain = 10 ** (shape_db(fft.fftfreq(len(capture.samples))) / 20)
        capture = replace(capture, samples=fft.ifft(fft.fft(capture.samples) * gain.astype("f")))
    return survey_recordings(case_of(plan), capture.recording()).carriers


def assert_describes(carrier, sent, within_db=1.0):
    assert carrier.centre_hz - DOWNLINK_HZ == pytest.approx(sent.offset_hz, abs=500)
    assert carrier.snr_db == pytest.approx(sent.snrs_db[0], abs=within_db)
    if sent.modulation == "tone":
        assert (carrier.kind, carrier.symbol_rate_bd) == ("unmodulated", None)
    elif sent.modulation == "noise":
        assert (carrier.modulation, carrier.symbol_rate_bd) == (None, None)
        assert carrier.bandwidth_hz == pytest.approx(sent.rate_bd, rel=0.15)
    else:
        assert carrier.modulation == sent.modulation
        assert carrier.symbol_rate_bd == pytest.approx(sent.rate_bd, rel=1e-3)


def test_each_kind_of_steady_carrier_is_described():
    sent = [
        Sent("a", -90e3, "BPSK", 16e3, (7, None)),
        Sent("b", -62e3, "tone", snrs_db=(20, None)),
        Sent("c", -30e3, "16APSK", 32e3, (19, None)),
        Sent("touching", 10.5e3, "8PSK", 32e3, (15, None)),
        Sent("e", 60e3, "noise", 30e3, (-1, None)),
    ]
    for carrier, own in zip(heard(sent), sent, strict=True):
        assert_describes(carrier, own)
        assert carrier.beneath is None


@pytest.mark.parametrize(
    "hidden",
    [
        Sent("x", 22e3, "QPSK", 16e3, (5, None)),
        Sent("x", 22e3, "noise", 16e3, (4, None)),
        Sent("x", 22e3, "tone", snrs_db=(10, None)),
        Sent("x", 22e3, "tone", snrs_db=(42, None)),
    ],
    ids=["modulated", "noise-like", "a faint tone", "a tone stronger than the carrier"],
)
def test_what_lies_beneath_a_carrier_is_found(hidden):
    host = Sent("Radio", 10e3, "QPSK", 64e3, (18, None))
    above, beneath = heard([host, hidden], plan=[host.planned()])
    assert (above.name, above.status) == ("Radio", "planned")
    assert (beneath.status, beneath.beneath) == ("stranger", "Radio")
    assert_describes(beneath, hidden, within_db=1.5)


def test_a_carrier_may_fill_the_recording():
    (carrier,) = heard([Sent("x", 0.0, "QPSK", 200e3, (14, None), roll_off=0.2)], 0.3)
    assert (carrier.modulation, round(carrier.symbol_rate_bd, -2)) == ("QPSK", 200e3)


@pytest.mark.parametrize("span_hz", [30e3, 200e3])
def test_a_sweep_is_one_carrier_even_across_another(span_hz):
    steady = Sent("steady", 60e3, "QPSK", 24e3, (12, None))
    swept, other = heard([Sent("x", 0.0, "sweep", span_hz, (30, None)), steady], 2.0)
    assert (swept.kind, other.kind) == ("sweep", "continuous")
    assert swept.bandwidth_hz == pytest.approx(span_hz, rel=0.3)


def _receiver_db(cycles):
    """A slope, a ripple, and a filter that falls away at the edges."""
    return 4 * cycles + 0.4 * np.sin(40 * cycles) - 10 * np.log10(1 + (cycles / 0.42) ** 40)


@pytest.mark.parametrize("shape_db", [None, _receiver_db])
def test_noise_and_a_transponder_as_planned_hold_no_stranger(shape_db):
    sent = [Sent("a", -60e3, "QPSK", 40e3, (25, None)), Sent("b", 50e3, "8PSK", 24e3, (11, None))]
    for seed in range(3):
        assert heard([], seed=seed, shape_db=shape_db) == ()
        carriers = heard(sent, seed=seed, plan=[s.planned() for s in sent], shape_db=shape_db)
        assert [each.status for each in carriers] == ["planned"] * 2


@pytest.mark.parametrize(
    ("modulation", "offsets_hz", "levels_db", "jitter"),
    [
        ("QPSK", [-1500, -420, -300, 300, 900, 2100], [10, 13, 11, 9, 12, 11], 150),
        ("BPSK", [-700, 0, 800], [6, 8, 7], 0),
        ("8PSK", [-700, 0, 800], [16, 18, 17], 0),
        ("QPSK", [200, 200], [9, 14], 0),
    ],
    ids=["colliding", "BPSK", "8PSK", "told apart by level or timing"],
)
def test_bursts_are_sorted_by_terminal(modulation, offsets_hz, levels_db, jitter):
    terminals = [
        Sent(str(n), 20e3 + offset_hz, modulation, 100e3, (level_db, None))
        for n, (offset_hz, level_db) in enumerate(zip(offsets_hz, levels_db, strict=True))
    ]
    sent = taking_turns(np.random.default_rng(1), terminals, 1.5, jitter=jitter)
    (carrier,) = heard(sent, 1.5)
    assert (carrier.kind, carrier.modulation) == ("bursts", modulation)
    assert carrier.symbol_rate_bd == pytest.approx(100e3, rel=1e-3)
    found = sorted(carrier.terminals, key=lambda each: (round(each.centre_hz / 50), each.snr_db))
    found_hz = np.array([each.centre_hz for each in found])
    assert found_hz - found_hz[0] == pytest.approx(np.subtract(offsets_hz, offsets_hz[0]), abs=10)
    assert [each.snr_db for each in found] == pytest.approx(levels_db, abs=1.0)


def test_one_station_in_bursts_is_no_network():
    sent = taking_turns(np.random.default_rng(1), [Sent("x", 0.0, rate_bd=100e3)], 1.0, filled=0.2)
    (carrier,) = heard(sent, 1.0)
    assert (carrier.kind, carrier.terminals) == ("bursts", ())
    assert_describes(carrier, sent[0])


def test_carriers_of_a_few_bins_are_told_from_tones():
    sent = [
        Sent("a", -40e3, "QPSK", 1.2e3, (14, None)),
        Sent("b", 20e3, "BPSK", 3.6e3, (10, None)),
        Sent("c", 60e3, "noise", 2e3, (10, None)),
        Sent("d", 90e3, "tone", snrs_db=(0, None)),
    ]
    for carrier, own in zip(heard(sent, 3.0), sent, strict=True):
        assert_describes(carrier, own)


def test_among_many_carriers_an_excerpt_of_each_still_shows_what_is_beneath(monkeypatch):
    monkeypatch.setattr(describing, "_SHARED_SAMPLES", 1)
    sent = [
        Sent("alone", -60e3, "8PSK", 64e3, (14, None), roll_off=0.2),
        Sent("host", 50e3, "QPSK", 80e3, (17, None)),
        Sent("hidden", 60e3, "BPSK", 16e3, (4, None)),
    ]
    carriers = heard(sent)
    assert [bool(each.beneath) for each in carriers] == [False, False, True]
    for carrier, own in zip(carriers, sent, strict=True):
        assert_describes(carrier, own, within_db=1.5)
