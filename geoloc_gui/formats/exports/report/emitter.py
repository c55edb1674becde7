"""What the report says of one emitter: the finding, then the evidence for it."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.fix import Fix, FixDetail, Residual, Solution, Status
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import position, quantity
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.exports.features import Feature
from geoloc_gui.formats.exports.fix_text import (
    NONE,
    Table,
    age_text,
    budget_table,
    candidate_facts,
    candidates_table,
    marked,
    normalised,
    residuals_table,
    row_label,
    time_text,
    warnings_of,
)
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

_MOST_ROWS = 60
_OVERVIEW_M = 600e3
_CLOSE_UP_M = 2.0


def finding(atlas: Atlas, solution: Solution, detail: FixDetail) -> Iterator[Block]:
    fix = detail.fix
    yield Text(f"Emitter {marked(fix.emitter, fix.simulated)}", Tone.SECTION)
    if fix.status is Status.OK:
        facts = candidate_facts(atlas, fix, fix.candidates[0])
        del facts["Probability"]
        working = fix.candidates[0].working
        yield Text(f"{'One place' if working else 'Only a wide area'} fits the measurements.")
        yield Facts(facts)
    elif fix.status is Status.AMBIGUOUS:
        yield Text("Ambiguous: more than one place fits the measurements.")
        yield _candidates(atlas, fix)
    else:
        yield Text("No solution: the measurements give no place.")
    if not all(each.working for each in fix.candidates):
        limit = quantity(solution.scene.setup.working_limit_m, "m", 6)
        yield Text(f"Non-working means an RMS error over the limit of {limit}.", Tone.WARNING)
    warnings = warnings_of(solution, fix) if len(solution.fixes) == 1 else fix.warnings
    yield from (Text(each, Tone.WARNING) for each in warnings)
    if fix.candidates or detail.lines:
        yield _maps(atlas, solution, detail)


def evidence(atlas: Atlas, solution: Solution, detail: FixDetail) -> Iterator[Block]:
    fix = detail.fix
    if detail.orbits:
        yield Text("Satellites and orbits", Tone.HEADING)
        yield _orbits(detail)
    yield Text("Frequencies and times", Tone.HEADING)
    yield from _measurements(solution, detail)
    if detail.candidates:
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
    if before := detail.without_references:
        yield Text("Without the reference emitters", Tone.HEADING)
        yield _candidates(atlas, before) if before.candidates else Text("No place would fit.")


def overview(atlas: Atlas, caption: str, features: Sequence[Feature]) -> View:
    """Holds K and every candidate, with its ellipse. Lines of position stand in for none."""
    points = _of(features, Kind.CANDIDATE, Kind.STATION)
    rest = _of(features, Kind.ELLIPSE) or _of(features, Kind.TDOA_LINE, Kind.FDOA_LINE)
    hold: list[shapely.Geometry] = [each.geometry for each in (*points, *rest)]
    first = hold[0]
    to_a_town_m = atlas.nearest_town(first.y, first.x).distance_m  # or open sea would be a blank
    return View(atlas, caption, features, first, hold, max(_OVERVIEW_M, 3 * to_a_town_m))


def span_text(rows: Sequence[Row]) -> str:
    times_ns = [row.time_ns for row in rows if row.time_ns is not None]
    return _between(min(times_ns), max(times_ns)) if times_ns else "No time is given"


def _between(start_ns: int | None, end_ns: int | None) -> str:
    start, end = time_text(start_ns), time_text(end_ns)
    day = start.partition(" ")[0]
    return start if start == end else f"{start} to {end.removeprefix(day).strip()}"


def _of(features: Sequence[Feature], *kinds: Kind) -> list[Feature]:
    return [each for each in features if each.fields["kind"] in kinds]


def _candidates(atlas: Atlas, fix: Fix) -> Table:
    header, rows = candidates_table(atlas, [fix])
    numbered = [[str(number), *row[2:]] for number, row in enumerate(rows, start=1)]
    return Table(("No.", *header[2:]), numbered)


def _maps(atlas: Atlas, solution: Solution, detail: FixDetail) -> Maps:
    fix = detail.fix
    features = [
        *fix_features(atlas, fix),
        *detail_features(solution, detail),
        *site_features(solution),
    ]
    views = [overview(atlas, "Overview", features)]
    pairs = zip(_of(features, Kind.CANDIDATE), _of(features, Kind.ELLIPSE), strict=True)
    for number, (point, ellipse) in enumerate(pairs, start=1):
        candidate = fix.candidates[number - 1]
        caption = f"Candidate {number}" if len(fix.candidates) > 1 else "Close-up"
        caption += f": {position(candidate.lat_deg, candidate.lon_deg)}"
        views.append(
            View(atlas, caption, features, point.geometry, [ellipse.geometry], _CLOSE_UP_M)
        )
    return Maps(views)


def _orbits(detail: FixDetail) -> Table:
    return Table(
        ("Satellite", "Class", "Orbit from", "Used for (UTC)", "Age"),
        [
            [
                use.orbit.label,
                use.orbit.orbit_class.value,
                use.orbit.title,
                _between(use.start_ns, use.end_ns),
                age_text(use),
            ]
            for use in detail.orbits
        ],
    )


def _listed_rows(solution: Solution, detail: FixDetail) -> list[int]:
    """Of too many, those left out come first, then an even spread of the rest."""
    if len(detail.rows) <= _MOST_ROWS:
        return list(detail.rows)
    left_out = sorted({each.row for each in solution.left_out} & set(detail.rows))
    chosen = left_out[: _MOST_ROWS // 2]
    spread = np.linspace(0, len(detail.rows) - 1, _MOST_ROWS - len(chosen)).round().astype(int)
    return sorted({*chosen, *(detail.rows[place] for place in spread)})


def _measurements(solution: Solution, detail: FixDetail) -> Iterator[Block]:
    def fixed(value: float | None, per_unit: float, decimals: int) -> str:
        return NONE if value is None else f"{value / per_unit:,.{decimals}f}"

    def sigmas(row: Row) -> str:
        parts = []
        if row.tdoa_s is not None:
            parts.append(quantity(row.tdoa_sigma_s or signal.tdoa_sigma_s, "s"))
        if (row.freq_s_hz, row.freq_d_hz, row.fdoa_hz) != (None, None, None):
            parts.append(quantity(row.fdoa_sigma_hz or signal.fdoa_sigma_hz, "Hz"))
        return ", ".join(parts) or NONE

    signal = solution.scene.row_signal
    yield from _uplink(solution, detail)
    by_pair: dict[str, list[list[str]]] = {}
    listed = _listed_rows(solution, detail)
    for index in listed:
        row = solution.rows[index]
        decimals = 2 if (row.fdoa_sigma_hz or signal.fdoa_sigma_hz) >= 1 else 4
        by_pair.setdefault(_pair_text(solution, row), []).append(
            [
                row_label(solution, index),
                time_text(row.time_ns, None),
                fixed(row.tdoa_s, 1e-3, 6),
                fixed(row.freq_s_hz, 1, decimals),
                fixed(row.received_d_hz, 1, decimals),
                fixed(row.fdoa_hz if row.received_d_hz is None else None, 1, decimals),
                sigmas(row),
            ]
        )
    frequencies = ("Through S (Hz)", "Through D (Hz)", "S minus D (Hz)")
    header = ("Row", "Time (UTC)", "Delay (ms)", *frequencies, "Sigmas")
    for pair, rows in by_pair.items():
        yield Text(pair)
        yield Table(header, rows)
    if len(listed) < len(detail.rows):
        counts = f"{len(listed)} of the {len(detail.rows):,} rows"
        yield Text(f"{counts} are listed; the case file holds them all.", Tone.QUIET)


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
    return " ".join(f"Satellite {role}: {label(role, key)}." for role, key in keys.items())


def _uplink(solution: Solution, detail: FixDetail) -> Iterator[Block]:
    """The frequency that the complaint is about, from the rows that the fix rests on."""
    scene, uplinks_hz = solution.scene, []
    for residual in detail.candidates[0].residuals if detail.candidates else ():
        row = solution.rows[residual.row]
        role, key = next(iter(_satellite_keys(row).items()))
        received_hz = row.freq_s_hz if role == "S" else row.freq_d_hz
        if residual.used and received_hz is not None:
            through = scene.satellite(scene.role_id(role, key))
            uplinks_hz.append(through.spectrum_sign * (received_hz - through.shift_hz))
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
        axis = f"minutes from {time_text(first_ns)} UTC"
        along = {row: (each - first_ns) / NS_PER_S / 60 for row, each in times_ns.items()}
    scatters: dict[str, list[tuple[float, float, bool]]] = {}
    for kind, sigmas, each in normalised(residuals):
        scatters.setdefault(kind, []).append((along[each.row], sigmas, each.used))
    return Plots(
        [
            Scatter(f"{kind}, in sigmas", LOOKS[Kind[f"{kind}_LINE"]][1].colour, axis, points)
            for kind, points in scatters.items()
        ]
    )
