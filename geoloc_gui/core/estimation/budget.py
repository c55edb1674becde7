"""Where a candidate's error comes from, and what would shrink it."""

import math

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.fix import Share
from geoloc_gui.core.estimation.joint import FREE_PLACE_M, Misfit
from geoloc_gui.core.estimation.model import Corrected
from geoloc_gui.core.estimation.table import DOPPLER, PATH
from geoloc_gui.core.estimation.unknowns import Kind
from geoloc_gui.core.units import quantity

HEIGHT_STEP_M = 100.0
_COMMON_HEIGHT_M = 500.0
_WORTH_MENDING = 0.2  # of the variance

_REFERENCES = "Measure reference emitters near the fix, at the same times"
_MORE_ROWS = "More rows spread over the pass, or a longer correlation, would cut the {} noise"
_WORDS = {
    Kind.ORBIT: ("Orbit of {}", _REFERENCES + ", or load a fresher orbit for {}"),
    Kind.DELAY: ("Transponder delays", "A test signal from K would reveal the transponder delays"),
    Kind.SHIFT: ("Oscillator offsets", "A test signal from K would reveal the oscillator offsets"),
    Kind.DRIFT: ("Oscillator drift", "Measure a reference at the same times as the emitter"),
    Kind.CARRIER: ("Frequency noise", _MORE_ROWS.format("frequency")),
    Kind.HEIGHT: ("Emitter's height", "Look up the terrain's height at the fix, and enter it"),
}
_OWN_NOISE = {
    PATH: ("Delay noise", _MORE_ROWS.format("delay")),
    DOPPLER: _WORDS[Kind.CARRIER],
}
_REFERENCE_NOISE = (
    "References' noise",
    "More reference rows, or references nearer the fix, would help",
)
_WIDENING = (
    "Widening for a poor fit or a curved area",
    "Add rows at another time or through another pair",
)


def error_budget(
    corrected: Corrected, up: Floats, rms_m: float
) -> tuple[tuple[Share, ...], float, tuple[str, ...]]:
    """Shares, the shift for `HEIGHT_STEP_M` of height, and advice. The model has the references."""
    model = corrected.model
    ridge = Misfit(corrected, model.unknowns.prior).ridge(up, free_place=True)
    # How the place answers to each measurement's error, and to each prior's.
    to_place = ridge.spread[-2:] * FREE_PLACE_M
    from_rows, from_priors = to_place @ ridge.q_rows.T, to_place @ ridge.spread[:-2].T

    variances: dict[tuple[str, str], float] = {}
    by_row = (from_rows**2).sum(axis=0).reshape(2, -1)
    for kind, words in _OWN_NOISE.items():
        variances[words] = float(by_row[kind, ~model.is_reference].sum())
    variances[_REFERENCE_NOISE] = float(by_row[:, model.is_reference].sum())
    labels = {each.orbit.id: each.orbit.label for each in model.table.passes}
    for source, variance in zip(
        model.unknowns.prior_sources, (from_priors**2).sum(axis=0), strict=True
    ):
        name, help_text = (
            text.format(labels.get(source.satellite)) for text in _WORDS[source.kind]
        )
        variances[name, help_text] = variances.get((name, help_text), 0.0) + float(variance)

    first_order = sum(variances.values())
    if rms_m**2 > 1.02 * first_order:
        variances[_WIDENING] = rms_m**2 - first_order
    scale = rms_m**2 / sum(variances.values())
    ranked = sorted(
        ((variance * scale, words) for words, variance in variances.items() if variance > 1e-12),
        reverse=True,
    )

    per_height = corrected.linearise(up[:, None]).effects[0, :, -1]
    height_shift_m = float(np.linalg.norm(from_rows @ per_height)) * HEIGHT_STEP_M
    advice = [
        f"{help_text}: it makes {variance / rms_m**2:.0%} of the error's variance."
        for variance, (_, help_text) in ranked
        if variance >= min(_WORTH_MENDING * rms_m**2, ranked[0][0])
    ]
    setup = model.scene.setup
    if (
        not setup.emitter_height_sigma_m
        and height_shift_m * _COMMON_HEIGHT_M / HEIGHT_STEP_M > rms_m
    ):
        advice.append(
            f"The ellipse takes the emitter's height, {setup.emitter_height_m or 0:g} m, as exact; "
            f"each {HEIGHT_STEP_M:g} m of error in it moves the fix "
            f"{quantity(height_shift_m, 'm', 2)}. Enter the terrain's height there, or its sigma."
        )
    shares = tuple(Share(name, math.sqrt(variance)) for variance, (name, _) in ranked)
    return shares, height_shift_m, tuple(advice)
