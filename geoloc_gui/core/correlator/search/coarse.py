"""The coarse search: the cross-ambiguity function over all that the geometry allows.

Both copies are cut into blocks. Shifting a block's spectrum by whole bins steps through
frequency coarsely, one inverse transform gives a range of delays, and a transform across the
blocks gives frequency finely. Between the two, each small tile of delay and frequency is
straightened with just the chirps of the places that fall in it, and tiles that no place reaches
are skipped. The delay's drift goes with frequency, so it is taken out in a few wide slabs.

The cost grows with up to the cube of a sum's length. So where that is dear, every point is tried
on a shorter sum, and the few thousand highest are sifted with the whole.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.correlator.search.plan import TILE, Plan
from geoloc_gui.core.correlator.track import Channels, Track
from geoloc_gui.core.signal.samples import Samples, Singles, phasor, power
from geoloc_gui.core.signal.tuner import OVERSAMPLING, Window

_CUT = 0.42  # of the threshold: a peak between the coarse points shows several dB lower
_SIFTED_CUT = 0.62  # and so much lower between the finer points of the sifting
_SIFTING = 0.5  # samples sifted for each point of the surface
_CACHED = 1 << 18  # points transformed at once: with fewer, the threads wait for the interpreter
_MOST_TASK = 1 << 24  # points between two reports of progress
_TASK_SUMS = 1 << 21  # up to so many, further blocks of delays join a task
_BEND_STEP = 0.02  # cycles of cubic phase that are not told apart
_SKIRT_BINS = 16
_PIXELS = 400
_MOST_A_TILE, _MOST_A_TASK = 6, 24
_SIFT_LAGS = np.array([-1, 0, 1]) / 3
_SIFT_GROUPS = 32


@dataclass(frozen=True, slots=True)
class Hit:
    """A high point of the surface, as offsets from its slab's track."""

    power: float
    noise: float
    slab: Track
    delay_s: float
    terms_hz: tuple[float, float, float]  # frequency, chirp and the chirp's growth
    place: tuple[float, float]  # on the whole surface: in cells of delay, and in hertz

    @property
    def track(self) -> Track:
        return self.slab.corrected(self.delay_s, Polynomial(self.terms_hz))


@dataclass(frozen=True, slots=True)
class _Slab:
    """Shifts that share a track, which lies at shift `middle`, with the secondary's blocks."""

    track: Track
    middle: int
    spectra: Samples


@dataclass(slots=True)
class _Seen:
    points: int = 0
    hits: list[Hit] = field(default_factory=list)
    pixels: list[tuple[Ints, Singles]] = field(default_factory=list)


