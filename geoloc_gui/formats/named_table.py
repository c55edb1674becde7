"""The carrier plan and the table of transponders, which are read by the measurements' rules."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from geoloc_gui.core.model.setup import RADIO_HZ
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.measurements.cells import CellReader
from geoloc_gui.formats.measurements.columns import Column, Layout, check_matches, is_header
from geoloc_gui.formats.measurements.headers import headed
from geoloc_gui.formats.measurements.rows import column_readers, column_texts, shape_fault
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.decoding import located
from geoloc_gui.formats.text.table import check_row_count, is_remark
from geoloc_gui.wording.grammar import quoted

Record = dict[str, Any]
"""The values of one line by column, in the column's own unit. An empty cell is left out."""
Limits = Mapping[str, tuple[float, float]]
"""The range of each column in which a wrong unit would show. Zero is always allowed."""

# Both tables place a band on a satellite.
BAND_COLUMNS = (
    Column("satellite", "Satellite", ""),
    Column("uplink_hz", "Uplink", "Hz"),
    Column("downlink_hz", "Downlink", "Hz"),
    Column("bandwidth_hz", "Bandwidth", "Hz"),
)
BAND_SPELLINGS = {
    "satellite": "sat satellitename norad",
    "uplink_hz": "uplinkfrequency uplinkfreq uplinkcentre uplinkcenter",
    "downlink_hz": "downlinkfrequency downlinkfreq downlinkcentre downlinkcenter",
    "bandwidth_hz": "bw width allocatedbandwidth occupiedbandwidth",
    "polarisation": "polarization pol",
}
BAND_LIMITS = {"uplink_hz": RADIO_HZ, "downlink_hz": RADIO_HZ}

_OTHER_UNIT = {"Hz": "mhz or _khz", "Bd": "kbd", "m": "km", "s": "us"}
_Item = TypeVar("_Item")


def holds_records(source: Source, layout: Layout) -> bool:
    """Whether a header has the layout's first column and another, and measures nothing."""
    key = layout.columns[0].name
    return any(
        key in (found := layout.named(cells)) and len(found) > 1 and not is_header(cells)
        for cells in source.first_rows
    )


def read_records(
    source: Source, layout: Layout, limits: Limits, make: Callable[[Record], _Item]
) -> tuple[dict[_Item, int], Content]:
    """Returns what `make` makes of each line, with the line's number, and the file's notes."""
    table, items = source.table(layout.score), dict[_Item, int]()
    at = table.header_index(layout.score) or 0
    part = headed(table, at, len(table.lines), source.file, layout)
    check_row_count(len(part.body.lines))
    part.check_headers()
    check_matches(part.matches, measuring=False)
    content, texts = Content(source.file, notes=part.notes), column_texts(part.body, part.matches)
    readers = column_readers(texts, {m.column: m.unit for m in part.matches if m}, layout)
    for index, line in enumerate(part.body.lines):
        cells = {name: column[index] for name, column in texts.items() if column[index]}
        if is_remark(line, table):
            content.note(f"Skipped as a remark: {quoted(line.cells[0])}", line=line.number)
        elif line.cells != part.headers and len(cells) > 1:  # one cell alone is a heading
            with located(line=line.number):
                if fault := shape_fault(part.body, index, len(part.matches)):
                    raise InputError(*fault)
                values = {name: _value(readers[name], text, limits) for name, text in cells.items()}
                item = make({name: each for name, each in values.items() if each is not None})
            items.setdefault(item, line.number)
    return items, content


def _value(reader: CellReader, text: str, limits: Limits) -> Any:
    name, unit = reader.column, reader.layout.by_name[reader.column].unit
    try:
        value: Any = reader.read(text)[0]
    except InputError as error:
        raise InputError(f"{name}: {error.problem.cause}", error.problem.remedy) from error
    if value and name in limits and not limits[name][0] <= value <= limits[name][1]:
        header = f"{name.rpartition('_')[0]}_{_OTHER_UNIT[unit]}"
        remedy = f"Check it, and end the header in its unit, as {header}"
        raise InputError(f"{name} cannot be {value:g} {unit}", remedy)
    return value
