"""CCSDS orbit ephemeris messages (OEM), as KVN or XML."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.inertial import INERTIAL_FRAMES, TIME_SYSTEMS, teme_from, utc_ns_from
from geoloc_gui.core.orbits.catalog import catalogue_number
from geoloc_gui.core.orbits.ephemeris import TOLERANCE_M, Ephemeris, Segment
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import Progress, part_of, unwatched, watched
from geoloc_gui.core.utc import NS_PER_S, format_utc
from geoloc_gui.formats.orbits.checks import OrbitsRead, check_samples, designator, keyword
from geoloc_gui.formats.text.decoding import located, plain, quoted
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.formats.text.times import read_time

_EARTH_FIXED = re.compile(r"ITR[FS][- ]?\d*|GRC|TDR|EFG|GTOD|ECEF|ECF|WGS[- ]?84|PZ-?90(\.\d+)?")
_STATE_TAGS = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_AGAIN = "Ask its maker for a correct file"


@dataclass(slots=True)
class _Block:
    """A segment as written: keywords, and for each sample its line and its words."""

    line: int | None = None
    fields: dict[str, str] = field(default_factory=dict)
    samples: list[tuple[int | None, list[str]]] = field(default_factory=list)


def holds_oem(start: str) -> bool:
    if re.search(r"_OEM_VERS\s*=", start, re.IGNORECASE):
        return True
    return "META_STOP" in start and "START_TIME" in start and "MEAN_MOTION" not in start


def read_kvn(text: str, file: str = "", progress: Progress = unwatched) -> OrbitsRead:
    blocks: list[_Block] = []
    header: dict[str, str] = {}
    fields, in_covariance = header, False
    for number, written in enumerate(watched(text.split("\n"), part_of(progress, 0.0, 0.2)), 1):
        words = plain(written).split()
        first = words[0].upper() if words else "COMMENT"
        if first in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = first == "COVARIANCE_START"
        elif first == "META_START":
            blocks.append(_Block(number, dict(header)))
            fields = blocks[-1].fields
        elif in_covariance or first == "COMMENT":
            continue
        elif first[0].isdigit() and blocks:
            blocks[-1].samples.append((number, words))
        elif "=" in written:
            key, value = keyword(written)
            if key.endswith("_OEM_VERS"):
                fields = header = {}
            fields[key] = value
    return _ephemerides(blocks, file, progress)


def read_xml(root: Element, file: str = "") -> OrbitsRead | None:
    """None if the document holds no OEM."""
    blocks = []
    for message in root.iter("oem"):
        for segment in message.iter("segment"):
            block = _Block()
            for part in (*message.findall("header/*"), *segment.findall("metadata/*")):
                block.fields[part.tag] = (part.text or "").strip()
            for state in segment.iter("stateVector"):
                words = [(state.findtext(tag) or "").strip() for tag in _STATE_TAGS]
                block.samples.append((None, list(filter(None, words))))
            blocks.append(block)
    return _ephemerides(blocks, file, unwatched) if blocks else None


def _ephemerides(blocks: list[_Block], file: str, progress: Progress) -> OrbitsRead:
    """A broken segment is skipped whole: a gap is safer than a curve through a bad sample."""
    segments: dict[tuple[str, str, str], list[Segment]] = {}
    skipped: list[Problem] = []
    doubts: list[Problem] = []
    for block in blocks:
        try:
            with located(file, block.line):
                segment = _segment(block, progress)
        except InputError as error:
            skipped.append(error.problem)
            continue
        doubts += [Problem(*doubt, file, block.line) for doubt in _doubts(block, segment)]
        name, object_id, created = (
            block.fields.get(key, "") for key in ("OBJECT_NAME", "OBJECT_ID", "CREATION_DATE")
        )
        segments.setdefault((name, object_id, created), []).append(segment)
    orbits = []
    for (name, object_id, created), parts in segments.items():
        launch = designator(object_id)
        own_id = object_id if object_id.upper() not in ("UNKNOWN", "N/A") else ""
        orbits.append(
            Ephemeris(
                catalogue_number(object_id) or launch or own_id or name or "ephemeris",
                name,
                tuple(sorted(parts, key=lambda segment: segment.start_ns)),
                launch,
                _created_ns(created),
            )
        )
    return OrbitsRead(tuple(orbits), tuple(skipped), tuple(doubts))


def _created_ns(text: str) -> int | None:
    try:
        return read_time(text).time_ns
    except InputError:
        return None  # it only ranks ephemerides that overlap


def _segment(block: _Block, progress: Progress) -> Segment:
    centre, frame, system = (
        _field(block, key) for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
    )
    if centre not in ("EARTH", "399"):
        raise InputError(
            f"The ephemeris is centred on {quoted(centre)}, not on the Earth",
            "Use an Earth-centred one",
        )
    earth_fixed = bool(_EARTH_FIXED.fullmatch(frame))
    if not earth_fixed and frame not in INERTIAL_FRAMES:
        known = ", ".join(INERTIAL_FRAMES)
        raise InputError(f"The frame {quoted(frame)} is not known", f"Use ITRF, {known}")
    if frame in ("TOD", "MOD", "TEME") and block.fields.get("REF_FRAME_EPOCH"):
        raise InputError(f"The frame {frame} is frozen at a REF_FRAME_EPOCH", "Use EME2000 or ITRF")
    if system not in TIME_SYSTEMS:
        raise InputError(
            f"The time system {quoted(system)} is not known", f"Use {', '.join(TIME_SYSTEMS)}"
        )

    written_ns, states = _samples(block, progress)
    time_ns = utc_ns_from(system, written_ns)
    position_m, velocity_m_s = states[:3], states[3:]
    check_samples(time_ns, position_m, velocity_m_s, [line for line, _ in block.samples])
    if not earth_fixed:
        position_m, velocity_m_s = teme_from(frame, position_m, velocity_m_s, time_ns)
    start_ns = max(int(time_ns[0]), _bound_ns(block, "USEABLE_START_TIME") or int(time_ns[0]))
    end_ns = min(int(time_ns[-1]), _bound_ns(block, "USEABLE_STOP_TIME") or int(time_ns[-1]))
    if start_ns >= end_ns:
        raise InputError("No sample lies in the segment's useable span", _AGAIN)
    return Segment(time_ns, position_m, velocity_m_s, earth_fixed, start_ns, end_ns)


def _field(block: _Block, key: str) -> str:
    if not block.fields.get(key):
        raise InputError(f"The ephemeris lacks {key}", _AGAIN)
    return block.fields[key].upper()


def _bound_ns(block: _Block, key: str) -> int | None:
    if not block.fields.get(key):
        return None
    written_ns = np.array([read_time(block.fields[key]).time_ns])
    return int(utc_ns_from(_field(block, "TIME_SYSTEM"), written_ns)[0])


def _samples(block: _Block, progress: Progress) -> tuple[Ints, Floats]:
    """Times as written, and states (6, n) in metres. A sample that stands twice is dropped."""
    samples = block.samples
    block.samples = [s for at, s in enumerate(samples) if not at or s[1] != samples[at - 1][1]]
    times, states = [], []
    for line, words in watched(block.samples, part_of(progress, 0.2, 1.0)):
        with located(line=line):
            if len(words) in (8, 11) and ":" in words[1]:
                words = [f"{words[0]} {words[1]}", *words[2:]]
            if len(words) not in (7, 10):
                raise InputError(
                    f"The sample has {len(words) - 1} numbers after its time, not 6 or 9",
                    "Check that the file is not cut short",
                )
            times.append(read_time(words[0]).time_ns)
            states.append([read_number(word, exponent=3).value for word in words[1:7]])
    return np.array(times, dtype=np.int64), np.array(states).reshape(-1, 6).T.copy()


def _doubts(block: _Block, segment: Segment) -> list[tuple[str, str]]:
    doubts = []
    if coarse := len(segment.sparse):
        first_ns = int(segment.time_ns[segment.sparse[0]])
        doubts.append(
            (
                f"{coarse:,} of the {len(segment.time_ns) - 1:,} intervals between samples, "
                f"the first at {format_utc(first_ns, 0)}, cannot be interpolated within "
                f"{TOLERANCE_M:g} m and are not used",
                "Closer samples, or a new segment at each manoeuvre, would mend that",
            )
        )
    try:
        stop_ns = _bound_ns(block, "STOP_TIME") or 0
    except InputError:
        stop_ns = 0
    if stop_ns - segment.time_ns[-1] > np.diff(segment.time_ns).max() + NS_PER_S:
        last = format_utc(int(segment.time_ns[-1]), 0)
        doubts.append(
            (
                f"The samples end at {last}, before the STOP_TIME",
                "Check that the file is not cut short",
            )
        )
    return doubts
