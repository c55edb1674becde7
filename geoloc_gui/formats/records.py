"""Measurements that are in memory become a table, which is then read like any file's."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.table import check_row_count

_EMPTY_TEXTS = ("None", "nan", "NaT", "<NA>")  # how Python, NumPy and pandas print no value
_LARGEST_ID = 1e9


def table_of(measurements: Any) -> tuple[list[str], list[list[str]]]:
    """Returns the header and the cells of columns by name, as in a data frame, or of records."""
    columns = _columns(measurements)
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) > 1:
        raise InputError(
            f"The columns differ in length, from {min(lengths):,} to {max(lengths):,}",
            "Give each a value, or None, for every measurement",
        )
    check_row_count(max(lengths, default=0))
    rows = zip(*columns.values(), strict=True)
    return list(map(str, columns)), [list(map(_cell_text, values)) for values in rows]


def _columns(measurements: Any) -> dict[object, list[object]]:
    if names := getattr(getattr(measurements, "dtype", None), "names", None):
        measurements = {name: measurements[name] for name in names}
    if hasattr(measurements, "items"):
        return {name: _column(name, values) for name, values in measurements.items()}
    listed = measurements if isinstance(measurements, Iterable) else [measurements]
    records = [each._asdict() if hasattr(each, "_asdict") else each for each in listed]
    if not all(isinstance(each, Mapping) for each in records):
        raise InputError(
            "The measurements are neither columns nor records",
            "Give a data frame, a dict of lists, or a list of dicts",
        )
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def _column(name: object, values: object) -> list[object]:
    if isinstance(values, Mapping):  # as a data frame's `to_dict` gives
        return list(values.values())
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"The column {name} is a single value", "Give a list of values")
    return list(values)


def _cell_text(value: object) -> str:
    """Prints every digit. A column of catalogue numbers with a gap in it comes as floats."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float) and abs(value) < _LARGEST_ID and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.microsecond == 0 and "." not in str(value):
        return value.isoformat(timespec="microseconds")  # else it would look rounded
    return "" if (text := str(value)) in _EMPTY_TEXTS else text
