"""Cases from real element sets: the signal follows one day's, the solver gets an earlier day's."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np
from sgp4.api import Satrec

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite, Setup
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.utc import ns_from_datetime
from geoloc_gui.workspace.load import load_files
from tests.support.flight import Flight
from tests.support.tracer import Tracer, Transponder
from tests.support.truth import GEOD

DAYS = (24, 25, 26, 27, 30)


@dataclass(frozen=True)
class Kind:
    partner: str
    uplink_hz: float
    shifts_hz: tuple[float, float]
    tdoa_sigma_s: float
    fdoa_sigma_hz: float
    step_s: float
    forces: bool = False  # the truth obeys the forces, not SGP4


LOW = Kind("oneweb", 8.5e9, (-650e6, -1150e6), 200e-9, 10.0, 60.0)
GEO = Kind("geo", 14.25e9, (-2800e6, -1750e6), 50e-9, 0.005, 1800.0)
FLOWN = replace(GEO, forces=True)
HOURLY = replace(FLOWN, step_s=3600.0)
DELAYS_S = (1.2e-6, 3.4e-6)
SHIFT_SIGMA_HZ, DELAY_SIGMA_S = 500.0, 1e-6


@dataclass(frozen=True)
class Trial:
    scene: Scene
    rows: list[Row]
    truth: dict[str, tuple[float, float]]


class Series:
    def __init__(self, shared):
        self.true, self.given = {}, {}
        for group in ("geo", "oneweb"):
            for day in DAYS:
                path = shared / "data" / "series" / f"{group}_2026-05-{day}.tle"
                lines = path.read_text().splitlines()
                satrecs = map(Satrec.twoline2rv, lines[1::3], lines[2::3])
                self.true[group, day] = {str(each.satnum): each for each in satrecs}
                self.given[group, day] = load_files([path]).case.catalog.by_id

    def _renewed(self, group, old, new):
        """The satellites whose set changed between two days; no drifting geostationary ones."""
        before, after = self.true[group, old], self.true[group, new]
        return [
            key
            for key, each in after.items()
            if key in before
            and each.jdsatepoch + each.jdsatepochF
            > before[key].jdsatepoch + before[key].jdsatepochF
            and (
                group != "geo"
                or (each.inclo < np.radians(0.5) and abs(each.no_kozai / 0.004375 - 1) < 1e-3)
            )
        ]

    def trial(
        self, rng, kind, references=0, emitters=1, days_apart=1, rows=6, burn_m_s=0.0, speed_m_s=0.0
    ):
        """`burn_m_s` is a north-south manoeuvre of either satellite, which nobody announces.

        The truth of an emitter with a speed is its place at the middle row, so give an odd number.
        """
        old, new = rng.choice([(a, b) for a in DAYS for b in DAYS if b - a == days_apart]).tolist()
        midnight = datetime(2026, 5, new)
        tracer = Tracer(midnight)
        pools = self._renewed("geo", old, new), self._renewed(kind.partner, old, new)
        groups = "geo", kind.partner
        while True:
            ids = [str(rng.choice(pool)) for pool in pools]
            satrecs = [self.true[group, new][key] for group, key in zip(groups, ids, strict=True)]
            t = 6 * 3600.0 + 10 * rng.integers(720) + kind.step_s * np.arange(rows)
            if places := _places(rng, tracer, satrecs, t, kind, references + emitters):
                break
        station, places = places[0], places[:1] * bool(references) + places[1 + bool(references) :]

        if kind.forces:
            burns = [None, None]
            if burn_m_s:
                at_s = 600 * round(rng.uniform(t[0], t[-1]) / 600)
                burns[rng.integers(2)] = at_s, 1200.0, 0.02 * burn_m_s, burn_m_s
            span_s = min(t[0], t.mean() - 43200), max(t[-1], t.mean() + 43200)
            satrecs = [
                Flight(each, tracer.jd, span_s, rng.uniform(1e-7, 2.5e-7), burn)
                for each, burn in zip(satrecs, burns, strict=True)
            ]

        unknown = bool(references)
        transponders = [
            Transponder(
                satrec,
                shift_hz + unknown * rng.normal(0, SHIFT_SIGMA_HZ),
                delay_s + unknown * rng.normal(0, DELAY_SIGMA_S),
            )
            for satrec, shift_hz, delay_s in zip(satrecs, kind.shifts_hz, DELAYS_S, strict=True)
        ]
        table, truth = [], {}
        for number, place in enumerate(places):
            carrier_hz = kind.uplink_hz + rng.uniform(-15e6, 15e6)
            measure = partial(tracer.measure, *transponders)
            if speed_m_s and number >= references:
                course = place, rng.uniform(0, 360), speed_m_s
                tdoa_s, freq_s_hz, freq_d_hz = under_way(measure, course, station, t, carrier_hz)
            else:
                tdoa_s, freq_s_hz, freq_d_hz = measure(place, station, t, carrier_hz)
            tdoa_s += rng.normal(0, kind.tdoa_sigma_s, rows)
            freq_d_hz += rng.normal(0, kind.fdoa_sigma_hz, rows)
            known = dict(zip(("ref_lat_deg", "ref_lon_deg", "ref_height_m"), place, strict=True))
            if number >= references:
                truth[f"E{number}"], known = place[:2], {}
            table += [
                Row(
                    f"E{number}",
                    ns_from_datetime(midnight) + round(t[i] * 1e9),
                    *(float(column[i]) for column in (tdoa_s, freq_s_hz, freq_d_hz)),
                    tdoa_sigma_s=kind.tdoa_sigma_s,
                    fdoa_sigma_hz=kind.fdoa_sigma_hz,
                    line=len(table) + i + 2,
                    **known,
                )
                for i in range(rows)
            ]
        satellites = tuple(
            Satellite(
                key,
                shift_hz,
                delay_s=delay_s,
                shift_sigma_hz=unknown * SHIFT_SIGMA_HZ,
                delay_sigma_s=unknown * DELAY_SIGMA_S,
            )
            for key, shift_hz, delay_s in zip(ids, kind.shifts_hz, DELAYS_S, strict=True)
        )
        orbits = tuple(
            self.given[group, old][key][0] for group, key in zip(groups, ids, strict=True)
        )
        setup = Setup(
            *ids, station=Site(*station), satellites=satellites, forces=kind.forces, air=False
        )
        return Trial(Scene(setup, Catalog(orbits)), table, truth)


def under_way(measure, course, station, t, carrier_hz):
    """The tracer knows only fixed places, so the motion's FDOA is the change of their TDOA."""
    (lat_deg, lon_deg, _), course_deg, speed_m_s = course

    def traced(time_s, ahead_s):
        way_m = speed_m_s * (time_s + ahead_s - t.mean())
        lon, lat, _ = GEOD.fwd(lon_deg, lat_deg, course_deg, way_m)
        place = lat, lon, 10e3 * (speed_m_s > 50)
        return np.ravel(measure(place, station, np.array([time_s]), carrier_hz))

    before, now, after = (np.array([traced(each, s) for each in t]).T for s in (-30, 0, 30))
    return now[0], now[1], now[2] + carrier_hz * (after[0] - before[0]) / 60


def _places(rng, tracer, satrecs, t, kind, count):
    """K, then `count` places within 1,000 km of it, all in sight of both satellites throughout."""
    (_, lon_s), (lat_d, lon_d) = (tracer.below(each, t.mean()) for each in satrecs)
    if kind.partner == "geo":
        if not 2 < abs((lon_s - lon_d + 180) % 360 - 180) < 10:
            return None
        lat_deg, lon_deg = rng.choice([-1, 1]) * rng.uniform(25, 55), lon_s + rng.uniform(-25, 25)
    else:
        lon_deg, lat_deg, _ = GEOD.fwd(lon_d, lat_d, rng.uniform(0, 360), rng.uniform(0, 1500e3))
        if not 25 < abs(lat_deg) < 55:
            return None
    places = [(lat_deg, lon_deg, 120.0)]
    for _ in range(count):
        lon, lat, _ = GEOD.fwd(lon_deg, lat_deg, rng.uniform(0, 360), rng.uniform(100e3, 1000e3))
        places.append((lat, lon, 0.0))
    ends = t[[0, -1]]
    seen = all(
        tracer.elevation_deg(each, place, ends).min() > 7 for place in places for each in satrecs
    )
    return places if seen else None
