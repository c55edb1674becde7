"""What a load read, skipped and refused, in a line and in full."""

from dataclasses import dataclass, replace

from geoloc_gui.wording.grammar import counted
from geoloc_gui.workspace.merging.merge import Loaded

_MOST_NAMED = 3


@dataclass(frozen=True, slots=True)
class Summary:
    text: str
    role: str
    details: tuple[str, ...]  # empty where the text says it all


def summarise(loaded: Loaded) -> Summary | None:
    read = [f"{report}." for report in loaded.reports]
    problems = (*loaded.faults, *loaded.warnings, *loaded.unread)
    troubles = list(map(str, problems))
    if not read and not troubles:
        return None

    brief = read if len(read) <= _MOST_NAMED else [f"Read {counted(len(read), 'file')}."]
    first, rest = troubles[:1], troubles[1:]
    if len(read) == 1 and not loaded.refusals:  # the file has just been named
        first = [
            str(replace(each, file="")) if not each.line else str(each) for each in problems[:1]
        ]
    more = [f"And {counted(len(rest), 'more message')}."] if rest else []
    parts = [*first, *more, *brief] if loaded.refusals else [*brief, *first, *more]
    role = "error" if loaded.refusals else "warning" if troubles else "news"
    whole = brief is read and not rest
    return Summary(" ".join(parts), role, () if whole else (*read, *troubles))
