"""Cancels modulated carriers: each is demodulated, rebuilt and subtracted as it is read.

Only the one recording is looked at. Nothing of the other can get into it, so no peak is invented.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.demodulation import LEAST_GAIN_DB, ModulatedCarrier, demodulate
from geoloc_gui.core.signal.demodulation.demodulator import Demodulator
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples

_KEPT_BYTES = 48 << 20  # the search reads a recording more than once


@dataclass(frozen=True, eq=False)
class Cancellation:
    """The recording without its `carriers`. Those `left` were too weak, or of an unknown kind."""

    recording: Recording
    carriers: tuple[ModulatedCarrier, ...] = ()
    left: tuple[ModulatedCarrier, ...] = ()


def cancel(
    recording: Recording, low_hz: float, high_hz: float, progress: Progress = unwatched
) -> Cancellation:
    """Takes out the carriers that reach into this band, but never one from beneath another."""
    found = demodulate(recording, low_hz, high_hz, progress)
    carriers = tuple(each for each in found if each.removed_db >= LEAST_GAIN_DB)
    left = tuple(each for each in found if each not in carriers)
    return Cancellation(without(recording, carriers), carriers, left)


def without(recording: Recording, carriers: Sequence[ModulatedCarrier]) -> Recording:
    """Subtracts carriers that `demodulate` found in this recording.

    Blocks lie on a fixed grid, so a sample is the same however it is asked for.
    """
    demodulators = [each.demodulator for each in carriers if each.demodulator]
    if not demodulators:
        return recording
    kept_bytes = _KEPT_BYTES // len(demodulators)
    subtractions = [_subtraction(recording, each, kept_bytes) for each in demodulators]

    def read(first: int, count: int) -> Samples:
        samples = recording.samples(first, count)
        for subtract in subtractions:
            subtract(first, samples)
        return samples

    return replace(recording, read=read, level=(0j, 1.0))


def _subtraction(
    recording: Recording, demodulator: Demodulator, kept_bytes: int
) -> Callable[[int, Samples], None]:
    size, margin = demodulator.grid.size, demodulator.grid.margin
    step = size - 2 * margin

    @lru_cache(max(kept_bytes // (8 * size), 2))
    def carrier(index: int) -> Samples | None:
        # The last block starts early, so that it holds enough symbols to lock on.
        early = max((index + 1) * step - recording.count, 0)
        rebuilt = demodulator.rebuilt(recording, index * step - early - margin)
        if rebuilt is not None and recording.real:
            rebuilt += rebuilt.conj()
        return None if rebuilt is None else rebuilt[margin + early : -margin]

    def subtract(first: int, samples: Samples) -> None:
        for index in range(first // step, (first + len(samples) - 1) // step + 1):
            if (rebuilt := carrier(index)) is not None:
                into = samples[max(index * step - first, 0) : (index + 1) * step - first]
                into -= rebuilt[max(first - index * step, 0) :][: len(into)]

    return subtract
