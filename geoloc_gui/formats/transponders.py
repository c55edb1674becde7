"""Tables of transponders, and the outlines of the beams that they name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from geoloc_gui.case import Case
from geoloc_gui.core.earth.region import polygon_region
from geoloc_gui.core.model.setup import RADIO_HZ
from geoloc_gui.core.model.transponders import Beam, Transponder, beam_key
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.measurements.columns import Column, Layout
from geoloc_gui.formats.named_table import Record, holds_records, read_records
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.wording.grammar import counted, first_few, quoted

Polygon = Sequence[Sequence[Sequence[float]]]
"""An outer ring and then its holes, with corners as longitude and latitude."""

_LAYOUT = Layout(
    (
        Column("transponder", "Transponder", ""),
        Column("satellite", "Satellite", ""),
        Column("uplink_hz", "Uplink", "Hz"),
        Column("downlink_hz", "Downlink", "Hz"),
        Column("bandwidth_hz", "Bandwidth", "Hz"),
        Column("polarisation", "Polarisation", ""),
        Column("beam", "Beam", ""),
        Column("delay_s", "Delay", "s"),
    ),
    {
        "transponder": "transpondername transponderid xpdr",
        "satellite": "sat satellitename norad",
        "uplink_hz": "uplinkfrequency uplinkfreq uplinkcentre uplinkcenter",
        "downlink_hz": "downlinkfrequency downlinkfreq downlinkcentre downlinkcenter",
        "bandwidth_hz": "bw width",
        "polarisation": "polarization pol",
    },
)
# The limits catch a wrong unit: no transponder is narrower than a voice channel, or slower.
_LIMITS = {"uplink_hz": RADIO_HZ, "downlink_hz": RADIO_HZ, "bandwidth_hz": (2e3, 1e10)}
_LONGEST_DELAY_S = 0.1


def holds(source: Source) -> bool:
    """A carrier plan may have a column for the transponder too, but it begins with the carrier."""
    if not re.search("transponder|xpdr", source.start, re.IGNORECASE):
        return False
    carriers = any(cells[0].casefold().strip("# ") == "carrier" for cells in source.first_rows)
    return not carriers and holds_records(source, _LAYOUT)


def read(source: Source) -> Content:
    """One bad line refuses the table, since a missing transponder would be a wrong answer."""
    records, notes = read_records(source, _LAYOUT)
    filled = (each for each in records if sum(map(bool, each.cells.values())) > 1)
    table = tuple(dict.fromkeys(map(_transponder, filled)))
    if not table:
        raise InputError("The table lists no transponder", "Give a line for each")
    content = Content(source.file, notes=notes)
    satellites = counted(len({each.satellite for each in table}), "satellite")
    summary = f"{counted(len(table), 'transponder')} of {satellites}"
    content.additions.append(Addition(summary, partial(_added, table, content), first=True))
    return content


def _transponder(record: Record) -> Transponder:
    name, satellite = record.text("transponder"), record.text("satellite")
    if not satellite:
        cause = f"The transponder {quoted(name)} has no satellite"
        raise InputError(cause, "Give its number or name on every line", line=record.line)
    uplink_hz, downlink_hz, bandwidth_hz = (_frequency_hz(record, column) for column in _LIMITS)
    delay_s = record.number("delay_s")
    if not 0 <= (delay_s or 0) <= _LONGEST_DELAY_S:
        cause = f"A delay of {delay_s:g} s is no transponder's"
        raise InputError(cause, "Name the unit in the header, as delay_us", line=record.line)
    polarisation, beam = record.text("polarisation"), record.text("beam")
    return Transponder(
        name, satellite, uplink_hz, downlink_hz, bandwidth_hz, polarisation, beam, delay_s
    )


def _frequency_hz(record: Record, column: str) -> float:
    value_hz, (low_hz, high_hz) = record.number(column), _LIMITS[column]
    if value_hz is None:
        remedy = "Every line needs uplink_hz, downlink_hz and bandwidth_hz"
        raise InputError(f"The transponder has no {column}", remedy, line=record.line)
    if not low_hz <= value_hz <= high_hz:
        remedy = f"Name the unit in the header, as {column.replace('_hz', '_mhz')}"
        raise InputError(f"{column} cannot be {value_hz:g} Hz", remedy, line=record.line)
    return value_hz


def _added(table: tuple[Transponder, ...], content: Content, case: Case) -> Case:
    """A transponder replaces one of the same satellite and name that was loaded before."""
    names = {(each.satellite, each.name) for each in table}
    kept = (each for each in case.transponders if (each.satellite, each.name) not in names)
    case = replace(case, transponders=(*kept, *table))
    satellites = dict.fromkeys(each.satellite for each in table)
    unmatched = [
        quoted(key)
        for key in satellites
        if key not in case.scene.fixed_states and len(case.catalog.matches(key)) != 1
    ]
    if unmatched:
        cause = f"No single loaded satellite answers to {first_few(unmatched, 3)}"
        remedy = "Load its orbit, or give its catalogue number in the table"
        content.notes.append(Problem(cause, remedy, content.file))
    region = case.setup.region
    outlines = {part for beam in _named(case, case.beams) for part in beam.region.polygons}
    if region and outlines.intersection(region.polygons):
        cause = "The outlines loaded before are its beams, so they no longer limit the search"
        content.notes.append(Problem(cause, "", content.file))
        return replace(case, setup=replace(case.setup, region=None))
    return case


def beams_of(named: Sequence[tuple[str, Sequence[Polygon]]]) -> tuple[Beam, ...]:
    """Makes a beam of each name in a file of outlines; outlines that share a name are joined."""
    polygons: dict[str, list[Polygon]] = {}
    for name, own in named:
        if name and own:
            polygons.setdefault(name, []).extend(own)
    return tuple(Beam(name, polygon_region(own)) for name, own in polygons.items())


def with_beams(case: Case, beams: Sequence[Beam]) -> tuple[Case, bool]:
    """Keeps the outlines in the case, and says whether a table of transponders names any."""
    by_key = {beam_key(each.name): each for each in (*case.beams, *beams)}
    return replace(case, beams=tuple(by_key.values())), bool(_named(case, beams))


def _named(case: Case, beams: Sequence[Beam]) -> list[Beam]:
    keys = {beam_key(each.beam) for each in case.transponders}
    return [each for each in beams if beam_key(each.name) in keys]
