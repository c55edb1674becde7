"""The coarse search: the cross-ambiguity function over all that the geometry allows.

Both copies are cut into blocks. Shifting a block's spectrum by whole bins steps through
frequency coarsely, one inverse transform gives a range of delays, and a transform across the
blocks gives frequency finely. Between the two, each small tile of delay and frequency is
straightened with just the chirps of the places that fall in it, and tiles that no place reaches
are skipped. The delay's drift goes with frequency, so it is taken out in a few wide slabs.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.correlator.area import SIGMAS, Area, Moment, Patches
from geoloc_gui.core.correlator.baseband import (
    OVERSAMPLING,
    Copies,
    Singles,
    Window,
    phasor,
    power,
)
from geoloc_gui.core.correlator.cells import Lead
from geoloc_gui.core.correlator.recording import Samples
from geoloc_gui.core.correlator.track import NOW, Track, term

MOST_SAMPLES = 3_000_000  # in one coherent sum; this bounds the memory

CUT = 0.42  # of the threshold: a peak between the coarse points shows several dB lower
_TILE = 16  # delays
_CARRIER_WORK = 4  # its one delay costs as much as this many in a tile
_CACHED = 1 << 18  # points transformed at once
_LEAST_BLOCKS = 256
_CHIRP_STEP = 4.0  # over the duration squared; half a step costs 1 dB
_MOST_BEND = 0.1  # cycles of cubic phase that a slab may leave in
_BEND_SLABS = 8
_PIXELS = 400
_MOST_HITS_A_TILE = 6


@dataclass(frozen=True, slots=True)
class Hit:
    """A high point of the coarse surface, as offsets from its slab's track."""

    power: float
    slab: Track
    delay_s: float
    offset_hz: float
    chirp_hz_s: float
    place: tuple[float, float]  # on the whole surface: samples of delay, and bins of frequency

    @property
    def track(self) -> Track:
        return self.slab.corrected(self.delay_s, Polynomial([self.offset_hz, self.chirp_hz_s]))


