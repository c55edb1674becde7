"""CCSDS orbit ephemeris messages (OEM), as KVN or XML."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from geoloc_gui.core.orbits.covariance import Covariance
from geoloc_gui.core.orbits.ephemeris import Ephemeris, Segment
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, watched
from geoloc_gui.core.utc import NS_PER_S, format_utc
from geoloc_gui.formats.orbits import ccsds
from geoloc_gui.formats.orbits.checks import AGAIN, CUT_SHORT, keyword
from geoloc_gui.formats.orbits.samples import (
    holes,
    read_clock,
    read_instant,
    read_samples,
    segment_from,
)
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import located, plain
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.formats.text.times import read_time


@dataclass(slots=True)
class _Part:
    """As written: keywords, and for each line of numbers its number and its words."""

    line: int | None = None
    fields: ccsds.Fields = field(default_factory=dict)
    rows: list[tuple[int | None, list[str]]] = field(default_factory=list)
    covariances: "list[_Part]" = field(default_factory=list)


def holds(source: Source) -> bool:
    if source.xml is not None:
        return source.has_element("oem")
    start = source.start.upper()
    if re.search(r"_OEM_VERS\s*=", start):
        return True
    other = re.search(r"MEAN_MOTION|DATA_START|CCSDS_\w+_VERS", start)
    return "META_STOP" in start and "START_TIME" in start and not other


def read(source: Source) -> Content:
    blocks = _kvn_blocks(source) if source.xml is None else _xml_blocks(source.xml)
    return _ephemerides(blocks, source.file, source.progress)


def _kvn_blocks(source: Source) -> list[_Part]:
    blocks: list[_Part] = []
    part = header = _Part()
    in_covariance = False
    lines = watched(source.text.split("\n"), part_of(source.progress, 0.0, 0.2))
    for number, written in enumerate(lines, 1):
        words = plain(written).split()
        first = words[0].upper() if words else "COMMENT"
        if first == "META_START":
            part, in_covariance = _Part(number, dict(header.fields)), False
            blocks.append(part)
        elif first in ("COVARIANCE_START", "COVARIANCE_STOP") and blocks:
            part, in_covariance = _Part(), first == "COVARIANCE_START"
            part = part if in_covariance else blocks[-1]
        elif first[0].isdigit() or (in_covariance and first[0] in "+-."):
            dated = not in_covariance and ":" in "".join(words[1:2])  # a space in place of the T
            part.rows.append((number, [" ".join(words[:2]), *words[2:]] if dated else words))
        elif first == "COMMENT" and words[1:3] == ["NORAD_CAT_ID", "="] and len(words) == 4:
            part.fields["NORAD_CAT_ID"] = words[3]  # the standard has no keyword for it
        elif "=" in written and first != "COMMENT":
            key, value = keyword(written)
            if key.endswith("_VERS"):
                part = header = _Part()
                in_covariance = False
            elif in_covariance and key == "EPOCH":
                part = _Part(number)
                blocks[-1].covariances.append(part)
            part.fields[key] = value
    return blocks


def _xml_blocks(root: Element) -> list[_Part]:
    blocks = []
    for message in root.iter("oem"):
        for segment in message.iter("segment"):
            about = (*message.findall("header"), *segment.findall("metadata"))
            block = _Part(None, ccsds.fields_of(*about))
            for state in map(ccsds.fields_of, segment.iter("stateVector")):
                words = [state.get(key, "") for key in ("EPOCH", *ccsds.STATE_UNITS)]
                block.rows.append((None, [words[0], *filter(None, words[1:])]))
            for terms in map(ccsds.fields_of, segment.iter("covarianceMatrix")):
                words = [terms[key] for key in ccsds.COVARIANCE_UNITS if key in terms]
                block.covariances.append(_Part(None, terms, [(None, words)]))
            blocks.append(block)
    return blocks


def _ephemerides(blocks: list[_Part], file: str, progress: Progress) -> Content:
    """A broken segment is skipped whole: a gap is safer than a curve through a bad sample."""
    kin: dict[tuple[str, str, str, str], list[tuple[_Part, Segment]]] = {}
    content = Content(file)
    for block in blocks:
        with content.skipping(block.line):
            segment = _segment(block, progress)
            _check_end(block, segment, content)
            created = block.fields.get("CREATION_DATE", "")
            kin.setdefault((*ccsds.identity(block.fields), created), []).append((block, segment))
    for (own_id, name, launch, created), parts in kin.items():
        segments = tuple(sorted((each for _, each in parts), key=lambda each: each.start_ns))
        content.notes += holes(segments, file, parts[0][0].line)
        try:
            stated = tuple(each for block, _ in parts for each in _covariances(block))
        except InputError as error:
            stated = ()
            content.note(error.problem.cause, "Its covariances are not used", error.problem.line)
        created_ns = None
        with suppress(InputError):  # it only ranks ephemerides that overlap
            created_ns = read_time(created).time_ns
        in_ut1 = parts[0][0].fields["TIME_SYSTEM"].upper() == "UT1"
        orbit = Ephemeris(own_id, name, segments, launch, created_ns, stated, in_ut1)
        content.orbits.append(orbit)
    return content


def _segment(block: _Part, progress: Progress) -> Segment:
    frame, system = ccsds.reference(block.fields)
    rows = [row for at, row in enumerate(block.rows) if not at or row[1] != block.rows[at - 1][1]]
    clock, share = partial(read_clock, system=system), part_of(progress, 0.2, 1.0)
    segment = segment_from(
        frame, system, *read_samples(watched(rows, share), clock, (6, 9), _number)
    )
    start_ns = max(segment.start_ns, _bound_ns(block, "USEABLE_START_TIME") or segment.start_ns)
    end_ns = min(segment.end_ns, _bound_ns(block, "USEABLE_STOP_TIME") or segment.end_ns)
    if start_ns >= end_ns:
        raise InputError("No sample lies in the segment's useable span", AGAIN)
    return replace(segment, start_ns=start_ns, end_ns=end_ns)


def _number(word: str, place: int) -> float:
    if "[" in word:
        return ccsds.quantity(word, "km" if place < 3 else "km/s")
    return read_number(word, exponent=3).value


def _bound_ns(block: _Part, key: str) -> int | None:
    text = block.fields.get(key)
    return read_instant(text, block.fields["TIME_SYSTEM"].upper()) if text else None


def _covariances(block: _Part) -> Iterator[Covariance]:
    frame, system = ccsds.reference(block.fields)
    for part in block.covariances:
        with located(line=part.line):
            words = [word for _, row in part.rows for word in row]
            if len(words) != len(ccsds.COVARIANCE_UNITS):
                raise InputError(f"The covariance has {len(words)} numbers, not 21")
            lower = list(map(ccsds.quantity, words, ccsds.COVARIANCE_UNITS.values()))
            time_ns = read_instant(ccsds.needed(part.fields, "EPOCH"), system)
            yield from ccsds.covariances(
                time_ns, lower, part.fields.get("COV_REF_FRAME", ""), frame
            )


def _check_end(block: _Part, segment: Segment, content: Content) -> None:
    last_ns, step_ns = int(segment.time_ns[-1]), np.diff(segment.time_ns).max()
    with suppress(InputError):  # a STOP_TIME that cannot be read does no harm
        if (_bound_ns(block, "STOP_TIME") or 0) - last_ns > step_ns + NS_PER_S:
            cause = f"The samples end at {format_utc(last_ns, 0)}, before the STOP_TIME"
            content.note(cause, CUT_SHORT, block.line)
