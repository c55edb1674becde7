"""The evidence for one emitter's fix: its measurements, recordings, residuals and error budget."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from geoloc_gui.core.estimation.fix import FixDetail, Residual, Solution
from geoloc_gui.core.model.origin import Channel, Origin, Trace
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.report.blocks import Block, Facts, Plot, Plots, Text, Tone
from geoloc_gui.formats.setup import shifts
from geoloc_gui.wording import known_stations
from geoloc_gui.wording.budget import budget_advice
from geoloc_gui.wording.correlator import fact_text
from geoloc_gui.wording.fixes import (
    NONE,
    Table,
    budget_table,
    normalised,
    place_facts,
    residuals_table,
    row_label,
    time_text,
)
from geoloc_gui.wording.grammar import first_few
from geoloc_gui.wording.interference import megahertz, origins_of
from geoloc_gui.wording.rounding import in_unit, sigma_text, to_sigma

_MOST_ROWS, _MOST_FILES, _MOST_STATIONS, _MOST_RECORDINGS = 60, 6, 10, 24
_IN_MINUTES_S = 3 * 3600
_BARE_TITLES = ("Position", "95% ellipse", "RMS error", "Probability")
_ROLES = {"S": "Primary", "D": "Adjacent"}


def evidence(findings: Findings, detail: FixDetail) -> Iterator[Block]:
    solution, fix = findings.solution, detail.fix
    if found := detail.stations:
        yield Text("Known stations", Tone.HEADING)
        yield Text(known_stations.conclusion(solution.scene.stations, fix, found))
        if found.matches:
            yield known_stations.matches_table(solution.scene.stations, fix, found, _MOST_STATIONS)
            yield Text(known_stations.NOT_PROOF, Tone.QUIET)
    yield from _recordings(origins_of([solution.rows[index] for index in detail.rows]))
    yield Text("Measurements", Tone.HEADING)
    yield from _measurements(solution, detail)
    if detail.candidates and not fix.line_only:
        index = findings.chosen(fix) or 0
        shown, listed = detail.candidates[index], set(_listed_rows(solution, detail))
        whose = f" of candidate {index + 1}" if len(fix.candidates) > 1 else ""
        if len(shown.residuals) > 1:  # one row is fitted exactly
            yield Text(f"Residuals{whose}: measured minus fitted", Tone.HEADING)
            yield from residual_plots(solution, shown.residuals)
            yield residuals_table(
                solution, (each for each in shown.residuals if each.row in listed)
            )
        yield Text(f"Error budget{whose}", Tone.HEADING)
        yield budget_table(shown)
        yield from (Text(each, Tone.QUIET) for each in budget_advice(shown))
    if (before := detail.without_references) and not fix.line_only:
        yield Text("Without the reference emitters", Tone.HEADING)
        if before.line_only:
            yield Text("Only a line of position would be known.")
        elif before.candidates:
            facts = [place_facts(findings.atlas, before, each) for each in before.candidates]
            yield Table(
                _BARE_TITLES, [[each.get(title, NONE) for title in _BARE_TITLES] for each in facts]
            )
        else:
            yield Text("No place would fit.")


def _recordings(origins: Sequence[Origin]) -> Iterator[Block]:
    """Names every recording, and shows the pair whose correlation peak is the clearest."""
    if not origins:
        return
    best = max(origins, key=lambda each: each.peak_snr_db)
    yield Text("Recordings", Tone.HEADING)
    channels = {"S": best.via_s, "D": best.via_d}
    spectra = [
        _spectrum(role, each, each.spectrum) for role, each in channels.items() if each.spectrum
    ]
    cuts = [
        _curve(
            f"Correlation peak along {name}, dB over the noise", f"{unit} from the peak", cut, per
        )
        for name, unit, per, cut in (
            ("TDOA", "µs", 1e6, best.tdoa_cut),
            ("FDOA", "Hz", 1.0, best.fdoa_cut),
        )
        if cut
    ]
    yield from (Plots(plots) for plots in (spectra, cuts) if plots)
    start = f"{time_text(best.via_s.start_ns)} UTC"
    yield Facts(
        {
            "Shown": f"{best.duration_s:.3g} s from {start}"
            + f", the clearest of {len(origins)} pairs" * (len(origins) > 1),
            **{f"Band through {role}": _band_text(each) for role, each in channels.items()},
            "Correlation peak": f"{best.peak_snr_db:.1f} dB over the noise",
            "Cancelled": " ".join(map(fact_text, best.cancelled)),
            "Mended": " ".join(map(fact_text, best.mended)),
            "Settings": " ".join(map(fact_text, best.settings)),
        }
    )
    files = list(
        dict.fromkeys(each.file for origin in origins for each in (origin.via_s, origin.via_d))
    )
    rows = [[each.name, f"{each.size_bytes:,}", each.digest] for each in files[:_MOST_RECORDINGS]]
    yield Table(("Recording", "Bytes", "SHA-256 of its files of samples"), rows)
    if len(files) > len(rows):
        yield Text(f"The case file names {len(files) - len(rows):,} more.", Tone.QUIET)


def _band_text(channel: Channel) -> str:
    centre = megahertz((channel.low_hz + channel.high_hz) / 2)
    snr = "" if channel.snr_db is None else f", SNR {channel.snr_db:.1f} dB".replace("-", "−")
    return f"{quantity(channel.high_hz - channel.low_hz, 'Hz')} at {centre}{snr}"


def _spectrum(role: str, channel: Channel, trace: Trace) -> Plot:
    plot = _curve(
        f"Spectrum through {role}, dB over the noise",
        "MHz; the band that was correlated is shaded",
        trace,
        1e-6,
    )
    return replace(plot, x_band=(channel.low_hz / 1e6, channel.high_hz / 1e6))


def _curve(title: str, x_title: str, trace: Trace, per: float) -> Plot:
    x = per * np.linspace(trace.first, trace.last, len(trace.levels_db))
    return Plot(title, x_title, x, np.array(trace.levels_db))


def residual_plots(solution: Solution, residuals: Sequence[Residual]) -> Iterator[Block]:
    """Plots residuals against the time from the first row, or else against the row's number."""
    times_ns = {each.row: solution.rows[each.row].time_ns or 0 for each in residuals}
    axis, along = "measurement", {row: row + 1.0 for row in times_ns}
    if 0 < (first_ns := min(times_ns.values())) < max(times_ns.values()):
        long = max(times_ns.values()) - first_ns > _IN_MINUTES_S * NS_PER_S
        unit, unit_s = ("hours", 3600) if long else ("minutes", 60)
        axis = f"{unit} from {time_text(first_ns)} UTC"
        along = {row: (each - first_ns) / NS_PER_S / unit_s for row, each in times_ns.items()}
    points: dict[str, list[tuple[float, float, bool]]] = {}
    for kind, sigmas, each in normalised(residuals):
        points.setdefault(kind, []).append((along[each.row], sigmas, each.used))
    plots = []
    for kind, own in points.items():
        x, y, used = np.transpose(own)
        plots.append(Plot(f"{kind}, in sigmas", axis, x, y, used > 0, y_band=(-2.0, 2.0)))
    yield Plots(plots)
    if not all(each.used for each in residuals):
        yield Text("A cross was not used, and may lie beyond the scale.", Tone.QUIET)


