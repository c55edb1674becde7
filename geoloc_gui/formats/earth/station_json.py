"""Lists of earth stations as plain JSON, such as OpenStreetMap's Overpass gives."""

import re
from dataclasses import replace
from typing import Any

from geoloc_gui.formats.earth import stations
from geoloc_gui.formats.earth.station_columns import match_columns
from geoloc_gui.formats.records import table_of
from geoloc_gui.formats.source import Content, Source
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.table import Line, Table, check_column_count

_PLACE = re.compile(r'(?i)"[^"]{0,20}(lat|latitude|coord\w*|position|location)(_deg)?" *:|"y" *:')
_OTHER = re.compile(r'(?i)MEAN_MOTION|"1 \w{5}U|[tf]doa|core:datatype')


def holds(source: Source) -> bool:
    start = source.start
    return bool(
        re.match(r'[\[{]\s*[{"]', start) and _PLACE.search(start) and not _OTHER.search(start)
    )


def read(source: Source) -> Content:
    """The longest list of objects with places in the document is read as a table."""
    records = _longest_list(source.json)
    check_column_count(len({key for record in records for key in record}))
    header, rows = table_of(records)
    return stations.read(replace(source, sheet=Table([Line(0, row) for row in (header, *rows)])))


def _longest_list(node: Any) -> list[dict[str, str]]:
    """Objects may also stand under their names. One that has a place is not looked into."""
    if not isinstance(node, dict):
        return [_flat(e) for e in node if isinstance(e, dict)] if isinstance(node, list) else []
    if match_columns(list(node)).placed:
        return [_flat(node)]
    named = [_flat({**each, "title": key}) for key, each in node.items() if isinstance(each, dict)]
    lists = [named, *map(_longest_list, node.values())]
    placed = [each for each in lists if any(match_columns(list(r)).placed for r in each[:20])]
    return max(placed, key=len, default=[])


def _flat(record: dict[str, Any]) -> dict[str, str]:
    """With the fields of inner objects, such as OpenStreetMap's tags, as its own."""
    cells: dict[str, str] = {}
    for key, value in record.items():
        inner = value[0] if isinstance(value, list) and value else value  # of an outline's nodes
        if isinstance(inner, dict):
            cells = _flat(inner) | cells
        elif value is not None:
            cells[printable(key)] = printable(str(value))
    return cells
