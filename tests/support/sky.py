"""Invented satellites, and rows traced through them by the independent simulator."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sgp4.api import WGS72, Satrec

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite, Setup, StatedSignal
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.utc import NS_PER_DAY, ns_from_datetime
from tests.support.tracer import Tracer, Transponder

MIDNIGHT = datetime(2026, 3, 10)
MIDNIGHT_NS = ns_from_datetime(MIDNIGHT)
TRACER = Tracer(MIDNIGHT)
_DAYS = MIDNIGHT_NS // NS_PER_DAY + np.arange(-3, 15)
KNOWN_UT1 = Ut1Table(
    tuple(_DAYS.tolist()),
    tuple(Ut1Table().offset_s(_DAYS * NS_PER_DAY).tolist()),
    ut1_sigma_s=(0.0,) * len(_DAYS),
)
SIGNAL = StatedSignal(8.5e9, 200e-9, 10.0)


def elements(number, rev_day, inclination_deg, node_deg=0.0, anomaly_deg=0.0, eccentricity=1e-3):
    return ElementSet(
        str(number),
        f"SIM-{number}",
        MIDNIGHT_NS,
        rev_day,
        eccentricity,
        inclination_deg,
        node_deg,
        270.0,
        anomaly_deg,
    )


def satrec_of(orbit):
    """Built apart from the product's own, which is under test."""
    satrec = Satrec()
    degrees = orbit.perigee_deg, orbit.inclination_deg, orbit.mean_anomaly_deg
    angles = np.radians([*degrees, orbit.mean_motion_rev_day * 360 / 1440, orbit.node_deg])
    satrec.sgp4init(WGS72, "i", 1, TRACER.jd - 2433281.5, 0, 0, 0, orbit.eccentricity, *angles)
    return satrec


GEO = elements(90001, 1.0027, 0.05, 80.0, 215.0, 2e-4)
LOW = elements(90002, 13.2, 87.9, 205.0, 95.0)
PASS_S = 720.0 + 60.0 * np.arange(6)
STATION = (46.0, 40.0, 120.0)
EMITTER = (48.5, 44.0, 0.0)


@dataclass(frozen=True)
class Sky:
    """What the signal really does. `scene` tells the solver the truth, with exact orbits."""

    orbits: tuple = (GEO, LOW)
    station: tuple = STATION
    shifts_hz: tuple = (-650e6, -1150e6)
    delays_s: tuple = (1.2e-6, 3.4e-6)
    inverts: tuple = (False, False)

    def scene(self, satellite=None, **setup):
        """`satellite` and `setup` change what the solver is told."""
        entries = tuple(
            replace(
                Satellite(orbit.id, shift_hz, inverts, delay_s, position_sigma_m=0.0),
                **satellite or {},
            )
            for orbit, shift_hz, inverts, delay_s in zip(
                self.orbits, self.shifts_hz, self.inverts, self.delays_s, strict=True
            )
        )
        ids = (orbit.id for orbit in self.orbits)
        base = Setup(
            *ids,
            station=Site(*self.station),
            signal=SIGNAL,
            satellites=entries,
            forces=False,
            air=False,
        )
        return Scene(replace(base, **setup), Catalog(self.orbits), KNOWN_UT1)

    def rows(
        self, place=EMITTER, times_s=PASS_S, name="E", rng=None, noise=1.0, known=False, delay=True
    ):
        """Noise-free unless `rng` is given. Lines count from 2, as under a header."""
        times_s = np.asarray(times_s, dtype=float)
        transponders = map(
            Transponder, map(satrec_of, self.orbits), self.shifts_hz, self.delays_s, self.inverts
        )
        tdoa_s, freq_s_hz, freq_d_hz = TRACER.measure(
            *transponders, place, self.station, times_s, 8.503e9, not delay
        )
        if rng:
            tdoa_s += rng.normal(0, noise * SIGNAL.tdoa_sigma_s, len(times_s))
            freq_d_hz += rng.normal(0, noise * SIGNAL.fdoa_sigma_hz, len(times_s))
        site = dict(zip(("ref_lat_deg", "ref_lon_deg", "ref_height_m"), place, strict=True))
        return [
            Row(
                name,
                MIDNIGHT_NS + round(times_s[i] * 1e9),
                float(tdoa_s[i]) if delay else None,
                float(freq_s_hz[i]),
                float(freq_d_hz[i]),
                sat_s=self.orbits[0].id,
                sat_d=self.orbits[1].id,
                line=i + 2,
                **site if known else {},
            )
            for i in range(len(times_s))
        ]

    def lowest_deg(self, place, times_s):
        times_s = np.atleast_1d(np.asarray(times_s, dtype=float))
        return min(
            TRACER.elevation_deg(satrec_of(each), place, times_s).min() for each in self.orbits
        )


def random_sky(rng, motions_rev_day, time_s=600.0):
    """A pair of these mean motions that K sees at one instant, anywhere from pole to pole."""
    while True:
        orbits = tuple(
            elements(
                90001 + side,
                rev_day,
                rng.uniform(0.02, 3) if rev_day < 1.1 else rng.uniform(20, 100),
                *rng.uniform(0, 360, 2),
                eccentricity=0.7 if rev_day == 2.006 else 1e-3,
            )
            for side, rev_day in enumerate(motions_rev_day)
        )
        sky = Sky(orbits, (*TRACER.below(satrec_of(orbits[1]), time_s), 50.0))
        if sky.lowest_deg(sky.station, time_s) > 8:
            return sky


def seen_places(rng, sky, times_s, count):
    """Places spread evenly over the joint zone."""
    places = []
    while len(places) < count:
        lat_deg, lon_deg = np.degrees(np.arcsin(rng.uniform(-1, 1))), rng.uniform(-180, 180)
        if _near(sky, lat_deg, lon_deg) and sky.lowest_deg((lat_deg, lon_deg, 0.0), times_s) > 5.05:
            places.append((lat_deg, lon_deg, 0.0))
    return places


def _near(sky, lat_deg, lon_deg):
    """A quick refusal of places far outside a low D's zone."""
    lat, station_lat, apart = np.radians([lat_deg, sky.station[0], lon_deg - sky.station[1]])
    cosine = np.sin(lat) * np.sin(station_lat) + np.cos(lat) * np.cos(station_lat) * np.cos(apart)
    return cosine > (0.85 if sky.orbits[1].mean_motion_rev_day > 11 else 0.0)
