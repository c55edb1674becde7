"""Element sets from CelesTrak, to its rules.

The format is always named. A query is downloaded at most once in two hours, which is remembered
across restarts. Any answer but 200 stops the update, and its text is shown.
"""

import hashlib
import json
import math
import os
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from geoloc_gui.case import Case
from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.utc import NS_PER_S, minute_text
from geoloc_gui.formats.cases.casefile import satellites_named
from geoloc_gui.formats.kinds import read_data
from geoloc_gui.formats.source import Content
from geoloc_gui.formats.text.markup import is_html, page_text
from geoloc_gui.formats.text.output import write_making_folder
from geoloc_gui.wording.grammar import counted, quoted
from geoloc_gui.workspace.folders import cache_folder
from geoloc_gui.workspace.saving.locks import saving

DEFAULT_ADDRESS = "https://celestrak.org/NORAD/elements/gp.php"
ADDRESS_VARIABLE = "GEOLOC_CELESTRAK_URL"
INTERVAL_S = 2 * 3600
GROUPS = {
    "geo": "Geosynchronous satellites",
    "active": "All active satellites",
    "intelsat": "Intelsat",
    "ses": "SES",
    "oneweb": "OneWeb",
    "starlink": "Starlink",
    "iridium-NEXT": "Iridium NEXT",
    "globalstar": "Globalstar",
    "amateur": "Amateur radio",
}
SUPPLEMENTAL = "supplemental:"
"""Before a number or a group, it asks for the sets fitted to the operators' own predictions."""
SUPPLEMENTAL_GROUPS = {
    SUPPLEMENTAL + name.lower(): f"{name}, from the operator's data"
    for name in ("Intelsat", "SES", "Telesat", "OneWeb", "Starlink", "Iridium")
}

_SOURCE = "CelesTrak"
_TOO_OFTEN = (403, 429)


@dataclass(frozen=True, slots=True)
class Fetched:
    """A line of `reports` for each query served, and the `problem` that stopped the downloads."""

    orbits: tuple[Orbit, ...]
    reports: tuple[str, ...]
    problem: Problem | None = None


@dataclass(slots=True)
class _Memory:
    """What is kept of one query: its last good answer, and the last refusal to give another."""

    path: Path
    fetched_s: float = 0.0
    body: bytes = field(default=b"", repr=False)
    refused_s: float = 0.0
    refusal: str = ""

    @classmethod
    def of(cls, url: str) -> "_Memory":
        path = cache_folder() / "celestrak" / hashlib.sha256(url.encode()).hexdigest()[:32]
        with suppress(OSError, ValueError, TypeError):  # none yet, or damaged
            head, _, body = path.read_bytes().partition(b"\n")
            fetched_s, refused_s, refusal = json.loads(head)
            if 0 <= fetched_s < 1e10 and 0 <= refused_s < 1e10:
                return cls(path, fetched_s, body, refused_s, str(refusal))
        return cls(path)

    def keep(self) -> None:
        head = json.dumps([self.fetched_s, self.refused_s, self.refusal]).encode()
        write_making_folder(self.path, head + b"\n" + self.body)


def usual_address() -> str:
    return os.environ.get(ADDRESS_VARIABLE) or DEFAULT_ADDRESS


def queries_for(case: Case) -> list[str]:
    """The catalogue numbers of the satellites that the setup or a row names."""
    ids = [each for key in satellites_named(case) for each in case.catalog.matches(key) or [key]]
    numbers = (catalogue_number(each) for each in ids if each not in case.scene.fixed_states)
    return list(dict.fromkeys(filter(None, numbers)))


