"""Solves the rows under one hypothesis, with the same stages and score as under the sound one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.estimation.campaign import Campaign, Tick
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.integrity.hypothesis import Bias, Hypothesis
from geoloc_gui.core.estimation.locate import Location, locate
from geoloc_gui.core.estimation.robust.manoeuvre_intervals import manoeuvres_in
from geoloc_gui.core.estimation.robust.objective import chance_of, negative_log_evidence
from geoloc_gui.core.estimation.robust.priors import contradicted_priors
from geoloc_gui.core.model.parameters import Source
from geoloc_gui.core.model.sources.accelerations import burn_m_s

_UNUSABLE_COST = 60.0  # about that of an outlier that could lie anywhere on the Earth
_RELINEARISATIONS = 5
_MANY_ROWS, _LOST_SHARE = 500, 0.05
# How far the variance components go before the fit is `strained`, and before it is `unexplained`.
_NOISE = 2.0, 3.0
_CHANCE = 1e-3, 1e-6
UNLIKELY_FACTOR = 30.0  # for a prior; real orbits stay under ten
_LARGE_BURN_M_S = 1.0  # rare enough that a mistake is worth looking for


@dataclass(frozen=True, eq=False)
class Explanation:
    """The robust fit of the references, if `emitter` is empty, or else of an emitter with them."""

    campaign: Campaign
    emitter: str
    locations: Sequence[Location | None] = ()
    hypothesis: Hypothesis | None = None

    @classmethod
    def of(cls, campaign: Campaign, emitter: str, tick: Tick) -> "Explanation":
        return cls(campaign, emitter, [locate(campaign, emitter, tick)] if emitter else ())

    @property
    def location(self) -> Location | None:
        return self.locations[0] if self.locations else None

    @property
    def fit(self) -> Fit | None:
        if not self.emitter:
            return self.campaign.calibration.fit
        return self.location.fit if self.location else None

    @property
    def plain_fit(self) -> Fit | None:
        if not self.emitter:
            return self.campaign.calibration.plain_fit
        return self.location.plain_fit if self.location else None

    @property
    def unusable(self) -> int:
        """The number of rows, the emitter's and the references', that were screened out."""
        return sum(len(self.campaign.unusable.get(name, ())) for name in {"", self.emitter})

    @property
    def negative_log_evidence(self) -> float:
        calibration = self.campaign.calibration
        references = negative_log_evidence(calibration.fit) if calibration.fit else 0.0
        score = _UNUSABLE_COST * self.unusable
        if not self.emitter:
            return score + references
        # Each location holds the references again, but for their outliers.
        outliers = sum(calibration.outliers.values())
        for each in self.locations:
            score += each.negative_log_evidence + outliers - references if each else math.inf
        return score + references

    @property
    def score(self) -> float:
        """The negative log evidence, with the hypothesis's prior odds."""
        return self.negative_log_evidence + (self.hypothesis.cost if self.hypothesis else 0.0)

    def _exceeds(self, level: int) -> bool:
        """Says whether the noise or the chi² is beyond one of the two levels."""
        if (fit := self.fit) is None:
            return self.location is not None or bool(self.campaign.unusable.get(self.emitter))
        chi2, freedom = fit.chi2, fit.degrees_of_freedom
        if self.location:
            chi2, freedom = self.location.chi2, self.location.degrees_of_freedom
        noise = fit.adjustment.noise[int(bool(self.emitter))].max()
        return noise > _NOISE[level] or chance_of(chi2, max(freedom, 1)) < _CHANCE[level]

    @property
    def strained(self) -> bool:
        """Whether the fit needs more than real satellites and receivers do on an ordinary day."""
        exceeds = self._exceeds(0)
        if exceeds or (fit := self.fit) is None:
            return exceeds
        lost = len(self.campaign.unusable.get(self.emitter, ()))
        if (rows := len(fit.model.table)) > _MANY_ROWS:  # where a few odd rows are ordinary
            return self.unexplained or lost > _LOST_SHARE * rows
        adjustment = fit.adjustment
        before = self.campaign.calibration.factors if self.emitter else {}
        burns = {g: f for g, f in manoeuvres_in(adjustment).items() if g not in before}
        sizes_m_s = [f * burn_m_s(np.diff(g.span_ns).astype(float))[0] for g, f in burns.items()]
        widened = any(
            f > 2 * before.get(g, 1.0) for g, f in contradicted_priors(adjustment).items()
        )
        return (
            widened or lost > 0 or len(adjustment.outliers) > 1 or sum(sizes_m_s) > _LARGE_BURN_M_S
        )

    @property
    def unexplained(self) -> bool:
        """Whether the fit needs so much that something given must be wrong."""
        factors = contradicted_priors(self.fit.adjustment) if self.fit else {}
        far = [f for group, f in factors.items() if f > UNLIKELY_FACTOR and group.satellite]
        return self.fit is not None and (self._exceeds(1) or bool(far))

    def estimate(self) -> tuple[Floats, Floats]:
        """Returns the parameters of the hypothesis and their sigmas, in units of their prior."""
        if isinstance(self.hypothesis, Bias) and self.fit:
            return bias_estimate(self.fit, self.hypothesis)
        return np.zeros(0), np.zeros(0)


