"""Makes rows for an imagined emitter, for training and trial. They are marked simulated."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from geoloc_gui.core.arrays import Ints
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.model.model import Model
from geoloc_gui.core.model.parameters import Conditions
from geoloc_gui.core.model.relay import measure
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.tabulation import tabulate
from geoloc_gui.core.orbits.orbit import FixedState, Orbit
from geoloc_gui.core.prediction.passes import in_sight, seen_from
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

_SPAN_PERIODS = 0.1  # either way: a whole low pass, or hours of a geostationary one


def _spread_over_pass(
    scene: Scene, orbits: Sequence[Orbit], site: Site, time_ns: int, count: int
) -> Ints:
    mask_deg, places = scene.setup.min_elevation_deg, {"K": scene.station, "that place": site}
    for orbit, (who, place) in product(orbits, places.items()):
        satellite_m = scene.state(orbit, time_ns).position_ecef_m[:, 0]
        up = up_from_degrees(place.lat_deg, place.lon_deg)
        angle_deg = elevation_deg(satellite_m, scene.ellipsoid.site_ecef_m(place), up)
        if angle_deg < mask_deg:
            raise InputError(
                f"{orbit.label} stands at {angle_deg:.1f}° from {who}, below the "
                f"{mask_deg:g}° elevation mask",
                "Choose a time and a place at which K and the emitter are in the joint zone",
            )
    if count == 1:
        return np.array([time_ns])
    reach_s = round(_SPAN_PERIODS * min(orbit.period_s for orbit in orbits))
    viewers = [seen_from(scene, place) for place in places.values()]
    spans = in_sight(scene, orbits[1].id, viewers, time_ns - reach_s * NS_PER_S, 2 * reach_s)
    first_ns, last_ns = next((s for s in spans if s[0] <= time_ns <= s[1]), (time_ns, time_ns))
    spread_ns = first_ns + (np.linspace(0.1, 0.9, count) * (last_ns - first_ns)).astype(np.int64)
    return spread_ns - spread_ns % (
        NS_PER_S if last_ns - first_ns > 10 * count * NS_PER_S else 1000
    )


def simulate_rows(
    scene: Scene,
    name: str,
    site: Site,
    time_ns: int,
    count: int = 6,
    seed: int | None = None,
    reference: bool = False,
) -> tuple[Row, ...]:
    """Spreads rows over the pass at `time_ns`. Two fixed states give one row."""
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
    """Simulates rows through the setup's pair, with its noise and no other source of error."""
    s, d = (scene.orbit(scene.role_id(role), int(times_ns[0]), int(times_ns[-1])) for role in "SD")
    if s.id == d.id:
        raise InputError(f'S and D are the same satellite, "{s.id}"', "Choose two satellites")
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
        if problems:
            raise InputError(
                "The setup gives a frequency or a sigma that is out of range",
                "Check the uplink frequency, the shifts and the sigmas",
            )
        model = Model.of(table, Conditions())
        paths = model.paths(np.zeros(model.count))
        misfit = paths.misfit(paths.uplinks(table.site_up)) * table.per_reading
        values[::2] += misfit * [[1], [-scene.satellite(d.id).spectrum_sign]]
    sigmas = np.array([signal.tdoa_sigma_s, *[signal.fdoa_sigma_hz / np.sqrt(2)] * 2])
    values += sigmas[:, None] * np.random.default_rng(seed).standard_normal(values.shape)
    return rows(reference)


def start_time_ns(scene: Scene, rows: Sequence[Row]) -> int | None:
    """Picks an instant to show: the first emitter's middle row, else the newest orbits' epoch.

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
