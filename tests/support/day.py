"""Two invented geostationary satellites under the forces, traced by the independent simulator."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite, Setup, StatedSignal
from geoloc_gui.core.orbits.catalog import Catalog
from tests.support.flight import Flight
from tests.support.sky import (
    EMITTER,
    GEO,
    KNOWN_UT1,
    MIDNIGHT_NS,
    STATION,
    TRACER,
    elements,
    satrec_of,
)
from tests.support.tracer import Transponder

ORBITS = GEO, elements(90003, 1.0027, 0.06, 200.0, 99.0, 3e-4)
SHIFTS_HZ = -2800e6, -1750e6
SIGNAL = StatedSignal(14.25e9, 50e-9, 0.005)
SITES = STATION, (53.0, 45.0, 0.0), (42.0, 47.0, 0.0), (50.0, 35.0, 0.0)
HOURS_S = 600.0 + 3600.0 * np.arange(24)


@cache
def _flight(side, days, burn):
    return Flight(satrec_of(ORBITS[side]), TRACER.jd, (0.0, days * 86400.0), burn=burn)


@dataclass(frozen=True)
class Day:
    """`burn` is S's, as a `Flight` takes it."""

    burn: tuple | None = None
    flown: bool = True
    days: int = 1

    def scene(self, s=None, **setup):
        """`s` and `setup` change what the solver is told."""
        first, second = (
            Satellite(orbit.id, shift_hz, shift_sigma_hz=500.0, delay_sigma_s=1e-6)
            for orbit, shift_hz in zip(ORBITS, SHIFTS_HZ, strict=True)
        )
        base = Setup(
            first.id,
            second.id,
            station=Site(*STATION),
            signal=SIGNAL,
            satellites=(replace(first, **s or {}), second),
            air=False,
        )
        return Scene(replace(base, **setup), Catalog(ORBITS), KNOWN_UT1)

    def times_ns(self, times_s):
        return MIDNIGHT_NS + np.rint(np.asarray(times_s) * 1e9).astype(np.int64)

    def rows(self, place, times_s=HOURS_S, name="E", rng=None, wander_hz=0.0):
        """A reference's, unless it is called E. `wander_hz` is added to D's frequencies."""
        flights = _flight(0, self.days, self.burn), _flight(1, self.days, None)
        pair = map(Transponder, flights if self.flown else map(satrec_of, ORBITS), SHIFTS_HZ)
        tdoa_s, freq_s_hz, freq_d_hz = TRACER.measure(
            *pair, place, STATION, times_s, SIGNAL.uplink_hz
        )
        if rng:
            tdoa_s += rng.normal(0, SIGNAL.tdoa_sigma_s, len(times_s))
            freq_d_hz += rng.normal(0, SIGNAL.fdoa_sigma_hz, len(times_s))
        site = dict(zip(("ref_lat_deg", "ref_lon_deg", "ref_height_m"), place, strict=True))
        columns = self.times_ns(times_s), tdoa_s, freq_s_hz, freq_d_hz + wander_hz
        return [
            Row(name, *values, **site if name != "E" else {})
            for values in zip(*(each.tolist() for each in columns), strict=True)
        ]

    def campaign(self, references=4, times_s=HOURS_S, seed=1, wander_hz=0.0):
        rng = np.random.default_rng(seed)
        wander_hz = rng.normal(0, wander_hz, len(times_s))
        places = {"E": EMITTER} | {f"R{n}": site for n, site in enumerate(SITES[:references])}
        return [
            row
            for name, place in places.items()
            for row in self.rows(place, times_s, name, rng, wander_hz)
        ]
