"""Notices as sentences: those of one kind together, the most severe first."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import PurePath

from geoloc_gui.core.estimation.fix import Fix, LeftOut, Solution
from geoloc_gui.core.notices import Notice, Severity
from geoloc_gui.wording.grammar import counted, first_few
from geoloc_gui.wording.notice_texts import cause_and_remedy
from geoloc_gui.wording.unusable import located_problem

_SHOWN_APART = "manoeuvre"
_MOST_NAMED, _MOST_ROWS = 5, 10


def notice_text(notice: Notice) -> str:
    return " ".join(f"{part.rstrip('.')}." for part in cause_and_remedy(notice) if part)


def warnings_of(notices: Sequence[Notice], left_out: Sequence[LeftOut]) -> tuple[str, ...]:
    """Words notices, the most severe first. Rows that are left out get a line each, up to ten."""
    ranked = sorted(notices, key=lambda each: -each.severity)
    texts = [notice_text(each) for each in ranked if not each.rows]
    texts += [
        f"Measurement {each.row + 1}: " * (not each.line) + str(located_problem(each))
        for each in left_out[:_MOST_ROWS]
    ]
    if (more := len(left_out) - _MOST_ROWS) > 0:
        texts.append(f"{more:,} more measurements are left out.")
    return tuple(texts)


def grouped(solution: Solution, fixes: Iterable[Fix], whole_case: bool = True) -> list[Notice]:
    """Gathers the notices of some fixes and of no one fix. Rows left out alike share one.

    Where a fix has no place, its unusable rows are the likeliest cause, and so come first.
    """
    groups: dict[object, Notice] = {}
    failed = {fix.emitter: not fix.candidates for fix in fixes} | dict.fromkeys([""] * whole_case)
    for name, has_failed in failed.items():
        for each in solution.notices.get(name, ()):
            if each.code == _SHOWN_APART:
                continue
            known = groups.get(kind := _kind(each))
            group = replace(known, rows=known.rows + each.rows) if known else each
            fatal = has_failed and each.code == "unusable"
            groups[kind] = replace(group, severity=Severity.GRAVE) if fatal else group
    return sorted(groups.values(), key=lambda each: (-each.severity, each.code != "unusable"))


def _kind(notice: Notice) -> object:
    return notice.values["why"] if notice.rows else notice


def headline(solution: Solution, notice: Notice, with_lines: bool = False) -> str:
    """Gives a notice's cause; or, for one about rows, how many are left out and whose."""
    if not notice.rows:
        return f"{cause_and_remedy(notice)[0].rstrip('.')}."
    count, names = len(notice.rows), {solution.rows[row].emitter: 0 for row in notice.rows}
    whose = f" of {first_few([*names], _MOST_NAMED)}" if all(names) else ""
    why = (" as an outlier", " as outliers")[count > 1] if notice.code == "outlier" else ""
    where = f" ({_places(solution, notice.rows)})" if with_lines else ""
    return (
        f"{counted(count, 'measurement')}{whose} {('is', 'are')[count > 1]} left out{why}{where}."
    )


def explanation(notice: Notice) -> str:
    """Gives what follows the headline."""
    if notice.code == "outlier":
        it, its = ("them", "their times") if notice.rows[1:] else ("it", "its time")
        return f"The others contradict {it}. Check {its} and values."
    if notice.rows:
        return f"{'For instance: ' * (len(notice.rows) > 1)}{notice_text(notice)}"
    return (remedy := cause_and_remedy(notice)[1]) and f"{remedy.rstrip('.')}."


def sentences(
    solution: Solution, fixes: Sequence[Fix], whole_case: bool = True
) -> dict[str, Notice]:
    """Maps each whole text to its notice. Among several fixes, a text names its emitters."""
    owners: dict[Notice, list[str]] = {}
    for fix in fixes if len(solution.fixes) > 1 and whole_case else ():
        for each in solution.notices.get(fix.emitter, ()):
            if not each.rows and each not in solution.notices.get("", ()):
                owners.setdefault(each, []).append(fix.emitter)
    texts = {}
    for each in grouped(solution, fixes, whole_case):
        whose = f"{first_few(owners[each], _MOST_NAMED)}: " if each in owners else ""
        texts[f"{whose}{headline(solution, each, True)} {explanation(each)}".rstrip()] = each
    return texts


def _places(solution: Solution, rows: Sequence[int]) -> str:
    """Lists rows as `day.csv, lines 5, 58–60`. One that was typed has its number in the table."""
    numbers: dict[str | None, list[int]] = {}
    for index in rows:
        row = solution.rows[index]
        numbers.setdefault(row.file if row.line else None, []).append(row.line or index + 1)
    places = []
    for file, own in list(numbers.items())[:_MOST_NAMED]:
        steps = groupby(enumerate(sorted(own)), lambda pair: pair[1] - pair[0])
        runs = [[str(number) for _, number in run] for _, run in steps]
        spans = ["–".join(dict.fromkeys((run[0], run[-1]))) for run in runs]
        word = ("number" if file is None else "line") + "s" * (len(own) > 1)
        listed = ", ".join(spans[: 2 * _MOST_NAMED]) + "…" * (len(spans) > 2 * _MOST_NAMED)
        places.append(f"{PurePath(file).name}, {word} {listed}" if file else f"{word} {listed}")
    return "; ".join(places) + "…" * (len(numbers) > _MOST_NAMED)
