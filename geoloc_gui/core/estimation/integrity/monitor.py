"""Weighs every fault hypothesis against the sound one, as satellite navigation's monitors do.

See Blanch and others, "Advanced RAIM User Algorithm Description", and Chan and others, "Bayesian
Fault-Tolerant Position Estimator". Each hypothesis has a prior probability and is scored by the
same evidence as the sound one. A bias that wins is allowed for in the fix, along with its close
rivals. An edit that wins is only reported, since the operator's data are never changed unasked.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from geoloc_gui.core.earth.ellipsoid import MEAN_RADIUS_M, east_north
from geoloc_gui.core.estimation.campaign import Tick
from geoloc_gui.core.estimation.fix import Cause, Suspect, Unchecked
from geoloc_gui.core.estimation.integrity.clock import clocks
from geoloc_gui.core.estimation.integrity.explanation import (
    Explanation,
    concerns_references,
    explained,
)
from geoloc_gui.core.estimation.integrity.fdoa_sign import fdoa_signs
from geoloc_gui.core.estimation.integrity.frequency import frequencies
from geoloc_gui.core.estimation.integrity.hypothesis import Bias, Hypothesis, Situation
from geoloc_gui.core.estimation.integrity.linear_test import linear_tests
from geoloc_gui.core.estimation.integrity.motion import motions
from geoloc_gui.core.estimation.integrity.orbit import orbits
from geoloc_gui.core.estimation.integrity.reference_position import reference_positions
from geoloc_gui.core.estimation.integrity.sample_rate import sample_rates
from geoloc_gui.core.estimation.integrity.satellite import satellites
from geoloc_gui.core.estimation.integrity.shortlist import (
    Shortlist,
    promising_biases,
    promising_edits,
)
from geoloc_gui.core.estimation.integrity.station_position import station_positions
from geoloc_gui.core.estimation.integrity.tdoa_sign import tdoa_signs
from geoloc_gui.core.estimation.integrity.transponder import transponders
from geoloc_gui.core.estimation.integrity.two_emitters import two_emitters
from geoloc_gui.core.estimation.integrity.units import units
from geoloc_gui.core.estimation.minima import CHI2_95

HYPOTHESES: Sequence[Callable[[Situation], Iterable[Hypothesis]]] = (
    tdoa_signs,
    fdoa_signs,
    units,
    clocks,
    station_positions,
    reference_positions,
    transponders,
    frequencies,
    satellites,
    orbits,
    sample_rates,
    motions,
    two_emitters,
)

# The program's own correlator makes none of these.
_SLIPS_OF_TYPING = Cause.TDOA_SIGN, Cause.FDOA_SIGN, Cause.UNITS, Cause.FREQUENCY
_DOUBT = 0.5  # the fix is in doubt when a mistake is likelier than none
_WORTH_NAMING = 0.02
_CLOSE_RIVAL = 0.1  # of the likeliest suspect's probability
_FITS_AS_WELL = 10.0  # an edit whose evidence is within this of the sound one's is not ruled out
_DECISIVE = 60.0  # a gain in evidence that no coincidence gives
_VAGUE_M = 100e3  # a fix this loose fits any rows, and so proves no hypothesis
_MOST_MISTAKES = 3  # among the references, found one after another
_ABSURD_NOISE = 10.0  # an edit that leaves more scatter than this has explained nothing


@dataclass(frozen=True)
class Verdict:
    """`explanation` is the one that the fix rests on. `refuted` edits need no second trial."""

    explanation: Explanation
    in_doubt: bool = False
    suspects: tuple[Suspect, ...] = ()
    unchecked: tuple[Unchecked, ...] = ()
    refuted: frozenset[Hypothesis] = frozenset()

    @property
    def needs_an_edit(self) -> bool:
        """Whether the likeliest mistake is one that the fix cannot allow for."""
        return bool(self.suspects) and not isinstance(self.suspects[0].hypothesis, Bias)


def monitor_references(sound: Explanation, tick: Tick) -> Verdict:
    """Looks for mistakes that the references show alone, and that all fixes then share."""
    verdict = _monitored(sound, lambda _: True, tick)
    for _ in range(_MOST_MISTAKES - 1):
        if not verdict.suspects or verdict.needs_an_edit or not verdict.explanation.strained:
            break
        further = _monitored(verdict.explanation, lambda _: True, tick)
        if not further.suspects:
            break
        verdict = replace(further, suspects=_joined(verdict.suspects, further.suspects))
    return verdict


def monitor_emitter(sound: Explanation, references: Verdict, tick: Tick) -> Verdict:
    """Looks for the mistakes that an emitter's rows show, and for those that they could not."""
    if references.needs_an_edit or references.explanation.unexplained:
        return Verdict(sound, True, references.suspects)
    verdict = _monitored(sound, lambda each: each not in references.refuted, tick, references)
    suspects = _joined(references.suspects, verdict.suspects)
    return replace(verdict, in_doubt=verdict.in_doubt or references.in_doubt, suspects=suspects)


