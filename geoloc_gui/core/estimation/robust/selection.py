"""Lowers the objective by stepwise selection: of all the changes proposed, the best is made.

Variance components are of two sorts. A sparse one explains a few misfits: an outlier, a manoeuvre,
one orbit that is far off. A diffuse one, such as the noise, explains any misfit a little, and would
hide the sparse ones if it came first. So those are selected first, and the diffuse ones after.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from geoloc_gui.core.arrays import Bools
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.robust import manoeuvre_intervals, noise, outliers, priors
from geoloc_gui.core.estimation.robust.objective import Change, negative_log_evidence

Proposal = Callable[[Fit, Bools], Iterable[Change]]
Settle = Callable[[Fit], Fit]

_ADDITIONS: Sequence[Proposal] = (
    outliers.without_worst_rows,
    manoeuvre_intervals.with_a_manoeuvre,
    priors.with_rescaled_priors,
    priors.with_freed_transponders,
    priors.with_steady_equipment,
)
_REVISIONS: Sequence[Proposal] = (
    outliers.with_cleared_rows,
    manoeuvre_intervals.with_revised_manoeuvres,
)
_DIFFUSE: Sequence[Proposal] = (noise.with_rescaled_noise, priors.with_rescaled_walk)
_LEAST_GAIN = 0.5  # in the objective: odds of 1.3
_MOST_STEPS, _ROUNDS = 24, 3  # real days take under ten steps, and two rounds
_PATIENCE = 3  # one outlier can hide another, so so many steps may fail to beat plain noise


def robust_fit(fit: Fit, droppable: Bools, settle: Settle) -> Fit:
    """Returns the fit under the best variance components, or the same fit if they are so already.

    Only `droppable` rows may be outliers. `settle` takes a linear step on to convergence.
    """
    for _ in range(_ROUNDS):
        fit = selected = _sparse_components(fit, droppable, settle)
        for step in _descent(selected, droppable, settle, [_DIFFUSE]):
            fit = step
        if fit is selected:
            break
    return fit


def _score(fit: Fit) -> float:
    return negative_log_evidence(fit) + manoeuvre_intervals.partner_cost(fit)


def _sparse_components(fit: Fit, droppable: Bools, settle: Settle) -> Fit:
    """Keeps those steps that do better than wider or narrower noise would have done alone."""
    best, waited = fit, 0
    for step in _descent(fit, droppable, settle, [_ADDITIONS, _REVISIONS]):
        scores = [_score(each) - noise.best_noise(each)[1] for each in (step, best)]
        best, waited = (step, 0) if scores[0] < scores[1] else (best, waited + 1)
        if waited > _PATIENCE:
            break
    return best


def _descent(
    fit: Fit, droppable: Bools, settle: Settle, kinds: Sequence[Sequence[Proposal]]
) -> Iterator[Fit]:
    """Yields the fit after each step. Later `kinds` are tried when the earlier gain nothing."""
    for _ in range(_MOST_STEPS):
        steps = (_best_step(fit, droppable, proposals) for proposals in kinds)
        if (step := next(filter(None, steps), None)) is None:
            return
        yield (fit := settle(step))


def _best_step(fit: Fit, droppable: Bools, proposals: Sequence[Proposal]) -> Fit | None:
    best, most = None, _LEAST_GAIN
    for adjustment, steps in (change for each in proposals for change in each(fit, droppable)):
        trial = adjustment.fit(adjustment.model.carried(fit.best_values, fit.model), fit.up)
        if (gain := (_score(fit) - _score(trial)) / steps) > most:
            best, most = trial, gain
    return best