class Search:
    """One pass over a plan, with the primary's weighted samples.

    After `run`, `picture` (frequencies, delays) holds each pixel's highest power over the noise,
    0 where nothing was searched. `points` is what all of the window would have had.
    """

    def __init__(self, channels: Channels, plan: Plan, template: Samples) -> None:
        from scipy import fft

        self._channels, self.plan, self._grid = channels, plan, plan.grid
        grid, window = plan.grid, plan.window
        padded = np.zeros((grid.blocks, 2 * grid.block), np.complex64)
        whole, left = divmod(window.count, grid.block)
        padded[:whole, : grid.block] = template[: whole * grid.block].reshape(whole, grid.block)
        padded[whole:, :left] = template[whole * grid.block :]
        energy = np.einsum("bn,bn->b", padded.view(np.float32), padded.view(np.float32)) + 1e-30
        self._more_noise = float(energy.sum() / energy[grid.coarse].sum())
        padded[:, 1 : grid.block : 2] *= -1  # puts the lowest frequency first
        self._template = fft.fft(padded, overwrite_x=True)
        np.conjugate(self._template, out=self._template)
        self._time_s = window.first_s + (np.arange(grid.blocks) + 0.5) * grid.block / window.rate_hz

        columns = -(-grid.lags // _PIXELS)
        self._lags_a_pixel = (
            TILE * -(-columns // TILE) if columns > 4 else 1 << columns.bit_length() - 1
        )
        self._bins_a_pixel = -(-(2 * grid.reach + 1) // _PIXELS)
        shape = (2 * grid.reach // self._bins_a_pixel + 1, -(-grid.lags // self._lags_a_pixel))
        self.picture = np.zeros(shape, np.float32)
        self.points = 0.0
        self.hits: list[Hit] = []

    @property
    def edges(self) -> tuple[Floats, Floats]:
        """The picture's first and last edges in delay, and in the secondary's frequency."""
        (rows, columns), base = self.picture.shape, self.plan.base
        lags = np.array([0, columns * self._lags_a_pixel]) - 0.5
        bins = np.array([0, rows * self._bins_a_pixel]) - 0.5 - self._grid.reach
        lag_s = lags / self.plan.window.rate_hz
        offset_hz = base.sign * bins * self._grid.bin_hz
        return base.delay_s(0) - lag_s, base.secondary_hz(lag_s.mean()) + offset_hz

    def run(self, least: float) -> "Search":
        """Gathers the `hits` that may stand `least` times above the noise around them."""
        grid, plan, task = self._grid, self.plan, self._channels.task
        cut = _CUT * least
        if plan.share < 1:
            cut = min(cut, max(math.log(plan.window.count / _SIFTING), cut / 2))
        edges = np.unique(np.linspace(grid.first, grid.last, plan.slabs + 1).astype(np.int64))
        for low, high in pairwise(edges.tolist()):
            if slab := self._slab(low, high):
                tasks = [task for shift in range(low, high) for task in self._tasks(shift)]
                for done, seen in enumerate(
                    task.each(partial(self._look, slab, cut, least), tasks)
                ):
                    shift = low + (high - low) * done / len(tasks)
                    task.reach((shift - grid.first) / (grid.last - grid.first))
                    self.points += seen.points / plan.share**3
                    self.hits += seen.hits
                    for pixels, heights in seen.pixels:
                        np.maximum.at(self.picture.ravel(), pixels, heights)
        del self._template  # the picture is kept for long
        return self

    def _tasks(self, shift: int) -> list[tuple[int, Ints, Ints, Floats]]:
        """Splits one shift's tiles, chirps and growths into tasks of a few blocks of delays."""
        grid = self._grid
        tile, chirp, growth = grid.wanted(shift)
        lags = grid.block * max(_TASK_SUMS // (grid.block * grid.used), 1)
        ends = _runs(tile * TILE // lags)
        most = max(_MOST_TASK // (grid.kept * grid.bins), 1)
        parts = (
            slice(at, min(at + most, end)) for start, end in ends for at in range(start, end, most)
        )
        return [(shift, tile[part], chirp[part], growth[part]) for part in parts]

    def _slab(self, low: int, high: int) -> _Slab | None:
        """Tunes the secondary for these shifts, and transforms it in blocks of twice the length."""
        from scipy import fft

        grid, plan, base = self._grid, self.plan, self.plan.base
        inside = (grid.shifts[0] < high) & (grid.shifts[1] >= low)
        if not inside.any():
            return None
        drift, middle, half = plan.patches.drift[:, inside], (low + high) // 2, (high - low) // 2
        drift = (drift.min(axis=1) + drift.max(axis=1)) / 2
        track = replace(
            base,
            delay_s=base.delay_s + Polynomial([0, *drift[:2]]),
            secondary_hz=base.secondary_hz
            + Polynomial([base.sign * middle * grid.step_hz, 0, 0, *drift[2:]]),
        )
        hop = fft.next_fast_len(grid.block + math.ceil(OVERSAMPLING * half), True)
        blocks = grid.blocks + grid.lags // grid.block
        width_hz = plan.window.width_hz + 2 * half * grid.step_hz
        window = Window(plan.window.first_s, (blocks + 1) * hop, 2 * hop * grid.step_hz, width_hz)
        samples = self._channels.secondary_band(track, window).whole()
        samples[1::2] *= -1  # puts the lowest frequency first
        frames, rows = sliding_window_view(samples, 2 * hop)[::hop], max(_CACHED // hop, 4)
        spectra = np.empty(frames.shape, np.complex64)

        def transform(first: int) -> Singles:
            spectra[first : first + rows] = some = fft.fft(frames[first : first + rows])
            return power(some).sum(axis=0)

        level = (
            np.sum([*self._channels.task.each(transform, range(0, blocks, rows))], axis=0) + 1e-30
        )
        if hop % 2:
            spectra[1::2] *= -1

        # Whatever stands out is brought down to the noise, or its skirts would fill the surface.
        offset_hz = (np.arange(2 * hop) - hop) * grid.step_hz
        radio_hz, secondary = (
            track.secondary_hz(0) + track.sign * offset_hz,
            self._channels.secondary,
        )
        held = (np.abs(offset_hz) <= width_hz / 2) & (secondary.low_hz < radio_hz)
        held &= radio_hz < secondary.high_hz
        if held.any() and level.max() > (most := 2 * np.median(level[held])):
            spectra *= np.sqrt(np.minimum(most / level, 1)).astype(np.complex64)
        return _Slab(track, middle, spectra)

    def _crossed(
        self, slab: _Slab, shift: int, segment: int, rows: slice, work: Samples
    ) -> Samples:
        """Returns the cross-spectra of these blocks, for the delays in one block's length."""
        block = self._grid.block
        first = slab.spectra.shape[1] // 2 + shift - slab.middle - block
        own, other = self._template[rows], slab.spectra[segment:][rows, first : first + 2 * block]
        return np.multiply(other, own, out=work[: len(own)])

    def _look(
        self, slab: _Slab, cut: float, least: float, task: tuple[int, Ints, Ints, Floats]
    ) -> _Seen:
        grid, (shift, tile, chirp, growth), seen = self._grid, task, _Seen()
        bins = shift * grid.bins - grid.bins // 2 + np.arange(grid.bins)
        allowed = np.flatnonzero(np.abs(bins) <= grid.reach)
        if not len(allowed):
            return seen
        bins, kept = bins[allowed], slice(allowed[0], allowed[-1] + 1)
        rows, starts = np.unique((bins + grid.reach) // self._bins_a_pixel, return_index=True)
        seen.points = len(tile) * grid.kept * len(bins)

        tiles, index = np.unique(tile, return_inverse=True)
        sums = self._block_sums(slab, shift, tiles)
        parts = sums.view(np.float32).reshape(len(sums), -1)
        noises = np.einsum("tn,tn->t", parts, parts) / grid.kept + np.float32(1e-30)
        steps = np.array([grid.chirp_step_hz_s, _BEND_STEP * 24 / self.plan.coarse_s**3])
        bends = np.column_stack([chirp, np.rint(growth / steps[1])])
        batches = self._transformed(sums, index, bends, steps, (shift - slab.middle) % 2)

        joined = min(self._lags_a_pixel, grid.kept)
        pooled = np.empty((len(tile), grid.kept // joined, len(rows)), np.float32)
        limits = np.sqrt(cut * noises[index])
        for first, values in batches:
            some, sizes = slice(first, first + len(values)), np.abs(values[..., kept])
            tops = sizes.reshape(len(sizes), -1, joined, len(bins))
            tops = tops.max(axis=2) if joined > 1 else sizes
            pooled[some] = np.maximum.reduceat(tops, starts, axis=-1)
            for n in np.flatnonzero(pooled[some].max(axis=(1, 2)) > limits[some]):
                at = first + n
                for column, row in _peaks(sizes[n], limits[at]):
                    lag_s = (tile[at] * TILE + column) / self.plan.window.rate_hz
                    offset_hz = bins[row] * grid.bin_hz
                    hit = Hit(
                        float(sizes[n, column, row]) ** 2,
                        float(noises[index[at]]),
                        slab.track,
                        -lag_s,
                        (offset_hz - slab.middle * grid.step_hz, *(bends[at] * steps)),
                        (lag_s * self.plan.window.width_hz, offset_hz),
                    )
                    seen.hits.append(hit)

        columns = (tile[:, None] * TILE + np.arange(0, grid.kept, joined)) // self._lags_a_pixel
        inside = columns < self.picture.shape[1]
        heights = np.square(pooled) / noises[index, None, None]
        pixels = columns[inside][:, None] + rows * self.picture.shape[1]
        seen.pixels.append((pixels.ravel(), heights[inside].ravel()))

        most = _MOST_A_TASK + round(4 * seen.points * math.exp(-cut))
        segments: dict[int, list[Hit]] = {}
        for hit in distinct(seen.hits, self.plan.coarse_s, most):
            lag = round(-hit.delay_s * self.plan.window.rate_hz)
            segments.setdefault(lag // grid.block, []).append(hit)
        seen.hits = [
            hit
            for segment, hits in segments.items()
            for hit in self._sifted(slab, shift, segment, hits)
            if hit.power > _SIFTED_CUT * least * hit.noise
        ]
        return seen

    def _transformed(
        self, sums: Samples, index: Ints, bends: Floats, steps: Floats, odd: int
    ) -> Iterator[tuple[int, Samples]]:
        """Transforms each tile `index` to frequency, dechirped by so many `steps` of `bends`.

        Batches are (tiles, delays, bins), after their first's number. Only half of the bins are
        wanted, so a tile with many chirps is first cut down to those and what can drift into them.
        """
        from scipy import fft

        grid, time_s, size = self._grid, self._time_s[self._grid.coarse], 2 * self._grid.bins
        counts = np.bincount(index)
        own = np.rint([np.bincount(index, each) / counts for each in bends.T]).T
        half_s = np.abs(time_s).max()
        drift_hz = (np.abs(bends - own[index]) * steps @ [half_s, half_s**2]).max()
        margin = math.ceil(drift_hz / grid.bin_hz) + _SKIRT_BINS
        narrow = fft.next_fast_len(grid.bins + 2 * margin, True)
        if len(index) * (size - narrow) < 1.5 * len(sums) * (size + narrow):
            margin = 0

        def cycles(bends: Floats, time_s: Floats) -> Floats:
            return -bends * steps @ [time_s**2 / 2, time_s**3 / 3]

        # This puts the wanted bins first.
        steady: Floats | float = np.arange(grid.used) * ((grid.bins // 2 + margin) / size + odd / 2)
        if margin:
            sums *= phasor(steady + cycles(own, time_s))[:, None]
            sums = fft.ifft(fft.fft(sums, size)[..., :narrow])
            blocks = np.arange(narrow) * (size / narrow)
            blocks[blocks > (size + grid.used) / 2] -= size
            time_s = time_s[0] + blocks / (2 * grid.step_hz)
            bends, size, steady = bends - own[index], narrow, 0.0
        kinds, kind = np.unique(bends @ [1, 1j], return_inverse=True)
        straighteners = phasor(steady + cycles(kinds[:, None].view(float), time_s))[:, None]

        batch = -(-_CACHED // (size * grid.kept))
        padded = np.empty((batch, grid.kept, size), np.complex64)
        for first in range(0, len(index), batch):
            work = padded[: len(index) - first]
            some = slice(first, first + batch)
            np.multiply(sums[index[some]], straighteners[kind[some]], out=work[..., : len(time_s)])
            work[..., len(time_s) :] = 0
            yield first, fft.fft(work, overwrite_x=True)[..., margin:]

    def _block_sums(self, slab: _Slab, shift: int, tiles: Ints) -> Samples:
        """Correlates within each block at these tiles' lags, as (tiles, delays, blocks)."""
        from scipy import fft

        grid, coarse = self._grid, self._grid.coarse
        sums = np.empty((len(tiles), grid.kept, grid.used), np.complex64)
        step, segments = max(_CACHED // (4 * grid.block), 8), tiles * TILE // grid.block
        runs = [(a, b, segments[a], tiles[a:b] % (grid.block // TILE)) for a, b in _runs(segments)]
        work = np.empty((step, 2 * grid.block), np.complex64)
        for first in range(0, grid.used, step):  # outermost, so that its blocks stay in the cache
            rows = slice(coarse.start + first, min(coarse.start + first + step, coarse.stop))
            for start, stop, segment, own in runs:
                lags = fft.ifft(self._crossed(slab, shift, segment, rows, work), overwrite_x=True)
                lags = lags.reshape(len(lags), -1, TILE).take(own, axis=1)[..., : grid.kept]
                sums[start:stop, :, first : first + step] = lags.transpose(1, 2, 0)
        return sums

    @cached_property
    def _nearby(self) -> tuple[Floats, Samples]:
        """The steps of frequency and chirp that sifting tries, and their turns in each group."""
        grid, share, duration_s = self._grid, self.plan.share, self.plan.window.duration_s
        size = -(-grid.blocks // _SIFT_GROUPS)
        middles = np.arange(_SIFT_GROUPS) * size + (size - 1) / 2
        time_s = self._time_s[0] + middles / (2 * grid.step_hz)
        bins, chirps = math.ceil(1.5 / share), math.ceil(1.2 / share**2)
        steps = np.mgrid[-bins : bins + 1, -chirps : chirps + 1].reshape(2, -1).T
        terms = steps * np.array([0.33 / duration_s, 2 / duration_s**2])
        return terms, phasor(-terms @ [time_s, time_s**2 / 2]).T

    def _sifted(self, slab: _Slab, shift: int, segment: int, hits: list[Hit]) -> list[Hit]:
        """Moves each hit to the highest point nearby, between grid points and on the whole sum."""
        grid, window = self._grid, self.plan.window
        between = _SIFT_LAGS if grid.kept > 1 else np.zeros(1)
        lags = np.add.outer([-hit.delay_s * window.rate_hz for hit in hits], between)
        bins = np.arange(-grid.block, grid.block) / (2 * grid.block)
        ramps = phasor(np.outer(bins, lags - segment * grid.block)) / np.float32(2 * grid.block)
        size = -(-grid.blocks // _SIFT_GROUPS)
        sums = np.zeros((size * _SIFT_GROUPS, lags.size), np.complex64)
        step = max(_CACHED // (4 * grid.block), 4)
        work = np.empty((step, 2 * grid.block), np.complex64)
        for first in range(0, grid.blocks, step):
            rows = slice(first, min(first + step, grid.blocks))
            np.matmul(self._crossed(slab, shift, segment, rows, work), ramps, out=sums[rows])

        time_s, terms = self._time_s, np.array([hit.terms_hz for hit in hits])
        within = terms - [(shift - slab.middle) * grid.step_hz, 0, 0]
        cycles = -within @ [time_s, time_s**2 / 2, time_s**3 / 3]
        cycles += np.arange(grid.blocks) * ((shift - slab.middle) % 2 / 2)
        sums = sums.reshape(len(sums), len(hits), -1).transpose(1, 2, 0).copy()
        sums[..., : grid.blocks] *= phasor(cycles)[:, None]
        sums = sums.reshape(len(hits), len(between), _SIFT_GROUPS, size).sum(axis=-1)

        steps, turns = self._nearby
        powers = power(sums @ turns).reshape(len(hits), -1)
        lag, point = np.divmod(powers.argmax(axis=1), len(steps))
        terms[:, :2] += steps[point]
        return [
            replace(
                hit,
                power=float(powers[n].max()),
                noise=hit.noise * self._more_noise,
                delay_s=-lags[n, lag[n]] / window.rate_hz,
                terms_hz=tuple(terms[n]),
            )
            for n, hit in enumerate(hits)
        ]


def distinct(hits: list[Hit], duration_s: float, most: int) -> list[Hit]:
    """Returns the highest hits, without those that lie on the skirts of a higher one."""
    kept: list[Hit] = []
    for hit in sorted(hits, key=lambda hit: -hit.power):
        for higher in kept:
            smear = abs(hit.terms_hz[1] - higher.terms_hz[1]) * duration_s**2 / 2
            delay, apart_hz = (
                abs(hit.place[0] - higher.place[0]),
                abs(hit.place[1] - higher.place[1]),
            )
            if (
                hit.power * (max(delay, 1) * max(apart_hz * duration_s - smear, 1)) ** 2
                <= higher.power
            ):
                break
        else:
            kept.append(hit)
            if len(kept) == most:
                break
    return kept


def _runs(values: Ints) -> list[tuple[int, int]]:
    """Returns the start and stop of each run of equal values, none of them negative."""
    return list(pairwise(np.flatnonzero(np.diff(values, prepend=-1, append=-1)).tolist()))


def _peaks(heights: Singles, least: float) -> list[tuple[int, int]]:
    rows, columns = np.divmod(np.flatnonzero(heights > least), heights.shape[1])
    own = heights[rows, columns]
    if len(own) > 1:
        around = np.arange(-1, 2)[:, None]
        near = heights[
            np.clip(rows + around, 0, len(heights) - 1)[:, None],
            np.clip(columns + around, 0, heights.shape[1] - 1),
        ]
        own = own * (own == near.max(axis=(0, 1)))
    return [(rows[n], columns[n]) for n in np.argsort(-own)[:_MOST_A_TILE] if own[n]]