def _joined(*lists: Sequence[Suspect]) -> tuple[Suspect, ...]:
    return tuple(sorted((s for each in lists for s in each), key=lambda s: -s.probability))


def _monitored(
    sound: Explanation,
    tried: Callable[[Hypothesis], bool],
    tick: Tick,
    references: Verdict | None = None,
) -> Verdict:
    campaign = sound.campaign
    situation = Situation(campaign, sound.emitter, sound.fit, sound.plain_fit, sound.strained)
    allowed = {
        each.group for each in campaign.calibration.conditions.faults if isinstance(each, Bias)
    }
    hypotheses = [each for kind in HYPOTHESES for each in kind(situation) if tried(each)]
    biases = [h for h in hypotheses if isinstance(h, Bias) and h.group not in allowed]
    # What concerns the references and is rare has had its trial with them.
    edits = [
        each
        for each in hypotheses
        if not isinstance(each, Bias)
        and (each.ordinary or not (references and concerns_references(campaign, each)))
    ]

    tests = linear_tests(sound.fit, biases) if sound.fit else []
    shortlist, refuted = promising_edits(situation, edits, tick)
    trials = list(_trials(sound, shortlist, tick))
    if not any(_is_decisive(sound, each) for each in trials):
        trials += _trials(sound, promising_biases(sound, biases, tests), tick)

    ranked = _ranked(sound, trials)
    in_doubt = sum(suspect.probability for suspect, _ in ranked) > _DOUBT or sound.unexplained
    ranked = [each for each in ranked if in_doubt and each[0].probability > _WORTH_NAMING]
    final = _allowing_for(sound, ranked, tick)
    unchecked: list[Hypothesis] = [
        t.hypothesis for t in trials if t.hypothesis and _could_hide(sound, t)
    ]
    if sound.emitter and final.fit:
        ordinary = [each for each in biases if each.ordinary]
        tests = tests if final is sound else linear_tests(final.fit, ordinary)
        unchecked += [each.bias for each in tests if each.bias.ordinary and each.can_hide]
    if all(row.origin for row in situation.rows):
        unchecked = [each for each in unchecked if each.cause not in _SLIPS_OF_TYPING]
    suspects = tuple(suspect for suspect, _ in ranked)
    return Verdict(final, in_doubt, suspects, _by_cause(unchecked, suspects), frozenset(refuted))


def _trials(sound: Explanation, shortlist: Shortlist, tick: Tick) -> Iterator[Explanation]:
    """Solves under each hypothesis, but for those expected to lie far behind a decisive one."""
    winners: dict[Cause, float] = {}  # with their expected scores
    for hypothesis, expected in shortlist.items():
        behind = expected > min(winners.values(), default=math.inf) + _DECISIVE
        if behind and hypothesis.cause not in winners:
            continue
        if _admissible(sound, trial := explained(sound, hypothesis, tick)):
            yield trial
            if _is_decisive(sound, trial):
                winners.setdefault(hypothesis.cause, expected)


def _is_decisive(sound: Explanation, trial: Explanation) -> bool:
    """Says whether a hypothesis makes bad rows ordinary, and not by making them tell nothing."""
    vague = trial.location is not None and trial.location.minima[0].along_m > _VAGUE_M
    return not (trial.strained or vague) and sound.score - trial.score > _DECISIVE


