"""What the report says, in order. Its first page answers alone, and the rest is the evidence."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from geoloc_gui.core.estimation.fix import Fix, FixDetail
from geoloc_gui.core.notices import Severity
from geoloc_gui.core.units import position
from geoloc_gui.drawing import framing
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.report import finding, maps
from geoloc_gui.formats.exports.report.background import background
from geoloc_gui.formats.exports.report.blocks import (
    Block,
    Facts,
    Maps,
    PageBreak,
    Report,
    Text,
    Tone,
)
from geoloc_gui.formats.exports.report.evidence import evidence
from geoloc_gui.version import __version__
from geoloc_gui.wording import blind_check, interference
from geoloc_gui.wording.fixes import (
    NONE,
    SIMULATED_NOTICE,
    Table,
    candidates_table,
    is_in_doubt,
    is_simulated,
    marked,
    reference_sites,
    status_text,
    time_text,
)
from geoloc_gui.wording.grammar import listed

_FIXES_A_TABLE = 50  # Qt sets a table in one step, which cannot be cancelled
_WARNINGS, _NOTES = (Severity.GRAVE, Severity.DOUBT), (Severity.NOTE,)
_SIGNAL_COLUMNS = (
    "Satellite affected",
    "Seen (UTC)",
    "Uplink",
    "Downlink",
    "Bandwidth",
    "Kind of signal",
    "Carrier harmed",
)


def reported_fixes(findings: Findings) -> Sequence[Fix]:
    """A wanted carrier is no interferer, so it is reported only when it is asked for, or alone."""
    fixes = findings.solution.fixes
    return fixes if findings.named else [fix for fix in fixes if not fix.wanted] or fixes


def compose(findings: Findings, details: Sequence[FixDetail]) -> Report:
    """Every fix is listed; those in `details` get pages of their own."""
    solution, fixes, now = findings.solution, reported_fixes(findings), time_text(time.time_ns())
    suffering = interference.satellite_names(solution, " ".join(f.sat_s or f.sat_d for f in fixes))
    title = f"Interference to {suffering}" if suffering else "Location of a source of interference"
    simulated, number = is_simulated(solution), findings.case.particulars.reference_number.strip()
    footer = f"{number} · " * bool(number) + f"Written {now} UTC by geoloc {__version__}"
    blocks = chain(
        [Text(title, Tone.TITLE)], _letterhead(findings, now[:10]), _body(findings, fixes, details)
    )
    return Report(marked(title, simulated), SIMULATED_NOTICE * simulated, footer, blocks)


def _body(
    findings: Findings, fixes: Sequence[Fix], details: Sequence[FixDetail]
) -> Iterator[Block]:
    if len(fixes) == 1:
        yield from _one_emitter(findings, details[0])
    else:
        yield from _several_emitters(findings, fixes, details)
    reported = {fix.emitter for fix in fixes}
    if others := [fix for fix in findings.solution.fixes if fix.emitter not in reported]:
        yield Text("Carriers in the plan, which are no interferers", Tone.SECTION)
        yield from _places(findings, others)
    yield from background(findings, details)


def _letterhead(findings: Findings, date: str) -> Iterator[Block]:
    given, k = findings.case.particulars, findings.solution.scene.station
    where = position(k.lat_deg, k.lon_deg, 4)
    name = given.monitoring_station.strip()
    yield Facts(
        {
            "Subject": findings.case.title,
            "To": given.addressee,
            "From": given.sender,
            "Our reference": given.reference_number,
            "Date": date,
            "Monitoring station": f"{name}, at {where}" if name else where,
        }
    )


def _one_emitter(findings: Findings, detail: FixDetail) -> Iterator[Block]:
    solution, fix = findings.solution, detail.fix
    yield finding.answer(findings, fix)
    yield Text("The interference", Tone.SECTION)
    service = {"Service affected": findings.case.particulars.affected_service}
    yield Facts(finding.signal(findings, fix) | service)
    yield Text(f"Its source: emitter {fix.emitter}", Tone.SECTION)
    yield from finding.source(findings, detail)
    yield from _trust(findings, [fix])
    yield from _action(findings)
    yield from _maps(findings, detail)
    yield from finding.unchecked([fix])
    yield from (PageBreak(only_first=True), Text("The evidence", Tone.SECTION))
    yield from finding.warnings(solution, [fix], _NOTES)
    yield from evidence(findings, detail)


def _several_emitters(
    findings: Findings, fixes: Sequence[Fix], details: Sequence[FixDetail]
) -> Iterator[Block]:
    solution = findings.solution
    if not fixes:
        yield Text("The measurements hold no emitter to locate.", Tone.ANSWER)
        yield from finding.warnings(solution, [], list(Severity))
        return
    counts = Counter(status_text(solution, fix, ok="located") for fix in fixes)
    tally = listed([f"{count:,} {status}" for status, count in counts.items()])
    further = "Each has" if len(details) == len(fixes) else f"The first {len(details)} have"
    yield Text(f"{len(fixes):,} emitters: {tally}. {further} a page below.", Tone.ANSWER)
    yield Text("The interference", Tone.SECTION)
    yield from _signals(findings, fixes)
    yield Text("Its sources", Tone.SECTION)
    yield from _places(findings, fixes)
    yield from _trust(findings, fixes)
    yield from _action(findings)
    if any(map(framing.points, fixes)):
        yield Maps([maps.overview(findings, fixes)])
    yield from finding.warnings(solution, fixes[len(details) :], _NOTES)
    for detail in details:
        fix = detail.fix
        yield from (PageBreak(), Text(f"Emitter {fix.emitter}", Tone.SECTION))
        yield from (finding.answer(findings, fix), Facts(finding.signal(findings, fix)))
        yield from finding.source(findings, detail)
        yield from finding.warnings(solution, [fix], list(Severity), whole_case=False)
        yield from finding.unchecked([fix])
        yield from _maps(findings, detail)
        yield from evidence(findings, detail)


def _signals(findings: Findings, fixes: Sequence[Fix]) -> Iterator[Block]:
    """What the emitters have in common is said once, above the table of the rest."""
    signals = [finding.signal(findings, fix) for fix in fixes]
    columns = {title: [each.get(title, NONE) for each in signals] for title in _SIGNAL_COLUMNS}
    common = {title: texts[0] for title, texts in columns.items() if len(set(texts)) == 1}
    yield Facts(common | {"Service affected": findings.case.particulars.affected_service})
    if rest := {title: texts for title, texts in columns.items() if title not in common}:
        names = [fix.emitter for fix in fixes]
        yield Table(("Emitter", *rest), list(zip(names, *rest.values(), strict=True)))


def _places(findings: Findings, fixes: Sequence[Fix]) -> Iterator[Table]:
    titles = ("Emitter", "Status", "Position", "95% ellipse", "Probability", "Nearest town")
    for first in range(0, len(fixes), _FIXES_A_TABLE):
        some = fixes[first : first + _FIXES_A_TABLE]
        table = candidates_table(findings.atlas, findings.case, findings.solution, some)
        yield table.columns([table.header.index(title) for title in titles])


def _trust(findings: Findings, fixes: Sequence[Fix]) -> Iterator[Block]:
    solution = findings.solution
    warnings = finding.warnings(solution, fixes, _WARNINGS)
    yield Text("How far it can be trusted", Tone.SECTION)
    yield from warnings
    sentences = []
    missed = any(each.inside is False for each in findings.checks or ())
    if not (warnings or missed or any(is_in_doubt(solution, fix) for fix in fixes)):
        sentences.append("Nothing in the measurements casts doubt on it.")
    if findings.checks:
        checked = f"{blind_check.MEANING} {blind_check.summary(findings.checks)}"
        yield from [Text(checked, Tone.WARNING)] * missed
        sentences += [checked] * (not missed)
    elif not reference_sites(solution):
        sentences.append(
            "No reference emitter was measured, so orbits and transponders are taken as stated."
        )
    if any(fix.unchecked for fix in fixes):
        sentences.append("Some mistakes could not show in the measurements: they are listed below.")
    if sentences:
        yield Text(" ".join(sentences))


def _action(findings: Findings) -> Iterator[Block]:
    if action := findings.case.particulars.action_requested.strip():
        yield from (Text("Action requested", Tone.SECTION), Text(action))


def _maps(findings: Findings, detail: FixDetail) -> Iterator[Block]:
    if detail.lines or framing.points(detail.fix):
        yield from maps.emitter_maps(findings, detail)
