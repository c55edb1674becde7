"""Scenes and plain searches that the tests of maps and plans share."""

from dataclasses import replace

import numpy as np

from geoloc_gui.core.estimation.solve import solve as estimate
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.workspace.examples import EXAMPLES
from tests.support.sky import GEO, LOW, MIDNIGHT_NS, SIGNAL, TRACER, Sky, elements, satrec_of

SECOND_GEO = elements(90003, 1.0027, 0.08, 20.0, 278.0, 3e-4)
HIDDEN_GEO = elements(90004, 1.0027, 0.08, 20.0, 98.0, 3e-4)
TWO_GEO = Sky((GEO, SECOND_GEO))
IN_PASS_S = 700
HOURLY_S = 3600.0 * np.arange(6)
SITES = (52.0, 33.0, 0.0), (50.5, 47.0, 0.0), (41.0, 46.0, 0.0)
STALE = {"position_sigma_m": None}
_GEO_SIGMA_HZ = 0.002


def solve(scene, rows):
    """No mistake is looked for, which would only take time."""
    return estimate(scene, rows, hypotheses=False)


def geo_scene(**setup):
    """With element sets and transponders as uncertain as usual."""
    unknown = STALE | {"shift_sigma_hz": 300.0, "delay_sigma_s": 1e-6}
    return TWO_GEO.scene(unknown, signal=replace(SIGNAL, fdoa_sigma_hz=_GEO_SIGMA_HZ), **setup)


def geo_rows(times_s, references, rng=None):
    noise = {"rng": rng, "noise": _GEO_SIGMA_HZ / SIGNAL.fdoa_sigma_hz}
    rows = TWO_GEO.rows(times_s=times_s, **noise)
    for number, place in enumerate(references):
        rows += TWO_GEO.rows(place, times_s, f"R{number}", known=True, **noise)
    return rows


def at(time_s):
    return MIDNIGHT_NS + round(time_s * 10**9)


def seconds(time_ns):
    return (np.asarray(time_ns) - MIDNIGHT_NS) / 1e9


def paper_case():
    return next(each for each in EXAMPLES if each.key == "paper").load()


def sky_under(lat_deg, lon_deg):
    """A low D that is over this place at the instant returned, and a far S that sees it too."""
    times_s = np.arange(0.0, 6000.0, 20.0)
    time_s = min(times_s, key=lambda t: abs(TRACER.below(satrec_of(LOW), t)[0] - lat_deg))
    node_deg = LOW.node_deg + lon_deg - TRACER.below(satrec_of(LOW), time_s)[1]
    low = elements(90002, 13.2, 87.9, node_deg % 360, 95.0)
    station = (*TRACER.below(satrec_of(low), time_s), 0.0)
    highs = [
        elements(90001, 1.0027, 40.0, node, anomaly)
        for node in range(0, 360, 45)
        for anomaly in range(0, 360, 45)
    ]
    high = max(highs, key=lambda o: TRACER.elevation_deg(satrec_of(o), station, np.array([time_s])))
    return Sky((high, low), station), time_s


def runs(seen):
    """First and last index of each run of True."""
    edges = np.flatnonzero(np.diff(seen, prepend=False, append=False))
    return edges.reshape(-1, 2) - [0, 1]


def seen_each_second(orbit, places, count, mask_deg=5.0):
    times_s = np.arange(count + 1.0)
    return np.all(
        [TRACER.elevation_deg(satrec_of(orbit), p, times_s) >= mask_deg for p in places], 0
    )


def error_map(scene, time_ns, lat_deg, lon_deg):
    """The first-order RMS error in metres, shape (latitudes, longitudes)."""
    instant = Instant.of(scene, time_ns)
    return instant.grid(lat_deg, lon_deg, instant.rms_m)
