"""Fixes in words and tables for people: what the terminal, balloons and the report share."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.countries import AT_SEA
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.estimation.fix import (
    Candidate,
    CandidateDetail,
    Fix,
    FixDetail,
    OrbitUse,
    Residual,
    Solution,
    Status,
)
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.notices import Severity
from geoloc_gui.core.units import position, quantity
from geoloc_gui.core.utc import NS_PER_S, format_utc
from geoloc_gui.wording.age import age_text
from geoloc_gui.wording.budget import source_name
from geoloc_gui.wording.grammar import first_few
from geoloc_gui.wording.rounding import (
    chance_text,
    ellipse_text,
    error_text,
    in_unit,
    position_text,
    to_sigma,
)

SIMULATED = "SIMULATED"
SIMULATED_NOTICE = (
    f"{SIMULATED}: this rests on simulated measurements, and is no evidence of an emission."
)
NONE = "–"
LINE = "line of position"
_SIGMAS_IN_95 = math.sqrt(-2 * math.log(0.05))
_MOST_COUNTRIES = 12
_SLIGHT_SHARE = 0.005  # of the variance
_STATUS_WORDS = {Status.AMBIGUOUS: ["ambiguous"], Status.NO_SOLUTION: ["no solution"]}
_DATUMS = {Datum.ELLIPSOID: "the ellipsoid", Datum.SEA: "sea level", Datum.GROUND: "the ground"}


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def without_blanks(self) -> "Table":
        """Returns the table without the columns that say nothing."""
        return self.columns(
            [at for at in range(len(self.header)) if any(row[at] != NONE for row in self.rows)]
        )

    def columns(self, kept: Sequence[int]) -> "Table":
        return Table(
            [self.header[at] for at in kept], [[row[at] for at in kept] for row in self.rows]
        )


def is_line(solution: Solution, fix: Fix) -> bool:
    """Whether a line of position is all that is known, with or without candidates on it."""
    return any(each.code == "line" for each in solution.notices.get(fix.emitter, ()))


def is_in_doubt(solution: Solution, fix: Fix) -> bool:
    """Whether a mistake is suspected, or a warning says not to act on the fix's one place."""
    notices = solution.notices.get(fix.emitter, ())
    grave = any(each.severity is Severity.GRAVE for each in notices)
    return fix.in_doubt or (fix.status is Status.OK and grave and not is_line(solution, fix))


def status_text(solution: Solution, fix: Fix, ok: str = Status.OK.value) -> str:
    """Says in a few words what kind of fix it is. `ok` is the word for one sound place."""
    words = [LINE] if is_line(solution, fix) else _STATUS_WORDS.get(fix.status, [])
    words = [*words, *["in doubt"] * is_in_doubt(solution, fix)] or [ok]
    return ", ".join(words + ["wanted"] * fix.wanted)


def candidate_number(fix: Fix, index: int, chosen: int | None) -> str:
    """Tells the candidates of an ambiguous fix apart, as `2/3, chosen`."""
    count = len(fix.candidates)
    return f"{index + 1}/{count}" + ", chosen" * (index == chosen) if count > 1 else ""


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


