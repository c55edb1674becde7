"""Seeded trials of the correlator on the independent simulator's recordings."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.request import Reference, Request
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.signal.spectrum import Band, spectra
from geoloc_gui.wording.correlator import cause_text, facts_text, headline
from tests.support.signals import UPLINK_HZ, Uplink, capture, captures, noise_like, qpsk
from tests.support.sky import EMITTER, GEO, Sky, elements

LOW_PAIR = Sky()
TWO_GEO = Sky((GEO, elements(90003, 1.0027, 0.6, 20.0, 278.0, 3e-4)), shifts_hz=(-650e6, -900e6))
REFERENCE_PLACE = (45.0, 36.5, 0.0)


def scene_of(sky=LOW_PAIR, radius_m=100e3):
    """A small monitoring region keeps a trial short. None searches the whole joint zone."""
    return sky.scene(region=radius_m and Region(EMITTER[0] - 0.3, EMITTER[1] + 0.4, radius_m))


def correlated(scene, via_s, via_d, **request):
    return correlate(
        scene, *spectra(via_s.recording("s"), via_d.recording("d")), Request(**request)
    )


def codes(facts):
    return [fact.code for fact in facts]


def value_of(found, code):
    """Of the note with this code; 0 if there is none."""
    return next((fact.value for fact in found.notes if fact.code == code), 0.0)


def said(found):
    return " ".join([headline(found), facts_text(found.notes), cause_text(found)])


def trial(rng, waveform, snrs_db, duration_s, sky=LOW_PAIR, radius_m=100e3, **request):
    """The uplink, at a random place and time, and what the correlator makes of it."""
    place = (*(EMITTER[:2] + rng.uniform(-0.2, 0.2, 2)), 0.0)
    uplink = Uplink(waveform, snrs_db, place, sky, round(rng.uniform(720, 900)))
    both = captures(rng, [uplink], duration_s, 2 * waveform.width_hz)
    return uplink, correlated(scene_of(sky, radius_m), *both, **request)


@dataclass(frozen=True)
class Scatter:
    """Each array is (trials, 2): delay, then frequency."""

    errors: np.ndarray
    sigmas: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, seed, count, make_waveform, snrs_db, duration_s, sky=LOW_PAIR):
        """One row a trial, from the whole overlap. A trial without just one peak is an error."""
        rng, lines = np.random.default_rng(seed), []
        for _ in range(count):
            uplink, found = trial(
                rng, make_waveform(rng), snrs_db, duration_s, sky, row_s=duration_s
            )
            (peak,) = found.peaks
            (row,) = peak.rows
            stated = row.tdoa_sigma_s, row.fdoa_sigma_hz
            lines.append([uplink.errors(row), stated, uplink.bounds(0, duration_s)])
        return cls(*np.array(lines).swapaxes(0, 1))

    @property
    def over_bound(self):
        return np.sqrt(np.mean((self.errors / self.bounds) ** 2, axis=0))

    @property
    def over_stated(self):
        return np.sqrt(np.mean((self.errors / self.sigmas) ** 2, axis=0))


@dataclass(frozen=True)
class Neighbours:
    """An unknown and a reference side by side, both +10 dB through S, with no noise yet."""

    unknown: Uplink
    reference: Uplink
    clean: tuple

    @classmethod
    def of(cls, rng, snrs_db, duration_s, width_hz=80e3, traffic_db=None, sky=TWO_GEO, wave=None):
        """`snrs_db` are the two's through D, where QPSK at `traffic_db` covers the unknown."""
        waves = [
            wave or noise_like(rng, duration_s, width_hz),
            noise_like(rng, duration_s, width_hz),
        ]
        place = (*(EMITTER[:2] + rng.uniform(-0.2, 0.2, 2)), 0.0)
        uplinks = [
            Uplink(waves[0], (10, snrs_db[0]), place, sky),
            Uplink(
                waves[1],
                (10, snrs_db[1]),
                REFERENCE_PLACE,
                sky,
                uplink_hz=UPLINK_HZ + 1.5 * width_hz,
            ),
        ]
        if traffic_db is not None:
            uplinks.append(
                Uplink(qpsk(rng, duration_s, 0.8 * width_hz), (None, traffic_db), place, sky)
            )
        lying_hz = -0.75 * width_hz
        clean = (
            capture(rng, uplinks, side, duration_s, 3.125 * width_hz, 0.0, lying_hz, True)
            for side in (0, 1)
        )
        return cls(*uplinks[:2], tuple(clean))

    def recorded(self, rng, wander_hz=0.4):
        """Through S and D, each with new noise and a new wander of its own."""
        return [each.wandering(rng, wander_hz).with_noise(rng) for each in self.clean]

    @property
    def references(self):
        middle_hz, half_hz = self.reference.traced(0.0)[1][0], self.reference.waveform.width_hz / 2
        return (
            Reference(Band("S", middle_hz - half_hz, middle_hz + half_hz), Site(*REFERENCE_PLACE)),
        )

    def differences(self, found):
        """For each instant, the unknown's errors less the reference's, and the stated sigmas."""
        (peak,), (reference,) = found.peaks, found.references
        lines = []
        for own, other in zip(peak.rows, reference.rows, strict=True):
            assert own.time_ns == other.time_ns
            sigmas = [(row.tdoa_sigma_s, row.fdoa_sigma_hz) for row in (own, other)]
            errors = np.subtract(self.unknown.errors(own), self.reference.errors(other))
            lines.append([errors, np.hypot(*sigmas)])
        return np.array(lines).swapaxes(0, 1)
