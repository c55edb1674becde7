"""Single-precision arithmetic on complex samples."""

import math

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Singles = NDArray[np.float32]


def power(samples: Samples) -> Singles:
    size = np.abs(samples)
    return np.square(size, out=size)


def rotation(angle_rad: NDArray[np.floating]) -> Samples:
    """Returns exp(j·angle) for angles of a few turns, several times quicker than `np.exp`."""
    single_rad = angle_rad.astype(np.float32, copy=False)
    result = np.empty(single_rad.shape, np.complex64)
    result.real, result.imag = np.cos(single_rad), np.sin(single_rad)
    return result


def wrapped_rad(cycles: NDArray[np.floating]) -> Singles:
    """Drops the whole turns first, so that single precision is enough for any phase."""
    return (cycles - np.rint(cycles)).astype(np.float32) * np.float32(math.tau)


def phasor(cycles: NDArray[np.floating]) -> Samples:
    """Returns exp(2πj·cycles)."""
    return rotation(wrapped_rad(cycles))