def _admissible(sound: Explanation, trial: Explanation) -> bool:
    if trial.unusable > sound.unusable or trial.fit is None:
        return False
    if isinstance(trial.hypothesis, Bias) and sound.fit:
        return True
    edge = trial.location is not None and trial.location.minima[0].on_edge and trial.unexplained
    return float(trial.fit.adjustment.noise.max()) < _ABSURD_NOISE and not edge


def _ranked(sound: Explanation, trials: Sequence[Explanation]) -> list[tuple[Suspect, Explanation]]:
    """Gives each cause and subject its posterior probability, and its best explanation."""
    scored = [(t.score, t, t.hypothesis) for t in trials if t.hypothesis and math.isfinite(t.score)]
    scored.sort(key=lambda each: each[0])
    given = sound.negative_log_evidence if sound.fit else math.inf
    least = min([given, *(score for score, _, _ in scored)])
    total = sum(math.exp((least - score) / 2) for score in (given, *(each[0] for each in scored)))
    kinds: dict[tuple[Cause, str], tuple[Suspect, Explanation]] = {}
    for score, trial, hypothesis in scored:
        if (kind := (hypothesis.cause, hypothesis.subject)) not in kinds:
            values = hypothesis.values(*trial.estimate())
            kinds[kind] = Suspect(*kind, 0.0, values, hypothesis=hypothesis), trial
        suspect, best = kinds[kind]
        probability = suspect.probability + math.exp((least - score) / 2) / total
        kinds[kind] = replace(suspect, probability=min(probability, 1.0)), best
    return sorted(kinds.values(), key=lambda each: -each[0].probability)


def _allowing_for(
    sound: Explanation, ranked: Sequence[tuple[Suspect, Explanation]], tick: Tick
) -> Explanation:
    """Returns the explanation with the likeliest bias and its close rivals, else the sound one."""
    if not ranked or not isinstance(ranked[0][0].hypothesis, Bias):
        return sound
    (first, best), *others = ranked
    rivals = [
        each.hypothesis
        for each, _ in others
        if isinstance(each.hypothesis, Bias) and each.probability > _CLOSE_RIVAL * first.probability
    ]
    return explained(sound, first.hypothesis, tick, rivals) if rivals else best


def _could_hide(sound: Explanation, trial: Explanation) -> bool:
    """Says whether an ordinary edit fits as well as the rows as given, at another place."""
    hypothesis, fit = trial.hypothesis, sound.fit
    if isinstance(hypothesis, Bias) or not (hypothesis and hypothesis.ordinary):
        return False
    if not (fit and sound.location and trial.location):
        return False
    step_m = MEAN_RADIUS_M * (np.array(trial.location.minima[0].up) - sound.location.minima[0].up)
    step_m = np.array(east_north(fit.up)) @ step_m
    outside = step_m @ fit.place_information @ step_m > CHI2_95
    return outside and trial.negative_log_evidence < sound.negative_log_evidence + _FITS_AS_WELL


def _by_cause(hypotheses: Sequence[Hypothesis], named: Sequence[Suspect]) -> tuple[Unchecked, ...]:
    """Lists each cause once, with all its subjects, unless it is a suspect already."""
    subjects: dict[Cause, dict[str, None]] = {}
    for each in hypotheses:
        if all((each.cause, each.subject) != (s.cause, s.subject) for s in named):
            subjects.setdefault(each.cause, {})[each.subject] = None
    return tuple(
        Unchecked(cause, next(iter(own)), {"subjects": tuple(own)})
        for cause in Cause
        if (own := subjects.get(cause))
    )


@cache
def unchecked_in_one_row(timed: bool, may_move: bool) -> tuple[Unchecked, ...]:
    """Lists what one row with no references cannot show, which needs no test: it always fits."""
    causes = [Cause.TDOA_SIGN, Cause.FDOA_SIGN, *[Cause.CLOCK] * timed, Cause.STATION_POSITION]
    return tuple(
        Unchecked(each, "") for each in (*causes, Cause.TRANSPONDER, *[Cause.MOTION] * may_move)
    )
