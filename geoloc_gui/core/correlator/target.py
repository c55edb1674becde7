"""One band of the primary channel: what kind of signal it holds, and where its copy may lie."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.correlator.area import SIGMAS, Area, Patches, Snapshot
from geoloc_gui.core.correlator.peaks.template import Weighting
from geoloc_gui.core.correlator.peaks.tracker import Tracker
from geoloc_gui.core.correlator.peaks.unmodulated import SHORTEST_CARRIER_S, find_line
from geoloc_gui.core.correlator.request import Reference, Signal
from geoloc_gui.core.correlator.search.detection import Detection
from geoloc_gui.core.correlator.track import NOW, Channels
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

SHORTEST_S = 0.002  # of any sum

_SITE_RADIUS_M = 3000.0
_TRAFFIC_SNR = 0.02  # in its band; so strong a copy is no sidelobe beneath a carrier
_LEAST_SNR = 1e-3  # that is stated for a band in the primary


class NotRecorded(InputError):
    """The band misses the secondary. `shared_hz` are the primary's frequencies that do not."""

    shared_hz: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Target:
    """A signal with all that it takes to look for it, at a `site` or else anywhere in the `scene`.

    `primary_hz` is the band's middle, or an unmodulated carrier's line, around the area's instant.
    `uncancelled` is the secondary channel with its traffic left in, if any was cancelled there.
    """

    signal: Signal
    scene: Scene
    site: Site | None
    tracker: Tracker
    spectrum: Spectrum
    band: Band
    primary_hz: Polynomial
    on_s: tuple[tuple[float, float], ...] = ()
    uncancelled: Recording | None = None
    uses_traffic: bool = False

    @classmethod
    def of(
        cls,
        scene: Scene,
        signal: Signal,
        primary: Spectrum,
        secondary: Recording,
        site: Site | None,
        false_alarm: float,
        task: Task,
    ) -> "Target":
        """Tells from the primary whether the signal is unmodulated, sweeps or comes in bursts."""
        band = _checked(signal.band, primary)
        channels = Channels(primary.recording, secondary, task)
        area = _area(scene, site, primary.recording, band, (primary.start_s + primary.end_s) / 2)
        primary_hz = Polynomial([band.centre_hz])
        if signal.symbols:
            weighting = Weighting(primary.noise_per_hz)
            tracker = Tracker(
                channels, area, band.width_hz, false_alarm, weighting, has_far_sidelobes=False
            )
            return cls(signal, scene, site, tracker, primary, band, primary_hz)
        chirp_hz_s = _fastest_drift_hz_s(area)
        drift_hz = chirp_hz_s * primary.recording.duration_s

        sweep, occupied = primary.sweep(band), primary.signal(band)
        if sweep and np.ptp(sweep.frequency_hz) < drift_hz:
            sweep = None  # it is only the satellite's Doppler shift
        if occupied and not sweep:
            line_hz = find_line(channels, primary, occupied[0], area.time_s, chirp_hz_s)
            if line_hz is not None:
                area, primary_hz = replace(area, unmodulated=True), line_hz
            elif occupied[0].width_hz < band.width_hz / 8:
                band, primary_hz = occupied[0], Polynomial([occupied[0].centre_hz])
        bursts, noise_per_hz = None, primary.noise_per_hz
        if drift_hz < band.width_hz / 2 and not area.unmodulated:
            bursts = find_bursts(primary.waterfall, band.low_hz, band.high_hz, noise_per_hz)
        excess, on_s = (bursts.excess, bursts.on_s) if bursts else (0.0, ())
        weighting = Weighting(noise_per_hz, area.unmodulated, excess, bool(sweep))
        tracker = Tracker(channels, area, band.width_hz, false_alarm, weighting, sweep)
        return cls(signal, scene, site, tracker, primary, band, primary_hz, on_s)

    @property
    def reference(self) -> Reference | None:
        return self.signal if isinstance(self.signal, Reference) else None

    @property
    def is_continuous(self) -> bool:
        """Whether it is modulated and always on, so that its delay has a history to read."""
        if self.signal.symbols:
            return self.signal.symbols.duty == 1
        return not (self.on_s or self.tracker.sweep or self.tracker.area.unmodulated)

    @property
    def primary_snr(self) -> float:
        """The SNR in its band in the primary channel, while it is on."""
        if self.signal.symbols:
            return self.signal.symbols.snr
        return self.tracker.weighting.burst or max(self.spectrum.level(self.band) - 1, _LEAST_SNR)

    def secondary_snr(self, snr_hz: float) -> float:
        """Returns the in-band SNR that gives a peak this much SNR a second, by Stein's formula."""
        effective, own = snr_hz / self.band.width_hz, self.primary_snr
        return effective * (1 + own) / max(own - effective, own / 100)

    def against(self, secondary: Recording) -> "Target":
        channels = replace(self.tracker.channels, secondary=secondary)
        return replace(self, tracker=replace(self.tracker, channels=channels))

    def with_traffic(self) -> "Target | None":
        """Returns the target against the uncancelled secondary, if it has one."""
        if self.uncancelled is None:
            return None
        return replace(self.against(self.uncancelled), uncancelled=None, uses_traffic=True)

    def is_the_traffic(self, detection: Detection) -> bool:
        """Tells whether a peak is so strong that the cancelled carrier was this signal itself."""
        return detection.reading.snr_hz > _TRAFFIC_SNR * self.band.width_hz

    def mended(self, mend: Callable[[int, Recording], Recording]) -> "Target":
        """`mend` takes a side, 0 for the primary or 1 for the secondary, and its recording."""
        channels = self.tracker.channels
        channels = Channels(mend(0, channels.primary), mend(1, channels.secondary), channels.task)
        return replace(
            self,
            tracker=replace(self.tracker, channels=channels),
            uncancelled=self.uncancelled and mend(1, self.uncancelled),
        )

    def earlier(self, late_s: float) -> "Target":
        """Puts the primary's clock back."""
        start_ns = self.tracker.area.start_ns - round(late_s * NS_PER_S)
        target = self.mended(
            lambda side, each: each if side else replace(each, start_ns=start_ns, start_step_s=0.0)
        )
        return target.within(replace(self.tracker.area, start_ns=start_ns))

    def within(self, area: Area) -> "Target":
        return replace(self, tracker=replace(self.tracker, area=area))

    def anywhere(self) -> "Target":
        """Returns a reference's target with its site forgotten, and any other as it is."""
        if not self.reference:
            return self
        area, stated = self.tracker.area, self.scene.setup
        setup = replace(
            area.scene.setup, region=stated.region, emitter_height_m=stated.emitter_height_m
        )
        return replace(
            self.within(replace(area, scene=replace(area.scene, setup=setup))), site=None
        )

    @cached_property
    def expected_hz(self) -> tuple[float, float]:
        """Where in the secondary the band may lie."""
        area, patches = self.tracker.area, self._all_patches
        drift_hz = np.abs(patches.values[2]) * self.tracker.channels.primary.duration_s
        reach_hz = patches.reach[1] + SIGMAS * area.sigmas[1] + self.band.width_hz / 2 + drift_hz
        return (patches.values[1] - reach_hz).min(), (patches.values[1] + reach_hz).max()

    @cached_property
    def _all_patches(self) -> Patches:
        return Snapshot.of(self.tracker.area, self.tracker.area.time_s, 0.0).patches(
            self.primary_hz
        )

    def loudest_s(self, duration_s: float, overlap_s: tuple[float, float]) -> float:
        """Returns the middle of the segment to search: where the band is loudest, or mid-way."""
        waterfall, band = self.spectrum.waterfall, self.band
        earliest_s, latest_s = overlap_s[0] + duration_s / 2, overlap_s[1] - duration_s / 2
        middle_s = self.tracker.area.time_s
        if not self.tracker.area.unmodulated:
            levels = band_levels(waterfall, band.low_hz, band.high_hz)[0]
            edges_s = np.arange(len(levels) + 1) * waterfall.line_s
            middles_s = np.clip(edges_s[1:] - waterfall.line_s / 2, earliest_s, latest_s)
            ends_s = middles_s + np.array([[-0.5], [0.5]]) * duration_s
            energy = np.ptp(np.interp(ends_s, edges_s, np.cumsum([0, *levels])), axis=0)
            energy *= 1 - 0.2 * np.abs(middles_s - middle_s) / edges_s[-1]
            middle_s = middles_s[energy.argmax()]
        return float(min(max(middle_s, earliest_s), latest_s))

    def primary_hz_at(self, origin_s: float) -> Polynomial:
        return self.primary_hz(NOW + (origin_s - self.tracker.area.time_s))

    def patches(self, origin_s: float) -> Patches:
        """Returns those from which the band, or part of it, would fall inside the secondary."""
        area, other = self.tracker.area, self.tracker.channels.secondary.whole
        primary_hz, patches = self.primary_hz_at(origin_s), self._all_patches
        if origin_s != area.time_s:
            patches = Snapshot.of(area, origin_s, 0.0).patches(primary_hz)
        reach_hz = patches.reach[1] + SIGMAS * area.sigmas[1] + self.band.width_hz / 3
        low_hz, high_hz = patches.values[1] - reach_hz, patches.values[1] + reach_hz
        inside = (low_hz < other.high_hz) & (other.low_hz < high_hz)
        if not inside.any():
            error = NotRecorded(
                f"The signal at {quantity(primary_hz(0), 'Hz', 8)} through {self.band.role} should "
                f"lie at {_span(low_hz.min(), high_hz.max())} in this recording, which holds "
                f"{_span(other.low_hz, other.high_hz)}",
                "Check the band, whether S and D are swapped, both centre frequencies and the "
                f"shifts. {CONVERTER_HINT}, and receiver_inverts if that lies above the downlink",
                other.name,
            )
            middle_hz = np.median(patches.values[1])
            edges_hz = primary_hz(0) + area.sign * (
                np.array([other.low_hz, other.high_hz]) - middle_hz
            )
            error.shared_hz = edges_hz.min(), edges_hz.max()
            raise error
        return patches.take(inside)

    @cached_property
    def overlap_s(self) -> tuple[float, float]:
        """The start and end, in the primary, of the signal that both hold from any place."""
        channels, patches = self.tracker.channels, self.patches(self.tracker.area.time_s)
        shortest_s = SHORTEST_CARRIER_S if self.tracker.area.unmodulated else SHORTEST_S
        least_s, most_s = patches.values[0].min(), patches.values[0].max()
        start_s, end_s = channels.overlap_s(float(least_s + most_s) / 2)
        if end_s - start_s < max(most_s - least_s, shortest_s):
            primary, other = channels.primary, channels.secondary
            spans = " and ".join(
                f"{each.name} holds {quantity(each.duration_s, 's')} from "
                f"{format_utc(each.start_ns)}"
                for each in (primary, other)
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


def _checked(band: Band, primary: Spectrum) -> Band:
    held, whole = primary.band(band.low_hz, band.high_hz), primary.recording.whole
    if not held.width_hz > 0:
        raise InputError(
            f"The band {_span(band.low_hz, band.high_hz)} is empty or outside this recording, "
            f"which holds {_span(whole.low_hz, whole.high_hz)}",
            "Give the band as downlink frequencies, the lower first",
            primary.recording.name,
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
    primary, other = orbits if band.role == "S" else orbits[::-1]

    satellite, down = scene.satellite(primary.id), downlink(scene, scene.state(primary, time_ns))
    downlink_hz = np.array([band.centre_hz])
    uplink_hz = float(heard_hz(downlink_hz, down, satellite.shift_hz, satellite.spectrum_sign)[0])
    if uplink_hz <= band.width_hz:
        raise InputError(
            f"No uplink gives {quantity(band.centre_hz, 'Hz', 7)} through {primary.label}",
            f"Check the centre frequency and the transponder's shift. {CONVERTER_HINT}",
            recording.name,
        )
    setup = replace(scene.setup, signal=replace(scene.setup.signal, uplink_hz=uplink_hz))
    if site:
        region = Region(site.lat_deg, site.lon_deg, _SITE_RADIUS_M)
        setup = replace(setup, region=region, emitter_height_m=scene.placed(site).height_m)
    return Area(replace(scene, setup=setup), primary, other, recording.start_ns, time_s)


def _check_seen(scene: Scene, orbit: Orbit, time_ns: int) -> None:
    position_m = scene.state(orbit, time_ns).position_ecef_m[:, 0]
    height_deg = float(elevation_deg(position_m, scene.station_ecef_m, scene.station_up))
    if height_deg < -1:
        raise InputError(
            f"{orbit.label} is {-height_deg:.0f}° below K's horizon at {format_utc(time_ns, 0)}",
            "Check that the recordings' start time is UTC, and the choice of satellites",
        )


def _fastest_drift_hz_s(area: Area) -> float:
    """Returns the fastest that a carrier from any place can drift in the primary channel."""
    snapshot = Snapshot.of(area, area.time_s, 0.0)
    chirp_hz_s = snapshot.terms(area.first_places_rad)[1][1]
    return 1.2 * float(np.abs(chirp_hz_s).max()) + SIGMAS * area.sigmas[2]


def _span(low_hz: float, high_hz: float) -> str:
    return f"{quantity(low_hz, 'Hz', 8)} to {quantity(high_hz, 'Hz', 8)}"
