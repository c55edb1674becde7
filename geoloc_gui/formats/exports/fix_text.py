"""Fixes in words and tables for people: what the terminal, balloons and the report share."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.estimation.fix import (
    Candidate,
    CandidateDetail,
    Correction,
    Fix,
    OrbitUse,
    Residual,
    Solution,
    Status,
)
from geoloc_gui.core.units import position, quantity
from geoloc_gui.core.utc import format_utc

SIMULATED = "SIMULATED"
SIMULATED_NOTICE = f"{SIMULATED}: this rests on simulated rows, and is no evidence of an emission."
NONE = "–"
STATUS_WORDS = {Status.OK: "ok", Status.AMBIGUOUS: "ambiguous", Status.NO_SOLUTION: "no solution"}
_MOST_NAMED = 10


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def is_simulated(solution: Solution) -> bool:
    """Whether a simulated row is among those of the fixes, or among the references."""
    emitters = {fix.emitter for fix in solution.fixes}
    return any(
        row.simulated and (row.emitter in emitters or row.reference) for row in solution.rows
    )


def marked(name: str, simulated: bool) -> str:
    return f"{name} [{SIMULATED}]" if simulated else name


def time_text(time_ns: int | None, digits: int | None = 0) -> str:
    return NONE if time_ns is None else format_utc(time_ns, digits)[:-1].replace("T", " ")


def site_text(site: Site) -> str:
    return f"{position(site.lat_deg, site.lon_deg)}, {site.height_m:g} m"


def region_text(region: Region) -> str:
    return f"{quantity(region.radius_m, 'm', 6)} of {position(region.lat_deg, region.lon_deg)}"


def ellipse_text(candidate: Candidate) -> str:
    """The semi-axes, and the major one's azimuth."""
    major, minor = (quantity(m, "m") for m in (candidate.semi_major_m, candidate.semi_minor_m))
    return f"±{major} × ±{minor}, {candidate.azimuth_deg:.0f}°"


def probability_text(fix: Fix, candidate: Candidate) -> str:
    """Rounding must not make one of several candidates look certain, or impossible."""
    text = f"{candidate.probability:.0%}"
    return {"100%": ">99%", "0%": "<1%"}.get(text, text) if len(fix.candidates) > 1 else text


def candidate_facts(atlas: Atlas, fix: Fix, candidate: Candidate) -> dict[str, str]:
    rms = quantity(candidate.rms_m, "m")
    return {
        "Position": position(candidate.lat_deg, candidate.lon_deg),
        "95% ellipse": ellipse_text(candidate),
        "RMS error": rms if candidate.working else f"{rms}, non-working",
        "Probability": probability_text(fix, candidate),
        "Nearest town": atlas.nearest_town(candidate.lat_deg, candidate.lon_deg).sentence,
    }


def candidates_table(atlas: Atlas, fixes: Iterable[Fix]) -> Table:
    header = ("Position", "95% ellipse", "RMS error", "Probability", "Nearest town")
    rows = []
    for fix in fixes:
        name, count = marked(fix.emitter, fix.simulated), len(fix.candidates)
        for number, candidate in enumerate(fix.candidates, start=1):
            status = STATUS_WORDS[fix.status] + (f" {number}/{count}" if count > 1 else "")
            rows.append([name, status, *candidate_facts(atlas, fix, candidate).values()])
        if not count:
            rows.append([name, STATUS_WORDS[fix.status], *[NONE] * len(header)])
    return Table(("Emitter", "Status", *header), rows)


def warning_lines(fixes: Iterable[Fix], said: Sequence[str]) -> list[str]:
    """Each warning that is not already `said`, once, after the emitters that it is about."""
    about: dict[str, list[str]] = {}
    for fix in fixes:
        for warning in fix.warnings:
            if warning not in said:
                about.setdefault(warning, []).append(fix.emitter)
    return [
        ", ".join(names[:_MOST_NAMED])
        + (f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else "")
        + f": {warning}"
        for warning, names in about.items()
    ]


def warnings_of(solution: Solution, fix: Fix | None) -> list[str]:
    """The fix's own, then those of the whole case."""
    return list(dict.fromkeys([*(fix.warnings if fix else ()), *solution.warnings]))


def row_label(solution: Solution, index: int) -> str:
    """Its line in its file, or its place in the table where it was typed."""
    line = solution.rows[index].line
    return f"row {index + 1}" if line is None else f"line {line}"


def residuals_table(solution: Solution, residuals: Iterable[Residual]) -> Table:
    def beside(value: float | None, sigma: float | None, unit: str) -> str:
        if value is None or not sigma:
            return NONE
        to_sigma = round(value, 2 - math.floor(math.log10(sigma))) + 0.0  # and no −0
        return f"{quantity(to_sigma, unit)} ({value / sigma:+z,.1f} σ)"

    return Table(
        ("Row", "Time (UTC)", "TDOA residual", "FDOA residual", "Used"),
        [
            [
                row_label(solution, each.row),
                time_text(solution.rows[each.row].time_ns),
                beside(each.tdoa_s, each.tdoa_sigma_s, "s"),
                beside(each.fdoa_hz, each.fdoa_sigma_hz, "Hz"),
                "yes" if each.used else "no",
            ]
            for each in residuals
        ],
    )


def normalised(residuals: Sequence[Residual]) -> Iterator[tuple[str, float, Residual]]:
    """Each TDOA's and each FDOA's residual, in sigmas."""
    for each in residuals:
        for kind, value, sigma in (
            ("TDOA", each.tdoa_s, each.tdoa_sigma_s),
            ("FDOA", each.fdoa_hz, each.fdoa_sigma_hz),
        ):
            if value is not None and sigma and math.isfinite(value):
                yield kind, value / sigma, each


def budget_table(detail: CandidateDetail) -> Table:
    total_m2 = sum(share.rms_m**2 for share in detail.budget)
    return Table(
        ("Source of error", "RMS", "Share of variance"),
        [
            [share.source, quantity(share.rms_m, "m"), f"{share.rms_m**2 / total_m2:.0%}"]
            for share in detail.budget
            if math.isfinite(total_m2)
        ],
    )


def age_text(use: OrbitUse) -> str:
    if use.age_days is None:
        return NONE
    days = abs(use.age_days)
    span = f"{days:,.1f} days" if days >= 2 else f"{24 * days:.1f} hours"
    return span if use.age_days >= 0 else f"{span} before epoch"


def corrections_table(corrections: Iterable[Correction]) -> Table:
    return Table(
        ("Satellite", "Quantity", "At (UTC)", "Correction", "Sigma", "Sigma before"),
        [
            [
                each.satellite,
                each.quantity,
                time_text(each.time_ns),
                *(quantity(v, each.unit) for v in (each.value, each.sigma, each.prior_sigma)),
            ]
            for each in corrections
        ],
    )
