"""Where a candidate's error comes from."""

import math

import numpy as np

from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Share
from geoloc_gui.core.model.parameters import HEIGHT

HEIGHT_STEP_M = 100.0
_COMMON_HEIGHT_M = 500.0  # by which a height that was not looked up is often wrong
_UNACCOUNTED = 1.02  # a stated variance more than this times the first-order one is a share


def error_budget(fit: Fit, rms_m: float) -> tuple[Share, ...]:
    table, prior = fit.model.table, fit.model.prior
    by_row, by_prior = np.split((fit.place_gain**2).sum(axis=0), [2 * len(table)])
    by_row, known = by_row.reshape(2, -1), table.is_reference
    variances: dict[tuple[str, str], float] = {
        ("tdoa_noise", ""): by_row[0, ~known].sum(),
        ("fdoa_noise", ""): by_row[1, ~known].sum(),
        ("reference_noise", ""): by_row[:, known].sum(),
    }
    for group, variance in zip(prior.groups, np.bincount(prior.group, by_prior), strict=True):
        key = group.code, group.label
        variances[key] = variances.get(key, 0.0) + variance
    if rms_m**2 > _UNACCOUNTED * (total := sum(variances.values())):
        variances["curvature", ""], total = rms_m**2 - total, rms_m**2
    ranked = sorted(variances.items(), key=lambda each: -each[1])
    return tuple(
        Share(code, rms_m * math.sqrt(variance / total), label)
        for (code, label), variance in ranked
        if variance > 1e-12
    )


def height_effect(fit: Fit, rms_m: float) -> tuple[float, float | None]:
    """Returns the shift for `HEIGHT_STEP_M`, and the stated height if its being exact matters."""
    table, setup = fit.model.table, fit.model.table.scene.setup
    per_height = fit.paths.linearise(fit.up[:, None]).jacobian[:, HEIGHT.start]
    per_height = (per_height * fit.adjustment.weight * ~table.is_reference).ravel()
    shift_m = float(np.linalg.norm(fit.place_gain[:, : per_height.size] @ per_height))
    matters = shift_m * _COMMON_HEIGHT_M > rms_m and not setup.emitter_height_sigma_m
    return shift_m * HEIGHT_STEP_M, setup.emitter_height_m if matters else None
