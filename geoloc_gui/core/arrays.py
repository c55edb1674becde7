"""Array types, and vector algebra on component-first arrays."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_FEW = 200


def dot(a: Floats, b: Floats) -> Floats:
    """The sum of products over the first axis; the other axes broadcast."""
    if a.size + b.size < _FEW:  # vecdot starts in half the time, and einsum runs faster
        return np.vecdot(a, b, axis=0)  # type: ignore[call-overload]  # the stub lacks axis
    return np.einsum("i...,i...->...", a, b)


def where(mask: Bools) -> Iterator[tuple[int, ...]]:
    """As `np.argwhere`, which takes ten times as long to find nothing."""
    return zip(*mask.nonzero(), strict=True)


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    return a / norm(a)


def cross(a: Floats, b: Floats) -> Floats:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )
