"""Works out what the geometry allows: the track of every place where the emitter may be."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from geoloc_gui.core.arrays import Bools, Floats, Ints, norm
from geoloc_gui.core.correlator.track import DEGREE, Track, term
from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, east_north, up_from_degrees
from geoloc_gui.core.earth.region import region_margin_m
from geoloc_gui.core.earth.rotation import Ut1Table
from geoloc_gui.core.earth.visibility import sin_elevation, zone_angle_rad
from geoloc_gui.core.model.pair import pair_at
from geoloc_gui.core.model.parameters import ANYWHERE
from geoloc_gui.core.model.relay import LIGHT_M_S, measure, whole_ns
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import Orbit, OrbitClass, State
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_S, format_utc

SIGMAS = 5.0  # by which the stated uncertainties widen the search

_FIRST_SPLIT, _SPLIT, _MOST_SPLITS, _MOST_TO_SPLIT = 24, 4, 4, 64
_NODES = np.cos(np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1))
_FROM_NODES = np.linalg.inv(polynomial.polyvander(_NODES, DEGREE))
_LEAST_CHIRP_SIGMA_HZ_S = 0.02  # no oscillator is quite steady
_COMPENSATED_CHIRP_SIGMA_HZ_S = 0.001
_LEAST_FREQUENCY_SIGMA_HZ = 0.5


@dataclass(frozen=True, slots=True)
class Patches:
    """Small squares of ground, along the last axis of each array, with their tracks' terms.

    `values` are the delay, and the secondary's frequency, chirp and chirp's growth;
    `reach` is how far each strays within the square. `drift` are the terms that differ little
    between neighbours: the delay's next two, and the frequency's last two.
    """

    place_rad: Floats  # (2, n): east and north on an azimuthal map of the area
    size_rad: Floats
    drift: Floats  # (4, n)
    values: Floats
    reach: Floats

    @classmethod
    def of(
        cls, place_rad: Floats, size_rad: Floats, delay_s: Floats, secondary_hz: Floats
    ) -> "Patches":
        """Makes patches from their tracks' terms, with no reach yet."""
        drift = np.concatenate([delay_s[1:3], secondary_hz[3:]])
        values = np.concatenate([delay_s[:1], secondary_hz[:3]])
        return cls(place_rad, size_rad, drift, values, 0 * values)

    def take(self, index: Any) -> "Patches":
        return Patches(*(getattr(self, field.name)[..., index] for field in fields(self)))

    @classmethod
    def join(cls, parts: list["Patches"]) -> "Patches":
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def __len__(self) -> int:
        return len(self.size_rad)


@dataclass(frozen=True, slots=True)
class Location:
    """A place that fits a measured track, and what all such places say of its bend.

    The bend is the secondary's chirp and the chirp's growth, as terms of `secondary_hz`.
    """

    place_rad: Floats  # (2, 1)
    bend: Floats
    bend_sigma: Floats


