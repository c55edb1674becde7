"""A recording less its rebuilt carriers, made a block at a time as it is read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

from geoloc_gui.core.correlator.cancelling.demodulator import Demodulator
from geoloc_gui.core.correlator.recording import Recording, Samples

_KEPT_BYTES = 48 << 20  # the search reads a recording more than once


def without(recording: Recording, demodulators: Sequence[Demodulator]) -> Recording:
    """Blocks lie on a fixed grid, so a sample is the same however it is asked for."""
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
