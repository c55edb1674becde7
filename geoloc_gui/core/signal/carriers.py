"""Finds the bands that carriers occupy, in the mean spectrum of a whole recording.

A morphological opening parts the spectrum into narrow lines and wide plateaus. A plateau is a run
of bins above the noise floor, which is cut wherever a deep valley shows that two carriers touch.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.signal.valleys import split_at_valleys
from geoloc_gui.core.signal.waterfall import mean_power_per_hz

_MOST_SAMPLES = 1 << 24  # of a longer recording, pieces are taken at even steps
_PIECE_SAMPLES = 1 << 17  # stays in the processor's cache
_BIN_HZ = 150.0  # at the finest: the narrowest carriers in use, of 2.4 kBd, are then no lines
_FRAMES, _FEWEST_FRAMES = 256, 32  # a bin scatters by 6%, and in a short recording by 18%
_FEWEST_BINS = 1024  # unless the recording is too short even for the fewest frames
_SMOOTHING_BINS = 5
_LINE_BINS = 15  # anything narrower is a line
_SIGMAS = 8.0  # noise alone reaches 5 in one spectrum of a hundred, and the floor errs by 2
_FAINTEST = 0.15  # over the floor, −8 dB: a receiver's own ripple is about as high
_FAINTEST_LINE = 0.3  # over what it stands on: the rounded top of a carrier stays below
_FLOOR_SLOPE_DB = 10.0  # across the recording; what rises faster is a carrier's edge
_FLOOR_RIPPLE = 0.05  # by which a gap may lie above that slope
_ROUNDING = 1e-10  # of the highest bin: below it lie the spurs of single precision
_VALLEY = 0.75  # of the lower carrier's level, 6 dB: repeated data ripples a real one by 4
_STEEP = 0.7  # width at 70% of the level over that at 30%: 0.83 at a roll-off of 0.35, 0.59 at 1
_SPLATTER = 1e-3  # of the strongest carrier's level: hard keying and an amplifier spread so much
_SKIRT_LEVEL = 0.1  # of a neighbour's: an unfiltered carrier's first sidelobe has 0.05


@dataclass(frozen=True, eq=False)
class Periodogram:
    """The mean of `frames` spectra, by Welch's method."""

    frequency_hz: Floats
    power_per_hz: Floats
    frames: int

    @staticmethod
    def of(
        recording: Recording, task: Task, most_samples: int = _MOST_SAMPLES, bins: int = 0
    ) -> "Periodogram":
        used = min(recording.count, most_samples)
        wanted = max(min(recording.rate_hz / _BIN_HZ, used / _FRAMES), _FEWEST_BINS)
        size = bins or 1 << int(math.log2(max(min(wanted, used / _FEWEST_FRAMES), 64)))
        pieces = math.ceil(used / max(_PIECE_SAMPLES, size))
        frames = max(used // pieces // size, 1)
        firsts = np.linspace(0, recording.count - frames * size, pieces + 2)[1:-1]
        if used == recording.count:
            firsts = np.arange(pieces, dtype=float) * frames * size

        def piece(first: int) -> Floats:
            samples = recording.samples(first, frames * size).reshape(frames, size)
            return mean_power_per_hz(samples, recording).astype(float)

        total = np.zeros(1)
        for done, part in enumerate(task.each(piece, firsts.astype(int).tolist()), 1):
            total = total + part
            task.reach(done / pieces)
        frequency_hz = recording.low_hz + np.arange(len(total)) * (recording.rate_hz / size)
        return Periodogram(frequency_hz, total / pieces + 1e-30, frames * pieces)

    @property
    def bin_hz(self) -> float:
        return float(self.frequency_hz[1] - self.frequency_hz[0])

    @cached_property
    def plateaus(self) -> Floats:
        """The smoothed spectrum without its lines."""
        from scipy import ndimage

        smooth = ndimage.uniform_filter1d(self.power_per_hz, _SMOOTHING_BINS, mode="nearest")
        return ndimage.grey_opening(np.maximum(smooth, 1e-30), _LINE_BINS, mode="nearest")

    @property
    def scatter(self) -> float:
        """The relative scatter of the smoothed spectrum. A Hann window ties bins in pairs."""
        return math.sqrt(2 / (self.frames * _SMOOTHING_BINS))

    @cached_property
    def passband(self) -> slice:
        """The bins between the edges at which the receiver's filter falls away."""
        edge = len(self.plateaus) // 10
        least = np.quantile(self.plateaus[edge:-edge], 0.02)
        passed = np.flatnonzero(self.plateaus >= least)
        return slice(int(passed[0]), int(passed[-1]) + 1)

    @cached_property
    def floor_per_hz(self) -> Floats:
        """The noise under each bin, drawn from gap to gap, since a real floor is not flat."""
        from scipy import ndimage

        bins = np.arange(len(self.plateaus))
        inside, levels = bins[self.passband], np.log(self.plateaus[self.passband])
        ramp = inside * (_FLOOR_SLOPE_DB / 10 * math.log(10) / len(bins))
        from_below = np.minimum.accumulate(levels - ramp) + ramp
        from_above = np.minimum.accumulate((levels + ramp)[::-1])[::-1] - ramp
        height = levels - np.minimum(from_below, from_above)
        lifted = height > 4 * self.scatter + _FLOOR_RIPPLE
        # The ramps climb under a wide carrier until they meet it, but it began with a step.
        steps = np.diff(ndimage.uniform_filter1d(levels, _LINE_BINS), prepend=levels[0]) * lifted
        gaps = inside[~lifted & ~_between_steps(steps, lifted, height)]
        medians = ndimage.median_filter(self.power_per_hz[gaps], 4 * _LINE_BINS + 1, mode="mirror")
        return np.maximum(np.interp(bins, gaps, medians), _ROUNDING * self.power_per_hz.max())

    def within(self, low_hz: float, high_hz: float) -> Bools:
        return (low_hz <= self.frequency_hz) & (self.frequency_hz <= high_hz)

    def level_per_hz(self, centre_hz: float, width_hz: float) -> float:
        """The median over the middle of a band, which passes over what is narrow in it."""
        reach_hz = max(width_hz / 3, self.bin_hz)
        middle = self.within(centre_hz - reach_hz, centre_hz + reach_hz)
        return float(np.median(self.power_per_hz[middle])) if middle.any() else 0.0


@dataclass(frozen=True, slots=True)
class Occupied:
    """A band that stands out. It has `width_hz` at half its level, and ends at the two edges.
    Its `skirt_hz` on each side hold under a hundredth of its power.

    `snr` is its level over the noise. A `line` is too narrow for the spectrum to resolve. A
    `doubtful` band has the rounded shape of a ripple or a neighbour's sidelobe.
    """

    low_hz: float
    high_hz: float
    centre_hz: float
    width_hz: float
    snr: float
    noise_per_hz: float
    line: bool = False
    steep: bool = True
    doubtful: bool = False
    skirt_hz: float = 0.0


def find_occupied(spectrum: Periodogram, noise_per_hz: float | None = None) -> list[Occupied]:
    """Returns the bands from the lowest up, over the given noise or else the spectrum's floor."""
    floor = spectrum.floor_per_hz if noise_per_hz is None else noise_per_hz + 0 * spectrum.plateaus
    lines = _lines(spectrum, floor)
    plateaus = [_plateau(spectrum, floor, bins) for bins in _runs(spectrum, floor)]
    narrow_hz = 2 * _LINE_BINS * spectrum.bin_hz
    found = []
    for plateau in plateaus:
        tops = [each for each in lines if plateau.low_hz <= each.centre_hz <= plateau.high_hz]
        if tops and plateau.width_hz < narrow_hz:  # they are the parts of one narrow peak
            lines = [each for each in lines if each not in tops]
            found.append(replace(plateau, line=True, doubtful=False))
        else:
            found.append(plateau)
    return sorted(found + lines, key=lambda each: each.centre_hz)


def _between_steps(steps: Floats, lifted: Bools, height: Floats) -> Bools:
    """Marks what lies between a rising edge and the falling edge that matches it."""
    inside = np.zeros(len(steps), bool)
    runs = np.flatnonzero(np.diff(lifted, prepend=False, append=False)).reshape(-1, 2)
    rises = [(start, stop, steps[start:stop].sum()) for start, stop in runs.tolist()]
    rises = [each for each in rises if height[each[0] : each[1]].max() > _FAINTEST]
    for (_, stop, up), (start, _, down) in pairwise(rises):
        inside[stop:start] = up > _FAINTEST and down < -_FAINTEST
    return inside


def _lines(spectrum: Periodogram, floor: Floats) -> list[Occupied]:
    from scipy import ndimage

    base = np.maximum(spectrum.plateaus, floor)
    excess = spectrum.power_per_hz - base
    least = _SIGMAS / math.sqrt(spectrum.frames) + _SIGMAS**2 / 3 / spectrum.frames
    groups, _ = ndimage.label(ndimage.binary_dilation(excess > max(least, _FAINTEST_LINE) * base))
    lines = []
    for (bins,) in ndimage.find_objects(groups):
        own, frequency_hz = np.maximum(excess[bins], 0), spectrum.frequency_hz[bins]
        noise_per_hz = float(floor[bins].mean())
        lines.append(
            Occupied(
                float(frequency_hz[0]) - 2 * spectrum.bin_hz,
                float(frequency_hz[-1]) + 2 * spectrum.bin_hz,
                float(np.average(frequency_hz, weights=own)),
                float(own.sum() / own.max()) * spectrum.bin_hz,
                float(own.max()) / noise_per_hz,
                noise_per_hz,
                line=True,
            )
        )
    return lines


def _runs(spectrum: Periodogram, floor: Floats) -> list[slice]:
    """Returns the bins of each plateau."""
    from scipy import ndimage

    excess = spectrum.plateaus / floor - 1
    least = max(_SIGMAS * spectrum.scatter, _FAINTEST)

    def least_depth(height: Floats) -> Floats:
        return np.maximum(_VALLEY * height, least * (1 + height / 2))

    return [
        slice(run.start + part.start, run.start + part.stop)
        for (run,) in ndimage.find_objects(ndimage.label(excess > least / 2)[0])
        if excess[run].max() > least
        for part in split_at_valleys(excess[run], least_depth)
    ]


def _plateau(spectrum: Periodogram, floor: Floats, bins: slice) -> Occupied:
    excess = np.maximum(spectrum.plateaus[bins] - floor[bins], 1e-30)
    order = np.sort(excess)
    level = float(order[np.searchsorted(np.cumsum(order), order.sum() / 2)])

    def edges_hz(share: float) -> Floats:
        above: Ints = np.flatnonzero(excess >= share * level)[[0, -1]]
        return spectrum.frequency_hz[bins][above] + np.array([-0.5, 0.5]) * spectrum.bin_hz

    (low_hz, high_hz), half_hz = edges_hz(0.01).tolist(), edges_hz(0.5)
    noise_per_hz = float(floor[bins].mean())
    steep = bool(np.ptp(edges_hz(0.7)) > _STEEP * np.ptp(edges_hz(0.3)))
    reach_hz = 2 * (high_hz - low_hz)
    beside = spectrum.power_per_hz[spectrum.within(low_hz - reach_hz, high_hz + reach_hz)]
    is_skirt = level < max(_SKIRT_LEVEL * beside.max(), _SPLATTER * spectrum.plateaus.max())
    doubtful = not steep and (level < noise_per_hz or is_skirt)
    return Occupied(
        low_hz,
        high_hz,
        float(half_hz.mean()),
        float(np.ptp(half_hz)),
        level / noise_per_hz,
        noise_per_hz,
        steep=steep,
        doubtful=doubtful,
        skirt_hz=steep * (high_hz - low_hz - float(np.ptp(edges_hz(0.1)))) / 2,
    )
