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
from geoloc_gui.formats.measurements.columns import BY_NAME, COLUMNS, Column
from geoloc_gui.formats.measurements.rows import cell_text, with_cell
from geoloc_gui.formats.setup.shifts import NET_DECIMALS, fdoa_hz, with_net_fdoa, with_net_fdoa_of
from geoloc_gui.formats.text.values import parse_quantity

FDOA = "fdoa_hz"
_FIRST = (
    *("emitter", "time_utc", "tdoa_s", FDOA, "freq_s_hz", "freq_d_hz"),
    *("tdoa_sigma_s", "fdoa_sigma_hz"),
)
NAMES = ("", *_FIRST, *(each.name for each in COLUMNS if each.name not in _FIRST))
STATUS, EMITTER, TIME = range(3)
OPTIONAL = NAMES[len(_FIRST) + 1 :]

# Doppler in the Ka band through a low satellite stays under this, and any carrier is above it.
LARGEST_NET_FDOA_HZ = 3e6
SIGMA_UNITS = {"tdoa_sigma_s": "s", "fdoa_sigma_hz": "Hz", "round_trip_sigma_s": "s"}
# No real value reaches these in seconds, and hardly one falls short of them in microseconds.
SECONDS_BELOW = {
    "tdoa_s": 1.0,
    "round_trip_s": 10.0,
    "tdoa_sigma_s": 1e-3,
    "round_trip_sigma_s": 1e-3,
}
_DECIMALS = {"tdoa_s": 4, "round_trip_s": 4, "freq_s_hz": 3, "freq_d_hz": 3, "fdoa_hz": 3}
_SHORT_TITLES = {
    "freq_s_hz": "Freq.",  # a badge says through which satellite
    "freq_d_hz": "Freq.",
    "ref_lat_deg": "Ref. lat.",
    "ref_lon_deg": "Ref. lon.",
    "ref_height_m": "Height",
    "ref_height_msl_m": "Above sea",
}


def column_title(column: Column, short: bool = True) -> str:
    title = _SHORT_TITLES.get(column.name, column.title) if short else column.title
    if column.unit in ("", "°", "m") or column.name in SIGMA_UNITS:  # whose cells show their own
        return title
    return f"{title} ({'µs' if column.name in SECONDS_BELOW else column.unit})"


def grouped(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace(",", "\u2009")


def shown_text(scene: Scene | None, row: Row, name: str) -> str:
    """A cell for the eye; `full_text` has every digit. With no scene, the FDOA is as read."""
    if not row.unread or all(cell.column != name for cell in row.unread):
        if name == "time_utc":
            whole, _, fraction = cell_text(row, name).rstrip("Z").replace("T", " ").partition(".")
            return f"{whole}.{fraction.rstrip('0')}".rstrip(".")
        if (value := getattr(row, name)) is not None:
            if name == FDOA and scene:
                return grouped(fdoa_hz(scene, row) or 0.0, _DECIMALS[name])
            if name in ("ref_lat_deg", "ref_lon_deg"):
                return f"{value:z.4f}°"
            if name in _DECIMALS:
                return grouped(value * 1e6 if name in SECONDS_BELOW else value, _DECIMALS[name])
            if name.startswith("ref_height"):
                return f"{grouped(value, 0)} m"
            if name in SIGMA_UNITS:
                return quantity(value, SIGMA_UNITS[name], 4)
    return cell_text(row, name)


def full_text(scene: Scene, row: Row, name: str) -> str:
    """For the editor and the clipboard: `typed` reads it back to the same value."""
    if name == FDOA and row.fdoa_hz is not None:
        return fdoa_text(scene, row)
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
    """Changes one cell, and no other that was given. Text that cannot be read stays in its cell."""
    edited = with_cell(row, name, text, CellReader(name, bare_unit(name, [text])))
    return settled(scene, row, edited, fdoa_given=name == FDOA)


def settled(scene: Scene, old: Row, row: Row, fdoa_given: bool) -> Row:
    """Takes a newly given FDOA as the net one, or keeps the net one that was given before.

    One too large to be Doppler has the shifts in it, as a file's has.
    """
    if not fdoa_given:
        return with_net_fdoa_of(scene, old, scene, row)
    if row.fdoa_hz is None or abs(row.fdoa_hz) > LARGEST_NET_FDOA_HZ:
        return replace(row, net_fdoa_given=False)
    return with_net_fdoa(scene, row, row.fdoa_hz)


def unread_text(cell: UnreadCell) -> str:
    return str(Problem(cell.named(BY_NAME[cell.column].title), cell.remedy))


def fdoa_text(scene: Scene, row: Row) -> str:
    """The net FDOA in full, whether it was given or follows from the frequencies."""
    if (net_hz := fdoa_hz(scene, row)) is None:
        return ""
    return f"{net_hz:z.{NET_DECIMALS}f}".rstrip("0").rstrip(".")
