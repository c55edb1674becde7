"""Seeded trials of the correlator on the independent simulator's recordings."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.result import Request
from geoloc_gui.core.correlator.spectrum import spectra
from geoloc_gui.core.earth.region import Region
from tests.support.signals import Uplink, captures
from tests.support.sky import EMITTER, GEO, Sky, elements

LOW_PAIR = Sky()
TWO_GEO = Sky((GEO, elements(90003, 1.0027, 0.6, 20.0, 278.0, 3e-4)), shifts_hz=(-650e6, -900e6))


def scene_of(sky=LOW_PAIR, radius_m=100e3):
    """A small monitoring region keeps a trial short. None searches the whole joint zone."""
    return sky.scene(region=radius_m and Region(EMITTER[0] - 0.3, EMITTER[1] + 0.4, radius_m))


def correlated(scene, via_s, via_d, **request):
    return correlate(
        scene, *spectra(via_s.recording("s"), via_d.recording("d")), Request(**request)
    )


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
