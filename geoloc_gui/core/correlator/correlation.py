"""From two recordings to rows: search with ever longer sums, then follow what is found."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.correlator.area import SIGMAS, Area, Moment, Patches
from geoloc_gui.core.correlator.baseband import Copies
from geoloc_gui.core.correlator.carrier import SHORTEST_CARRIER_S, find_carrier
from geoloc_gui.core.correlator.detect import clear_hz, detect
from geoloc_gui.core.correlator.follow import Follower
from geoloc_gui.core.correlator.result import Correlation, Request
from geoloc_gui.core.correlator.search import Plan
from geoloc_gui.core.correlator.spectrum import Band, Role, Spectrum, propose_band
from geoloc_gui.core.correlator.work import Watch
from geoloc_gui.core.correlator.writer import Writer
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.model.relay import downlink, heard_hz
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit, OrbitClass
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S, format_utc

_BUDGETS = (2e8, 6e9)  # points in each pass; they cap the time that finding nothing takes
_SHORTEST_S = 0.002
_LEAST_SHARED = 0.05
_SITE_RADIUS_M = 3000.0
_ROW_S, _GEOSTATIONARY_ROW_S = 1.0, 10.0


class _NotRecorded(InputError):
    """The band misses the other recording. `shared_hz` are the lead's frequencies that do not."""

    shared_hz: tuple[float, float]


def correlate(
    scene: Scene,
    via_s: Spectrum,
    via_d: Spectrum,
    request: Request,
    progress: Progress = unwatched,
) -> Correlation:
    """The spectra are those of `spectrum.spectra`, and carry their recordings."""
    band = request.band or propose_band(via_s, via_d)
    lead, other = (via_s, via_d) if band.role == "S" else (via_d, via_s)
    try:
        return _correlate(scene, lead, other, _checked(band, lead), request, progress)
    except _NotRecorded as error:
        # The strongest signal may be other traffic, beside the part that both recordings hold.
        shared = lead.band(*error.shared_hz)
        if request.band or shared.width_hz < _LEAST_SHARED * lead.passband().width_hz:
            raise
        return _correlate(scene, lead, other, shared, request, progress)


def _correlate(
    scene: Scene, lead: Spectrum, other: Spectrum, band: Band, request: Request, progress: Progress
) -> Correlation:
    copies = Copies(lead.recording, other.recording, lead.noise_per_hz, Watch(progress))
    area = _area(scene, request, copies, band, (lead.start_s + lead.end_s) / 2)
    lead_hz = Polynomial([band.centre_hz])

    occupied = lead.signal(band)
    chirp_hz_s = _fastest_drift_hz_s(area)
    line_hz = find_carrier(copies, lead, occupied[0], area.time_s, chirp_hz_s) if occupied else None
    if line_hz is not None:
        area, lead_hz = replace(area, carrier=True), line_hz
    elif occupied and occupied[0].width_hz < band.width_hz / 8:
        band, lead_hz = occupied[0], Polynomial([occupied[0].centre_hz])

    follower = Follower(copies, area, band.width_hz, request.false_alarm)
    patches = _recorded(follower, area.time_s, lead_hz, band.role)
    overlap_s = _overlap_s(copies, patches, SHORTEST_CARRIER_S if area.carrier else _SHORTEST_S)
    durations_s = _durations_s(follower, patches, lead_hz, overlap_s[1] - overlap_s[0])
    if request.thorough:
        durations_s = durations_s[-1:]
    for index, duration_s in enumerate(durations_s):
        copies.watch.stage(0.8 if index == len(durations_s) - 1 else 0.2)
        origin_s = _loudest_s(follower, lead, lead_hz, duration_s, overlap_s)
        here_hz = lead_hz(Polynomial([origin_s - area.time_s, 1.0]))
        patches = _recorded(follower, origin_s, here_hz, band.role)
        width_hz = follower.window(duration_s).width_hz
        plan = Plan.of(area, patches, origin_s, here_hz, duration_s, width_hz).finer(copies)
        outcome = detect(follower, plan, request.false_alarm / len(durations_s))
        if outcome.detections or outcome.beyond:
            break

    writer = Writer(follower, band.role, scene.signal.uplink_hz, outcome)
    peaks = []
    for index, detection in enumerate(outcome.detections):
        copies.watch.stage(1 / (len(outcome.detections) - index))
        clear = clear_hz(detection, outcome.detections, band.width_hz)
        row_s = request.row_s or _usual_row_s(area)
        readings = follower.series(detection.reading, row_s, request.row_s is not None, clear)
        peaks.append(writer.peak(detection, readings))
    return Correlation(
        tuple(peaks),
        writer.surface(),
        band,
        area.carrier,
        duration_s,
        overlap_s[1] - overlap_s[0],
        outcome.threshold,
        request.false_alarm,
        outcome.beyond,
    )