@dataclass(frozen=True, slots=True)
class Plan:
    """The patches of ground to look for, and the lead's samples to look with."""

    area: Area
    patches: Patches
    origin_s: float
    lead_hz: Polynomial
    window: Window

    @classmethod
    def of(
        cls,
        area: Area,
        patches: Patches,
        origin_s: float,
        lead_hz: Polynomial,
        duration_s: float,
        width_hz: float,
    ) -> "Plan":
        plan = cls(area, patches, origin_s, lead_hz, Window.around(duration_s, width_hz))
        # Even the shortest block must hold the drift, and there must be blocks enough.
        least_hz = _TILE * max(2 * plan.spans[2] * duration_s, _LEAST_BLOCKS / duration_s)
        return replace(plan, window=Window.around(duration_s, width_hz, least_hz))

    @property
    def bounds(self) -> Floats:
        """The least and greatest of each of the patches' values: (2, 4, n)."""
        reach = self.patches.reach + SIGMAS * self.area.sigmas[:, None]
        return np.array([self.patches.values - reach, self.patches.values + reach])

    @property
    def limits(self) -> Floats:
        low, high = self.bounds
        return np.array([low.min(axis=1), high.max(axis=1)])

    @property
    def spans(self) -> Floats:
        return np.ptp(self.limits, axis=0)

    @property
    def work(self) -> float:
        """About how many points the search takes; infinite if it could not stay coherent."""
        (delay_s, frequency_hz, chirp_hz_s, _), duration_s = self.spans, self.window.duration_s
        if self._bend > _BEND_SLABS * _MOST_BEND or self.window.count > 1.01 * MOST_SAMPLES:
            return math.inf
        steps = duration_s**2 / _CHIRP_STEP
        delays = max(delay_s * self.window.rate_hz, _TILE)
        share = min(1 / 25 + _TILE / delays, 1)  # of the chirps that fall in one tile
        in_a_tile_hz_s = share * chirp_hz_s + 2 * SIGMAS * self.area.sigmas[2]
        chirps = 1 + min(chirp_hz_s * steps / 4, 1) + in_a_tile_hz_s * steps
        delays = _CARRIER_WORK if self.area.carrier else delays
        return delays * max(frequency_hz * duration_s, _LEAST_BLOCKS / 2) * chirps

    @property
    def slabs(self) -> int:
        stretch = np.ptp(self.patches.delay_rate) * self.window.duration_s * self.window.width_hz
        memory = self.spans[1] * self.window.duration_s / MOST_SAMPLES * 2
        return math.ceil(max(stretch, self._bend / _MOST_BEND, memory, 1))

    @property
    def _bend(self) -> float:
        return self.spans[3] * self.window.duration_s**3 / 192

    def around(self, track: Track, delay_s: float, frequency_hz: float) -> Patches:
        """All within these distances of a track, whether the geometry allows it or not."""
        values = [term(track.delay_s, 0), *(term(track.other_hz, n) for n in range(3))]
        return replace(
            self.patches.take([0]),
            delay_rate=np.array([term(track.delay_s, 1)]),
            values=np.array(values)[:, None],
            reach=np.array([delay_s, frequency_hz, 0.0, 0.0])[:, None],
        )

    def finer(self, copies: Copies) -> "Plan":
        """With patches small enough that few tiles and chirps are searched in vain."""
        parts = min(round(math.sqrt(self.work / 2e6)), 12)
        if parts < 2:
            return self
        moment = Moment.of(self.area, self.origin_s, self.window.duration_s)
        pieces, step = [], max(4000 // parts**2, 1)
        for first in range(0, len(self.patches), step):
            copies.watch.tick()
            coarse = self.patches.take(slice(first, first + step))
            pieces.append(moment.split(coarse, parts, self.lead_hz))
        patches = Patches.join(pieces)
        return replace(self, patches=patches) if len(patches) else self


class Search:
    """One pass over a plan. Frequency offsets are from `base`, in the lead's sense.

    After `run`, `points` were looked at, and `picture` (frequencies, delays) holds each pixel's
    highest power over the noise, 0 where nothing was searched.
    """

    def __init__(self, copies: Copies, plan: Plan, lead: Lead) -> None:
        from scipy import fft

        self._copies, self._plan = copies, plan
        window, sign = plan.window, plan.area.sign
        rate_hz, duration_s = window.rate_hz, window.duration_s
        latest_s = plan.limits[1, 0]
        _, frequency_hz, chirp_hz_s, _ = plan.limits.mean(axis=0)
        other_hz = Polynomial([frequency_hz, chirp_hz_s])
        self.base = Track(plan.origin_s, Polynomial([latest_s]), plan.lead_hz, other_hz, sign)

        bounds = plan.bounds
        lag_s = latest_s - bounds[::-1, 0]
        offset_hz = np.sort(sign * (bounds[:, 1] - other_hz(lag_s.mean(axis=0))), axis=0)
        chirps = np.sort(sign * (bounds[:, 2] - chirp_hz_s), axis=0) * duration_s**2 / _CHIRP_STEP
        self._lags = 1 if plan.area.carrier else int(lag_s.max() * rate_hz) + 2
        self._kept = 1 if plan.area.carrier else _TILE  # of each tile's delays
        self._reach_hz = float(np.abs(offset_hz).max()) + 2 / duration_s
        self._block = self._block_length()
        self._step_hz = rate_hz / (2 * self._block)
        self._blocks = -(-window.count // self._block)
        self._bins = 2 * fft.next_fast_len(math.ceil(0.75 * self._blocks))
        self._bin_hz = 2 * self._step_hz / self._bins
        boxes = [lag_s * rate_hz // _TILE, np.rint(offset_hz / self._step_hz), np.rint(chirps)]
        self._boxes = np.array(boxes).astype(np.int64)  # (tile, shift, chirp), (low, high), n

        padded = np.pad(lead.samples(), (0, self._blocks * self._block - window.count))
        spectra = fft.fft(padded.reshape(self._blocks, -1), 2 * self._block)
        self._lead = fft.fftshift(np.conjugate(spectra, out=spectra), axes=1)

        self._lags_a_pixel = -(-self._lags // _PIXELS)
        self._reach = math.ceil(self._reach_hz / self._bin_hz)
        self._bins_a_pixel = -(-(2 * self._reach + 1) // _PIXELS)
        shape = (2 * self._reach // self._bins_a_pixel + 1, -(-self._lags // self._lags_a_pixel))
        self.picture = np.zeros(shape, np.float32)
        self.points = 0
        self.hits: list[Hit] = []

    @property
    def edges(self) -> tuple[Floats, Floats]:
        """The picture's first and last edges in delay, and in the other recording's frequency."""
        rows, columns = self.picture.shape
        lags = np.array([0, columns * self._lags_a_pixel]) - 0.5
        bins = np.array([0, rows * self._bins_a_pixel]) - 0.5 - self._reach
        lag_s = lags / self._plan.window.rate_hz
        offset_hz = self.base.sign * bins * self._bin_hz
        return self.base.delay_s(0) - lag_s, self.base.other_hz(lag_s.mean()) + offset_hz

    def run(self, cut: float) -> None:
        """Gathers the `hits` that stand `cut` times above the noise around them."""
        first, last = self._boxes[1].min(), self._boxes[1].max() + 1
        edges = np.unique(np.linspace(first, last, self._plan.slabs + 1).astype(np.int64))
        for low, high in pairwise(edges.tolist()):
            inside = (self._boxes[1, 0] < high) & (self._boxes[1, 1] >= low)
            if not inside.any():
                continue
            middle = (low + high) // 2
            slab = self._slab(inside, middle * self._step_hz)
            wanted, least_chirp = _paint(self._boxes[:, :, inside], low, high)
            other = self._other_spectra(slab, high - low, len(wanted) * _TILE)
            tiles, batch = self._block // _TILE, -(-_CACHED // (self._bins * self._kept))
            for shift, start in product(range(low, high), range(0, len(wanted), tiles)):
                pairs = np.argwhere(wanted[start : start + tiles, shift - low])
                if not len(pairs):
                    continue
                sums = self._block_sums(other[start // tiles :], shift - middle)
                for tile, chirp in np.array_split(pairs.T, -(-len(pairs) // batch), axis=1):
                    self._copies.watch.reach((shift - first) / (last - first))
                    turns = self._straighteners(least_chirp + chirp, shift - middle)
                    surface = self._surface(sums.take(tile, axis=1), turns)
                    lags = (start + tile[:, None]) * _TILE + np.arange(self._kept)
                    self._look(surface, lags, shift, least_chirp + chirp, slab, middle, cut)

    def _block_length(self) -> int:
        """The cheapest that the drift within a block allows."""
        window = self._plan.window
        drift_hz = self._plan.spans[2] * window.duration_s
        longest = min(window.count / _LEAST_BLOCKS, window.rate_hz / (2 * drift_hz), 4096)
        lengths = [_TILE << n for n in range(9) if n == 0 or _TILE << n <= longest]

        def transforms(length: int) -> float:
            shifts = 1 + 2 * round(self._reach_hz * 2 * length / window.rate_hz)
            return -(-self._lags // length) * shifts * (1 + abs(math.log2(length / 256)) / 20)

        return min(lengths, key=transforms)

    def _slab(self, inside: Bools, offset_hz: float) -> Track:
        patches, base = self._plan.patches.take(inside), self.base
        rate, growth = (
            (values.min() + values.max()) / 2 for values in (patches.delay_rate, patches.values[3])
        )
        return replace(
            base,
            delay_s=base.delay_s + rate * NOW,
            other_hz=base.other_hz + Polynomial([base.sign * offset_hz, 0.0, growth]),
        )

    def _other_spectra(self, slab: Track, shifts: int, lags: int) -> Samples:
        """Of blocks twice the lead's length, and wide enough for every shift."""
        from scipy import fft

        hop = fft.next_fast_len(self._block + math.ceil(OVERSAMPLING * (shifts // 2)))
        rate_hz = 2 * hop * self._step_hz
        count = (self._blocks + -(-lags // self._block)) * hop
        width_hz = self._plan.window.width_hz + (shifts // 2 * 2) * self._step_hz
        window = Window(self._plan.window.first_s, count, rate_hz, width_hz)
        blocks = sliding_window_view(self._copies.other_band(slab, window), 2 * hop)[::hop]
        spectra = fft.fftshift(fft.fft(blocks), axes=1)

        # Whatever stands out is brought down to the noise, or its skirts would fill the surface.
        level = power(spectra).mean(axis=0) + 1e-30
        offset_hz = (np.arange(2 * hop) - hop) * self._step_hz
        radio_hz, other = slab.other_hz(0) + slab.sign * offset_hz, self._copies.other
        held = (np.abs(offset_hz) <= width_hz / 2) & (other.low_hz < radio_hz)
        held &= radio_hz < other.high_hz
        if held.any():
            spectra *= np.sqrt(np.minimum(2 * np.median(level[held]) / level, 1))
        return spectra

    def _block_sums(self, other: Samples, shift: int) -> Samples:
        """The correlation within each block, as (blocks, tiles, delays)."""
        from scipy import fft

        first = other.shape[1] // 2 + shift - self._block
        cross = other[: self._blocks, first : first + 2 * self._block] * self._lead
        sums = fft.ifft(cross, overwrite_x=True).reshape(self._blocks, -1, _TILE)
        return sums[:, :, : self._kept]

    def _straighteners(self, chirps: Ints, shift: int) -> Samples:
        """(blocks, chirps); they also put the wanted bins first."""
        window, block = self._plan.window, np.arange(self._blocks)[:, None]
        time_s = window.first_s + (block + 0.5) * self._block / window.rate_hz
        cycles = -chirps * (_CHIRP_STEP * (time_s / window.duration_s) ** 2 / 2)
        cycles += block * (self._bins // 4 / self._bins + shift % 2 / 2)
        return phasor(cycles)

    def _surface(self, sums: Samples, turns: Samples) -> Singles:
        """Power as (bins, tiles, delays)."""
        from scipy import fft

        padded = np.empty((self._bins, *sums.shape[1:]), np.complex64)
        np.multiply(sums, turns[:, :, None], out=padded[: self._blocks])
        padded[self._blocks :] = 0
        return power(fft.fft(padded, axis=0, overwrite_x=True)[: self._bins // 2])

    def _look(
        self,
        surface: Singles,
        lags: Ints,
        shift: int,
        chirps: Ints,
        slab: Track,
        slab_shift: int,
        cut: float,
    ) -> None:
        noise = surface.sum(axis=0).sum(axis=1) / (len(surface) * self._kept) + np.float32(1e-30)
        bins = shift * (self._bins // 2) - self._bins // 4 + np.arange(len(surface))
        allowed = np.flatnonzero(np.abs(bins) <= self._reach)
        if not len(allowed):
            return
        surface, bins = surface[allowed[0] : allowed[-1] + 1], bins[allowed]
        counts = lags < self._lags
        self.points += len(bins) * int(counts.sum())

        rows, starts = np.unique((bins + self._reach) // self._bins_a_pixel, return_index=True)
        pooled = np.array([part.max(axis=0) for part in np.split(surface, starts[1:])])
        pooled /= noise[:, None]
        pixels = (rows[:, None], lags[counts] // self._lags_a_pixel)
        np.maximum.at(self.picture, pixels, pooled[:, counts])

        window = self._plan.window
        for tile in np.flatnonzero(((pooled > cut) & counts).any(axis=(0, 2))):
            heights = surface[:, tile] * counts[tile]
            for row, column in _summits(heights, cut * noise[tile]):
                lag, offset_hz = lags[tile, column], bins[row] * self._bin_hz
                hit = Hit(
                    float(heights[row, column]),
                    slab,
                    -lag / window.rate_hz,
                    offset_hz - slab_shift * self._step_hz,
                    chirps[tile] * _CHIRP_STEP / window.duration_s**2,
                    (lag * window.width_hz / window.rate_hz, offset_hz * window.duration_s),
                )
                self.hits.append(hit)


def distinct(hits: list[Hit], duration_s: float, most: int) -> list[Hit]:
    """The highest hits, without those that lie on the skirts of a higher one."""
    kept: list[Hit] = []
    for hit in sorted(hits, key=lambda hit: -hit.power):
        for higher in kept:
            smear = abs(hit.chirp_hz_s - higher.chirp_hz_s) * duration_s**2 / 2
            delay, frequency = (abs(a - b) for a, b in zip(hit.place, higher.place, strict=True))
            skirt = (max(delay, 1) * max(frequency - smear, 1)) ** -2
            if hit.power <= higher.power * skirt:
                break
        else:
            kept.append(hit)
            if len(kept) == most:
                break
    return kept


def _paint(boxes: Ints, low: int, high: int) -> tuple[Bools, int]:
    """Which (tile, shift, chirp) any box covers, for shifts in [low, high); and the first chirp."""
    least_chirp = int(boxes[2].min())
    ends = np.array([boxes[0], boxes[1].clip(low, high - 1) - low, boxes[2] - least_chirp])
    ends[:, 1] += 1
    steps = np.zeros((ends[0].max() + 1, high - low + 1, ends[2].max() + 1), np.int32)
    for corner in product((0, 1), repeat=3):
        where = tuple(ends[axis, end] for axis, end in enumerate(corner))
        np.add.at(steps, where, (-1) ** sum(corner))
    for axis in range(3):
        np.cumsum(steps, axis=axis, out=steps)
    return steps[:-1, :-1, :-1] > 0, least_chirp


def _summits(heights: Singles, least: float) -> list[tuple[int, int]]:
    from scipy import ndimage

    rows, columns = np.nonzero((heights > least) & (heights == ndimage.maximum_filter(heights, 3)))
    order = np.argsort(-heights[rows, columns])[:_MOST_HITS_A_TILE]
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))
