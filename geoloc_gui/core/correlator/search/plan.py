"""Plans a search: its window of delay, frequency and chirp, and the cheapest grid over it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.correlator.area import SIGMAS, Area, Patches, Snapshot
from geoloc_gui.core.correlator.track import Track, term
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.tuner import Window

MOST_SAMPLES = 3_000_000  # in one sum of a search; this bounds the memory
TILE = 8  # delays that share their chirps
CHIRP_STEP = 4.0  # over the duration squared; half a step costs 1 dB

_LEAST_BLOCK, _LONGEST_BLOCK, _LEAST_BLOCKS = 16, 4096, 256
_CARRIER_WORK = 4  # its one delay costs as much as this many in a tile
_MOST_BEND = 3.0  # cycles of cubic phase between the ends of the area
_SAMPLED_SHIFTS = 10
_BLOCK_COST = 0.4  # of a point in the blocks' transforms, against one of the surface


@dataclass(frozen=True)
class Plan:
    """The patches of ground to look for, and the primary's samples to look with.

    Every point is tried on the middle `share` of the window, and the highest on all of it.
    """

    area: Area
    patches: Patches
    origin_s: float
    primary_hz: Polynomial
    window: Window
    share: float = 1.0

    @classmethod
    def of(
        cls,
        area: Area,
        patches: Patches,
        origin_s: float,
        primary_hz: Polynomial,
        window: Window,
        share: float = 1.0,
    ) -> "Plan":
        plan = cls(area, patches, origin_s, primary_hz, window, share)
        # Even the shortest block must hold the drift, and there must be blocks enough.
        least_hz = _LEAST_BLOCK * max(plan.drift_hz * 2, _LEAST_BLOCKS / plan.coarse_s)
        if least_hz <= window.rate_hz:
            return plan
        return replace(plan, window=Window.around(window.duration_s, window.width_hz, least_hz))

    @classmethod
    def around(cls, area: Area, track: Track, reach: tuple[float, float], window: Window) -> "Plan":
        """Plans all within this delay and frequency of a track, whatever the geometry allows."""
        delay_s, secondary_hz = (
            np.array([[term(each, n)] for n in range(5)])
            for each in (track.delay_s, track.secondary_hz)
        )
        patch = Patches.of(np.zeros((2, 1)), np.zeros(1), delay_s, secondary_hz)
        patch = replace(patch, reach=np.array([*reach, 0.0, 0.0])[:, None])
        return cls.of(area, patch, track.origin_s, track.primary_hz, window)

    @property
    def coarse_s(self) -> float:
        return self.share * self.window.duration_s

    @cached_property
    def bounds(self) -> Floats:
        """The least and greatest of each of the patches' values: (2, 4, n)."""
        reach = self.patches.reach + SIGMAS * self.area.sigmas[:, None]
        return np.array([self.patches.values - reach, self.patches.values + reach])

    @cached_property
    def limits(self) -> Floats:
        low, high = self.bounds
        return np.array([low.min(axis=1), high.max(axis=1)])

    @property
    def spans(self) -> Floats:
        return np.ptp(self.limits, axis=0)

    @property
    def drift_hz(self) -> float:
        """How far apart the places' frequencies may drift within the window."""
        duration_s, growth = self.window.duration_s, np.abs(self.limits[:, 3]).max()
        return float(self.spans[2] * duration_s + growth * duration_s**2)

    @property
    def feasible(self) -> bool:
        """Whether the window can be held in memory, and summed coherently."""
        bend = self.spans[3] * self.window.duration_s**3 / 192
        return bool(bend <= _MOST_BEND and self.window.count <= 1.01 * MOST_SAMPLES)

    @property
    def work(self) -> float:
        """Roughly how many points the whole window has; `Grid.cost` is slower and exact."""
        (delay_s, frequency_hz, chirp_hz_s, _), duration_s = self.spans, self.window.duration_s
        steps = duration_s**2 / CHIRP_STEP
        delays = max(delay_s * self.window.rate_hz, 2 * TILE)
        share = min(1 / 25 + 2 * TILE / delays, 1)  # of the chirps that fall in one tile
        in_a_tile_hz_s = share * chirp_hz_s + 2 * SIGMAS * self.area.sigmas[2]
        chirps = 1 + min(chirp_hz_s * steps / 4, 1) + in_a_tile_hz_s * steps
        delays = _CARRIER_WORK if self.area.unmodulated else delays
        return delays * max(frequency_hz * duration_s, _LEAST_BLOCKS / 2) * chirps

    @property
    def slabs(self) -> int:
        window = self.window
        stretch = np.ptp(self.patches.drift[0]) * window.duration_s * window.width_hz
        memory = self.spans[1] * window.duration_s / MOST_SAMPLES * 2
        return math.ceil(max(stretch, memory, 1))

    @cached_property
    def base(self) -> Track:
        """The track from which the grid counts: the latest delay, and the middle frequency."""
        delay_s, secondary_hz = self.limits[1, :1], self.limits.mean(axis=0)[1:3]
        return Track(
            self.origin_s,
            Polynomial(delay_s),
            self.primary_hz,
            Polynomial(secondary_hz),
            self.area.sign,
        )

    @cached_property
    def offsets(self) -> Floats:
        """The patches' bounds from `base`, as the primary has them: (lag, Hz, chirp), 2, n."""
        base, bounds = self.base, self.bounds
        lag_s = base.delay_s(0) - bounds[::-1, 0]
        offset_hz = bounds[:, 1] - np.sort(base.secondary_hz(lag_s), axis=0)[::-1]
        chirp_hz_s = bounds[:, 2] - term(base.secondary_hz, 1)
        return np.array(
            [lag_s, *(each[:: int(base.sign)] * base.sign for each in (offset_hz, chirp_hz_s))]
        )

    @cached_property
    def grid(self) -> "Grid":
        window = self.window
        longest = min(
            self.share * window.count / _LEAST_BLOCKS, window.rate_hz / (2 * self.drift_hz)
        )
        blocks = [
            1 << n for n in range(4, 13) if 1 << n <= np.clip(longest, _LEAST_BLOCK, _LONGEST_BLOCK)
        ]
        return min((Grid(self, block) for block in blocks[-4:]), key=lambda grid: grid.cost)

    def finer(self, task: Task) -> "Plan":
        """Splits the patches until few tiles and chirps are searched in vain."""
        parts = min(round(math.sqrt(self.work / 8e6)), 12)
        if parts < 2:
            return self
        snapshot, step = (
            Snapshot.of(self.area, self.origin_s, self.window.duration_s),
            4000 // parts**2,
        )

        def split(first: int) -> Patches:
            return snapshot.split(
                self.patches.take(slice(first, first + step)), parts, self.primary_hz
            )

        patches = Patches.join(list(task.each(split, range(0, len(self.patches), step))))
        return replace(self, patches=patches) if len(patches) else self