def _checked(band: Band, lead: Spectrum) -> Band:
    held = lead.band(band.low_hz, band.high_hz)
    if not held.width_hz > 0:
        raise InputError(
            f"The band {_span(band.low_hz, band.high_hz)} is empty or outside this recording, "
            f"which holds {_span(lead.recording.low_hz, lead.recording.high_hz)}",
            "Give the band as downlink frequencies, the lower first",
            lead.recording.name,
        )
    return held


def _area(scene: Scene, request: Request, copies: Copies, band: Band, time_s: float) -> Area:
    recording = copies.lead
    time_ns = recording.start_ns + round(time_s * NS_PER_S)
    end_ns = recording.start_ns + round(recording.duration_s * NS_PER_S)
    orbits = [scene.orbit(scene.role_id(role), recording.start_ns, end_ns) for role in "SD"]
    if orbits[0].id == orbits[1].id:
        raise InputError("S and D are the same satellite", "Choose two different ones")
    for orbit in orbits:
        _check_seen(scene, orbit, time_ns)
    lead, other = orbits if band.role == "S" else orbits[::-1]

    satellite, down = scene.satellite(lead.id), downlink(scene, scene.state(lead, time_ns))
    downlink_hz = np.array([band.centre_hz])
    uplink_hz = float(heard_hz(downlink_hz, down, satellite.shift_hz, satellite.spectrum_sign)[0])
    if uplink_hz <= band.width_hz:
        raise InputError(
            f"No uplink gives {quantity(band.centre_hz, 'Hz', 7)} through {lead.label}",
            "Give the downlink's own frequency as the centre, and check the transponder's shift",
            recording.name,
        )
    setup = replace(scene.setup, signal=replace(scene.setup.signal, uplink_hz=uplink_hz))
    if site := request.site:
        region = Region(site.lat_deg, site.lon_deg, _SITE_RADIUS_M)
        setup = replace(setup, region=region, emitter_height_m=site.height_m)
    return Area(replace(scene, setup=setup), lead, other, recording.start_ns, time_s)


def _check_seen(scene: Scene, orbit: Orbit, time_ns: int) -> None:
    position_m = scene.state(orbit, time_ns).position_ecef_m[:, 0]
    height_deg = float(elevation_deg(position_m, scene.station_ecef_m, scene.station_up))
    if height_deg < -1:
        raise InputError(
            f"{orbit.label} is {-height_deg:.0f}° below K's horizon at {format_utc(time_ns, 0)}",
            "Check that the recordings' start time is UTC, and the choice of satellites",
        )


def _fastest_drift_hz_s(area: Area) -> float:
    """Of a carrier in the lead, from any place."""
    moment = Moment.of(area, area.time_s, 0.0)
    chirp_hz_s = moment.terms(area.first_places_rad)[1][1]
    return 1.2 * float(np.abs(chirp_hz_s).max()) + SIGMAS * area.sigmas[2]


