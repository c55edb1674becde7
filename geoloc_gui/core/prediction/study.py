"""An accuracy map on a grid of latitudes and longitudes, first-order or Monte Carlo."""

import math
from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import FixedState
from geoloc_gui.core.prediction.accuracy import ZONE_MARGIN_RAD, Instant
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.monte_carlo import monte_carlo
from geoloc_gui.core.prediction.schedule import ONE_ROW, Schedule
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched

MAX_CELLS = 50_000_000
MAX_TRIALS, MAX_TOTAL_TRIALS = 1_000_000, 10_000_000_000  # at a place, and in all: about an hour
FINEST_STEP_DEG = 1e-6  # ten centimetres
DEGREE_DECIMALS = 9  # rounding to these makes 50 + 3 × 0.1 the 50.3 that was meant

_STEPS_DEG = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
_STEPS_ACROSS_ZONE = 25


@dataclass(frozen=True, slots=True)
class Axis:
    """Rising degrees, both ends included. The last step is shorter if it does not fit."""

    first_deg: float
    last_deg: float
    step_deg: float

    def __post_init__(self) -> None:
        if not self.step_deg >= FINEST_STEP_DEG:
            raise InputError(
                f"A step of {self.step_deg:g}° is too small", f"Give {FINEST_STEP_DEG:f}° or more"
            )

    @property
    def count(self) -> int:
        length_deg = self.last_deg - self.first_deg
        return math.ceil(max(length_deg - 10**-DEGREE_DECIMALS, 0) / self.step_deg) + 1

    @property
    def values_deg(self) -> Floats:
        values_deg = self.first_deg + self.step_deg * np.arange(self.count, dtype=float)
        values_deg[-1] = self.last_deg
        return values_deg.round(DEGREE_DECIMALS)


@dataclass(frozen=True, slots=True)
class Grid:
    """Longitudes rise past 180° where the grid crosses it."""

    lat: Axis
    lon: Axis

    def __post_init__(self) -> None:
        if (cells := self.lat.count * self.lon.count) > MAX_CELLS:
            raise InputError(
                f"The grid has {cells:,} cells, and the limit is {MAX_CELLS:,}",
                "Take a larger step or a smaller area",
            )

    @classmethod
    def over_zone(cls, instant: Instant, step_deg: float | None = None) -> "Grid":
        """Covers the joint zone in whole steps, by default round ones as in the paper."""
        centre, angle_rad = instant.smaller_zone
        lat_deg, lon_deg = (float(each[0]) for each in degrees_from_up(centre))
        wanted_deg = 2 * math.degrees(angle_rad) / _STEPS_ACROSS_ZONE
        step = step_deg or max((s for s in _STEPS_DEG if s <= wanted_deg), default=_STEPS_DEG[0])
        reach_deg = math.degrees(max(angle_rad, 0.0) + ZONE_MARGIN_RAD)

        def axis(middle_deg: float, half_deg: float, bound_deg: float) -> Axis:
            most = math.floor(bound_deg / step + 1e-9)
            low = max(math.floor((middle_deg - half_deg) / step), -most)
            return Axis(
                low * step, min(math.ceil((middle_deg + half_deg) / step), most) * step, step
            )

        lat = axis(lat_deg, reach_deg, 90)
        if abs(lat_deg) + reach_deg >= 90:
            return cls(lat, axis(0, 180, 180))
        sine = math.sin(math.radians(reach_deg)) / math.cos(math.radians(lat_deg))
        return cls(lat, axis(lon_deg, math.degrees(math.asin(sine)), 360))


@dataclass(frozen=True, slots=True)
class Trials:
    """How many at each place, and the seed that makes them repeatable."""

    count: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MAX_TRIALS:
            raise InputError(
                f"{self.count:,} trials are not possible", f"Give from 1 to {MAX_TRIALS:,}"
            )
        if self.seed < 0:
            raise InputError(f"The seed {self.seed} is negative", "Give a whole number from 0 up")


@dataclass(frozen=True, slots=True)
class Figures:
    """A map in a few numbers, of the places in the joint zone."""

    places: int
    working: int
    over_100_km: int
    least_m: float
    median_m: float


@dataclass(frozen=True, eq=False)
class AccuracyMap:
    """`rms_m` is (latitudes, longitudes), NaN outside the joint zone. No `trials`: first-order."""

    instant: Instant
    time_ns: int | None  # None for two fixed states
    trials: Trials | None
    lat_deg: Floats
    lon_deg: Floats
    rms_m: Floats
    schedule: Schedule = ONE_ROW

    @property
    def figures(self) -> Figures | None:
        """The map in a few numbers, or None if it is empty."""
        rms_m = self.rms_m[~np.isnan(self.rms_m)]
        if not rms_m.size:
            return None
        rms_m.sort()
        return Figures(
            rms_m.size,
            int(np.count_nonzero(rms_m <= self.instant.scene.setup.working_limit_m)),
            int(np.count_nonzero(rms_m > 100e3)),
            float(rms_m[0]),
            float(rms_m[(rms_m.size - 1) // 2] + rms_m[rms_m.size // 2]) / 2,
        )


def accuracy_map(
    scene: Scene,
    time_ns: int | None,
    grid: Grid,
    trials: Trials | None = None,
    progress: Progress = unwatched,
    schedule: Schedule = ONE_ROW,
) -> AccuracyMap:
    """Maps the RMS error of a campaign through the setup's pair that begins at `time_ns`."""
    instant = Instant.of(scene, time_ns)
    forecast = Forecast.of(instant, schedule)
    lat_deg, lon_deg = grid.lat.values_deg, grid.lon.values_deg
    if trials:
        places = 0
        for index, _ in instant.cells(lat_deg, lon_deg):
            progress(0.0)
            places += len(index)
        if places * trials.count > MAX_TOTAL_TRIALS:
            raise InputError(
                f"{trials.count:,} trials at each of {places:,} places pass the limit of "
                f"{MAX_TOTAL_TRIALS:,} in all",
                "Take fewer trials, a larger step or a smaller area",
            )
        evaluate = monte_carlo(forecast, trials.count, trials.seed, places, progress)
        rms_m = instant.grid(lat_deg, lon_deg, evaluate)
    else:
        rms_m = instant.grid(lat_deg, lon_deg, forecast.rms_m, progress)
    fixed = all(isinstance(each, FixedState) for each in (instant.orbit_s, instant.orbit_d))
    return AccuracyMap(
        instant, None if fixed else time_ns, trials, lat_deg, lon_deg, rms_m, schedule
    )
