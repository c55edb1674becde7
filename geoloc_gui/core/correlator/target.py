"""One band of the lead: what kind of signal it holds, and the search for it with longer sums."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.correlator.area import SIGMAS, Area, Moment, Patches
from geoloc_gui.core.correlator.carrier import SHORTEST_CARRIER_S, find_carrier
from geoloc_gui.core.correlator.copies import Copies
from geoloc_gui.core.correlator.detect import Outcome, detect
from geoloc_gui.core.correlator.follow import Follower
from geoloc_gui.core.correlator.lead import Weighting
from geoloc_gui.core.correlator.plan import Plan
from geoloc_gui.core.correlator.track import NOW
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.earth.visibility import elevation_deg
from geoloc_gui.core.model.relay import downlink, heard_hz
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.activity import band_levels, find_bursts
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S, format_utc

CONVERTER_HINT = "A recording made behind a block converter needs the setup's receiver_lo_hz"

# In the first and the last pass; they cap the time that finding nothing takes.
_FIRST_WORK, _LAST_WORK = 2e8, 6e9  # of `Plan.work`, which sets a sum's length
_FIRST_COST, _LAST_COST = 5e7, 6e8  # of `Grid.cost`, above which a part of it is tried first
_LEAST_SHARE = 0.58  # sifting makes up for so much shorter a sum
_LONGER = 1.3  # than the last pass could pay for in full
_WANDER_S = 1.5  # for so long, wandering oscillators keep their phase
_SHORTEST_S = 0.002
_SITE_RADIUS_M = 3000.0


class NotRecorded(InputError):
    """The band misses the other recording. `shared_hz` are the lead's frequencies that do not."""

    shared_hz: tuple[float, float]


