"""A case as it appears in a list of incidents: what was found, without the evidence."""

from dataclasses import dataclass
from pathlib import Path

from geoloc_gui.case import Case, State
from geoloc_gui.core.estimation.fix import Candidate, Fix, Solution, Status
from geoloc_gui.core.model.carriers import carrier_of
from geoloc_gui.core.utc import format_utc


@dataclass(frozen=True, slots=True)
class FixSummary:
    """A fix and its carrier. Unless `uplink_measured`, the frequency is only the setup's."""

    emitter: str
    status: Status
    candidates: tuple[Candidate, ...]
    in_doubt: bool = False
    wanted: bool = False
    simulated: bool = False
    first_utc: str | None = None
    last_utc: str | None = None
    sat_s: str = ""
    sat_d: str = ""
    uplink_hz: float | None = None
    uplink_measured: bool = False
    bandwidth_hz: float | None = None
    modulation: str | None = None
    symbol_rate_bd: float | None = None
    chosen_index: int | None = None  # of the candidate that the operator picked


@dataclass(frozen=True, slots=True)
class Summary:
    """`sat_s` holds ids, joined by spaces, and `satellites` their names."""

    sat_s: str = ""
    satellites: tuple[str, ...] = ()
    first_utc: str | None = None
    last_utc: str | None = None
    fixes: tuple[FixSummary, ...] = ()


@dataclass(frozen=True, slots=True)
class Incident:
    path: Path
    title: str
    state: State
    notes: str
    summary: Summary

    @property
    def name(self) -> str:
        return self.title or self.path.stem


@dataclass(frozen=True, slots=True)
class Recurrence:
    """An earlier fix that is like a new one. `apart_m` is None unless the place is the same."""

    incident: Incident
    fix: FixSummary
    apart_m: float | None
    same_carrier: bool


def summary_of(case: Case, solution: Solution | None) -> Summary:
    """With no solution, as where the orbits are missing, it has no fixes."""
    measured = {row.emitter for row in case.rows if row.freq_s_hz or row.freq_d_hz}
    fixes = solution.fixes if solution else ()
    ids = [each for fix in fixes for each in fix.sat_s.split()]
    ids = list(dict.fromkeys(ids or filter(None, [case.setup.s])))
    names = {orbit.id: orbit.name for orbit in case.catalog.orbits if orbit.id in ids}
    timed = [row for row in case.rows if row.time_ns is not None]
    sought = [row for row in timed if row.reference is None and not row.wanted] or timed
    times_ns = [row.time_ns or 0 for row in sought]
    return Summary(
        " ".join(ids),
        tuple(names.get(each) or each for each in ids),
        format_utc(min(times_ns)) if times_ns else None,
        format_utc(max(times_ns)) if times_ns else None,
        tuple(_fix_summary(case, fix, fix.emitter in measured) for fix in fixes),
    )


def _fix_summary(case: Case, fix: Fix, uplink_measured: bool) -> FixSummary:
    carrier = carrier_of(case.carriers, fix.emitter)
    return FixSummary(
        *(fix.emitter, fix.status, fix.candidates, fix.in_doubt, fix.wanted, fix.simulated),
        *(fix.first_utc, fix.last_utc, fix.sat_s, fix.sat_d, fix.uplink_hz, uplink_measured),
        carrier.bandwidth_hz if carrier else None,
        carrier.modulation if carrier else None,
        carrier.symbol_rate_bd if carrier else None,
        case.chosen_index(fix.emitter, fix.candidates),
    )