def fetch(queries: Sequence[str], address: str = "", progress: Progress = unwatched) -> Fetched:
    """A query is a catalogue number or a group. After a problem, only the cache serves the rest."""
    address = address.strip() or usual_address()
    urls = {query: _url(address, query) for query in queries}
    orbits, reports, problem = [], [], None
    for done, (query, url) in enumerate(urls.items()):
        share = part_of(progress, done / len(urls), (done + 1) / len(urls))
        content = None
        if problem is None:
            try:
                content = _download_if_due(url, share)
            except InputError as error:
                problem = Problem(error.problem.cause, error.problem.remedy, f"{_SOURCE}, {query}")
        source = "downloaded now"
        if content is None:
            memory = _Memory.of(url)
            with suppress(InputError):
                content = _element_sets(memory.body, share)
            when = minute_text(int(memory.fetched_s) * NS_PER_S)
            source = f"from the copy downloaded at {when} UTC"
            if minutes := _minutes_to_wait(memory.fetched_s):
                source += f"; it may be downloaded again in {counted(minutes, 'minute')}"
        if content:
            orbits += [
                replace(orbit, supplemental=True)
                if query.startswith(SUPPLEMENTAL) and isinstance(orbit, ElementSet)
                else orbit
                for orbit in content.orbits
            ]
            sets = counted(len(content.orbits), "element set")
            reports += [f"{_title(query)}: {sets} {source}", *map(str, content.notes)]
    return Fetched(tuple(orbits), tuple(reports), problem)


def _title(query: str) -> str:
    if title := (GROUPS | SUPPLEMENTAL_GROUPS).get(query):
        return title
    return query.removeprefix(SUPPLEMENTAL) + ", supplemental" * query.startswith(SUPPLEMENTAL)


def _url(address: str, query: str) -> str:
    try:
        parts = urlsplit(address)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            f"{quoted(address)} is not a web address", f"Write it like {DEFAULT_ADDRESS}"
        )
    supplemental, query = query.startswith(SUPPLEMENTAL), query.removeprefix(SUPPLEMENTAL)
    number = catalogue_number(query)
    if not number and not re.fullmatch(r"[\w.-]{1,40}", query, re.ASCII):
        raise InputError(f"{quoted(query)} is neither a catalogue number nor a group", "Correct it")
    path = parts.path if parts.path.strip("/") else urlsplit(DEFAULT_ADDRESS).path
    if supplemental:
        path = f"{path.rpartition('/')[0]}/supplemental/sup-gp.php"
    asked = {"CATNR": number} if number else {"FILE" if supplemental else "GROUP": query}
    return parts._replace(
        path=path, query=urlencode(asked | {"FORMAT": "csv"}), fragment=""
    ).geturl()


def _minutes_to_wait(since_s: float) -> int:
    """A time far in the future is the fault of a clock, and does not count."""
    elapsed_s = time.time() - since_s
    return math.ceil((INTERVAL_S - elapsed_s) / 60) if abs(elapsed_s) < INTERVAL_S else 0


def _download_if_due(url: str, progress: Progress) -> Content | None:
    from geoloc_gui.workspace.network.download import download

    with saving(_Memory.of(url).path):  # so that two windows make one download
        memory = _Memory.of(url)
        if _minutes_to_wait(memory.fetched_s):
            return None
        if minutes := _minutes_to_wait(memory.refused_s):
            raise InputError(
                memory.refusal, f"It is not asked again for {counted(minutes, 'minute')}"
            )
        answer = download(url, part_of(progress, 0.0, 0.7))
        if answer.status != 200:
            cause = f"The server answered {answer.status}: {_shown(answer.body)}"
            if answer.status not in _TOO_OFTEN:
                raise InputError(cause, "Check the address, and the number or group")
            memory.refused_s, memory.refusal = time.time(), cause
            with suppress(InputError):
                memory.keep()
            raise InputError(cause, "It is not asked again for two hours")
        content = _element_sets(answer.body, unwatched)  # once it is here, it must be remembered
        memory.fetched_s, memory.body = time.time(), answer.body
        try:
            memory.keep()
        except InputError as error:
            cause = f"No copy could be kept: {error.problem.cause}"
            content.notes.append(Problem(cause, "Do not ask again within two hours", _SOURCE))
        return content


def _element_sets(body: bytes, progress: Progress) -> Content:
    content = read_data(body, _SOURCE, progress)
    if not content.orbits:
        raise InputError(f"The answer holds no element sets: {_shown(body)}", "Check the address")
    last_line = body.count(b"\n") + 1
    if any(note.line == last_line for note in content.notes):
        raise InputError("The answer was cut short", "What is loaded is kept; try again later")
    return content


def _shown(body: bytes) -> str:
    text = body[:20_000].decode(errors="replace").strip()
    return quoted(" ".join((page_text(text) if is_html(text) else text).split()), 400)