@dataclass(frozen=True)
class Target:
    """`lead_hz` is the band's middle, or a carrier's line, around the area's instant."""

    follower: Follower
    spectrum: Spectrum
    band: Band
    lead_hz: Polynomial
    on_s: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(
        cls,
        scene: Scene,
        lead: Spectrum,
        other: Recording,
        band: Band,
        site: Site | None,
        false_alarm: float,
        task: Task,
    ) -> "Target":
        band, copies = _checked(band, lead), Copies(lead.recording, other, task)
        area = _area(scene, site, lead.recording, band, (lead.start_s + lead.end_s) / 2)
        chirp_hz_s, lead_hz = _fastest_drift_hz_s(area), Polynomial([band.centre_hz])
        drift_hz = chirp_hz_s * lead.recording.duration_s

        sweep, occupied = lead.sweep(band), lead.signal(band)
        if sweep and np.ptp(sweep.frequency_hz) < drift_hz:
            sweep = None  # it is only the satellite's Doppler shift
        if occupied and not sweep:
            if (
                line_hz := find_carrier(copies, lead, occupied[0], area.time_s, chirp_hz_s)
            ) is not None:
                area, lead_hz = replace(area, carrier=True), line_hz
            elif occupied[0].width_hz < band.width_hz / 8:
                band, lead_hz = occupied[0], Polynomial([occupied[0].centre_hz])
        bursts = None
        if drift_hz < band.width_hz / 2 and not area.carrier:
            bursts = find_bursts(lead.waterfall, band.low_hz, band.high_hz, lead.noise_per_hz)
        weighting = Weighting(
            lead.noise_per_hz, area.carrier, bursts.excess if bursts else 0.0, bool(sweep)
        )
        follower = Follower(copies, area, band.width_hz, false_alarm, weighting, sweep)
        return cls(follower, lead, band, lead_hz, bursts.on_s if bursts else ())

    def against(self, other: Recording) -> "Target":
        copies = replace(self.follower.copies, other=other)
        return replace(self, follower=replace(self.follower, copies=copies))

    def aside(self) -> "Target":
        """For a side task, which moves no progress on."""
        copies = replace(self.follower.copies, task=self.follower.copies.task.held())
        return replace(self, follower=replace(self.follower, copies=copies))

    def expected_hz(self) -> tuple[float, float]:
        """Where in the other recording the band may lie."""
        area = self.follower.area
        patches = Moment.of(area, area.time_s, 0.0).patches(self.lead_hz)
        drift_hz = np.abs(patches.values[2]) * self.follower.copies.lead.duration_s
        reach_hz = patches.reach[1] + SIGMAS * area.sigmas[1] + self.band.width_hz / 2 + drift_hz
        return (patches.values[1] - reach_hz).min(), (patches.values[1] + reach_hz).max()

    def overlap_s(self) -> tuple[float, float]:
        return self._overlap_s(self._recorded(self.follower.area.time_s))

    def search(
        self,
        thorough: bool = False,
        longest_s: float = math.inf,
        quick: bool = False,
        most_cost: float = math.inf,
    ) -> Outcome:
        """Until a pass finds something. A `quick` search makes only the first."""
        follower, task = self.follower, self.follower.copies.task
        patches = self._recorded(follower.area.time_s)
        overlap_s = self._overlap_s(patches)
        passes = list(self._passes(patches, min(overlap_s[1] - overlap_s[0], longest_s)))
        passes = passes[:1] if quick else passes[-1:] if thorough else passes
        if passes[0][0] > 2 * _WANDER_S and not follower.area.steadied:
            passes.append((_WANDER_S, _WANDER_S, _FIRST_COST))
        outcomes = []
        for duration_s, paid_s, cost in passes:
            task.stage(0.8 if duration_s == max(passes)[0] else 0.2)
            origin_s = self.loudest_s(duration_s, overlap_s)
            plan = self._plan(self._recorded(origin_s), origin_s, duration_s).finer(task)
            paid = replace(plan, share=paid_s / duration_s)
            cost = min(cost, most_cost)
            affordable = min((cost / paid.grid.cost) ** 0.4, 1.0)
            share = paid.share * max(affordable, _LEAST_SHARE)
            if cost < _LAST_COST:  # a quick look is not worth sifting
                duration_s, share = max(affordable * paid_s, min(_SHORTEST_S, paid_s)), 1.0
            plan = self._plan(plan.patches, origin_s, duration_s, share)
            outcomes.append(detect(follower, plan, follower.false_alarm / len(passes)))
            if outcomes[-1].detections or outcomes[-1].beyond:
                return outcomes[-1]
        return max(outcomes, key=lambda outcome: outcome.coherent_s)

    def loudest_s(self, duration_s: float, overlap_s: tuple[float, float]) -> float:
        """The middle of the stretch to search: where the band is loudest, or else mid-way."""
        waterfall, band = self.spectrum.waterfall, self.band
        earliest_s, latest_s = overlap_s[0] + duration_s / 2, overlap_s[1] - duration_s / 2
        middle_s = self.follower.area.time_s
        if not self.follower.area.carrier:
            levels = band_levels(waterfall, band.low_hz, band.high_hz)[0]
            edges_s = np.arange(len(levels) + 1) * waterfall.line_s
            middles_s = np.clip(edges_s[1:] - waterfall.line_s / 2, earliest_s, latest_s)
            ends_s = middles_s + np.array([[-0.5], [0.5]]) * duration_s
            energy = np.ptp(np.interp(ends_s, edges_s, np.cumsum([0, *levels])), axis=0)
            energy *= 1 - 0.2 * np.abs(middles_s - middle_s) / edges_s[-1]
            middle_s = middles_s[energy.argmax()]
        return float(min(max(middle_s, earliest_s), latest_s))

    def _passes(self, patches: Patches, overlap_s: float) -> Iterator[tuple[float, float, float]]:
        """The length of each sum, the length that is paid for in full, and the cost allowed."""

        def longest_s(duration_s: float, work: float, longer: float = 1.0) -> float:
            while duration_s > _SHORTEST_S and (
                self._plan(patches, 0.0, duration_s).work > work
                or not self._plan(patches, 0.0, min(longer * duration_s, overlap_s)).feasible
            ):
                duration_s *= 0.85
            return duration_s

        last_s = longest_s(overlap_s, _LAST_WORK)
        first_s = longest_s(last_s, _FIRST_WORK)
        if self._plan(patches, 0.0, first_s).work < self._plan(patches, 0.0, last_s).work / 2:
            yield first_s, first_s, _FIRST_COST
        whole_s = longest_s(min(_LONGER * last_s, overlap_s), math.inf)
        yield max(whole_s, last_s), last_s, _LAST_COST

    def _plan(
        self, patches: Patches, origin_s: float, duration_s: float, share: float = 1.0
    ) -> Plan:
        window = self.follower.window(duration_s)
        area, lead_hz = self.follower.area, self._lead_hz(origin_s)
        return Plan.of(area, patches, origin_s, lead_hz, window, share)

    def _lead_hz(self, origin_s: float) -> Polynomial:
        return self.lead_hz(NOW + (origin_s - self.follower.area.time_s))

    def _recorded(self, origin_s: float) -> Patches:
        """The patches from which the band, or part of it, would fall inside the other recording."""
        area, other, lead_hz = (
            self.follower.area,
            self.follower.copies.other,
            self._lead_hz(origin_s),
        )
        patches = Moment.of(area, origin_s, 0.0).patches(lead_hz)
        reach_hz = patches.reach[1] + SIGMAS * area.sigmas[1] + self.band.width_hz / 3
        low_hz, high_hz = patches.values[1] - reach_hz, patches.values[1] + reach_hz
        inside = (low_hz < other.high_hz) & (other.low_hz < high_hz)
        if not inside.any():
            error = NotRecorded(
                f"The signal at {quantity(lead_hz(0), 'Hz', 8)} through {self.band.role} should "
                f"lie at {_span(low_hz.min(), high_hz.max())} in this recording, which holds "
                f"{_span(other.low_hz, other.high_hz)}",
                "Check the band, whether S and D are swapped, both centre frequencies and the "
                f"shifts. {CONVERTER_HINT}, and receiver_inverts if that lies above the downlink",
                other.name,
            )
            middle_hz = np.median(patches.values[1])
            edges_hz = lead_hz(0) + area.sign * (
                np.array([other.low_hz, other.high_hz]) - middle_hz
            )
            error.shared_hz = edges_hz.min(), edges_hz.max()
            raise error
        return patches.take(inside)

    def _overlap_s(self, patches: Patches) -> tuple[float, float]:
        copies = self.follower.copies
        shortest_s = SHORTEST_CARRIER_S if self.follower.area.carrier else _SHORTEST_S
        least_s, most_s = patches.values[0].min(), patches.values[0].max()
        start_s, end_s = copies.overlap_s(float(least_s + most_s) / 2)
        if end_s - start_s < max(most_s - least_s, shortest_s):
            lead, other = copies.lead, copies.other
            spans = " and ".join(
                f"{each.name} holds {quantity(each.duration_s, 's')} from "
                f"{format_utc(each.start_ns)}"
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


def _area(scene: Scene, site: Site | None, recording: Recording, band: Band, time_s: float) -> Area:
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
            f"Check the centre frequency and the transponder's shift. {CONVERTER_HINT}",
            recording.name,
        )
    setup = replace(scene.setup, signal=replace(scene.setup.signal, uplink_hz=uplink_hz))
    if site:
        region = Region(site.lat_deg, site.lon_deg, _SITE_RADIUS_M)
        setup = replace(setup, region=region, emitter_height_m=scene.placed(site).height_m)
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


def _span(low_hz: float, high_hz: float) -> str:
    return f"{quantity(low_hz, 'Hz', 8)} to {quantity(high_hz, 'Hz', 8)}"