@dataclass(frozen=True)
class Area:
    """The part of the joint zone, at one instant, that lies in the monitoring region.

    The setup's uplink must be that of the signal. With `unmodulated`, tracks have no delay: both
    frequencies are read at the same instant. If `compensated`, a reference has taken out the
    oscillators' drift.
    """

    scene: Scene
    primary: Orbit
    secondary: Orbit
    start_ns: int  # of the primary recording
    time_s: float
    unmodulated: bool = False
    compensated: bool = False

    @cached_property
    def sign(self) -> float:
        primary, secondary = (
            self.scene.satellite(orbit.id) for orbit in (self.primary, self.secondary)
        )
        return primary.spectrum_sign * secondary.spectrum_sign

    @cached_property
    def sigmas(self) -> Floats:
        """The sigmas of the four `Patches.values`, from the setup's errors at their largest."""
        pair = pair_at(
            self.scene, self.primary, self.secondary, np.array([self._time_ns]), anchor=ANYWHERE
        )
        row = pair.linearise(self.up(self.first_places_rad))
        hz = self.scene.signal.uplink_hz / LIGHT_M_S
        doppler_m2_s2 = row.doppler_variance_m2_s2.max()
        orbits_hz = hz * math.sqrt(max(doppler_m2_s2 - pair.noise[2, 0], 0.0))
        # An orbit's error changes as fast as the satellite crosses the sky.
        turn_rad_s = 2 * norm(row.uplinks.sight_rate_rad_s).max()
        drift_hz_s = _COMPENSATED_CHIRP_SIGMA_HZ_S if self.compensated else _LEAST_CHIRP_SIGMA_HZ_S
        chirp_hz_s = math.hypot(orbits_hz * turn_rad_s, drift_hz_s)
        delay_s = 0.0 if self.unmodulated else math.sqrt(row.path_variance_m2.max()) / LIGHT_M_S
        frequency_hz = max(hz * math.sqrt(doppler_m2_s2), _LEAST_FREQUENCY_SIGMA_HZ)
        return np.array([delay_s, frequency_hz, chirp_hz_s, chirp_hz_s * turn_rad_s])

    @property
    def geostationary(self) -> bool:
        return {self.primary.orbit_class, self.secondary.orbit_class} == {OrbitClass.GEOSYNCHRONOUS}

    def track(self, place_rad: Floats, origin_s: float, duration_s: float) -> Track:
        """Returns the track of the setup's uplink frequency, sent from one place."""
        snapshot = Snapshot.of(self, origin_s, duration_s)
        delay_s, primary_hz, secondary_hz = (
            Polynomial(terms[:, 0]) for terms in snapshot.terms(place_rad)
        )
        return Track(origin_s, delay_s, primary_hz, secondary_hz, self.sign)

    def locate(self, track: Track, sigmas: Floats, duration_s: float) -> Location:
        """Finds where a track fits. `sigmas` are those of its delay, frequency and chirp."""
        snapshot = Snapshot.of(self, track.origin_s, duration_s)
        measured = np.array(
            [term(track.delay_s, 0), *(term(track.secondary_hz, n) for n in (0, 1))]
        )
        sigma = np.hypot(sigmas, self.sigmas[:3])[:, None] + 1e-12
        used = [1, 2] if self.unmodulated else [0, 1]
        patches = snapshot.patches(track.primary_hz)
        for splits in range(_MOST_SPLITS + 1):
            miss = np.abs(patches.values[:3] - measured[:, None])
            outside = (miss / (patches.reach[:3] + SIGMAS * sigma))[used].max(axis=0)
            patches = patches.take(outside <= max(1.0, 1.2 * outside.min()))
            if splits == _MOST_SPLITS or len(patches) > _MOST_TO_SPLIT:
                break
            finer = snapshot.split(patches, _SPLIT, track.primary_hz)
            patches = finer if len(finer) else patches

        miss = patches.values[:3] - measured[:, None]
        chi2 = miss**2 / (sigma**2 + patches.reach[:3] ** 2 / 3)
        without_chirp = chi2[:2].sum(axis=0)
        chirp_fits = chi2[2].min() < SIGMAS**2
        chirp_chi2 = chi2[2] * chirp_fits
        total = without_chirp + chirp_chi2
        bend, bend_sigma = np.zeros(2), np.zeros(2)
        # The measured chirp may rule out a mirror image, but must not come back as its own prior.
        for n, misfit in enumerate([without_chirp + chirp_chi2 / SIGMAS**2, total]):
            weights = np.exp((misfit.min() - misfit) / 2)
            values, reach = patches.values[2 + n], patches.reach[2 + n]
            bend[n] = np.average(values, weights=weights)
            spread = np.average((values - bend[n]) ** 2 + reach**2 / 3, weights=weights)
            bend_sigma[n] = math.sqrt(spread + self.sigmas[2 + n] ** 2)
        if self.unmodulated or not (chirp_fits or self.compensated):
            bend_sigma[0] = math.inf
        return Location(patches.place_rad[:, [total.argmin()]], bend, bend_sigma)

    @property
    def _time_ns(self) -> int:
        return self.start_ns + round(self.time_s * NS_PER_S)

    @cached_property
    def _satellites_m(self) -> list[Floats]:
        orbits = (self.primary, self.secondary)
        return [self.scene.state(orbit, self._time_ns).position_ecef_m for orbit in orbits]

    @cached_property
    def disc(self) -> tuple[Floats, float]:
        """The centre and angular radius of the smallest of the two zones and the region."""
        setup = self.scene.setup
        discs = [
            (
                self.scene.ellipsoid.up_below(position_m),
                float(zone_angle_rad(position_m, setup.min_elevation_deg)[0]) + 0.01,
            )
            for position_m in self._satellites_m
        ]
        if region := setup.region:
            centre = up_from_degrees([region.lat_deg], [region.lon_deg])
            discs.append((centre, 1.01 * region.radius_m / MEAN_RADIUS_M))
        return min(discs, key=lambda disc: disc[1])

    @cached_property
    def first_places_rad(self) -> Floats:
        size_rad = 2 * self.disc[1] / _FIRST_SPLIT
        place_rad = _grid(_FIRST_SPLIT).reshape(2, -1) * size_rad
        inside = self.holds(place_rad, np.array(size_rad))
        if not inside.any():
            where = "of the monitoring region " if self.scene.setup.region else ""
            raise InputError(
                f"No place {where}sees both satellites at {format_utc(self._time_ns, 0)}",
                "Check the recordings' start time, the pair and the region",
            )
        return place_rad[:, inside]

    def up(self, place_rad: Floats) -> Floats:
        centre, angle_rad = self.disc[0], norm(place_rad)
        east, north = east_north(centre)
        outward = east * place_rad[0] + north * place_rad[1]
        return centre * np.cos(angle_rad) + outward * np.sinc(angle_rad / np.pi)

    def holds(self, place_rad: Floats, size_rad: Floats) -> Bools:
        """Tells for each square whether any of it may lie in the area."""
        scene, up = self.scene, self.up(place_rad)
        ground_m = scene.emitter_ecef_m(up)
        inside = np.ones(place_rad.shape[1], dtype=bool)
        for position_m in self._satellites_m:
            margin = size_rad * (1 + MEAN_RADIUS_M / norm(position_m - ground_m))
            mask = math.sin(math.radians(scene.setup.min_elevation_deg))
            inside &= sin_elevation(position_m, ground_m, up) >= mask - margin
        if region := scene.setup.region:
            inside &= region_margin_m(scene.ellipsoid, region, up) >= -size_rad * MEAN_RADIUS_M
        return inside


