"""What `geoloc solve` prints for people."""

from collections.abc import Iterator, Sequence

from geoloc_gui.core.estimation.explain import explain, station_matches
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.notices import Severity
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.wording import blind_check, interference, known_stations, trust
from geoloc_gui.wording.calibration import corrections_table, manoeuvres_table
from geoloc_gui.wording.fixes import (
    NONE,
    SIMULATED_NOTICE,
    Table,
    candidates_table,
    is_line,
    is_simulated,
    line_facts,
    orbits_table,
)
from geoloc_gui.wording.link import dish_sentence
from geoloc_gui.wording.survey import signal_text

_MOST_LINES, _MOST_STATIONS, _MOST_ORBITS, _MOST_UNCHECKED = 10, 5, 12, 8
_TITLES = {Severity.GRAVE: "Before you act:", Severity.DOUBT: "Warnings:", Severity.NOTE: "Notes:"}


def summary(findings: Findings, with_evidence: bool) -> Iterator[str | Table]:
    """Lines and tables, the most urgent first."""
    solution = findings.solution
    if is_simulated(solution):
        yield from (SIMULATED_NOTICE, "")
    if solution.fixes:
        yield from _candidates(findings)
        yield from _signals(findings)
    else:
        yield "The measurements hold no emitter to locate."
    for fix in [each for each in solution.fixes if is_line(solution, each)][:_MOST_LINES]:
        if facts := line_facts(findings.atlas, explain(solution, fix)):
            yield from ("", f"The line of position of {fix.emitter} (--out map.kml draws it):")
            yield from (f"  {title}: {text}" for title, text in facts.items())
    warnings = trust.warnings_of(solution, solution.fixes)
    for severity, title in _TITLES.items():
        yield from _listed(title, [text for text, each in warnings.items() if each is severity])
    unchecked = trust.unchecked_of(solution.fixes)
    if (more := len(unchecked) - _MOST_UNCHECKED) > 0:
        unchecked[_MOST_UNCHECKED:] = [f"and {more:,} more, which --json lists"]
    yield from _listed(f"{trust.UNCHECKED}:", unchecked)
    yield from _stations(solution)
    if findings.checks is not None:
        yield from ("", blind_check.summary(findings.checks))
        yield from [blind_check.checks_table(findings.checks)] * bool(findings.checks)
    if solution.manoeuvres:
        yield from ("", "Manoeuvres, which are allowed for:", manoeuvres_table(solution.manoeuvres))
    if solution.orbits and with_evidence:
        orbits = orbits_table(solution.orbits[:_MOST_ORBITS]).without_blanks()
        yield from ("", "Orbits used:", orbits)
        if (more := len(solution.orbits) - _MOST_ORBITS) > 0:
            yield f"and {more:,} more, which --json lists"
    if solution.corrections and with_evidence:
        yield from ("", "What the references corrected:", corrections_table(solution.corrections))


def _listed(title: str, texts: Sequence[str]) -> list[str]:
    return ["", title, *(f"  {text}" for text in texts)] if texts else []


def _candidates(findings: Findings) -> Iterator[str | Table]:
    """In two tables, as one would be wider than a terminal."""
    solution = findings.solution
    table = candidates_table(findings.atlas, findings.case, solution, solution.fixes)
    split = table.header.index("Country")
    yield table.columns(range(split)).without_blanks()
    if placed := [row for row in table.rows if row[split] != NONE]:
        # The status tells an emitter's candidates apart.
        keys = range(1 + any(fix.candidates[1:] for fix in solution.fixes))
        yield ""
        yield Table(table.header, placed).columns([*keys, *range(split, len(table.header))])


def _signals(findings: Findings) -> Iterator[str | Table]:
    solution = findings.solution
    rows = [
        [
            fix.emitter,
            interference.span_text(fix),
            *(
                interference.satellite_names(solution, ids) or NONE
                for ids in (fix.sat_s, fix.sat_d)
            ),
            interference.megahertz(fix.uplink_hz),
            signal_text(carrier) if (carrier := findings.carrier(fix)) else NONE,
        ]
        for fix in solution.fixes
    ]
    table = Table(("Emitter", "Seen (UTC)", "S", "D", "Uplink", "Signal"), rows).without_blanks()
    yield from ("", table) if table.header[1:] else ()
    dishes = ((fix.emitter, findings.dish(fix)) for fix in solution.fixes)
    yield from _listed(
        "Dishes:", [f"{name}: {dish_sentence(dish)}" for name, dish in dishes if dish]
    )


def _stations(solution: Solution) -> Iterator[str | Table]:
    listed, any_fits = solution.scene.stations, False
    for fix in solution.fixes:
        if found := station_matches(solution, fix):
            yield from ("", f"{fix.emitter}: {known_stations.conclusion(listed, fix, found)}")
            if found.matches:
                any_fits = True
                yield known_stations.matches_table(
                    listed, fix, found, _MOST_STATIONS
                ).without_blanks()
    if any_fits:
        yield from ("", known_stations.NOT_PROOF)
