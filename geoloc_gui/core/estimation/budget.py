"""Where a candidate's error comes from, and what would shrink it."""

import math

import numpy as np

from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Share
from geoloc_gui.core.model.parameters import HEIGHT, Group
from geoloc_gui.core.units import quantity

HEIGHT_STEP_M = 100.0
_COMMON_HEIGHT_M = 500.0
_WORTH_MENDING = 0.2  # of the variance

_MORE_ROWS = "More measurements spread in time, or a longer correlation, would cut the {} noise"
_NOISES = [Group(f"{name} noise", _MORE_ROWS.format(name)) for name in ("TDOA", "FDOA")]
_REFERENCE_NOISE = Group(
    "References' noise",
    "More measurements of the references, or references nearer the fix, would help",
)
_WIDENING = Group(
    "Widening for a poor fit or a curved area", "Measure at another time or through another pair"
)


def error_budget(fit: Fit, rms_m: float) -> tuple[tuple[Share, ...], float, tuple[str, ...]]:
    """Shares, the shift for `HEIGHT_STEP_M` of height, and advice."""
    table, prior, gain = fit.model.table, fit.model.prior, fit.place_gain
    by_row, by_prior = np.split((gain**2).sum(axis=0), [2 * len(table)])
    by_row, known = by_row.reshape(2, -1), table.is_reference
    variances: dict[str, tuple[float, str]] = {}
    for group, variance in (
        *zip(_NOISES, by_row[:, ~known].sum(axis=1), strict=True),
        (_REFERENCE_NOISE, by_row[:, known].sum()),
        *zip(prior.groups, np.bincount(prior.group, by_prior), strict=True),
    ):
        before, remedy = variances.get(group.name, (0.0, group.remedy))
        variances[group.name] = before + float(variance), remedy

    total = sum(variance for variance, _ in variances.values())
    if rms_m**2 > 1.02 * total:
        variances[_WIDENING.name], total = (rms_m**2 - total, _WIDENING.remedy), rms_m**2
    ranked = sorted(
        (
            (part / total, name, remedy)
            for name, (part, remedy) in variances.items()
            if part > 1e-12
        ),
        reverse=True,
    )
    advice = [
        f"{name}: {share:.0%} of the variance. {remedy}."
        for share, name, remedy in ranked
        if share >= min(_WORTH_MENDING, ranked[0][0])
    ]

    per_height = fit.paths.linearise(fit.up[:, None]).jacobian[:, HEIGHT.start]
    per_height = (per_height * fit.adjustment.weight * ~known).ravel()
    height_shift_m = float(np.linalg.norm(gain[:, : per_height.size] @ per_height)) * HEIGHT_STEP_M
    setup = table.scene.setup
    exact = setup.emitter_height_m is not None and not setup.emitter_height_sigma_m
    if exact and height_shift_m * _COMMON_HEIGHT_M / HEIGHT_STEP_M > rms_m:
        advice.append(
            f"The ellipse takes the emitter's height, {setup.emitter_height_m:g} m, as exact; "
            f"each {HEIGHT_STEP_M:g} m of error in it moves the fix "
            f"{quantity(height_shift_m, 'm', 2)}. Leave it to the ground, or give its sigma."
        )
    shares = tuple(Share(name, rms_m * math.sqrt(share)) for share, name, _ in ranked)
    return shares, height_shift_m, tuple(advice)