def _recorded(follower: Follower, origin_s: float, lead_hz: Polynomial, role: Role) -> Patches:
    """The patches from which the band, or part of it, would fall inside the other recording."""
    area, other = follower.area, follower.copies.other
    patches = Moment.of(area, origin_s, 0.0).patches(lead_hz)
    reach_hz = patches.reach[1] + SIGMAS * area.sigmas[1] + follower.width_hz / 3
    low_hz, high_hz = patches.values[1] - reach_hz, patches.values[1] + reach_hz
    inside = (low_hz < other.high_hz) & (other.low_hz < high_hz)
    if not inside.any():
        error = _NotRecorded(
            f"The signal at {quantity(lead_hz(0), 'Hz', 8)} through {role} should lie at "
            f"{_span(low_hz.min(), high_hz.max())} in this recording, which holds "
            f"{_span(other.low_hz, other.high_hz)}",
            "Check the band, whether S and D are swapped, both centre frequencies and the shifts",
            other.name,
        )
        middle_hz = np.median(patches.values[1])
        edges_hz = lead_hz(0) + area.sign * (np.array([other.low_hz, other.high_hz]) - middle_hz)
        error.shared_hz = edges_hz.min(), edges_hz.max()
        raise error
    return patches.take(inside)


def _overlap_s(copies: Copies, patches: Patches, shortest_s: float) -> tuple[float, float]:
    least_s, most_s = patches.values[0].min(), patches.values[0].max()
    start_s, end_s = copies.overlap_s(float(least_s + most_s) / 2)
    if end_s - start_s < max(most_s - least_s, shortest_s):
        lead, other = copies.lead, copies.other
        spans = " and ".join(
            f"{each.name} holds {quantity(each.duration_s, 's')} from {format_utc(each.start_ns)}"
            for each in (lead, other)
        )
        order = "earlier" if most_s > 0 else "later"
        need = f"a carrier must be in both at once for {quantity(shortest_s, 's')}"
        if apart_s := abs(least_s + most_s) / 2:
            need = f"the signal comes about {quantity(apart_s, 's', 2)} {order} in {other.name}"
        raise InputError(
            f"The recordings have too little overlap: {spans}, and {need}",
            "Check the start times, or record both for longer",
        )
    return start_s, end_s


def _durations_s(
    follower: Follower, patches: Patches, lead_hz: Polynomial, overlap_s: float
) -> list[float]:
    """For each budget, the longest sum that it pays for; but none nearly as costly as the next."""

    def work(duration_s: float) -> float:
        width_hz = follower.window(duration_s).width_hz
        return Plan.of(follower.area, patches, 0.0, lead_hz, duration_s, width_hz).work

    durations_s: list[float] = []
    duration_s = min(overlap_s, follower.longest_s)
    for budget in reversed(_BUDGETS):
        while duration_s > _SHORTEST_S and work(duration_s) > budget:
            duration_s *= 0.85
        if not durations_s or work(duration_s) < work(durations_s[0]) / 2:
            durations_s.insert(0, duration_s)
    return durations_s


def _loudest_s(
    follower: Follower,
    lead: Spectrum,
    lead_hz: Polynomial,
    duration_s: float,
    overlap_s: tuple[float, float],
) -> float:
    """The middle of the stretch to search: where the band is loudest, as signals come in bursts."""
    earliest_s, latest_s = overlap_s[0] + duration_s / 2, overlap_s[1] - duration_s / 2
    start_s, end_s = max(lead.start_s, overlap_s[0]), min(lead.end_s, overlap_s[1])
    middle_s = (lead.start_s + lead.end_s) / 2
    if end_s - start_s > 1.1 * duration_s:
        window = replace(follower.window(end_s - start_s), first_s=start_s - middle_s)
        samples = follower.copies.lead_band(middle_s, lead_hz, window)
        middle_s += window.loudest_s(samples, duration_s)
    return float(min(max(middle_s, earliest_s), latest_s))


def _usual_row_s(area: Area) -> float:
    """Two geostationary satellites need the frequency to millihertz, and change slowly."""
    slow = {area.lead.orbit_class, area.other.orbit_class} == {OrbitClass.GEOSYNCHRONOUS}
    return _GEOSTATIONARY_ROW_S if slow else _ROW_S


def _span(low_hz: float, high_hz: float) -> str:
    return f"{quantity(low_hz, 'Hz', 8)} to {quantity(high_hz, 'Hz', 8)}"
