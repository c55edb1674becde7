"""Taking the rounding out of an ephemeris's samples.

Differentiating positions printed to a metre gives tens of mm/s, and two geostationary satellites
feel a tenth of one. So polynomials are fitted to positions and velocities together, over windows
that double in length for as long as they meet the samples within their rounding. Near a
manoeuvre the long windows fail, and the short ones stay.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from geoloc_gui.core.arrays import Bools, Floats, Ints, norm
from geoloc_gui.core.earth.ellipsoid import GM_M3_S2, ROTATION_RAD_S
from geoloc_gui.core.orbits.flight import elapsed_s
from geoloc_gui.core.utc import NS_PER_S

_DEGREE = 9
_FEWEST, _FEWEST_ALONE = 8, 16  # samples in a window, with velocities and without
_HARMLESS_M_S = 2e-5
_FINEST_M_S = 1e-4  # a frame's own turning leaves velocities about this far from the derivative
_UNIFORM = 12**-0.5  # the sigma of rounding, in steps


def smoothed(time_ns: Ints, states: Floats) -> Floats:
    """States (6, n) as a file printed them, or positions (3, n). Exact ones come back unchanged."""
    if len(time_ns) < (2 if len(states) == 6 else _FEWEST_ALONE):
        return states
    at_s = elapsed_s(int(time_ns[0]), time_ns)
    step_m, step_m_s = _printed_step(states[:3]), max(_printed_step(states[3:]), _FINEST_M_S)
    if slip_s := _slip_s(time_ns, at_s, states[:3], step_m):
        step_m += slip_s * _speed_m_s(at_s, states[:3])
        step_m_s += slip_s * GM_M3_S2 / float(np.median(norm(states[:3]))) ** 2
    if step_m / np.median(np.diff(at_s)) < _HARMLESS_M_S:
        return states
    steps = np.repeat([step_m, step_m_s], 3)[: len(states)]
    # Some makers' velocities are not the derivative of their positions; SGP4's are not.
    count = min(_FEWEST, len(time_ns))
    if len(states) == 6 and _fit(at_s, states, steps, count)[2].mean() > 0.5:
        return _blended(at_s, states, steps, count)
    if len(time_ns) < _FEWEST_ALONE:
        return states
    return np.vstack([_blended(at_s, states[:3], steps[:3], _FEWEST_ALONE), states[3:]])


def _printed_step(values: Floats) -> float:
    """The last digit's worth. The largest values tell, should the digits be significant ones."""
    largest = np.abs(values).max(initial=0.0)
    if not largest:
        return 0.0
    top = values[np.abs(values) >= 10.0 ** math.floor(math.log10(largest))]
    for step in 10.0 ** np.arange(2, -6, -1):
        if np.abs(top / step - np.rint(top / step)).max() < 1e-3 and step <= largest:
            return float(step)
    return 0.0


def _slip_s(time_ns: Ints, at_s: Floats, position_m: Floats, step_m: float) -> float:
    """The step to which the times were rounded, if the positions' scatter shows that they were."""
    gaps_ns = np.diff(time_ns)
    if len(time_ns) < _FEWEST_ALONE or np.all(gaps_ns == gaps_ns[0]):
        return 0.0
    tick_s = next(10**power for power in range(7, -1, -1) if not (gaps_ns % 10**power).any())
    tick_s /= NS_PER_S
    index, fitted, _ = _fit(at_s, position_m, np.ones(3), _FEWEST_ALONE)
    scatter_m = np.median(norm(fitted - position_m[:, index]))
    blur_m = tick_s * _speed_m_s(at_s, position_m)
    return tick_s if max(blur_m / 50, step_m / 2) < scatter_m < blur_m else 0.0


def _speed_m_s(at_s: Floats, position_m: Floats) -> float:
    return float(np.median(norm(np.diff(position_m)) / np.diff(at_s)))


def _blended(at_s: Floats, states: Floats, steps: Floats, count: int) -> Floats:
    """Each length of window is laid over the last, fading in and out so that no seam shows."""
    best = states
    while True:
        count = min(count, len(at_s))
        index, fitted, good = _fit(at_s, states, steps, count)
        if not good.any():
            return best
        window_s = at_s[index]
        share = (window_s - window_s[:, :1]) / (window_s[:, -1:] - window_s[:, :1])
        weight = np.sin(np.pi * share) ** 4 + 1e-12
        weight /= np.bincount(index.ravel(), weight.ravel())[index]
        change = (fitted - best[:, index]) * weight * good[:, None]
        best = best + [np.bincount(index.ravel(), each.ravel()) for each in change]
        if count == len(at_s):
            return best
        count *= 2


def _degree(half_s: float, radius_m: float, step_m: float, count: int) -> int:
    """The lowest that follows an orbit of this size; a higher one would follow the rounding."""
    turn_rad = 2 * half_s * (math.sqrt(GM_M3_S2 / radius_m**3) + ROTATION_RAD_S)
    for degree in range(2, _DEGREE):
        left_m = radius_m * turn_rad ** (degree + 1) / math.factorial(degree + 1) / 2**degree
        if left_m < step_m / 20 or degree == 2 * count - 2:
            return degree
    return _DEGREE


def _fit(at_s: Floats, states: Floats, steps: Floats, count: int) -> tuple[Ints, Floats, Bools]:
    """Windows that overlap by half: their samples' indices, the fits there, and which are good."""
    windows = math.ceil(2 * (len(at_s) - count) / count) + 1
    index = np.linspace(0, len(at_s) - count, windows).round().astype(int)[:, None] + range(count)
    half_s = (at_s[index[:, -1:]] - at_s[index[:, :1]]) / 2
    degree = _degree(float(half_s.max()), float(norm(states[:3]).min()), steps[0], count)
    basis = chebyshev.chebvander((at_s[index] - at_s[index[:, :1]]) / half_s - 1, degree)
    design = basis / steps[0]
    if len(states) == 6:
        slope = basis[..., :-1] @ chebyshev.chebder(np.eye(degree + 1)) / half_s[..., None]
        design = np.hstack([design, slope / steps[3]])
    in_steps = states[:, index] / steps[:, None, None]
    given = np.hstack([part.transpose(1, 2, 0) for part in np.split(in_steps, len(states) // 3)])
    span = np.linalg.qr(design)[0]
    fitted = span @ (span.mT @ given)
    fitted = np.vstack([part.transpose(2, 0, 1) for part in np.hsplit(fitted, len(states) // 3)])
    miss = fitted - in_steps
    scatter = np.sqrt(np.mean(miss**2, axis=(0, 2)))
    good = (np.abs(miss).max(axis=(0, 2)) < 1.0) & (scatter < 1.2 * _UNIFORM)
    return index, fitted * steps[:, None, None], good
