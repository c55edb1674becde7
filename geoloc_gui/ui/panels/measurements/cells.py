"""Cells in an operator's units: times in microseconds, and the FDOA less the shifts."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from geoloc_gui.core.model.rows import Row, UnreadCell
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.core.units import quantity
from geoloc_gui.formats.measurements.cells import CellReader
from geoloc_gui.formats.measurements.columns import BY_NAME, Column
from geoloc_gui.formats.measurements.rows import cell_text, with_cell
from geoloc_gui.formats.setup.shifts import fdoa_hz, transponders, uplink_hz
from geoloc_gui.formats.text.values import parse_quantity

FDOA = Column(
    "fdoa",
    "FDOA",
    "Hz",
    "The primary frequency minus the adjacent, less the transponders' shifts. "
    "Typing one sets the adjacent frequency",
)
SIGMA_UNITS = {"tdoa_sigma_s": "s", "fdoa_sigma_hz": "Hz", "round_trip_sigma_s": "s"}
# No real value reaches these in seconds, and hardly one falls short of them in microseconds.
SECONDS_BELOW = {
    "tdoa_s": 1.0,
    "round_trip_s": 10.0,
    "tdoa_sigma_s": 1e-3,
    "round_trip_sigma_s": 1e-3,
}
_DECIMALS = {"tdoa_s": 4, "round_trip_s": 4, "freq_s_hz": 3, "freq_d_hz": 3, "fdoa_hz": 3}


def column_title(column: Column) -> str:
    if not column.unit or column.name in SIGMA_UNITS:  # whose cells show their own
        return column.title
    title = "FDOA with shifts" if column.name == "fdoa_hz" else column.title
    return f"{title} ({'µs' if column.name in SECONDS_BELOW else column.unit})"


def grouped(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace(",", "\u2009")


def shown_text(row: Row, name: str) -> str:
    """A cell for the eye; `full_text` has every digit."""
    if not row.unread or all(cell.column != name for cell in row.unread):
        if name == "time_utc":
            whole, _, fraction = cell_text(row, name).rstrip("Z").replace("T", " ").partition(".")
            return f"{whole}.{fraction.rstrip('0')}".rstrip(".")
        if (value := getattr(row, name)) is not None:
            if name in _DECIMALS:
                return grouped(value * 1e6 if name in SECONDS_BELOW else value, _DECIMALS[name])
            if name.startswith("ref_height"):
                return grouped(value, 1)
            if name in SIGMA_UNITS:
                return quantity(value, SIGMA_UNITS[name], 4)
    return cell_text(row, name)


def full_text(row: Row, name: str) -> str:
    """For the editor and the clipboard: `typed` reads it back to the same value."""
    if name not in SECONDS_BELOW or (value_s := getattr(row, name)) is None:
        return cell_text(row, name)
    value_us = Decimal(repr(float(value_s))).scaleb(6)
    return f"{value_us:f}" + " µs" * (0 < abs(float(value_us)) < SECONDS_BELOW[name])


def bare_unit(name: str, cells: Iterable[str]) -> str:
    """Microseconds, unless every number without a unit is so small that it must be seconds."""
    for text in cells if name in SECONDS_BELOW else ():
        with suppress(InputError):
            if abs(parse_quantity(text.replace(",", "."), "")) >= SECONDS_BELOW[name]:
                return "µs"
            continue
        with suppress(InputError):  # it has thousands separators too
            parse_quantity(text, "")
            return "µs"
    return ""


def typed(scene: Scene, row: Row, name: str, text: str) -> Row:
    """Text that cannot be read stays in its cell; only the FDOA's raises an `InputError`."""
    if name == FDOA.name:
        return _with_fdoa(scene, row, parse_quantity(text, "Hz")) if text.strip() else row
    return with_cell(row, name, text, CellReader(name, bare_unit(name, [text])))


def unread_text(cell: UnreadCell) -> str:
    return str(Problem(cell.named(BY_NAME[cell.column].title), cell.remedy))


def fdoa_text(scene: Scene, row: Row) -> str:
    return "" if (value_hz := fdoa_hz(scene, row)) is None else f"{value_hz:z.6f}"


def _with_fdoa(scene: Scene, row: Row, value_hz: float) -> Row:
    primary, adjacent = transponders(scene, row)
    if row.freq_s_hz is None:
        raise InputError("An FDOA needs the primary frequency", "Enter that first, even roughly")
    if not (primary.shift_stated and adjacent.shift_stated):
        raise InputError("An FDOA needs both transponders' shifts", "State them in the setup first")
    heard_hz = uplink_hz(primary, row.freq_s_hz) - value_hz
    downlink_hz = round(adjacent.shift_hz + adjacent.spectrum_sign * heard_hz, 6)
    return with_cell(replace(row, fdoa_hz=None), "freq_d_hz", repr(downlink_hz))