class Grid:
    """The points of a plan: whole shifts of `step_hz` with finer bins, tiles of delay, chirps."""

    def __init__(self, plan: Plan, block: int) -> None:
        from scipy import fft

        window, (lag_s, offset_hz, chirp_hz_s) = plan.window, plan.offsets
        self.block, self.blocks = block, -(-window.count // block)
        self.used = used = math.ceil(plan.share * self.blocks)
        self.coarse = slice((self.blocks - used) // 2, (self.blocks - used) // 2 + used)
        self.step_hz = window.rate_hz / (2 * block)
        self.bins = fft.next_fast_len(math.ceil(0.75 * used), True)  # in a step
        self.bin_hz = self.step_hz / self.bins
        self.reach = math.ceil((np.abs(offset_hz).max() + 2 / plan.coarse_s) / self.bin_hz)
        self.chirp_step_hz_s = CHIRP_STEP / plan.coarse_s**2
        self.lags = 1 if plan.area.unmodulated else int(lag_s.max() * window.rate_hz) + 2
        self.kept = 1 if plan.area.unmodulated else TILE  # of each tile's delays
        self._tiles = (lag_s * (window.rate_hz / TILE) + [[0], [1 / TILE]]).astype(np.int64)
        self._chirps = np.rint(chirp_hz_s / self.chirp_step_hz_s).astype(np.int64)
        self._growth = plan.area.sign * plan.patches.values[3]
        self.shifts = np.rint(offset_hz / self.step_hz).astype(np.int32)  # of each patch: (2, n)
        self.first, self.last = int(self.shifts.min()), int(self.shifts.max()) + 1

    def wanted(self, shift: int) -> tuple[Ints, Ints, Floats]:
        """Returns each tile and chirp that a patch reaches at this shift, with the growth there."""
        inside = np.flatnonzero((self.shifts[0] <= shift) & (shift <= self.shifts[1]))
        if not len(inside):
            return inside, inside, np.zeros(0)
        ends = np.array([self._tiles[:, inside], self._chirps[:, inside]])
        least = ends.min(axis=(1, 2))
        ends += np.array([[0], [1]]) - least[:, None, None]
        rows, columns = ends.max(axis=(1, 2)) + 1
        corners = (ends[0][:, None] * columns + ends[1]).ravel()
        signs = np.array([[1.0], [-1.0], [-1.0], [1.0]])
        count, growth = (
            np.bincount(corners, (signs * weights).ravel(), rows * columns)
            .reshape(rows, columns)
            .cumsum(axis=0)
            .cumsum(axis=1)
            for weights in (np.ones(len(inside)), self._growth[inside])
        )
        tile, chirp = np.nonzero(count > 0.5)
        return tile + least[0], chirp + least[1], growth[tile, chirp] / count[tile, chirp]

    @property
    def points(self) -> float:
        return self._counts[0] * self.kept * self.bins

    @property
    def cost(self) -> float:
        """The time that it takes, in points of the surface. Short transforms are the quicker."""
        transformed = self._counts[1] * 2 * self.block * self.used
        return self.points + _BLOCK_COST * transformed * (1 + abs(math.log2(self.block / 256)) / 20)

    @cached_property
    def _counts(self) -> Floats:
        """The numbers of tiles with their chirps, and of blocks of delays, from a few shifts."""
        count = self.last - self.first
        taken = min(count, _SAMPLED_SHIFTS)
        tiles = (self.wanted(self.first + int((n + 0.5) * count / taken))[0] for n in range(taken))
        counts = [(len(each), len(np.unique(each * TILE // self.block))) for each in tiles]
        return np.maximum(np.mean(counts, axis=0), 0.1) * count
