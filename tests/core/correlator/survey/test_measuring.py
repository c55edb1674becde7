"""Rows of whole transponders, against the independent simulator's truth."""

from dataclasses import replace

import numpy as np
from scipy.signal import resample

from geoloc_gui.core.correlator.survey import pieces
from geoloc_gui.workspace.correlating.surveying import survey_recordings, with_survey
from tests.support.transponder import PLACES, Sent, case_of, record, taking_turns

REFERENCE = Sent("Bank", -95e3, "QPSK", 24e3, (12, -9), PLACES[0])


def surveyed(sent, plan, duration_s):
    uplinks, via_s, via_d = record(np.random.default_rng(3), sent, duration_s, 250e3)
    return uplinks, survey_recordings(case_of(plan), via_s.recording(), via_d.recording())


def assert_true(rows, uplinks):
    """The oscillators' wander is in all rows of an instant alike, and the first row shows it."""
    assert len({row.time_ns for row in rows}) == 1
    wander_hz = uplinks[0].errors(rows[0])[1]
    for row, uplink in zip(rows, uplinks, strict=True):
        delay_s, frequency_hz = uplink.errors(row)
        assert delay_s is None or abs(delay_s) < 4 * row.tdoa_sigma_s
        assert abs(frequency_hz - wander_hz) < 4 * np.hypot(
            row.fdoa_sigma_hz, rows[0].fdoa_sigma_hz
        )


def test_each_terminal_has_rows_of_its_own():
    terminals = [
        Sent(str(n), 30e3 + 400 * n, "QPSK", 100e3, (11, -18), PLACES[n]) for n in range(1, 5)
    ]
    sent = [REFERENCE, *taking_turns(np.random.default_rng(0), terminals, 1.5, jitter=100)]
    uplinks, found = surveyed(sent, [REFERENCE.planned()], 1.5)
    (network,) = found.strangers
    assert [row.emitter for row in found.rows] == ["Bank", *network.emitters]
    assert_true(found.rows, list(uplinks.values()))
    assert all(abs(each.snr_d_db + 18) < 2.5 for each in network.terminals)


def test_a_wrong_site_and_a_tone_are_measured_and_a_carrier_that_d_lacks_is_not():
    sent = [
        REFERENCE,
        Sent("Moved", -40e3, "QPSK", 24e3, (12, -14), PLACES[1]),
        Sent("tone", 10e3, "tone", snrs_db=(25, -5), place=PLACES[2]),
        Sent("S alone", 60e3, "QPSK", 24e3, (12, None), PLACES[3]),
    ]
    plan = [REFERENCE.planned(), replace(sent[1], place=PLACES[4]).planned()]
    uplinks, found = surveyed(sent, plan, 1.5)
    assert_true(found.rows, list(uplinks.values())[:3])
    assert [row.wanted for row in found.rows] == [True, True, False]
    assert (found.rows[1].ref_lat_deg, found.rows[2].tdoa_s) == (PLACES[4][0], None)
    unheard = [name for name, each in found.emitter_warnings if each.code == "not_through_d"]
    assert unheard == [found.carriers[3].name]
    assert found.carriers[3].snr_d_db is None


def test_a_tone_on_a_carrier_from_nearby_spoils_neither():
    sent = [
        REFERENCE,
        Sent("Clinic", 30e3, "BPSK", 64e3, (9, -12), PLACES[1]),
        Sent("tone", 39e3, "tone", snrs_db=(25, -5), place=np.add(PLACES[1], 0.3).tolist()),
    ]
    uplinks, found = surveyed(sent, [each.planned() for each in sent[:2]], 3.0)
    assert [(each.modulation, each.beneath) for each in found.carriers[1:]] == [
        ("BPSK", None),
        (None, "Clinic"),
    ]
    assert_true(found.rows, list(uplinks.values()))


def test_a_long_or_broken_recording_is_surveyed_in_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "_MOST_CHANNEL_SAMPLES", 3.1e5)
    sent = [REFERENCE, Sent("x", 10e3, "QPSK", 40e3, (12, -8), PLACES[1])]
    uplinks, via_s, via_d = record(np.random.default_rng(4), sent, 2.0, 250e3)
    later = replace(via_s, samples=via_s.samples[350_000:], start_ns=via_s.start_ns + 1_400_000_000)
    broken = replace(via_s, samples=via_s.samples[:300_000]).recording(others=(later.recording(),))
    case = case_of([REFERENCE.planned()])
    found = survey_recordings(case, broken, via_d.recording())
    assert [each.name for each in found.carriers] == ["Bank", "Stranger 11550.01"]
    assert len(found.rows) == 6
    for first in range(0, 6, 2):
        assert_true(found.rows[first : first + 2], list(uplinks.values()))
    assert len(with_survey(with_survey(case, found), found).rows) == 6


def test_a_carrier_outside_the_recording_through_d_stops_no_other():
    sent = [Sent("a", -20e3, "QPSK", 24e3, (12, -8)), Sent("b", 95e3, "QPSK", 24e3, (12, None))]
    _, via_s, via_d = record(np.random.default_rng(4), sent, 0.6, 250e3)
    narrow = replace(via_d, samples=resample(via_d.samples, 60_000), rate_hz=100e3)
    found = survey_recordings(case_of([sent[0].planned()]), via_s.recording(), narrow.recording())
    assert [row.emitter for row in found.rows] == ["a"]
    assert [(each.code, name) for name, each in found.emitter_warnings] == [
        ("not_through_d", "Stranger 11550.09")
    ]
