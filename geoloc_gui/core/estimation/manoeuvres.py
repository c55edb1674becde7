"""The time and size of the manoeuvres in a fit."""

from collections.abc import Iterable, Iterator

import numpy as np

from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import FoundManoeuvre
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.notices import Notice, Severity
from geoloc_gui.core.utc import NS_PER_S

_LEAST_M_S = 0.01  # less is as likely an error of the forces
_LEAST_CHI2 = 11.3  # of three components, exceeded once in a hundred


def manoeuvres_of(fits: Iterable[Fit | None]) -> tuple[FoundManoeuvre, ...]:
    """Lists them in order of time. Of fits that show the same one, the first counts."""
    found: list[FoundManoeuvre] = []
    for fit in filter(None, fits):
        found += [
            new
            for new in _in_fit(fit)
            if not any(new.start_ns <= old.end_ns and old.start_ns <= new.end_ns for old in found)
        ]
    return tuple(sorted(found, key=lambda each: each.time_ns))


def manoeuvre_notices(
    manoeuvres: Iterable[FoundManoeuvre], arc: Arc | None = None
) -> Iterator[Notice]:
    """Gives notice of those that the operator did not enter: all, or one arc's."""
    for each in manoeuvres:
        within = (
            arc
            and arc.orbit.id == each.satellite
            and arc.start_ns - NS_PER_S <= each.time_ns <= arc.end_ns
        )
        if not each.known and (within or not arc):
            values = {"manoeuvre": each}
            yield Notice("manoeuvre", Severity.NOTE, values, (), each.satellite, "manoeuvre")


def _in_fit(fit: Fit) -> Iterator[FoundManoeuvre]:
    """An impulse changes the velocity alone, so its time is that at which the position holds."""
    for each in fit.model.impulses():
        jumps = np.einsum("ckn,k->cn", each.partials, fit.best_values[each.columns])
        best = int(np.argmin(np.linalg.norm(jumps[:3], axis=0)))
        partials = np.zeros((fit.model.count, 3))
        partials[each.columns] = each.partials[3:, :, best].T
        factor = fit.qr.covariance_factor(partials)
        covariance, change_m_s = factor.T @ factor, jumps[3:, best]
        if each.stated is not None:
            change_m_s = change_m_s + each.stated[3:]
        elif (
            np.linalg.norm(change_m_s) < _LEAST_M_S
            or change_m_s @ np.linalg.lstsq(covariance, change_m_s)[0] < _LEAST_CHI2
        ):
            continue
        yield FoundManoeuvre(
            each.orbit.id,
            each.orbit.label,
            int(each.time_ns[best]),
            int(each.time_ns[0]),
            int(each.time_ns[-1]),
            tuple(change_m_s.tolist()),
            tuple(np.sqrt(np.diag(covariance)).tolist()),
            known=each.stated is not None,
            or_partner=each.stated is None
            and not fit.model.table.ranging.any()
            and not fit.model.table.one_satellite.all(),
        )
