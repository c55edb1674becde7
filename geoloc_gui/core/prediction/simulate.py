"""Makes rows for an imagined emitter, for training and trial. They are marked simulated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Conditions
from geoloc_gui.core.model.relay import measure
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.tabulation import tabulate
from geoloc_gui.core.orbits.orbit import FixedState, Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

_SPAN_PERIODS = 0.1  # either way: a whole low pass, or hours of a geostationary one
_SAMPLES = 241
_ROUNDING_NS = NS_PER_S


def _seen_at_deg(scene: Scene, orbit: Orbit, site: Site, time_ns: Ints) -> Floats:
    satellite_m = orbit.states(time_ns, scene.ut1).position_ecef_m
    up = up_from_degrees([site.lat_deg], [site.lon_deg])
    return elevation_deg(satellite_m, scene.ellipsoid.position_ecef_m(up, site.height_m), up)


def _spread_over_pass(
    scene: Scene, orbits: Sequence[Orbit], site: Site, time_ns: int, count: int
) -> Ints:
    reach_s = _SPAN_PERIODS * min(orbit.period_s for orbit in orbits)
    times_ns = time_ns + (np.linspace(-reach_s, reach_s, _SAMPLES) * NS_PER_S).astype(np.int64)
    now, mask_deg = _SAMPLES // 2, scene.setup.min_elevation_deg
    seen = np.ones(_SAMPLES, dtype=bool)
    for orbit in orbits:
        scene.state(orbit, time_ns)
        for who, place in (("K", scene.station), ("that place", site)):
            angle_deg = _seen_at_deg(scene, orbit, place, times_ns)
            if angle_deg[now] < mask_deg:
                raise InputError(
                    f"{orbit.label} stands at {angle_deg[now]:.1f}° from {who}, below the "
                    f"{mask_deg:g}° elevation mask",
                    "Choose a time and a place at which K and the emitter are in the joint zone",
                )
            seen &= angle_deg >= mask_deg
    if count == 1:
        return np.array([time_ns])
    run = np.cumsum(~seen)
    visible_ns = times_ns[seen & (run == run[now])]
    offsets_ns = np.linspace(0.1, 0.9, count) * np.ptp(visible_ns)
    spread_ns = visible_ns[0] + offsets_ns.astype(np.int64)
    roomy = np.ptp(visible_ns) > 10 * count * _ROUNDING_NS
    return spread_ns - spread_ns % (_ROUNDING_NS if roomy else 1000)


def simulate_rows(
    scene: Scene,
    name: str,
    site: Site,
    time_ns: int,
    count: int = 6,
    seed: int | None = None,
    reference: bool = False,
) -> tuple[Row, ...]:
    """Spread over the pass at `time_ns`. Two fixed states give one row."""
    orbits = [scene.orbit(scene.role_id(role), time_ns) for role in "SD"]
    timed = not all(isinstance(orbit, FixedState) for orbit in orbits)
    times_ns = _spread_over_pass(scene, orbits, site, time_ns, count if timed else 1)
    rows = rows_at(scene, name, site, times_ns, seed, reference)
    return rows if timed else tuple(replace(row, time_ns=None) for row in rows)


def rows_at(
    scene: Scene,
    name: str,
    site: Site,
    times_ns: Ints,
    seed: int | None = None,
    reference: bool = False,
) -> tuple[Row, ...]:
    """Through the setup's pair, with its noise and with every other source of error at zero."""
    s, d = (scene.orbit(scene.role_id(role), int(times_ns[0]), int(times_ns[-1])) for role in "SD")
    signal, site = scene.signal, scene.placed(site)
    emitter_m = scene.ellipsoid.site_ecef_m(site)[:, None]
    rough = measure(scene, s, d, times_ns, emitter_m, signal.uplink_hz)
    values = np.array([rough.tdoa_s, rough.freq_s_hz, rough.freq_d_hz])
    if values[1:].min() <= 0:
        raise InputError(
            "The uplink frequency and a transponder's shift leave no downlink frequency",
            "Check the uplink frequency and both shifts in the setup",
        )

    def rows(known: bool) -> tuple[Row, ...]:
        return tuple(
            Row(
                name,
                at_ns,
                round(tdoa_s, 12),
                round(freq_s_hz, 5),
                round(freq_d_hz, 5),
                tdoa_sigma_s=signal.tdoa_sigma_s,
                fdoa_sigma_hz=signal.fdoa_sigma_hz,
                # Named, so that the rows keep their meaning when another pair is chosen.
                sat_s=s.id,
                sat_d=d.id,
                ref_lat_deg=site.lat_deg if known else None,
                ref_lon_deg=site.lon_deg if known else None,
                ref_height_m=site.height_m if known else None,
                simulated=True,
            )
            for at_ns, tdoa_s, freq_s_hz, freq_d_hz in zip(
                times_ns.tolist(), *values.tolist(), strict=True
            )
        )

    # What the model then finds amiss is the forces, the air and the known manoeuvres.
    for _ in range(2):
        table, problems = tabulate(scene, rows(known=True))
        for problem in problems.values():
            raise InputError(problem.cause, problem.remedy)
        model = Model.of(table, Conditions())
        paths = model.paths(np.zeros(model.count))
        misfit = paths.misfit(paths.uplinks(table.site_up)) * table.per_reading
        values[::2] += misfit * [[1], [-scene.satellite(d.id).spectrum_sign]]
    sigmas = np.array([signal.tdoa_sigma_s, *[signal.fdoa_sigma_hz / np.sqrt(2)] * 2])
    values += sigmas[:, None] * np.random.default_rng(seed).standard_normal(values.shape)
    return rows(reference)


def start_time_ns(scene: Scene, rows: Sequence[Row]) -> int | None:
    """An instant worth showing: the first emitter's middle row, else the newest orbits' epoch.

    With references it is that emitter's first row, where the campaign that a map shades begins.
    """
    if timed := [row for row in rows if row.time_ns is not None]:
        first = next((row for row in timed if row.reference is None), timed[0])
        own = sorted(row.time_ns or 0 for row in timed if row.emitter == first.emitter)
        return own[0 if any(row.reference for row in timed) else len(own) // 2]
    orbits: Sequence[Orbit] = scene.catalog.orbits
    for role in "DS":
        try:
            orbits = scene.catalog.by_id.get(scene.role_id(role), orbits)
            break
        except InputError:
            continue
    ages = (orbit.age_days(0) for orbit in orbits)
    epochs_days = sorted(-age for age in ages if age is not None)
    if not epochs_days:
        return None
    return round(epochs_days[len(epochs_days) // 2] * NS_PER_DAY / NS_PER_S) * NS_PER_S
