"""Tables of transponders, and the outlines of the beams that they name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from geoloc_gui.case import Case
from geoloc_gui.core.earth.region import polygon_region
from geoloc_gui.core.model.transponders import Beam, Transponder, beam_key
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats import named_table
from geoloc_gui.formats.measurements.columns import Column, Layout
from geoloc_gui.formats.named_table import BAND_COLUMNS, BAND_LIMITS, BAND_SPELLINGS, Record
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.wording.grammar import counted, first_few, quoted

Polygon = Sequence[Sequence[Sequence[float]]]
"""An outer ring and then its holes, with corners as longitude and latitude."""

_LAYOUT = Layout(
    (
        Column("transponder", "Transponder", ""),
        *BAND_COLUMNS,
        Column("polarisation", "Polarisation", ""),
        Column("beam", "Beam", ""),
        Column("delay_s", "Delay", "s"),
    ),
    {"transponder": "transpondername transponderid xpdr", **BAND_SPELLINGS},
)
# No transponder is narrower than a voice channel, or slower.
_LIMITS = {**BAND_LIMITS, "bandwidth_hz": (2e3, 1e10), "delay_s": (0.0, 0.1)}
_NEEDED = ("satellite", "uplink_hz", "downlink_hz", "bandwidth_hz")


def holds(source: Source) -> bool:
    """A carrier plan may have a column for the transponder too, but it begins with the carrier."""
    if not re.search("transponder|xpdr", source.start, re.IGNORECASE):
        return False
    carriers = any(cells[0].casefold().strip("# ") == "carrier" for cells in source.first_rows)
    return not carriers and named_table.holds_records(source, _LAYOUT)


def read(source: Source) -> Content:
    """One bad line refuses the table, since a missing transponder would be a wrong answer."""
    table, content = named_table.read_records(source, _LAYOUT, _LIMITS, _transponder)
    if not table:
        raise InputError("The table lists no transponder", "Give a line for each")
    satellites = counted(len({each.satellite for each in table}), "satellite")
    summary = f"{counted(len(table), 'transponder')} of {satellites}"
    content.additions.append(Addition(summary, partial(_added, tuple(table), content), first=True))
    return content


def _transponder(record: Record) -> Transponder:
    name = record.pop("transponder", "")
    if missing := [column for column in _NEEDED if not record.get(column)]:
        cause = f"The transponder {quoted(name)} has no {missing[0]}"
        raise InputError(cause, f"Every line needs {', '.join(_NEEDED)}")
    return Transponder(name, **record)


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
        content.note(cause, remedy)
    region = case.setup.region
    outlines = {part for beam in _named(case, case.beams) for part in beam.region.polygons}
    if region and outlines.intersection(region.polygons):
        content.note("The outlines loaded before are its beams, so they no longer limit the search")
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
