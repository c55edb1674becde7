"""What `geoloc solve` prints for people."""

from collections.abc import Iterator

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.explain import explain, station_matches
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.notices import Gravity
from geoloc_gui.formats.exports.notices import sentences
from geoloc_gui.wording import known_stations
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

_MOST_LINES, _MOST_STATIONS, _MOST_ORBITS = 10, 5, 12
_TITLES = {Gravity.GRAVE: "Before you act:", Gravity.DOUBT: "Warnings:", Gravity.NOTE: "Notes:"}


def summary(atlas: Atlas, solution: Solution, with_evidence: bool) -> Iterator[str | Table]:
    """Lines and tables, the most urgent first."""
    if is_simulated(solution):
        yield from (SIMULATED_NOTICE, "")
    if solution.fixes:
        yield from _candidates(atlas, solution)
    else:
        yield "The measurements hold no emitter to locate."
    for fix in [each for each in solution.fixes if is_line(solution, each)][:_MOST_LINES]:
        if facts := line_facts(atlas, explain(solution, fix)):
            yield from ("", f"The line of position of {fix.emitter} (--out map.kml draws it):")
            yield from (f"  {title}: {text}" for title, text in facts.items())
    texts = sentences(solution, solution.fixes)
    for gravity, title in _TITLES.items():
        if own := [f"  {text}" for text, each in texts.items() if each.gravity is gravity]:
            yield from ("", title, *own)
    yield from _stations(solution)
    if solution.manoeuvres:
        yield from ("", "Manoeuvres, which are allowed for:", manoeuvres_table(solution.manoeuvres))
    if solution.orbits and with_evidence:
        yield from (
            "",
            "Orbits used:",
            orbits_table(solution.orbits[:_MOST_ORBITS]).without_blanks(),
        )
        if (more := len(solution.orbits) - _MOST_ORBITS) > 0:
            yield f"and {more:,} more, which --json lists"
    if solution.corrections and with_evidence:
        yield from ("", "What the references corrected:", corrections_table(solution.corrections))


def _candidates(atlas: Atlas, solution: Solution) -> Iterator[str | Table]:
    """In two tables, as one would be wider than a terminal."""
    table = candidates_table(atlas, solution, solution.fixes)
    split = table.header.index("Country")
    yield table.columns(range(split)).without_blanks()
    if placed := [row for row in table.rows if row[split] != NONE]:
        # The status tells an emitter's candidates apart.
        keys = range(1 + any(fix.candidates[1:] for fix in solution.fixes))
        yield from (
            "",
            Table(table.header, placed).columns([*keys, *range(split, len(table.header))]),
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
