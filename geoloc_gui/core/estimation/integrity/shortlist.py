"""Picks the few hypotheses that are worth solving in full.

Biases are ranked by their linear tests. Edits are ranked by a plain fit of a sample of the rows.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from geoloc_gui.core.estimation.calibration import Calibration
from geoloc_gui.core.estimation.campaign import Campaign, Tick
from geoloc_gui.core.estimation.integrity.explanation import Explanation, concerns_references
from geoloc_gui.core.estimation.integrity.hypothesis import Bias, Hypothesis, Situation
from geoloc_gui.core.estimation.integrity.linear_test import LinearTest, linear_tests
from geoloc_gui.core.estimation.locate import rough_minima, spread_rows
from geoloc_gui.core.estimation.robust.objective import negative_log_evidence
from geoloc_gui.core.model.parameters import Conditions
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError

T = TypeVar("T", bound=Hypothesis)
# Each with the score that it is expected to get against the sound one; −∞ where that is not known.
Shortlist = Mapping[Hypothesis, float]

_IN_THE_RUNNING = 5.0  # a hypothesis this far behind the sound one has under a tenth of its odds
_MOST_BIASES, _MOST_EDITS = 4, 4  # solved in full; each takes as long as the fix itself
_NONLINEAR_SHARE = 1e-3  # of chi²: a linear model of a large bias is good to a few per cent
_SAMPLED_ROWS, _SAMPLED_DOPPLER_ROWS, _SAMPLED_REFERENCES = 6, 18, 40
_AS_GOOD = 2.0, 30.0  # a sample's chi² may be so many times the given one's, and so much more


class _SampleFit(NamedTuple):
    unusable: float = math.inf  # how many of its rows were screened out
    chi2: float = math.inf  # of the others

    def rivals(self, other: "_SampleFit") -> bool:
        near = self.chi2 < _AS_GOOD[0] * other.chi2 + _AS_GOOD[1]
        fewer = self.unusable < other.unusable and self.chi2 < math.inf
        return fewer or (self.unusable == other.unusable and near)


def _best_of_each_kind(scores: Iterable[tuple[float, T]], count: int) -> list[T]:
    """Keeps the lowest score of each cause and subject, and of those the lowest few."""
    best: dict[object, T] = {}
    for _, each in sorted(scores, key=lambda pair: pair[0]):
        best.setdefault((each.cause, each.subject), each)
    return list(best.values())[:count]


def promising_biases(
    sound: Explanation, biases: Sequence[Bias], tests: Sequence[LinearTest]
) -> Shortlist:
    """Ranks by `tests` against the robust fit, and by the plain fit, which absorbs no bias."""
    fit, plain, strained = sound.fit, sound.plain_fit, sound.strained
    rankings = [[(-each.gain(), each.bias) for each in tests]]
    if fit and plain and plain is not fit:
        behind = negative_log_evidence(plain) - negative_log_evidence(fit)
        # What a gross bias leaves unexplained is mostly the error of linearising it.
        variance = max(1.0, _NONLINEAR_SHARE * plain.chi2 * strained)
        plain_tests = linear_tests(plain, biases)
        rankings.append([(behind - each.gain(variance), each.bias) for each in plain_tests])
    chosen: dict[object, Bias] = {}
    for scores in reversed(rankings):
        near = (pair for pair in scores if strained or pair[0] < _IN_THE_RUNNING)
        for each in _best_of_each_kind(near, _MOST_BIASES - bool(chosen)):
            chosen.setdefault((each.cause, each.subject), each)
    short = list(chosen.values())
    # With no usable fit to test it on, or a poor one, a bias far from linear is tried as it is.
    if not tests or sound.unusable or (short and short[0].gross and strained):
        short += [each for each in biases if each.gross]
    expected = {bias: score for score, bias in rankings[-1] if not sound.unusable}
    return {each: expected.get(each, -math.inf) for each in short}


def promising_edits(
    situation: Situation, edits: Sequence[Hypothesis], tick: Tick
) -> tuple[Shortlist, set[Hypothesis]]:
    """Returns the edits to solve in full, and those that the sample refutes."""
    if not edits:
        return {}, set()
    sample, given = _sample(situation), {}
    fits, refuted = [], set()
    for edit in edits:
        # An edit of the references undoes what they showed, so both sides go without it.
        afresh = concerns_references(situation.campaign, edit)
        if afresh not in given:
            given[afresh] = _plain_fit(situation, sample, None, afresh, tick)
        after = _plain_fit(situation, sample, edit, afresh, tick, given[afresh].unusable)
        if after.rivals(given[afresh]):
            fits.append((after, edit))
        else:
            refuted.add(edit)
    fits.sort(key=lambda pair: (pair[0].unusable, pair[0].chi2 + pair[1].cost))
    near = [
        (float(rank), edit) for rank, (each, edit) in enumerate(fits) if each.rivals(fits[0][0])
    ]
    return dict.fromkeys(_best_of_each_kind(near, _MOST_EDITS), -math.inf), refuted


def _sample(situation: Situation) -> tuple[Row, ...]:
    """Picks rows spread over time, with the references that are nearest to them in time."""
    campaign, rows = situation.campaign, situation.rows
    outliers = campaign.calibration.outliers if situation.emitter else {}
    if situation.emitter and situation.fit and not situation.strained:
        outliers = campaign.calibration.after(situation.fit.adjustment).outliers
        rows = [campaign.rows[i] for i in situation.row_indices if i not in outliers]
    count = _SAMPLED_DOPPLER_ROWS if situation.table.one_satellite.any() else _SAMPLED_ROWS
    time_ns = np.array([row.time_ns or 0 for row in rows], dtype=np.int64)
    own = spread_rows(time_ns, count)
    known = rows
    if situation.emitter:
        table = situation.table
        known = [campaign.rows[index] for index in table.row[table.is_reference].tolist()]
    known_ns = np.array([row.time_ns or 0 for row in known], dtype=np.int64)
    apart_ns = np.abs(known_ns[:, None] - time_ns[own]).min(axis=1)
    nearest = np.sort(np.argsort(apart_ns, kind="stable")[:_SAMPLED_REFERENCES])
    return (*(rows[i] for i in own if situation.emitter), *(known[i] for i in nearest))


def _plain_fit(
    situation: Situation,
    sample: tuple[Row, ...],
    edit: Hypothesis | None,
    afresh: bool,
    tick: Tick,
    most_lost: float = math.inf,
) -> _SampleFit:
    """Fits the sample after an edit. One that loses more rows than `most_lost` is not fitted."""
    scene, calibration = situation.campaign.scene, situation.campaign.calibration
    setup, rows = edit.edited(scene, sample) if edit else (scene.setup, sample)
    if edit and (setup, rows) == (scene.setup, sample):
        return _SampleFit()
    try:
        campaign = Campaign.screened(replace(scene, setup=setup), rows, lambda _: tick())
    except InputError:
        return _SampleFit()
    if (lost := len(campaign.problems)) > most_lost or not len(campaign.table):
        return _SampleFit(lost)
    if afresh:
        calibration = Calibration(Conditions(faults=calibration.conditions.faults))
    calibration = replace(calibration, outliers={}, noise=np.maximum(calibration.noise, 1.0))
    campaign = replace(campaign, calibration=calibration)
    if not situation.emitter:
        return _SampleFit(lost, calibration.adjustment(campaign.table, tick).converged().chi2)
    chi2 = 0.0
    for own in campaign.emitters.values():
        if not own:
            return _SampleFit(lost)
        adjustment = campaign.adjustment(np.array(own), tick)
        references = adjustment.only(adjustment.model.table.is_reference).converged()
        minima = rough_minima(references, adjustment.weight)
        chi2 += references.chi2 + (minima[0].chi2 if minima else math.inf)
    return _SampleFit(lost, chi2)
