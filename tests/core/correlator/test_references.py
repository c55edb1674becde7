"""A reference emitter in the same recordings takes out what is wrong between the two."""

from dataclasses import replace

import numpy as np
import pytest

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.request import Reference, Request
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.spectrum import Band, spectra
from geoloc_gui.wording.correlator import fact_text
from tests.support import signals
from tests.support.signals import Uplink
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

WIDTH_HZ = 16e3


@pytest.fixture
def rng():
    return np.random.default_rng(13)


@pytest.fixture(scope="module")
def weak():
    return Neighbours.of(np.random.default_rng(1), (-32, -18), 10.0, WIDTH_HZ)


@pytest.fixture(scope="module")
def plain():
    return Neighbours.of(np.random.default_rng(2), (-18, -14), 3.0, WIDTH_HZ)


def assert_differences_are_true(pair, found):
    errors, sigmas = pair.differences(found)
    assert (np.abs(errors) < 4 * sigmas).all()
    assert (sigmas < [5e-6, 0.06]).all()


def assert_rows_are_true(uplink, peak, within_hz=2.5):
    """But for the oscillators' wander, and the reference's own noise."""
    for row in peak.rows:
        assert (np.abs(uplink.errors(row)) < [8e-6, within_hz]).all()


def test_a_signal_that_wander_hides_is_found(rng, weak):
    scene, both = scene_of(TWO_GEO), weak.recorded(rng, 1.0)
    found = correlated(scene, *both, references=weak.references)
    assert_differences_are_true(weak, found)
    assert value_of(found, Code.PHASE_TRACKED) == pytest.approx(1.0, abs=0.6)
    assert (found.warnings, found.peaks[0].warnings) == ((), ())
    alone = correlated(scene, *both, band=found.band)
    assert alone.peaks == ()
    assert "reference emitter" in said(alone)


def test_without_one_the_sigma_holds_the_wander_and_says_so(rng):
    uplink = Uplink(signals.noise_like(rng, 10.0, 8e3), (10, -14), sky=TWO_GEO)
    via_s, via_d = signals.captures(rng, [uplink], 10.0, 16e3)
    ratios = []
    for _ in range(4):
        (peak,) = correlated(scene_of(TWO_GEO), via_s.wandering(rng), via_d.wandering(rng)).peaks
        (warning,) = peak.warnings
        assert "oscillators wander" in fact_text(warning)
        ratios += [uplink.errors(row)[1] / row.fdoa_sigma_hz for row in peak.rows]
    assert 0.3 < np.sqrt(np.mean(np.square(ratios))) < 2


@pytest.mark.parametrize(
    ("clock_s", "converter_hz"), [(0.73, 0.0), (0.0, -97e3), (-0.98, 61e3), (0.004, 0.0)]
)
def test_clock_and_converter_errors_are_found_and_taken_out(rng, plain, clock_s, converter_hz):
    via_s, via_d = plain.recorded(rng)
    via_d = via_d.misread(clock_s, converter_hz)
    found = correlated(scene_of(TWO_GEO), via_s, via_d, references=plain.references)
    assert value_of(found, Code.CLOCK_OFFSET) == pytest.approx(clock_s, abs=3e-6)
    assert value_of(found, Code.CONVERTER) == pytest.approx(converter_hz, abs=2)
    assert_differences_are_true(plain, found)
    assert_rows_are_true(plain.unknown, found.peaks[0])
    assert said(found).count("taken out of the measurements") == np.count_nonzero(
        [clock_s, converter_hz]
    )
    assert (Code.PLACE_OR_CLOCK in codes(found.warnings)) == (clock_s == 0.004)


def test_what_a_transponder_could_explain_stays_in_the_rows(rng, plain):
    via_s, via_d = plain.recorded(rng, 0.0)
    found = correlated(
        scene_of(TWO_GEO), via_s, via_d.misread(40e-6, 300.0), references=plain.references
    )
    for uplink, peak in zip(
        (plain.unknown, plain.reference), found.peaks + found.references, strict=True
    ):
        delay_s, frequency_hz = uplink.errors(peak.rows[0])
        assert (delay_s, frequency_hz) == (
            pytest.approx(-40e-6, abs=6e-6),
            pytest.approx(300, abs=0.05),
        )


@pytest.mark.parametrize("coarse", ["S", "D"])
def test_rows_through_a_low_satellite_solve_though_one_clock_is_off(rng, coarse):
    pair = Neighbours.of(rng, (-12, -10), 3.0, 40e3, sky=LOW_PAIR)
    both = [
        each.misread(0.6 * (role == coarse)).recording(start_step_s=float(role == coarse))
        for role, each in zip("SD", pair.recorded(rng), strict=True)
    ]
    scene = scene_of(radius_m=80e3)
    found = correlate(scene, *spectra(*both), Request(references=pair.references))
    assert value_of(found, Code.CLOCK_OFFSET) == pytest.approx(
        0.6 if coarse == "D" else -0.6, abs=3e-6
    )
    assert_differences_are_true(pair, found)
    (fix,) = solve(scene, found.rows("E")).fixes
    assert miss(fix.candidates[0], *pair.unknown.place[:2])[1] < 1.5