def bias_estimate(fit: Fit, bias: Bias) -> tuple[Floats, Floats]:
    prior = fit.model.prior
    columns = np.flatnonzero(prior.group == prior.groups.index(bias.group))
    partials = np.zeros((fit.model.count, len(columns)))
    partials[columns, np.arange(len(columns))] = 1.0
    values, covariance = fit.estimate(partials)
    return values, np.sqrt(np.diag(covariance))


def concerns_references(campaign: Campaign, hypothesis: Hypothesis) -> bool:
    return hypothesis.subject not in campaign.emitters and bool(
        len(campaign.references) or campaign.unusable.get("")
    )


def _edited(campaign: Campaign, hypothesis: Hypothesis, tick: Tick) -> Campaign:
    """Returns the campaign with the edit made, and with its calibration as it was."""
    setup, rows = hypothesis.edited(campaign.scene, campaign.rows)
    if setup is campaign.scene.setup and rows is campaign.rows:
        return campaign
    edited = Campaign.screened(replace(campaign.scene, setup=setup), rows, lambda _: tick())
    return replace(edited, calibration=campaign.calibration)


def _linearised(sound: Explanation, bias: Bias, tick: Tick) -> Bias:
    """Runs Gauss–Newton on a bias whose model is not linear, with plain fits."""
    if type(bias).relinearised is Bias.relinearised:
        return bias
    for _ in range(_RELINEARISATIONS):
        campaign = _edited(sound.campaign, bias, tick)
        campaign = campaign.allowing((*campaign.calibration.conditions.faults, bias))
        if sound.emitter:
            location = locate(campaign, sound.emitter, tick, robust=False)
            fit = location.fit if location else None
        else:
            plain = replace(campaign.calibration, factors={}, noise=np.ones((2, 2)))
            plain = replace(plain, conditions=replace(plain.conditions, manoeuvres=()))
            table = campaign.table.take(campaign.references)
            fit = plain.adjustment(table, tick).converged() if len(table) else None
        if fit is None or not (moved := bias.relinearised(bias_estimate(fit, bias)[0])):
            break
        bias = moved
    return bias


def explained(
    sound: Explanation, hypothesis: Hypothesis, tick: Tick, rivals: Sequence[Bias] = ()
) -> Explanation:
    """Solves under a hypothesis, with the parameters of any rivals allowed for as well."""
    faults: tuple[Source, ...] = (*sound.campaign.calibration.conditions.faults, *rivals)
    if isinstance(hypothesis, Bias):
        hypothesis = _linearised(sound, hypothesis, tick)
        faults = (*faults, hypothesis)
    campaign = _edited(sound.campaign, hypothesis, tick)
    if any(concerns_references(campaign, each) for each in (hypothesis, *rivals)):
        campaign = campaign.calibrated(
            faults, tick, afresh=sound.strained or len(campaign.table) <= _MANY_ROWS
        )
    campaign = campaign.allowing(faults)
    names = hypothesis.emitters(sound.emitter) if sound.emitter else ()
    locations = [locate(campaign, name, tick) for name in names]
    return Explanation(campaign, sound.emitter, locations, hypothesis)