def _listed_rows(solution: Solution, detail: FixDetail) -> list[int]:
    """Chooses the rows to list. Of too many, it takes those left out and an even spread."""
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
    by_pair: dict[str, list[list[str]]] = {}
    listed = _listed_rows(solution, detail)
    for index in listed:
        row = solution.rows[index]
        sigma_s = row.tdoa_sigma_s or scene.row_signal.tdoa_sigma_s
        sigma_hz = row.fdoa_sigma_hz or scene.row_signal.fdoa_sigma_hz
        sigmas = [sigma_text(sigma_s, "s")] if row.tdoa_s is not None else []
        if (row.received_s_hz, row.received_d_hz) != (None, None):
            sigmas.append(sigma_text(sigma_hz, "Hz"))
        frequencies_hz = shifts.fdoa_hz(scene, row), row.received_s_hz, row.received_d_hz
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
        yield Text(pair, Tone.QUIET)
        yield Table(header, rows)
    yield from _files([solution.rows[index] for index in detail.rows])
    if len(listed) < len(detail.rows):
        counts = f"{len(listed)} of the {len(detail.rows):,} measurements"
        yield Text(f"{counts} are listed; the case file holds them all.", Tone.QUIET)


def _files(rows: Sequence[Row]) -> Iterator[Block]:
    """Names the files without their folders, since the report leaves the office."""
    if files := dict.fromkeys(row.file for row in rows if row.file):
        names = [PurePath(each).name for each in files]
        yield Text(f"Read from {first_few(names, _MOST_FILES, 'file')}.", Tone.QUIET)


def _satellite_keys(row: Row) -> dict[str, str]:
    """Returns a row's satellites by role. A row with a single frequency has only one."""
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