@dataclass(frozen=True, slots=True)
class Snapshot:
    """An area over a short time, with both orbits as polynomials."""

    area: Area
    primary: Orbit
    secondary: Orbit
    origin_ns: int
    half_s: float

    @classmethod
    def of(cls, area: Area, origin_s: float, duration_s: float) -> "Snapshot":
        origin_ns, half_s = area.start_ns + round(origin_s * NS_PER_S), max(duration_s / 2, 2.0)
        primary, secondary = (
            _Arc.of(orbit, area.scene, origin_ns, half_s + 5)
            for orbit in (area.primary, area.secondary)
        )
        return cls(area, primary, secondary, origin_ns, half_s)

    def terms(self, place_rad: Floats, primary_hz: Polynomial | None = None) -> list[Floats]:
        """Returns the three polynomials of each place's track, (DEGREE + 1, n) each.

        They are for the piece at `primary_hz`, or else for the setup's uplink frequency.
        """
        area, scene, time_s = self.area, self.area.scene, _NODES * self.half_s
        count = place_rad.shape[1]
        row = measure(
            scene,
            self.primary,
            self.secondary,
            np.repeat(self.origin_ns + whole_ns(time_s), count),
            np.tile(scene.emitter_ecef_m(area.up(place_rad)), len(time_s)),
            scene.signal.uplink_hz,
        )
        delay_s, own_hz, secondary_hz = (
            values.reshape(-1, count) for values in (row.tdoa_s, row.freq_s_hz, row.freq_d_hz)
        )
        piece_hz = own_hz if primary_hz is None else primary_hz(time_s)[:, None] + 0 * own_hz
        delay_rate = polynomial.polyval(time_s, polynomial.polyder(self._fit(delay_s))).T
        if area.unmodulated:
            later_s = time_s[:, None] + delay_s
            secondary_hz = np.asarray(
                polynomial.polyval(later_s, self._fit(secondary_hz), tensor=False)
            )
            delay_s = 0 * delay_s
        secondary_hz = secondary_hz + area.sign * (piece_hz - own_hz) / (1 - delay_rate)
        return [self._fit(values) for values in (delay_s, piece_hz, secondary_hz)]

    def patches(self, primary_hz: Polynomial) -> Patches:
        """Divides the whole area into coarse patches."""
        size_rad = np.array([2 * self.area.disc[1]])
        return self._split(np.zeros((2, 1)), size_rad, _FIRST_SPLIT, primary_hz)

    def split(self, patches: Patches, parts: int, primary_hz: Polynomial) -> Patches:
        return self._split(patches.place_rad, patches.size_rad, parts, primary_hz)

    def _split(self, centre_rad: Floats, size_rad: Floats, parts: int, hz: Polynomial) -> Patches:
        steps_rad = _grid(parts)[:, None] * (size_rad / parts)[:, None, None]
        place_rad = (centre_rad[:, :, None, None] + steps_rad).reshape(2, -1)
        size_rad = np.repeat(size_rad / parts, parts**2)
        delay_s, _, secondary_hz = self.terms(place_rad, hz)
        patches = Patches.of(place_rad, size_rad, delay_s, secondary_hz)
        steps = np.gradient(patches.values.reshape(4, -1, parts, parts), axis=(2, 3))
        reach = 0.6 * np.abs(steps).sum(axis=0).reshape(4, -1)  # half a step, and some for bends
        return replace(patches, reach=reach).take(self.area.holds(place_rad, size_rad))

    def _fit(self, values: Floats) -> Floats:
        middle = values[DEGREE // 2]
        terms = _FROM_NODES @ (values - middle) / self.half_s ** np.arange(DEGREE + 1)[:, None]
        terms[0] += middle
        return terms


def _grid(parts: int) -> Floats:
    steps = np.arange(parts) - (parts - 1) / 2
    return np.array(np.meshgrid(steps, steps))


@dataclass(frozen=True, eq=False)
class _Arc(Orbit):
    """A few seconds of an orbit as polynomials: each place meets it at an instant of its own."""

    id: str
    name: str
    whole: Orbit
    origin_ns: int
    half_s: float
    terms: Floats  # (powers, 6)
    rotation_rad_s: float

    @classmethod
    def of(cls, orbit: Orbit, scene: Scene, origin_ns: int, half_s: float) -> "_Arc":
        nodes = np.cos(np.linspace(0, np.pi, 13))
        time_ns = origin_ns + whole_ns(nodes * half_s)
        state = orbit.states(time_ns, scene.ut1)
        if not state.known.all():
            unknown_ns = int(time_ns[~state.known][0])
            raise InputError(orbit.why_unknown(unknown_ns), "Load an orbit for that time")
        states = np.concatenate([state.position_ecef_m, state.velocity_ecef_m_s])
        terms = polynomial.polyfit(nodes, states.T, 5)
        return cls(orbit.id, orbit.name, orbit, origin_ns, half_s, terms, state.rotation_rad_s[0])

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        part = (time_ns - self.origin_ns) / (NS_PER_S * self.half_s)
        states = self.terms.T @ polynomial.polyvander(part, len(self.terms) - 1).T
        return State(states[:3], states[3:], np.full(len(time_ns), self.rotation_rad_s))

    @property
    def shape(self) -> tuple[float, float]:
        return self.whole.shape

    @property
    def kind(self) -> str:
        return self.whole.kind
