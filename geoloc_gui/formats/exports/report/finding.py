"""What the report finds of one emitter: the signal, where it comes from, and how sure that is."""

from collections.abc import Iterator, Sequence

from geoloc_gui.core.estimation.fix import Fix, FixDetail, Solution, Status
from geoloc_gui.core.notices import Severity
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.exports.findings import Findings
from geoloc_gui.formats.exports.report.blocks import Block, Facts, Text, Tone
from geoloc_gui.formats.labels import in_labels
from geoloc_gui.wording import interference, known_stations, trust
from geoloc_gui.wording.fixes import (
    NONE,
    Table,
    candidate_facts,
    is_in_doubt,
    is_line,
    line_facts,
    town_text,
)
from geoloc_gui.wording.link import dish_sentence
from geoloc_gui.wording.rounding import error_text, position_text

_ABREAST = 3
_TONES = {Severity.GRAVE: Tone.GRAVE, Severity.DOUBT: Tone.WARNING, Severity.NOTE: Tone.NOTE}


def answer(findings: Findings, fix: Fix) -> Text:
    """Says in a sentence or two what was found, for a reader who goes no further."""
    solution, chosen = findings.solution, findings.chosen(fix)
    if is_line(solution, fix):
        text = "Only a line of position is known: the emitter may be anywhere along it."
    elif fix.status is Status.OK:
        (place,) = fix.candidates
        reach = error_text(place.semi_major_m)
        text = (
            f"{'One place' if place.working else 'Only a wide area'} fits the measurements: "
            f"{position_text(place)} ({town_text(findings.atlas, place)}). "
        )
        if is_in_doubt(solution, fix):
            return Text(
                f"{text}It is in doubt: do not act on it before reading why, below.", Tone.GRAVE
            )
        verb = "is" if place.speed_m_s is None else "moves. At the time given below it was"
        text += f"The emitter {verb} within {reach} of that point, with a probability of 95%."
    elif fix.status is Status.AMBIGUOUS:
        text = f"Ambiguous: {len(fix.candidates)} places fit the measurements."
        if chosen is not None:
            text += f" The operator chose candidate {chosen + 1}; the measurements allow each."
    else:
        text = "No solution: the measurements give no place."
    if is_in_doubt(solution, fix):
        return Text(f"{text} This is in doubt: see below.", Tone.GRAVE)
    return Text(f"{text} {trust.WANTED}" if fix.wanted else text, Tone.ANSWER)


def signal(findings: Findings, fix: Fix) -> dict[str, str]:
    solution = findings.solution
    rows = interference.rows_of(solution, fix)
    return {
        "Satellite affected": interference.satellites_text(solution, fix.sat_s or fix.sat_d),
        "Seen (UTC)": interference.span_text(fix),
        **interference.frequency_facts(solution, fix, rows),
        **interference.signal_facts(findings.case, fix, rows),
    }


def source(findings: Findings, detail: FixDetail) -> Iterator[Block]:
    atlas, solution, fix = findings.atlas, findings.solution, detail.fix
    facts = {}
    if is_line(solution, fix):
        facts = line_facts(atlas, detail)
    elif fix.status is Status.OK:
        facts = candidate_facts(atlas, solution.scene, fix, fix.candidates[0])
    elif fix.status is Status.AMBIGUOUS:
        yield from candidates(findings, fix, findings.chosen(fix))
    if (found := detail.stations) and found.matches:
        ranked = known_stations.ranking_text(
            solution.scene.stations, found, found.matches[0].candidate, 3
        )
        facts["Known stations"] = f"{ranked}. A match is not proof."
    if dish := findings.dish(fix):
        facts["Antenna"] = dish_sentence(dish)
    yield Facts(facts)
    if not fix.line_only and not all(each.working for each in fix.candidates):
        limit = quantity(solution.scene.setup.working_limit_m, "m", 6)
        yield Text(f"Non-working means an RMS error over the limit of {limit}.", Tone.QUIET)


def candidates(findings: Findings, fix: Fix, chosen: int | None = None) -> Iterator[Table]:
    """A column for each candidate, a few abreast."""
    columns = {
        f"Candidate {index + 1}{', chosen' * (index == chosen)}": candidate_facts(
            findings.atlas, findings.solution.scene, fix, each
        )
        for index, each in enumerate(fix.candidates)
    }
    names = list(columns)
    for some in (names[first : first + _ABREAST] for first in range(0, len(names), _ABREAST)):
        titles = dict.fromkeys(title for name in some for title in columns[name])
        rows = [[title, *(columns[name].get(title, NONE) for name in some)] for title in titles]
        yield Table(("", *some), rows)


def warnings(
    solution: Solution,
    fixes: Sequence[Fix],
    severities: Sequence[Severity],
    whole_case: bool = True,
) -> list[Block]:
    return [
        Text(in_labels(text), _TONES[severity])
        for text, severity in trust.warnings_of(solution, fixes, whole_case).items()
        if severity in severities
    ]


def unchecked(fixes: Sequence[Fix]) -> Iterator[Block]:
    if texts := trust.unchecked_of(fixes):
        lines = (f"• {in_labels(text)}" for text in texts)
        yield Text("\n".join([f"{trust.UNCHECKED}:", *lines]), Tone.NOTE)
