"""Recordings made by the independent simulator give the rows that it traced."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.request import Request
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Cancelled
from geoloc_gui.core.signal.spectrum import Band, propose_band, spectra
from tests.support import signals
from tests.support.signals import Uplink, capture, captures
from tests.support.sky import EMITTER
from tests.support.trials import (
    LOW_PAIR,
    TWO_GEO,
    Scatter,
    correlated,
    said,
    scene_of,
    trial,
)
from tests.support.truth import miss

WIDTH_HZ, RATE_HZ = 40e3, 100e3
SKIES = pytest.mark.parametrize("sky", [LOW_PAIR, TWO_GEO], ids=["geo+low", "two geo"])


@pytest.fixture
def rng():
    return np.random.default_rng(6)


@pytest.fixture
def uplink(rng):
    return Uplink(signals.noise_like(rng, 1.0, WIDTH_HZ), (10, -10))


@pytest.fixture
def both(rng, uplink):
    return captures(rng, [uplink], 0.4, RATE_HZ)


def assert_true_to(uplink, peak):
    for row in peak.rows:
        delay_s, frequency_hz = uplink.errors(row)
        assert abs(frequency_hz) < 4 * row.fdoa_sigma_hz < 2.0
        assert row.tdoa_s is None or abs(delay_s) < 4 * row.tdoa_sigma_s < 5e-6


@pytest.mark.parametrize(
    ("make", "sky"),
    [(signals.noise_like, LOW_PAIR), (signals.qpsk, TWO_GEO)],
    ids=["noise-like", "QPSK"],
)
def test_scatter_is_near_the_bound_and_as_stated(make, sky):
    found = Scatter.of(1, 25, lambda rng: make(rng, 0.25, 20e3), (10, -10), 0.25, sky)
    assert (found.over_bound < 1.5).all()
    assert found.over_stated == pytest.approx([1, 1], abs=0.4)


def test_a_real_bursty_waveform(shared, rng):
    uplink, found = trial(rng, signals.off_air(shared), (10, -18), 0.8, TWO_GEO)
    (peak,) = found.peaks
    assert_true_to(uplink, peak)


@SKIES
@pytest.mark.parametrize("snrs_db", [(None, None), (10, None)], ids=["noise", "one side"])
def test_unrelated_recordings_have_no_common_signal(rng, sky, snrs_db):
    for _ in range(10):
        _, found = trial(rng, signals.noise_like(rng, 0.2, 20e3), snrs_db, 0.2, sky)
        assert found.peaks == ()
        assert said(found).startswith("No common signal")


def test_two_strong_but_different_signals_have_none_either(rng):
    one, other = (signals.qpsk(rng, 0.3, 30e3) for _ in range(2))
    uplinks = [Uplink(one, (15, None)), Uplink(other, (None, 15))]
    assert correlated(scene_of(), *captures(rng, uplinks, 0.3, RATE_HZ)).peaks == ()


def test_rates_centres_and_starts_may_differ(rng, uplink):
    via_s = capture(rng, [uplink], 0, 0.5, 96e3, 0.1234567, -20e3)
    via_d = capture(rng, [uplink], 1, 0.7, 250e3, -0.2, 70e3)
    (peak,) = correlated(scene_of(), via_s, via_d).peaks
    assert_true_to(uplink, peak)


@pytest.mark.parametrize("inverts", [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("snrs_db", [(10, -10), (-10, 10)], ids=["S leads", "D leads"])
def test_either_copy_may_be_the_stronger_and_either_inverted(rng, uplink, inverts, snrs_db):
    shifts_hz = [16e9 + hz if flip else hz for flip, hz in zip(inverts, (-6e8, -9e8), strict=True)]
    sky = replace(LOW_PAIR, inverts=inverts, shifts_hz=tuple(shifts_hz))
    uplink = replace(uplink, sky=sky, snrs_db=snrs_db)
    found = correlated(scene_of(sky), *captures(rng, [uplink], 0.4, RATE_HZ))
    (peak,) = found.peaks
    assert found.band.role == "SD"[snrs_db[1] > snrs_db[0]]
    assert_true_to(uplink, peak)


def test_a_long_recording_gives_a_series_and_a_fix(rng):
    uplink = Uplink(signals.noise_like(rng, 5.0, 20e3), (10, -10))
    scene = scene_of(radius_m=60e3)
    (peak,) = correlated(scene, *captures(rng, [uplink], 5.0, 50e3)).peaks
    assert len(peak.rows) == 5
    assert_true_to(uplink, peak)
    (candidate,) = solve(scene, peak.named("E")).fixes[0].candidates
    assert miss(candidate, *EMITTER[:2])[1] < 1.5


def test_the_whole_overlap_adds_coherently_through_a_low_satellite(rng):
    uplink = Uplink(signals.noise_like(rng, 3.0, WIDTH_HZ), (20, -25))
    both = captures(rng, [uplink], 3.0, RATE_HZ)
    (peak,) = correlated(scene_of(), *both, row_s=3.0, site=Site(*EMITTER)).peaks
    ideal_db = 10 * np.log10(3.0 * WIDTH_HZ) - 25
    assert 10 * np.log10(peak.snr) == pytest.approx(ideal_db, abs=1.5)


@SKIES
def test_a_carrier_gives_frequencies_only(rng, sky):
    uplink = Uplink(signals.carrier(), (30, 10), sky=sky)
    both = (capture(rng, [uplink], side, 1.0, 50e3) for side in (0, 1))
    found = correlated(scene_of(sky), *both)
    (peak,) = found.peaks
    assert found.unmodulated
    assert [row.tdoa_s for row in peak.rows] == [None]
    assert_true_to(uplink, peak)


def test_two_emitters_in_one_band_are_two_peaks(rng, uplink):
    second = Uplink(signals.noise_like(rng, 1.0, WIDTH_HZ), (8, -10), (48.2, 44.1, 0.0))
    found = correlated(scene_of(), *captures(rng, [uplink, second], 0.6, RATE_HZ))
    for each, peak in zip((uplink, second), found.peaks, strict=True):
        assert_true_to(each, peak)


def test_the_peak_is_the_top_of_the_surface(both):
    found = correlated(scene_of(), *both)
    (peak,), surface = found.peaks, found.surface
    top = np.add(np.unravel_index(surface.power.argmax(), surface.power.shape), 0.5)
    edges, places = (surface.fdoa_hz, surface.tdoa_s), (peak.fdoa_hz, peak.tdoa_s)
    for pixel, size, span, place in zip(top, surface.power.shape, edges, places, strict=True):
        assert np.interp(place, span, (0, size)) == pytest.approx(pixel, abs=2)


def test_the_band_proposed_is_the_signals(uplink, both):
    band = propose_band(*spectra(*(each.recording() for each in both)))
    assert band.role == "S"
    assert band.width_hz == pytest.approx(WIDTH_HZ, rel=0.1)
    assert band.centre_hz == pytest.approx(uplink.traced(0.2)[1][0], abs=1e3)


def test_stronger_traffic_that_only_one_recording_holds_is_passed_over(rng, uplink):
    wanted = replace(uplink, sky=TWO_GEO)
    traffic = Uplink(signals.qpsk(rng, 0.4, 20e3), (25, None), sky=TWO_GEO, uplink_hz=8.50315e9)
    via_s = capture(rng, [wanted, traffic], 0, 0.4, 400e3, off_centre_hz=-50e3)
    (peak,) = correlated(scene_of(TWO_GEO), via_s, capture(rng, [wanted], 1, 0.4, RATE_HZ)).peaks
    assert_true_to(wanted, peak)


def test_a_known_site_is_searched_alone(uplink, both):
    (peak,) = correlated(scene_of(radius_m=None), *both, site=Site(*EMITTER)).peaks
    assert_true_to(uplink, peak)
    assert correlated(scene_of(), *both, site=Site(48.3, 44.2)).peaks == ()


def test_a_signal_from_outside_the_region_gives_no_row(both):
    assert correlated(LOW_PAIR.scene(region=Region(48.0, 43.0, 50e3)), *both).peaks == ()


@pytest.mark.parametrize("off_hz", [300.0, 2e3, 20e3])
def test_sidelobes_of_a_strong_signal_give_no_row_if_a_shift_is_wrong(rng, off_hz):
    uplink = Uplink(signals.qpsk(rng, 0.5, 20e3), (25, 20), sky=TWO_GEO)
    told = replace(TWO_GEO, shifts_hz=np.add(TWO_GEO.shifts_hz, (0, off_hz)).tolist())
    assert correlated(scene_of(told), *captures(rng, [uplink], 0.5, RATE_HZ)).peaks == ()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s, d: (s, replace(d, start_ns=d.start_ns + 10**9)), "too little overlap"),
        (lambda s, d: (s, replace(d, centre_hz=d.centre_hz + 5e6)), "should lie at"),
        (lambda s, d: (d, s), "swapped"),
        (lambda s, d: (s, replace(d, samples=d.samples[:100])), "only 100 samples"),
        (
            lambda *both: [replace(c, start_ns=c.start_ns + 3 * 10**12) for c in both],
            "below K's horizon",
        ),
    ],
)
def test_what_cannot_be_correlated_is_named(both, change, words):
    with pytest.raises(InputError, match=words):
        correlated(scene_of(), *change(*both))


def test_a_band_outside_the_recording_is_named(both):
    with pytest.raises(InputError, match="outside this recording"):
        correlated(scene_of(), *both, band=Band("S", 1e9, 2e9))


def test_progress_rises_and_can_cancel(both):
    seen, arguments = [], (scene_of(), *spectra(*(each.recording() for each in both)), Request())
    correlate(*arguments, seen.append)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1

    def cancel(fraction):
        if fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        correlate(*arguments, cancel)
