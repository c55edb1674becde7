"""Tracking Data Messages (CCSDS 503.0-B-2), as KVN or XML: two-way ranges become ranging rows."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.core.arrays import Floats, Ints, norm
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.earth.inertial import TIME_SYSTEMS, utc_ns_from
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.progress import watched
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S
from geoloc_gui.formats.measurements.rows import RowsRead
from geoloc_gui.formats.measurements.stations import at_station, station_key, stations
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.numbers import read_number
from geoloc_gui.formats.text.table import check_row_count
from geoloc_gui.formats.text.times import read_time
from geoloc_gui.wording.grammar import counted, quoted

_TELLTALE = re.compile(
    r"^\W{0,20}(?:CCSDS_TDM_VERS|PARTICIPANT_1)\s*=", re.IGNORECASE | re.MULTILINE
)
_METRES = {"KM": 1e3, "S": LIGHT_M_S}
_GEOSTATIONARY_M = (35_000e3, 43_000e3)  # from anywhere that sees it
_EARTHLY_M = 2e9
_ORBIT_ERROR_M = 300e3  # of a round trip, by a stale element set
_ASK = "Ask its maker for two-way ranges in km or s"
# Those of the metadata. One that is misspelt must not pass for its default.
_KEYS = re.compile(
    r"TIME_SYSTEM|MODE|PATH(_[12])?|TIMETAG_REF|RANGE_(MODE|MODULUS|UNITS)|DATA_QUALITY"
    r"|(PARTICIPANT|(TRANSMIT|RECEIVE)_DELAY|EPHEMERIS_NAME)_\d|CORRECTIONS_APPLIED"
    r"|CORRECTION_(ANGLE_[12]|DOPPLER|MAG|RANGE|RCS|RECEIVE|TRANSMIT|ABERRATION_\w+)"
    r"|INTEGRATION_(INTERVAL|REF)|TRACK_ID|DATA_TYPES|(START|STOP)_TIME|(TRANSMIT|RECEIVE)_BAND"
    r"|TURNAROUND_\w+|FREQ_OFFSET|ANGLE_TYPE|REFERENCE_FRAME|INTERPOLATION\w*|DOPPLER_COUNT_\w+"
    r"|COMMENT"
)


@dataclass(slots=True)
class _Segment:
    line: int | None = None
    fields: dict[str, str] = field(default_factory=dict)
    ranges: list[tuple[int | None, str, str]] = field(default_factory=list)  # line, time, value
    others: Counter[str] = field(default_factory=Counter)

    def word(self, key: str, allowed: tuple[str, ...], default: str = "") -> str:
        value = self.fields.get(key, default).upper()
        if value not in allowed:
            stated = f"{key} = {quoted(value)} cannot be honoured" if value else f"{key} is missing"
            raise InputError(stated, f"Ask its maker for {' or '.join(allowed)}")
        return value

    def number(self, key: str) -> float:
        try:
            value = read_number(self.fields.get(key, "0").partition("[")[0].strip()).value
        except InputError as error:
            raise InputError(f"{key}: {error.problem.cause}", error.problem.remedy) from error
        return min(max(value, -1e30), 1e30)  # which keeps the arithmetic finite


def holds(source: Source) -> bool:
    return source.has_element("tdm") or (
        source.xml is None and bool(_TELLTALE.search(source.start))
    )


def read(source: Source) -> Content:
    content = Content(source.file)
    segments = _from_kvn(source, content) if source.xml is None else _from_xml(source.xml)
    check_row_count(sum(len(segment.ranges) for segment in segments))
    return replace(content, rows_given=partial(_rows, segments, source.file))


def _from_kvn(source: Source, content: Content) -> list[_Segment]:
    segments: list[_Segment] = []
    within = ""
    lines = source.text.split("\n")
    for number, line in enumerate(watched(lines, source.progress), 1):
        key, equals, value = plain(line).partition("=")
        key, words = key.strip().upper(), value.split()
        if key == "META_START":
            segments.append(_Segment(number))
        if key in ("META_START", "META_STOP", "DATA_START", "DATA_STOP"):
            within = key
        elif not (segments and line.strip()) or key.startswith("COMMENT"):
            continue
        elif within == "META_START":
            segments[-1].fields[key] = " ".join(words)
        elif within == "DATA_STOP" and not re.match(r"RANGE|PARTICIPANT", key):
            continue  # a second message's header, or the end of a mail
        elif within == "DATA_STOP" or not equals or (key == "RANGE" and number == len(lines)):
            cause = f"The line is skipped, as it is cut short or out of place: {quoted(line)}"
            content.note(cause, "Check that the file is whole", number)
        elif key == "RANGE":
            words = [word for word in words if word[0] != "["] or [""]
            segments[-1].ranges.append((number, " ".join(words[:-1]), words[-1]))
        else:
            segments[-1].others[key] += 1
    return segments


def _from_xml(root: Element) -> list[_Segment]:
    segments = []
    for element in (each for message in root.iter("tdm") for each in message.iter("segment")):
        parts = element.findall("metadata/*")
        segment = _Segment(None, {p.tag.upper(): " ".join((p.text or "").split()) for p in parts})
        for observation in element.iter("observation"):
            values = {part.tag.upper(): (part.text or "").strip() for part in observation}
            time = values.pop("EPOCH", "")
            if "RANGE" in values:
                segment.ranges.append((None, time, values.pop("RANGE")))
            segment.others.update(values.keys())
        segments.append(segment)
    return segments


def _rows(segments: list[_Segment], file: str, case: Case) -> RowsRead:
    """A segment that cannot be honoured is skipped, unless that leaves nothing."""
    read, content, known = RowsRead(), Content(file), stations(case)
    for segment in filter(lambda each: each.ranges, segments):
        with content.skipping(segment.line):
            rows, notes = _ranging(segment, case.scene, known)
            read.rows += [at_station(replace(row, file=file), known) for row in rows]
            read.notes += [replace(note, file=file) for note in notes]
    faults = content.skipped
    others = sum((segment.others for segment in segments), Counter())
    listed = ", ".join(f"{count:,} {quoted(key)[1:-1]}" for key, count in others.most_common(12))
    if not read.rows:
        first = faults[0] if faults else Problem("It has no RANGE", _ASK)
        rest = f". Its other data are not used: {listed}" if others else ""
        cause = f"This TDM has no range that can be used. {first.cause}{rest}"
        raise InputError(cause, first.remedy, file, first.line)
    read.notes += [replace(f, cause=f"The segment is skipped: {f.cause}") for f in faults]
    if others:
        cause = f"{counted(others.total(), 'record')} of other data types skipped: {listed}"
        read.notes.append(Problem(cause, "", file))
    read.steps = {name: [0.0] * len(read.rows) for name in read.steps}
    return read


def _ranging(
    segment: _Segment, scene: Scene, known: dict[str, tuple[str, Site]]
) -> tuple[list[Row], list[Problem]]:
    if stray := next((key for key in segment.fields if not _KEYS.fullmatch(key)), None):
        raise InputError(f"{quoted(stray)} is not a key of a TDM's metadata", "Correct it")
    ground, space = _path(segment)
    station, satellite = (segment.fields[f"PARTICIPANT_{n}"] for n in (ground, space))
    lines, time_ns, range_m, notes = _samples(segment, scene)
    site = known.get(station_key(station), ("", None))[1]
    distance_m = _distance_m(scene, satellite, site, time_ns)

    # A row runs from antenna to antenna, and keeps the transponder's delay in it.
    sent_s, heard_s = (segment.number(f"{way}_DELAY_{ground}") for way in ("TRANSMIT", "RECEIVE"))
    if distance_m is not None:
        distance_m += (sent_s + heard_s) * LIGHT_M_S / 2
    trip_s = _whole_path_m(segment, range_m, distance_m) / LIGHT_M_S - sent_s - heard_s
    if min(sent_s, heard_s) < 0 or trip_s.min() <= 0:
        raise InputError("The station's delays are negative, or longer than the ranges", _ASK)
    if segment.word("TIMETAG_REF", ("RECEIVE", "TRANSMIT"), "RECEIVE") == "TRANSMIT":
        time_ns = time_ns + np.rint((sent_s + trip_s) * NS_PER_S).astype(np.int64)
    else:
        time_ns = time_ns - round(heard_s * NS_PER_S)

    doubts = _delay_doubts(segment, scene, (station, satellite), space, sent_s + heard_s)
    use = Use.NEVER if segment.fields.get("DATA_QUALITY", "").upper() == "DEGRADED" else Use.AUTO
    if use is Use.NEVER:
        doubts.append(Problem("The ranges are marked DEGRADED, so they are switched off"))
    rows = [
        Row(station, int(at_ns), sat_s=satellite, use=use, line=line, round_trip_s=float(each_s))
        for line, at_ns, each_s in zip(lines, time_ns, trip_s, strict=True)
    ]
    return rows, notes + [replace(doubt, line=segment.line) for doubt in doubts]


def _path(segment: _Segment) -> tuple[str, str]:
    """The numbers of the station and the satellite."""
    segment.word("MODE", ("SEQUENTIAL",), "SEQUENTIAL")
    segment.word("RANGE_MODE", ("COHERENT", "CONSTANT"), "CONSTANT")
    path = segment.fields.get("PATH", "").replace(" ", "").split(",")
    if len(path) != 3 or path[0] != path[2] or path[0] == path[1]:
        kind = {1: "missing", 2: "one-way", 3: "three-way"}.get(len(path), "relayed")
        raise InputError(f"PATH is {kind}, and only a round trip such as 1,2,1 is used", _ASK)
    for number in path:
        if not segment.fields.get(f"PARTICIPANT_{number}"):
            raise InputError(f"PATH names a PARTICIPANT {quoted(number)} that is missing", "Add it")
    return path[0], path[1]


def _samples(
    segment: _Segment, scene: Scene
) -> tuple[list[int | None], Ints, Floats, list[Problem]]:
    """Lines, UTC and corrected ranges, and the records that were skipped."""
    system = segment.word("TIME_SYSTEM", TIME_SYSTEMS)
    metres, correction = _unit_m(segment), segment.number("CORRECTION_RANGE")
    if correction and segment.word("CORRECTIONS_APPLIED", ("YES", "NO")) == "YES":
        correction = 0.0
    good, notes = [], []
    for line, time, value in segment.ranges:
        try:
            instant, range_m = read_time(time), (read_number(value).value + correction) * metres
            if instant.step_s > 1 or not 0 <= range_m < _EARTHLY_M:
                unit = segment.fields.get("RANGE_UNITS", "km")
                cause = (
                    f"{quoted(value)} {unit} at {quoted(time)} is no range to an Earth satellite"
                )
                raise InputError(cause, "Check the record, and RANGE_UNITS")
            good.append((line, instant.time_ns, range_m))
        except InputError as error:
            notes.append(replace(error.problem, line=line))
    if not good:
        raise InputError(notes[0].cause, notes[0].remedy, line=notes[0].line)
    lines, readings_ns, ranges_m = zip(*good, strict=True)
    time_ns = utc_ns_from(system, np.array(readings_ns), scene.ut1) + _to_middle_ns(segment)
    notes = [replace(note, cause=f"The range is skipped: {note.cause}") for note in notes]
    return list(lines), time_ns, np.array(ranges_m), notes


def _unit_m(segment: _Segment) -> float:
    return _METRES[segment.word("RANGE_UNITS", tuple(_METRES), "KM")]


def _to_middle_ns(segment: _Segment) -> int:
    """Beside Doppler the interval is its count time. Ranges alone with one are normal points."""
    if any("DOPPLER" in key or "FREQ" in key for key in segment.others):
        return 0
    interval_s = segment.number("INTEGRATION_INTERVAL")
    if not 0 <= interval_s <= 86_400:
        raise InputError("INTEGRATION_INTERVAL is negative or over a day", "Correct it")
    shares = {"START": 0.5, "MIDDLE": 0.0, "END": -0.5}
    share = shares[segment.word("INTEGRATION_REF", tuple(shares), "MIDDLE")]
    return round(share * interval_s * NS_PER_S)


def _distance_m(scene: Scene, satellite: str, site: Site | None, time_ns: Ints) -> Floats | None:
    """By the loaded orbit, if there is one and the station is known."""
    try:
        orbit = scene.orbit(scene.resolve(satellite), int(time_ns.min()), int(time_ns.max()))
    except InputError:
        return None
    state = orbit.states(time_ns, scene.ut1)
    if site is None or not state.known.all():
        return None
    up = up_from_degrees(site.lat_deg, site.lon_deg)
    return norm(
        state.position_ecef_m - scene.ellipsoid.position_ecef_m(up, site.height_m).reshape(3, 1)
    )


def _whole_path_m(segment: _Segment, range_m: Floats, distance_m: Floats | None) -> Floats:
    """The standard leaves open whether a range is the round trip or half of it."""
    modulus_m = segment.number("RANGE_MODULUS") * _unit_m(segment)
    low_m, high_m = _GEOSTATIONARY_M
    wraps = 0 < modulus_m < 2 * high_m
    if modulus_m < 0 or (wraps and modulus_m < 4 * _ORBIT_ERROR_M):
        cause = f"A RANGE_MODULUS of {quantity(modulus_m, 'm')} is too short to be resolved"
        raise InputError(cause, "Ask its maker for unambiguous ranges")
    fitting = []
    for legs in (1, 2):
        path_m = range_m * 2 / legs
        if distance_m is not None:
            if wraps:
                turns = np.rint((legs * distance_m - range_m) / modulus_m)
                path_m = (range_m + turns * modulus_m) * 2 / legs
            if np.median(np.abs(path_m - 2 * distance_m)) < _ORBIT_ERROR_M:
                fitting.append(path_m)
        elif not wraps and low_m < np.median(path_m) / 2 < high_m:
            fitting.append(path_m)
    if len(fitting) == 1:
        return fitting[0]
    if distance_m is None:
        raise InputError(
            "Only the orbit can tell whether the ranges are whole round trips or halves"
            + ", and resolve their RANGE_MODULUS" * wraps,
            "Load the satellite's orbit and the station's site, and then this file again",
        )
    raise InputError(
        f"The ranges fit the orbit {'both' if fitting else 'neither'} as whole round trips "
        f"{'and' if fitting else 'nor'} as halves",
        "Check RANGE_UNITS, RANGE_MODULUS, the participants and the orbit's age",
    )


def _delay_doubts(
    segment: _Segment, scene: Scene, names: tuple[str, str], space: str, ground_s: float
) -> list[Problem]:
    """Where the setup and the message would count a delay twice, or not at all."""
    (station, satellite), doubts = names, []
    sites = {station_key(site.name): site for site in scene.setup.sites}
    if ground_s and (site := sites.get(station_key(station))) and site.delay_s:
        cause = f"The delays of {quoted(station)} are taken off, and its site has a delay too"
        doubts.append(Problem(cause, "If they are the same delay, set the site's to 0"))
    stated_s = sum(segment.number(f"{way}_DELAY_{space}") for way in ("TRANSMIT", "RECEIVE"))
    ids = scene.catalog.matches(satellite) or [satellite]
    if stated_s and abs(scene.satellite(ids[0]).delay_s - stated_s) > 1e-9:
        cause = f"It gives {quoted(satellite)} a transponder delay of {quantity(stated_s, 's', 6)}"
        doubts.append(Problem(f"{cause}, and the setup another", "Enter it in the setup"))
    return doubts
