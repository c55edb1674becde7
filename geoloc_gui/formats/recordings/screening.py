"""Faults that make a file's bytes no signal: a dead channel, or framing that is not known."""

from collections.abc import Sequence

import numpy as np

from geoloc_gui.core.problems import Problem
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.formats.recordings.packets import Bytes
from geoloc_gui.formats.recordings.segments import Piece

_PROBES, _PROBE_SAMPLES = 64, 1 << 14
_FRAMING_BYTES = 1 << 19  # eight of the longest UDP datagrams
_FEWEST_FRAMES, _SHORTEST_FRAME_WORDS = 6, 32
_REGULAR_SHARE = 0.55  # of the frames: other packets, or chance, may put the word between
_HEADER_SHARE = 0.25  # of the bytes; if more of them repeat, the signal itself is periodic
_CONTAINERS = {
    b"\x1f\x8b\x08": "compressed with gzip",
    b"PK\x03\x04": "a zip archive",
    b"\xfd7zXZ\0": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"ZIQ_": "in SatDump's compressed form",
    b"fLaC": "FLAC audio",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB ": "a MATLAB file",
}
_SAVE_PLAIN = "Save the samples alone, as SigMF or raw IQ"


def fault(recording: Recording, pieces: Sequence[Piece]) -> Problem | None:
    """Why these samples must not be correlated, if there is a reason."""
    if all(map(_is_constant, (recording, *recording.others))):
        return Problem(
            "The channel holds only zeros, or one unchanging value: nothing was recorded",
            "Check the receiver and which channel is read",
        )
    longest = max(pieces, key=lambda piece: piece.size_bytes)
    raw = longest.read(0, min(longest.size_bytes, _FRAMING_BYTES))
    if not longest.offset_bytes:
        for magic, kind in _CONTAINERS.items():
            if raw[: len(magic)].tobytes() == magic:
                return Problem(f"It is {kind}, not plain samples", _SAVE_PLAIN)
    if frame_bytes := _frame_bytes(raw):
        cause = f"A header recurs every {frame_bytes:,} bytes: its framing is not known"
        return Problem(cause, _SAVE_PLAIN)
    return None


def _is_constant(recording: Recording) -> bool:
    size = min(_PROBE_SAMPLES, recording.count)
    firsts = np.linspace(0, recording.count - size, min(_PROBES, -(-recording.count // size)))
    value = recording.read(0, 1)[0]
    probes = (recording.read(int(first), size) for first in firsts)
    return all(((probe == value) | (probe == 0)).all() for probe in probes)


def _frame_bytes(raw: Bytes) -> int | None:
    """The distance at which some four bytes recur exactly, as noise never does."""
    halves = raw[: len(raw) // 2 * 2].view(np.uint16).astype(np.uint64)
    words = halves[:-1] << np.uint64(16) | halves[1:]
    if len(words) < _FEWEST_FRAMES * _SHORTEST_FRAME_WORDS:
        return None
    # Sorting each word with its place lists the places of equal words together, and in order.
    keys = np.sort(words << np.uint64(32) | np.arange(len(words), dtype=np.uint64))
    word_of, place = keys >> np.uint64(32), (keys & np.uint64(0xFFFFFFFF)).astype(np.int64)
    apart = np.where(word_of[1:] == word_of[:-1], np.diff(place), 0)
    # A header may hold one word several times running, as it does zeros.
    far = apart >= _SHORTEST_FRAME_WORDS
    pairs, counts = np.unique(
        word_of[1:][far] << np.uint64(32) | apart[far].astype(np.uint64), return_counts=True
    )
    distances = (pairs & np.uint64(0xFFFFFFFF)).astype(np.int64)
    spans = counts >= _REGULAR_SHARE * (len(words) / (distances + _SHORTEST_FRAME_WORDS) - 1)
    spans &= counts * distances >= len(words) / 2
    regular = spans & (counts >= _FEWEST_FRAMES - 1)
    if not regular.any():
        return None
    one_word = place[word_of == pairs[regular][0] >> np.uint64(32)]
    firsts = one_word[np.diff(one_word, prepend=-_SHORTEST_FRAME_WORDS) >= _SHORTEST_FRAME_WORDS]
    # A periodic signal may hold the word several times in each period.
    lags = {int(np.bincount(firsts[n:] - firsts[:-n]).argmax()) for n in range(1, _FEWEST_FRAMES)}
    repeats = max(np.mean(halves[lag:] == halves[:-lag]) for lag in lags)
    return 2 * min(lags) if repeats < _HEADER_SHARE else None
