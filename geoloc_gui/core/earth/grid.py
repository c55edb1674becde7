"""A global grid of values, unpacked a block at a time as places are asked for."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoloc_gui.core.arrays import Bools, Floats, Ints

BLOCK = 120  # cells along a block's side
_SIDE = BLOCK + 1  # a block repeats its neighbours' first nodes, so that no cell spans two
_CORNERS = np.array([[0], [1], [_SIDE], [_SIDE + 1]])
_FEW = 8  # up to so many places, plain Python is quicker than NumPy


class Packed(NamedTuple):
    """Compressed blocks end to end, row by row from the north-west, and where each starts."""

    data: bytes
    starts: Ints


def pack(nodes: NDArray[np.int16]) -> Packed:
    """`nodes` has one row more than half its columns, and does not repeat its first column."""
    closed = np.hstack([nodes, nodes[:, :1]])
    blocks = []
    for top in range(0, len(nodes) - 1, BLOCK):
        for left in range(0, nodes.shape[1], BLOCK):
            steps = np.diff(closed[top : top + _SIDE, left : left + _SIDE].ravel(), prepend=0)
            low_then_high = steps.astype("<i2").view(np.uint8).reshape(-1, 2).T
            blocks.append(zlib.compress(low_then_high.tobytes(), 9) if steps.any() else b"")
    return Packed(b"".join(blocks), np.cumsum([0, *map(len, blocks)]))


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes `per_deg` to a degree, from `inset_deg` inside the north-west corner of the map.

    A node holds a whole number of `unit`. `load` is not called until a value is wanted.
    """

    per_deg: int
    inset_deg: float
    unit: float
    load: Callable[[], Packed] = field(repr=False)

    @cached_property
    def _store(self) -> tuple[Packed, NDArray[np.int16], Bools]:
        packed = self.load()
        empty = np.diff(packed.starts) == 0
        return packed, np.zeros(len(empty) * _SIDE**2, np.int16), empty

    def at(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """Bilinear between the nodes, at places (n,). A place that is not finite gives NaN."""
        if len(lat_deg) <= _FEW:
            return np.array(list(map(self._at_one, lat_deg.tolist(), lon_deg.tolist())))
        known = np.isfinite(lat_deg + lon_deg)
        if not known.all():
            values = np.full(len(known), np.nan)
            values[known] = self.at(lat_deg[known], lon_deg[known])
            return values
        _, nodes, ready = store = self._store
        rows, columns = 180 * self.per_deg, 360 * self.per_deg
        y = np.minimum(np.maximum((90 - self.inset_deg - lat_deg) * self.per_deg, 0), rows - 1e-9)
        x = (lon_deg + (180 - self.inset_deg)) * self.per_deg
        whole_x = np.floor(x)
        row, column = y.astype(np.intp), whole_x.astype(np.intp) % columns
        down, right = y - row, x - whole_x
        band, strip = row // BLOCK, column // BLOCK
        block = band * (columns // BLOCK) + strip
        if not (have := ready[block]).all():
            for number in np.flatnonzero(np.bincount(block[~have])).tolist():
                _unpack(*store, number)
        first = (block * _SIDE + row - band * BLOCK) * _SIDE + column - strip * BLOCK
        nw, ne, sw, se = nodes.take(first + _CORNERS).astype(float)
        north = nw + (ne - nw) * right
        return (north + (sw + (se - sw) * right - north) * down) * self.unit

    def _at_one(self, lat_deg: float, lon_deg: float) -> float:
        if not abs(lat_deg + lon_deg) < np.inf:
            return np.nan
        _, nodes, ready = store = self._store
        rows, columns = 180 * self.per_deg, 360 * self.per_deg
        y = min(max((90 - self.inset_deg - lat_deg) * self.per_deg, 0), rows - 1e-9)
        x = (lon_deg + (180 - self.inset_deg)) * self.per_deg
        (band, row), (strip, column) = divmod(int(y), BLOCK), divmod(int(x // 1) % columns, BLOCK)
        block = band * (columns // BLOCK) + strip
        if not ready[block]:
            _unpack(*store, block)
        first = (block * _SIDE + row) * _SIDE + column
        nw, ne = nodes[first : first + 2].tolist()
        sw, se = nodes[first + _SIDE : first + _SIDE + 2].tolist()
        north = nw + (ne - nw) * (x % 1)
        return (north + (sw + (se - sw) * (x % 1) - north) * (y % 1)) * self.unit


def _unpack(packed: Packed, nodes: NDArray[np.int16], ready: Bools, block: int) -> None:
    start, end = packed.starts[block : block + 2]
    low, high = np.frombuffer(zlib.decompress(packed.data[start:end]), np.uint8).reshape(2, -1)
    steps = high.astype(np.int16) << 8 | low
    nodes[block * _SIDE**2 : (block + 1) * _SIDE**2] = np.cumsum(steps, dtype=np.int16)
    ready[block] = True  # last, since other threads read on
