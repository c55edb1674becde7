"""What the report says of one emitter: the finding, then the evidence for it."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np
import shapely

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.fix import Fix, FixDetail, Residual, Solution, Status
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.notices import Gravity
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.exports.features import Feature
from geoloc_gui.formats.exports.notices import in_labels, sentences
from geoloc_gui.formats.exports.places import (
    LOOKS,
    Kind,
    detail_features,
    fix_features,
    site_features,
)
from geoloc_gui.formats.exports.report.blocks import (
    Block,
    Facts,
    Maps,
    Plots,
    Scatter,
    Text,
    Tone,
    View,
)
from geoloc_gui.formats.setup import shifts
from geoloc_gui.wording import known_stations
from geoloc_gui.wording.fixes import (
    NONE,
    Table,
    between,
    budget_table,
    candidate_facts,
    candidates_table,
    is_in_doubt,
    is_line,
    line_facts,
    marked,
    normalised,
    orbits_table,
    residuals_table,
    row_label,
    time_text,
)
from geoloc_gui.wording.grammar import first_few
from geoloc_gui.wording.rounding import in_unit, position_text, sigma_text, to_sigma

_MOST_ROWS, _MOST_FILES = 60, 6
_OVERVIEW_M = 600e3
_CLOSE_UP_M = 2.0
_MOST_STATIONS = 10
_IN_MINUTES_S = 3 * 3600
_ROLES = {"S": "Primary", "D": "Adjacent"}
_TONES = {Gravity.GRAVE: Tone.GRAVE, Gravity.DOUBT: Tone.WARNING, Gravity.NOTE: Tone.NOTE}


def finding(atlas: Atlas, solution: Solution, detail: FixDetail) -> Iterator[Block]:
    fix = detail.fix
    yield Text(f"Emitter {marked(fix.emitter, fix.simulated)}", Tone.SECTION)
    if is_line(solution, fix):
        yield Text("Only a line of position is known: the emitter may be anywhere along it.")
        yield Facts(line_facts(atlas, detail))
    elif fix.status is Status.OK:
        working = fix.candidates[0].working
        doubt = ", but it is in doubt: see below" * is_in_doubt(solution, fix)
        yield Text(
            f"{'One place' if working else 'Only a wide area'} fits the measurements{doubt}."
        )
        yield Facts(candidate_facts(atlas, solution.scene, fix, fix.candidates[0]))
    elif fix.status is Status.AMBIGUOUS:
        yield Text("Ambiguous: more than one place fits the measurements.")
        yield _candidates(atlas, solution, fix)
    else:
        yield Text("No solution: the measurements give no place.")
    yield from warnings(solution, [fix], whole_case=len(solution.fixes) == 1)
    if not fix.line_only and not all(each.working for each in fix.candidates):
        limit = quantity(solution.scene.setup.working_limit_m, "m", 6)
        yield Text(f"Non-working means an RMS error over the limit of {limit}.", Tone.QUIET)
    if detail.lines or (fix.candidates and not fix.line_only):
        yield _maps(atlas, solution, detail)
    if found := detail.stations:
        yield Text("Known stations", Tone.HEADING)
        yield Text(known_stations.conclusion(solution.scene.stations, fix, found))
        if found.matches:
            yield known_stations.matches_table(solution.scene.stations, fix, found, _MOST_STATIONS)
            yield Text(known_stations.NOT_PROOF, Tone.WARNING)


def warnings(solution: Solution, fixes: Sequence[Fix], whole_case: bool = True) -> Iterator[Block]:
    for text, notice in sentences(solution, fixes, whole_case).items():
        yield Text(in_labels(text), _TONES[notice.gravity])


def evidence(atlas: Atlas, solution: Solution, detail: FixDetail) -> Iterator[Block]:
    fix = detail.fix
    if detail.orbits:
        yield Text("Satellites and orbits", Tone.HEADING)
        yield orbits_table(detail.orbits)
    yield Text("Measurements", Tone.HEADING)
    yield from _measurements(solution, detail)
    if detail.candidates and not fix.line_only:
        likeliest = detail.candidates[0]
        whose = " of candidate 1" if len(fix.candidates) > 1 else ""
        yield Text(f"Residuals{whose}: measured minus fitted", Tone.HEADING)
        if len(likeliest.residuals) > 1:
            yield _plots(solution, likeliest.residuals)
        shown = set(_listed_rows(solution, detail))
        yield residuals_table(solution, (e for e in likeliest.residuals if e.row in shown))
        yield Text(f"Error budget{whose}", Tone.HEADING)
        yield budget_table(likeliest)
        yield from (Text(each, Tone.QUIET) for each in likeliest.advice)
    if (before := detail.without_references) and not fix.line_only:
        yield Text("Without the reference emitters", Tone.HEADING)
        if before.line_only:
            yield Text("Only a line of position would be known.")
        elif before.candidates:
            yield _candidates(atlas, solution, before)
        else:
            yield Text("No place would fit.")


def overview(atlas: Atlas, caption: str, features: Sequence[Feature]) -> View:
    """Holds K, the references and every candidate with its ellipse, or else the lines."""
    points = _of(features, Kind.CANDIDATE, Kind.STATION, Kind.REFERENCE)
    rest = _of(features, Kind.ELLIPSE) or _of(features, Kind.LINE, Kind.TDOA_LINE, Kind.FDOA_LINE)
    hold: list[shapely.Geometry] = [each.geometry for each in (*points, *rest) if each.geometry]
    first = hold[0]
    to_a_town_m = atlas.nearest_town(first.y, first.x).distance_m  # or open sea would be a blank
    return View(atlas, caption, features, first, hold, max(_OVERVIEW_M, 3 * to_a_town_m))


def span_text(rows: Sequence[Row]) -> str:
    times_ns = [row.time_ns for row in rows if row.time_ns is not None]
    return between(min(times_ns), max(times_ns)) if times_ns else "No time is given"


def _of(features: Sequence[Feature], *kinds: Kind) -> list[Feature]:
    return [each for each in features if each.fields["kind"] in kinds]


def _candidates(atlas: Atlas, solution: Solution, fix: Fix) -> Table:
    header, rows = candidates_table(atlas, solution, [fix])
    numbers = [str(number + 1) if rows[1:] else NONE for number in range(len(rows))]
    numbered = [[number, *row[2:]] for number, row in zip(numbers, rows, strict=True)]
    return Table(("No.", *header[2:]), numbered)


def _maps(atlas: Atlas, solution: Solution, detail: FixDetail) -> Maps:
    fix = detail.fix
    features = [
        *fix_features(atlas, solution, fix, detail),
        *detail_features(solution, detail),
        *site_features(solution),
    ]
    views = [overview(atlas, "Overview", features)]
    points = _of(features, Kind.CANDIDATE)
    for ellipse in _of(features, Kind.ELLIPSE):
        index = int(ellipse.fields["candidate"]) - 1
        caption = f"Candidate {index + 1}" if len(fix.candidates) > 1 else "Close-up"
        caption += f": {position_text(fix.candidates[index])}"
        centre = points[index].geometry
        views.append(View(atlas, caption, features, centre, [ellipse.geometry], _CLOSE_UP_M))
    return Maps(views)


def _listed_rows(solution: Solution, detail: FixDetail) -> list[int]:
    """Of too many, those left out come first, then an even spread of the rest."""
    if len(detail.rows) <= _MOST_ROWS:
        return list(detail.rows)
    left_out = sorted({each.row for each in solution.left_out} & set(detail.rows))
    chosen = left_out[: _MOST_ROWS // 2]
    spread = np.linspace(0, len(detail.rows) - 1, _MOST_ROWS - len(chosen)).round().astype(int)
    return sorted({*chosen, *(detail.rows[place] for place in spread)})


def _measurements(solution: Solution, detail: FixDetail) -> Iterator[Block]:
    def reading(value: float | None, sigma: float, unit: str) -> str:
        per = in_unit(unit)[1]
        return NONE if value is None else to_sigma(value * per, sigma * per)

    scene = solution.scene
    yield from _uplink(solution, detail)
    by_pair: dict[str, list[list[str]]] = {}
    listed = _listed_rows(solution, detail)
    for index in listed:
        row = solution.rows[index]
        sigma_s = row.tdoa_sigma_s or scene.row_signal.tdoa_sigma_s
        sigma_hz = row.fdoa_sigma_hz or scene.row_signal.fdoa_sigma_hz
        sigmas = [sigma_text(sigma_s, "s")] if row.tdoa_s is not None else []
        if (row.freq_s_hz, row.received_d_hz) != (None, None):
            sigmas.append(sigma_text(sigma_hz, "Hz"))
        frequencies_hz = shifts.fdoa_hz(scene, row), row.freq_s_hz, row.received_d_hz
        by_pair.setdefault(_pair_text(solution, row), []).append(
            [
                row_label(solution, index),
                time_text(row.time_ns, None),
                reading(row.tdoa_s, sigma_s, "s"),
                *(reading(each, sigma_hz, "Hz") for each in frequencies_hz),
                ", ".join(sigmas) or NONE,
            ]
        )
    frequencies = ("FDOA (Hz)", "Primary (Hz)", "Adjacent (Hz)")
    header = ("Source", "Time (UTC)", "TDOA (µs)", *frequencies, "Sigmas")
    for pair, rows in by_pair.items():
        yield Text(pair)
        yield Table(header, rows)
    yield from _files([solution.rows[index] for index in detail.rows])
    if len(listed) < len(detail.rows):
        counts = f"{len(listed)} of the {len(detail.rows):,} measurements"
        yield Text(f"{counts} are listed; the case file holds them all.", Tone.QUIET)


def _files(rows: Sequence[Row]) -> Iterator[Block]:
    """By name alone: the report leaves the office, and a folder is no business of its reader."""
    if files := dict.fromkeys(row.file for row in rows if row.file):
        names = [PurePath(each).name for each in files]
        yield Text(f"Read from {first_few(names, _MOST_FILES, 'file')}.", Tone.QUIET)


def _satellite_keys(row: Row) -> dict[str, str]:
    """By role: one satellite for a row of one frequency alone, else both."""
    if row.tdoa_s is None and row.fdoa_hz is None:
        if row.freq_d_hz is None:
            return {"S": row.sat_s}
        if row.freq_s_hz is None:
            return {"D": row.sat_d}
    return {"S": row.sat_s, "D": row.sat_d}


def _pair_text(solution: Solution, row: Row) -> str:
    def label(role: str, key: str) -> str:
        try:
            number = solution.scene.role_id(role, key)
        except InputError:
            return key or "not named"
        return next((use.orbit.label for use in solution.orbits if use.orbit.id == number), number)

    keys = _satellite_keys(row)
    return " ".join(
        f"{_ROLES[role]} satellite ({role}): {label(role, key)}." for role, key in keys.items()
    )


def _uplink(solution: Solution, detail: FixDetail) -> Iterator[Block]:
    """The frequency that the complaint is about, from the rows that the fix rests on."""
    scene, uplinks_hz = solution.scene, []
    for residual in detail.candidates[0].residuals if detail.candidates else ():
        row = solution.rows[residual.row]
        role, key = next(iter(_satellite_keys(row).items()))
        received_hz = row.freq_s_hz if role == "S" else row.freq_d_hz
        if residual.used and received_hz is not None:
            through = scene.satellite(scene.role_id(role, key))
            uplinks_hz.append(shifts.uplink_hz(through, received_hz))
    if uplinks_hz:
        ends_mhz = dict.fromkeys(f"{hz / 1e6:,.3f}" for hz in (min(uplinks_hz), max(uplinks_hz)))
        yield Text(
            f"Uplink: about {' to '.join(ends_mhz)} MHz (as received, without the transponder's "
            "shift)."
        )


def _plots(solution: Solution, residuals: Sequence[Residual]) -> Plots:
    times_ns = {each.row: solution.rows[each.row].time_ns or 0 for each in residuals}
    axis, along = "measurement", {row: row + 1.0 for row in times_ns}
    if 0 < (first_ns := min(times_ns.values())) < max(times_ns.values()):
        long = max(times_ns.values()) - first_ns > _IN_MINUTES_S * NS_PER_S
        unit, unit_s = ("hours", 3600) if long else ("minutes", 60)
        axis = f"{unit} from {time_text(first_ns)} UTC"
        along = {row: (each - first_ns) / NS_PER_S / unit_s for row, each in times_ns.items()}
    scatters: dict[str, list[tuple[float, float, bool]]] = {}
    for kind, sigmas, each in normalised(residuals):
        scatters.setdefault(kind, []).append((along[each.row], sigmas, each.used))
    return Plots(
        [
            Scatter(f"{kind}, in sigmas", LOOKS[Kind[f"{kind}_LINE"]][1].colour, axis, points)
            for kind, points in scatters.items()
        ]
    )