def test_d_may_be_the_recording_that_shows_the_bands(rng, plain):
    uplinks = [
        replace(each, snrs_db=each.snrs_db[::-1]) for each in (plain.unknown, plain.reference)
    ]
    both = [
        signals.capture(rng, uplinks, side, 3.0, 50e3, 0.0, -12e3).wandering(rng) for side in (0, 1)
    ]
    middle_hz = plain.reference.traced(0.0)[2][0]
    reference = replace(plain.references[0], band=Band("D", middle_hz - 8e3, middle_hz + 8e3))
    found = correlated(scene_of(TWO_GEO), both[0].misread(0.2), both[1], references=(reference,))
    assert value_of(found, Code.CLOCK_OFFSET) == pytest.approx(-0.2, abs=3e-6)
    assert_differences_are_true(plain, found)


def test_a_long_recording_is_tracked_in_pieces(rng):
    pair = Neighbours.of(rng, (-26, -12), 60.0, 4e3)
    found = correlated(scene_of(TWO_GEO), *pair.recorded(rng), references=pair.references)
    errors, sigmas = pair.differences(found)
    assert len(errors) > 1
    assert (np.abs(errors) < 4 * sigmas).all()
    assert sigmas[:, 1].max() < 0.002


def test_every_reference_gets_rows_and_a_missing_one_is_named(rng, plain):
    second = replace(
        plain.reference,
        waveform=signals.noise_like(rng, 3.0, 8e3),
        place=(52.0, 30.0, 0.0),
        uplink_hz=signals.UPLINK_HZ - 20e3,
    )
    uplinks = [plain.unknown, plain.reference, second]
    both = [
        signals.capture(rng, uplinks, side, 3.0, 100e3, 0.0, 0.0).wandering(rng) for side in (0, 1)
    ]
    middle_hz = second.traced(0.0)[1][0]
    references = (
        *plain.references,
        Reference(Band("S", middle_hz - 4e3, middle_hz + 4e3), Site(*second.place)),
        Reference(Band("S", middle_hz - 20e3, middle_hz - 10e3), Site(50.0, 20.0), "Idle"),
    )
    found = correlated(scene_of(TWO_GEO), *both, references=references)
    rows = found.rows("E")
    assert [(row.emitter, row.ref_lat_deg) for row in rows] == [
        ("E", None),
        ("REF", 45),
        ("REF 2", 52),
    ]
    assert len({row.time_ns for row in rows}) == 1
    errors_hz = [uplink.errors(row)[1] for uplink, row in zip(uplinks, rows, strict=True)]
    assert np.ptp(errors_hz) < 0.05
    assert [(each.code, each.subject) for each in found.warnings] == [
        (Code.REFERENCE_MISSING, "Idle")
    ]


def test_a_carrier_serves_as_a_reference(rng, plain):
    beacon = replace(plain.reference, waveform=signals.carrier(), snrs_db=(20, 0))
    both = [
        signals.capture(rng, [plain.unknown, beacon], side, 3.0, 50e3, 0.0, -12e3).wandering(rng)
        for side in (0, 1)
    ]
    middle_hz = beacon.traced(0.0)[1][0]
    reference = replace(plain.references[0], band=Band("S", middle_hz - 1e3, middle_hz + 1e3))
    found = correlated(scene_of(TWO_GEO), *both, references=(reference,))
    own, other = found.rows("E")
    assert other.tdoa_s is None
    assert (
        abs(plain.unknown.errors(own)[1] - beacon.errors(other)[1]) < 4 * own.fdoa_sigma_hz < 0.06
    )


def test_two_mirror_images_are_not_taken_for_a_converters_error(rng, plain):
    via_s, via_d = plain.recorded(rng)
    turn = np.exp(2j * np.pi * 2e3 / via_d.rate_hz * np.arange(len(via_d.samples))).astype("F")
    via_d = replace(via_d, samples=via_d.samples * turn, centre_hz=via_d.centre_hz - 2e3)
    (reference,) = plain.references
    edges_hz = 2 * via_s.centre_hz - np.array([reference.band.high_hz, reference.band.low_hz])
    both = (replace(each, samples=each.samples.conj()) for each in (via_s, via_d))
    found = correlated(
        scene_of(TWO_GEO), *both, references=(replace(reference, band=Band("S", *edges_hz)),)
    )
    assert (found.peaks, found.mirror) == ((), "both")


def test_bands_lie_in_one_recording(rng, plain):
    with pytest.raises(InputError, match="same recording"):
        correlated(
            scene_of(TWO_GEO),
            *plain.recorded(rng),
            references=plain.references,
            band=Band("D", 0, 1e10),
        )