def between(start_ns: int | None, end_ns: int | None) -> str:
    """Gives a span of time to the nearest second, naming the day once."""
    start, end = (time_text(each and each + NS_PER_S // 2) for each in (start_ns, end_ns))
    day = start.partition(" ")[0]
    return start if start == end else f"{start} to {end.removeprefix(day).strip()}"


def site_text(site: Site) -> str:
    height = f"{site.height_m:z,.1f}".removesuffix(".0") + f" m above {_DATUMS[site.datum]}"
    grounded = site.datum is Datum.GROUND and not site.height_m
    return f"{position(site.lat_deg, site.lon_deg)}, {'on the ground' if grounded else height}"


def reference_sites(solution: Solution) -> dict[tuple[str, Site], list[int]]:
    """The rows of each reference emitter, by its name and place."""
    sites: dict[tuple[str, Site], list[int]] = {}
    for index, row in enumerate(solution.rows):
        if site := row.reference:
            sites.setdefault((row.emitter or "Ranging site", site), []).append(index)
    return sites


def region_text(region: Region) -> str:
    centre = position(region.lat_deg, region.lon_deg, 2)
    if region.polygons:
        return f"the region's polygon round {centre}"
    return f"{quantity(region.radius_m, 'm', 6)} of {centre}"


def probability_text(fix: Fix, candidate: Candidate) -> str:
    return chance_text(candidate.probability) if len(fix.candidates) > 1 else NONE


def town_text(atlas: Atlas, candidate: Candidate) -> str:
    """Names the nearest town, with its distance and bearing if that exceeds the fix's error."""
    town = atlas.nearest_town(candidate.lat_deg, candidate.lon_deg)
    if town.distance_m < candidate.rms_m:
        return f"Near {town.name}, {town.country}"
    digits = -math.floor(math.log10(max(candidate.rms_m, 1e3)))
    return replace(town, distance_m=round(town.distance_m, digits)).sentence


class Heights(NamedTuple):
    """A candidate's two heights in metres, and where they come from."""

    sea: str
    ellipsoid: str
    source: str

    @classmethod
    def of(cls, scene: Scene, candidate: Candidate) -> "Heights":
        sigma_m = scene.setup.emitter_height_sigma_m
        source = "assumed" if scene.setup.emitter_height_m is None else "as stated"
        if scene.on_terrain:
            place = candidate.lat_deg, candidate.lon_deg, candidate.semi_major_m / _SIGMAS_IN_95
            sigma_m, source = math.hypot(sigma_m, scene.terrain.sigma_m(*place)), "the ground's"
        sea, ellipsoid, sigma = (
            to_sigma(each, max(sigma_m, 3.0))
            for each in (candidate.height_msl_m, candidate.height_m, sigma_m)
        )
        source += f", ±{sigma} m" * (sigma_m >= 0.5)
        above_m = scene.terrain.far_above_m(
            candidate.lat_deg, candidate.lon_deg, candidate.height_m
        ).item()
        if above_m and scene.on_terrain:
            source = "estimated, as it flies"
        elif above_m:
            way = "lower" if above_m > 0 else "higher"
            source += f"; the ground there is about {round(abs(above_m), -2):,.0f} m {way}"
        return cls(sea, ellipsoid, source)

    def __str__(self) -> str:
        return (
            f"{self.sea} m above sea level, {self.ellipsoid} m above the ellipsoid ({self.source})"
        )


def candidate_facts(atlas: Atlas, scene: Scene, fix: Fix, candidate: Candidate) -> dict[str, str]:
    """Returns facts by title. A candidate that is only a line has no town, country or height."""
    facts = place_facts(atlas, fix, candidate)
    return facts if candidate.line_only else facts | {"Height": str(Heights.of(scene, candidate))}


def motion_text(candidate: Candidate) -> str:
    """Returns a moving emitter's speed and course, and the instant of its position."""
    if candidate.speed_m_s is None:
        return NONE
    sigma_m_s = candidate.speed_sigma_m_s or 1.0
    decimals = max(0, -math.floor(math.log10(sigma_m_s)))
    speed = f"{candidate.speed_m_s:.{decimals}f} ± {sigma_m_s:.{decimals}f} m/s"
    course = "" if candidate.course_deg is None else f", course {candidate.course_deg:.0f}°"
    when = (candidate.time_utc or "")[:19].replace("T", " ")
    return f"{speed}{course}" + f"; the position is that of {when} UTC" * bool(when)


def place_facts(atlas: Atlas, fix: Fix, candidate: Candidate) -> dict[str, str]:
    rms = error_text(candidate.rms_m)
    facts = {
        "Position": position_text(candidate),
        "95% ellipse": ellipse_text(candidate),
        "RMS error": rms if candidate.working else f"{rms}, non-working",
        "Probability": probability_text(fix, candidate),
        "Motion": motion_text(candidate),
    }
    if not candidate.line_only:
        facts["Country"] = atlas.countries_under(candidate).sentence
        facts["Nearest town"] = town_text(atlas, candidate)
    return {title: text for title, text in facts.items() if text != NONE}


def line_facts(atlas: Atlas, detail: FixDetail) -> dict[str, str]:
    """Says where the first line of position runs, if there is one."""
    if not detail.lines:
        return {}
    line = detail.lines[0]
    ends = [[position(lat, lon, 0) for lat, lon in piece[[0, -1]]] for piece in line.pieces_deg]
    runs = (f"a loop through {a}" if a == b else f"from {a} to {b}" for a, b in ends)
    names = atlas.countries_at(*np.vstack(line.pieces_deg).T)
    crossed = [name for name in dict.fromkeys(names) if name != AT_SEA]
    listed = first_few(crossed, _MOST_COUNTRIES)
    return {
        "Runs": f"at equal {line.kind}, {', and '.join(runs)}",
        "Crosses": f"{listed}; perhaps countries beside it" if crossed else "open sea",
    }


def candidates_table(atlas: Atlas, case: Case, solution: Solution, fixes: Iterable[Fix]) -> Table:
    titles = "Position", "95% ellipse", "RMS error", "Probability", "Country", "Nearest town"
    rows = []
    for fix in fixes:
        name, status = marked(fix.emitter, fix.simulated), status_text(solution, fix)
        shown = () if fix.line_only else fix.candidates
        chosen = case.chosen_index(fix.emitter, shown)
        for index, each in enumerate(shown):
            facts = place_facts(atlas, fix, each)
            sea, ellipsoid, _ = Heights.of(solution.scene, each)
            which = f" {candidate_number(fix, index, chosen)}".rstrip()
            cells = [facts.get(title, NONE) for title in titles]
            heights = NONE if each.line_only else f"{sea} m ({ellipsoid} m)"
            rows.append([name, status + which, *cells, heights])
        if not shown:
            rows.append([name, status, *[NONE] * (len(titles) + 1)])
    return Table(("Emitter", "Status", *titles, "Above sea (ellipsoid)"), rows)


def row_label(solution: Solution, index: int) -> str:
    """Names a row by its line in its file, or by its number in the table if it was typed."""
    line = solution.rows[index].line
    return f"no. {index + 1}" if line is None else f"line {line}"


def residuals_table(solution: Solution, residuals: Iterable[Residual]) -> Table:
    def beside(value: float | None, sigma: float | None, unit: str) -> str:
        if value is None or not sigma:
            return NONE
        name, per = in_unit(unit)
        sigmas = to_sigma(value / sigma, 1, "+")
        return f"{to_sigma(value * per, sigma * per, '+')} {name} ({sigmas} σ)"

    return Table(
        ("Source", "Time (UTC)", "TDOA residual", "FDOA residual", "Used"),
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
    """Yields each TDOA's and each FDOA's residual, in sigmas."""
    for each in residuals:
        for kind, value, sigma in (
            ("TDOA", each.tdoa_s, each.tdoa_sigma_s),
            ("FDOA", each.fdoa_hz, each.fdoa_sigma_hz),
        ):
            if value is not None and sigma and math.isfinite(value):
                yield kind, value / sigma, each


def budget_table(detail: CandidateDetail) -> Table:
    """Lists the sources of error, with all the slight ones in one line."""
    total_m2 = sum(share.rms_m**2 for share in detail.budget)
    shares_m2: defaultdict[str, float] = defaultdict(float)
    for share in detail.budget if math.isfinite(total_m2) else ():
        slight = share.rms_m**2 < _SLIGHT_SHARE * total_m2
        shares_m2["All others" if slight else source_name(share)] += share.rms_m**2
    return Table(
        ("Source of error", "RMS", "Share of variance"),
        [[name, error_text(m2**0.5), chance_text(m2 / total_m2)] for name, m2 in shares_m2.items()],
    )


def orbit_sigmas_text(satellite: Satellite) -> str:
    sigmas = {"m": satellite.position_sigma_m, "m/s": satellite.velocity_sigma_m_s}
    stated = [f"±{sigma:,g} {unit}" for unit, sigma in sigmas.items() if sigma is not None]
    return ", ".join(stated) or "by class and age"


def orbits_table(uses: Iterable[OrbitUse]) -> Table:
    return Table(
        ("Satellite", "Class", "Orbit from", "Used for (UTC)", "Age"),
        [
            [
                use.orbit.label,
                use.orbit.orbit_class.value,
                use.orbit.title,
                between(use.start_ns, use.end_ns),
                NONE if use.age_days is None else age_text(use.age_days),
            ]
            for use in uses
        ],
    )
