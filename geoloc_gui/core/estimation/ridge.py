"""Linear least squares in which every unknown has a prior of size 1.

By QR throughout: an oscillator unknown to 500 Hz and measured to a millihertz would use up the
digits of normal equations.
"""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats


def with_priors(design: Floats) -> Floats:
    """Designs (…, m, k) with the identity underneath."""
    count = design.shape[-1]
    return np.concatenate(
        [design, np.broadcast_to(np.eye(count), (*design.shape[:-2], count, count))], axis=-2
    )


@dataclass(frozen=True, slots=True)
class Ridge:
    """The u that minimises |misfit + design·u|² + |u|²."""

    u: Floats
    residual: Floats
    q_rows: Floats  # (m, k): the measurements' part of Q
    spread: Floats  # (k, k): u's covariance is spread @ spread.T

    @classmethod
    def fit(cls, design: Floats, misfit: Floats) -> "Ridge":
        q = np.linalg.qr(with_priors(design))[0]
        q_rows, spread = q[: len(misfit)], q[len(misfit) :]  # the priors' part of Q is R⁻¹
        taken = q_rows.T @ misfit
        return cls(-spread @ taken, misfit - q_rows @ taken, q_rows, spread)

    @property
    def chi2(self) -> float:
        return float(self.residual @ self.residual + self.u @ self.u)

    @property
    def log_spread(self) -> float:
        """ln det of the misfit's covariance."""
        return float(-2 * np.log(np.abs(np.diag(self.spread))).sum())

    @property
    def learned(self) -> Floats:
        """For each unknown, the share of its prior variance that the measurements removed."""
        return 1 - (self.spread**2).sum(axis=1)

    def deletion_chi2(self) -> Floats:
        """For each row of two measurements, by how much chi² would fall without it."""
        first, second = self.q_rows.reshape(2, len(self.residual) // 2, -1)
        a, b = (1 + 1e-9 - (each * each).sum(axis=1) for each in (first, second))
        c = -(first * second).sum(axis=1)
        x, y = self.residual.reshape(2, -1)
        return (b * x * x - 2 * c * x * y + a * y * y) / np.maximum(a * b - c * c, 1e-18)
