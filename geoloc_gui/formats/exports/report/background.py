"""What the fixes of a report share: references, orbits, the setup and the method."""

import math
from collections.abc import Iterator, Sequence

from geoloc_gui.core.estimation.explain import reference_residuals
from geoloc_gui.core.estimation.fix import FixDetail, Residual, Solution
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.report.blocks import Block, Facts, Text, Tone
from geoloc_gui.formats.exports.report.evidence import residual_plots
from geoloc_gui.wording import blind_check
from geoloc_gui.wording.calibration import OR_PARTNER, corrections_table, manoeuvres_table
from geoloc_gui.wording.fixes import (
    NONE,
    Table,
    marked,
    orbit_sigmas_text,
    orbits_table,
    reference_sites,
    region_text,
    site_text,
)
from geoloc_gui.wording.rounding import sigma_text

_METHOD = (
    "The emitter's signal reaches the monitoring station K through the primary satellite S and "
    "an adjacent one, D. The difference of the two copies' arrival times (TDOA, S minus D) places "
    "it on one line on the ground, and that of their frequencies (FDOA, listed less the "
    "transponders' shifts) on another. A candidate is a place that fits every measurement used "
    "within its errors, by weighted least squares. The method extends that of V. V. Sevidov, "
    "Proceedings of Telecommunication Universities 11(1), 44–52, 2025.",
    "An ellipse holds the emitter with a probability of 95%, if its candidate is the right one "
    "and the stated errors of measurements, transponders, orbits and height hold. It is given by "
    "its two semi-axes and the azimuth of the longer, clockwise from north; any other ± is one "
    "sigma, or for a time the span it lies in. A country's probability is the share of the "
    "candidate's error that lies within its borders. A place does not identify a station or its "
    "operator.",
    "This report follows no regulator's form, and claims conformance to none.",
    "Maps are stereographic, or equirectangular where they show a hemisphere, from {credit}. "
    "Coasts and borders may be kilometres off, so the closest views leave them out; borders imply "
    "no opinion on any territory.",
)


def background(findings: Findings, details: Sequence[FixDetail]) -> Iterator[Block]:
    solution = findings.solution
    yield from _references(findings)
    if uses := list(dict.fromkeys(use for detail in details for use in detail.orbits)):
        yield Text("Satellites and orbits", Tone.SECTION)
        yield orbits_table(uses)
    if solution.manoeuvres:
        yield Text("Manoeuvres, which every fix allows for", Tone.HEADING)
        yield manoeuvres_table(solution.manoeuvres)
        if any(each.or_partner for each in solution.manoeuvres):
            yield Text(OR_PARTNER, Tone.QUIET)
    yield from _setup(solution)
    if notes := findings.case.notes.strip():
        yield from (Text("Operator's notes", Tone.SECTION), Text(notes))
    yield Text("Method and limits", Tone.SECTION)
    yield from (Text(each.format(credit=findings.atlas.credit), Tone.QUIET) for each in _METHOD)


def _references(findings: Findings) -> Iterator[Block]:
    solution = findings.solution
    if not (sites := reference_sites(solution)):
        return
    yield Text("Reference emitters", Tone.SECTION)
    unused = {each.row for each in solution.left_out}
    unused |= {index for index, row in enumerate(solution.rows) if row.use is Use.NEVER}
    residuals = {each.row: each for each in reference_residuals(solution)}
    yield Table(
        ("Reference", "Position", "Used", "RMS TDOA residual", "RMS FDOA residual"),
        [
            [
                marked(name, any(solution.rows[index].simulated for index in indices)),
                site_text(site),
                f"{len(set(indices) - unused)} of {len(indices)}",
                *_rms_texts([residuals[index] for index in indices if index in residuals]),
            ]
            for (name, site), indices in sites.items()
        ],
    )
    if findings.checks:
        yield Text("Blind check", Tone.HEADING)
        yield Text(f"{blind_check.MEANING} {blind_check.summary(findings.checks)}")
        yield blind_check.checks_table(findings.checks)
    if len(residuals) > 1:
        yield Text("The references' residuals: measured minus fitted", Tone.HEADING)
        yield from residual_plots(solution, list(residuals.values()))
    if solution.corrections:
        yield Text("What they corrected", Tone.HEADING)
        yield corrections_table(solution.corrections)


def _rms_texts(residuals: Sequence[Residual]) -> Iterator[str]:
    used = [each for each in residuals if each.used]
    for unit, values in (("s", [e.tdoa_s for e in used]), ("Hz", [e.fdoa_hz for e in used])):
        measured = [each for each in values if each is not None]
        yield (
            sigma_text(math.hypot(*measured) / math.sqrt(len(measured)), unit) if measured else NONE
        )


def _setup(solution: Solution) -> Iterator[Block]:
    def stated(value: float, sigma: float, unit: str) -> str:
        if unit == "s":
            return f"{1e6 * value:,g}" + f" ± {1e6 * sigma:,g}" * bool(sigma) + " µs"
        return quantity(value, unit, 12) + (f" ± {quantity(sigma, unit)}" if sigma else "")

    scene, setup = solution.scene, solution.scene.setup
    height = stated(setup.emitter_height_m or 0.0, setup.emitter_height_sigma_m, "m")
    yield Text("Setup", Tone.SECTION)
    facts = {
        "Position of K": site_text(setup.station or scene.station),
        "Ellipsoid": setup.ellipsoid,
        "Emitter height": "That of the ground"
        if scene.on_terrain
        else f"{height} above the ellipsoid, assumed",
        "Elevation mask": f"{setup.min_elevation_deg:g}°",
        "Working limit": f"{quantity(setup.working_limit_m, 'm', 6)} of RMS error",
        "Searched": "The joint zone of the satellites",
    }
    if setup.region:
        facts["Searched"] += f", within {region_text(setup.region)}"
    if setup.s not in scene.fixed_states:
        maps = "from a map where one covers the time" if scene.ionosphere.maps else "a typical one"
        facts["Air"] = f"The troposphere, and the ionosphere: {maps}" if setup.air else "A vacuum"
        facts["High orbits"] = "Flown under the forces" if setup.forces else "Taken as given"
    yield Facts(facts)
    labels = {use.orbit.id: use.orbit.label for use in solution.orbits}
    transponders = {label: scene.satellite(number) for number, label in labels.items()}
    yield Table(
        ("Satellite", "Shift", "Delay", "Spectrum", "Converter at K", "Orbit's sigmas"),
        [
            [
                label,
                stated(each.shift_hz, each.shift_sigma_hz, "Hz")
                if each.shift_stated
                else "not stated",
                stated(each.delay_s, each.delay_sigma_s, "s"),
                "inverted" if each.inverts else "upright",
                quantity(each.receiver_lo_hz, "Hz", 12) if each.receiver_lo_hz else NONE,
                orbit_sigmas_text(each),
            ]
            for label, each in transponders.items()
        ],
    )
