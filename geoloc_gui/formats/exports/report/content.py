"""What the report says of the case as a whole."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence

from geoloc_gui.case import Case
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.fix import FixDetail, Solution
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.exports.places import Kind, fix_features, reference_sites, site_features
from geoloc_gui.formats.exports.report.blocks import (
    Block,
    Facts,
    Maps,
    PageBreak,
    Report,
    Text,
    Tone,
)
from geoloc_gui.formats.exports.report.emitter import (
    evidence,
    finding,
    overview,
    span_text,
    warnings,
)
from geoloc_gui.version import __version__
from geoloc_gui.wording.calibration import OR_PARTNER, corrections_table, manoeuvres_table
from geoloc_gui.wording.fixes import (
    NONE,
    SIMULATED_NOTICE,
    Table,
    candidates_table,
    is_simulated,
    marked,
    region_text,
    site_text,
    status_text,
    time_text,
)

_TITLE = "Location of a source of interference"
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
    "The particulars follow those of Appendix 10 of the ITU Radio Regulations. This report is not "
    "that form, and has not been checked for conformance with it.",
    "Maps are azimuthal equidistant, from {credit}. Coasts and borders may be kilometres off, so "
    "the closest views leave them out; borders imply no opinion on any territory.",
)


def compose(atlas: Atlas, case: Case, solution: Solution, details: Sequence[FixDetail]) -> Report:
    simulated = is_simulated(solution)
    written = f"Written {time_text(time.time_ns())} UTC by geoloc {__version__}"
    blocks: list[Block] = [Text(_TITLE, Tone.TITLE), Text(written, Tone.QUIET)]
    blocks += _particulars(case, solution)
    if len(solution.fixes) != 1:
        blocks += _summary(atlas, solution, len(details))
    for detail in details:
        if len(solution.fixes) > 1:
            blocks.append(PageBreak())
        blocks += finding(atlas, solution, detail)
        blocks += evidence(atlas, solution, detail)
    blocks += _manoeuvres(solution)
    blocks += _references(solution)
    blocks += _setup(solution)
    if case.notes.strip():
        blocks += [Text("Operator's notes", Tone.SECTION), Text(case.notes.strip())]
    blocks.append(Text("Method and limits", Tone.SECTION))
    blocks += [Text(paragraph.format(credit=atlas.credit), Tone.QUIET) for paragraph in _METHOD]
    stamp = SIMULATED_NOTICE if simulated else ""
    return Report(marked(_TITLE, simulated), stamp, written, blocks)


def _particulars(case: Case, solution: Solution) -> Iterator[Block]:
    given = case.particulars
    sought = {fix.emitter for fix in solution.fixes}
    yield Text("Particulars", Tone.SECTION)
    yield Facts(
        {
            "Monitoring station": given.monitoring_station,
            "Its position (K)": site_text(solution.scene.setup.station or solution.scene.station),
            "Affected service": given.affected_service,
            "Class of emission": given.emission_class,
            "Bandwidth": given.bandwidth,
            "Polarisation": given.polarisation,
            "Observed (UTC)": span_text([row for row in solution.rows if row.emitter in sought]),
        }
    )


def _summary(atlas: Atlas, solution: Solution, detailed: int) -> Iterator[Block]:
    fixes = solution.fixes
    yield Text("Emitters", Tone.SECTION)
    if not fixes:
        yield Text("The measurements hold no emitter to locate.")
        yield from warnings(solution, [])
        return
    counts = Counter(status_text(solution, fix) for fix in fixes)
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    further = "Each has" if detailed == len(fixes) else f"The first {detailed} have"
    yield Text(f"{len(fixes):,} emitters: {tally}. {further} further pages below.")
    features = [each for fix in fixes for each in fix_features(atlas, solution, fix)]
    features = [each for each in features if each.fields["kind"] in (Kind.CANDIDATE, Kind.ELLIPSE)]
    if features:
        yield Maps([overview(atlas, "Every candidate", [*features, *site_features(solution)])])
    yield candidates_table(atlas, solution, fixes)
    yield from warnings(solution, fixes[detailed:])


def _manoeuvres(solution: Solution) -> Iterator[Block]:
    if solution.manoeuvres:
        yield Text("Manoeuvres", Tone.SECTION)
        yield Text("Every fix allows for these changes of velocity.")
        yield manoeuvres_table(solution.manoeuvres)
        if any(each.or_partner for each in solution.manoeuvres):
            yield Text(OR_PARTNER, Tone.QUIET)


def _references(solution: Solution) -> Iterator[Block]:
    yield Text("Reference emitters", Tone.SECTION)
    sites = reference_sites(solution)
    if not sites:
        yield Text("None was measured, so orbits and transponders are taken as stated.")
        return
    unused = {each.row for each in solution.left_out}
    unused |= {index for index, row in enumerate(solution.rows) if row.use is Use.NEVER}
    yield Table(
        ("Reference", "Position", "Used", "Observed (UTC)"),
        [
            [
                marked(name, any(solution.rows[index].simulated for index in indices)),
                site_text(site),
                f"{len(set(indices) - unused)} of {len(indices)}",
                span_text([solution.rows[index] for index in indices]),
            ]
            for (name, site), indices in sites.items()
        ],
    )
    if solution.corrections:
        yield Text("What they corrected", Tone.HEADING)
        yield corrections_table(solution.corrections)


def _setup(solution: Solution) -> Iterator[Block]:
    def stated(value: float, sigma: float, unit: str) -> str:
        if unit == "s":
            return f"{1e6 * value:,g}" + f" ± {1e6 * sigma:,g}" * bool(sigma) + " µs"
        return quantity(value, unit, 12) + (f" ± {quantity(sigma, unit)}" if sigma else "")

    scene, setup = solution.scene, solution.scene.setup
    height = stated(setup.emitter_height_m or 0.0, setup.emitter_height_sigma_m, "m")
    yield Text("Setup", Tone.SECTION)
    facts = {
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
                _orbit_sigmas(each),
            ]
            for label, each in transponders.items()
        ],
    )


def _orbit_sigmas(satellite: Satellite) -> str:
    sigmas = {"m": satellite.position_sigma_m, "m/s": satellite.velocity_sigma_m_s}
    stated = [f"{sigma:,g} {unit}" for unit, sigma in sigmas.items() if sigma is not None]
    return ", ".join(stated) or "by class and age"
