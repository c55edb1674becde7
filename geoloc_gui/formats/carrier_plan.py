"""The carrier plan: a table of the carriers that should be on the air."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.carriers import PlannedCarrier
from geoloc_gui.core.model.setup import HEIGHTS_M, RADIO_HZ
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.measurements.columns import Column, Layout
from geoloc_gui.formats.named_table import Record, holds_records, read_records
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.output import csv_bytes
from geoloc_gui.wording.grammar import counted, quoted

_LAYOUT = Layout(
    (
        Column("carrier", "Carrier", ""),
        Column("satellite", "Satellite", ""),
        Column("uplink_hz", "Uplink", "Hz"),
        Column("downlink_hz", "Downlink", "Hz"),
        Column("bandwidth_hz", "Bandwidth", "Hz"),
        Column("symbol_rate_bd", "Symbol rate", "Bd"),
        Column("lat_deg", "Latitude", "°"),
        Column("lon_deg", "Longitude", "°"),
        Column("height_m", "Height", "m"),
        Column("height_msl_m", "Height above sea level", "m"),
        Column("site", "Site", ""),
        Column("polarisation", "Polarisation", ""),
        Column("modulation", "Modulation", ""),
    ),
    {
        "carrier": "carriername carrierid",
        "satellite": "sat satellitename norad",
        "uplink_hz": "uplinkfrequency uplinkfreq uplinkcentre uplinkcenter",
        "downlink_hz": "downlinkfrequency downlinkfreq downlinkcentre downlinkcenter",
        "bandwidth_hz": "bw width allocatedbandwidth occupiedbandwidth",
        "symbol_rate_bd": "sr baud baudrate",
        "lat_deg": "latitude",
        "lon_deg": "longitude long lng",
        "height_msl_m": "heightasl",
        "site": "sitename station uplinksite earthstation",
        "polarisation": "polarization pol",
        "modulation": "mod",
    },
)
# They catch a wrong unit. A width of 0 is an unmodulated carrier's.
_LIMITS = {
    "uplink_hz": RADIO_HZ,
    "downlink_hz": RADIO_HZ,
    "bandwidth_hz": (500.0, 1e10),
    "symbol_rate_bd": (300.0, 1e10),
    "height_m": HEIGHTS_M,
    "height_msl_m": HEIGHTS_M,
}
_OTHER_UNIT = {"Hz": "_mhz or _khz", "Bd": "_kbd", "m": "_m or _km"}


def holds(source: Source) -> bool:
    return holds_records(source, _LAYOUT) and any(
        {"carrier"} < (named := _LAYOUT.named(cells)) and named & set(list(_LIMITS)[:4])
        for cells in source.first_rows
    )


def read(source: Source) -> Content:
    """One bad line refuses the plan, since a carrier left out of it would be called a stranger."""
    records, notes = read_records(source, _LAYOUT)
    lines: dict[tuple[str, str], tuple[PlannedCarrier, int]] = {}
    for record in records:
        if sum(map(bool, record.cells.values())) > 1:  # one cell alone is a heading
            carrier = _carrier(record)
            twin, line = lines.setdefault(_key(carrier), (carrier, record.line))
            if twin != carrier:
                cause = f"The name {quoted(carrier.name)} is also that of line {line}"
                raise InputError(cause, "Give each carrier a name of its own", line=record.line)
    plan = tuple(carrier for carrier, _ in lines.values())
    if not plan:
        raise InputError("The carrier plan lists no carrier", "Give a line for each")
    sited = sum(bool(each.place or each.site) for each in plan)
    summary = f"a carrier plan of {counted(len(plan), 'carrier')}, {sited:,} with a site"
    return Content(source.file, additions=[Addition(summary, partial(_added, plan))], notes=notes)


def write_plan(plan: Sequence[PlannedCarrier], semicolons: bool = False) -> bytes:
    """Returns CSV, with the columns for a site even where they are empty, to be filled in."""
    lines = [_cells(each) for each in plan]
    wanted = {"carrier", "lat_deg", "lon_deg", "height_m"}
    wanted |= {name for line in lines for name, cell in line.items() if cell not in (None, "")}
    names = [name for name in _LAYOUT.by_name if name in wanted]
    return csv_bytes(names, ([line.get(name) for name in names] for line in lines), semicolons)


def _carrier(record: Record) -> PlannedCarrier:
    if not (name := record.text("carrier")):
        raise InputError("The carrier has no name", "Give it one", line=record.line)
    uplink_hz, downlink_hz, bandwidth_hz, rate_bd = (_number(record, c) for c in list(_LIMITS)[:4])
    if not (uplink_hz or downlink_hz):
        cause = f"The carrier {quoted(name)} has no frequency"
        raise InputError(cause, "Give uplink_hz or downlink_hz", line=record.line)
    if bandwidth_hz is None and rate_bd is None:
        remedy = "Give bandwidth_hz or symbol_rate_bd; an unmodulated carrier's bandwidth is 0"
        raise InputError(f"The carrier {quoted(name)} has no width", remedy, line=record.line)
    return PlannedCarrier(
        name,
        record.text("satellite"),
        uplink_hz or None,
        downlink_hz or None,
        bandwidth_hz,
        rate_bd or None,
        _place(record),
        record.text("site"),
        record.text("polarisation"),
        record.text("modulation"),
    )


def _number(record: Record, column: str) -> float | None:
    value, (low, high) = record.number(column), _LIMITS[column]
    if value and not low <= value <= high:
        unit = _LAYOUT.by_name[column].unit
        remedy = f"Check it, and end the header in its unit, as {_OTHER_UNIT[unit]}"
        raise InputError(f"{column} cannot be {value:g} {unit}", remedy, line=record.line)
    return value


def _place(record: Record) -> Site | None:
    lat_deg, lon_deg = record.number("lat_deg"), record.number("lon_deg")
    if lat_deg is None and lon_deg is None:
        return None
    if lat_deg is None or lon_deg is None:
        cause = f"The site has no {'latitude' if lat_deg is None else 'longitude'}"
        raise InputError(cause, "Give both lat_deg and lon_deg, or neither", line=record.line)
    for column, datum in (("height_m", Datum.ELLIPSOID), ("height_msl_m", Datum.SEA)):
        if (height_m := _number(record, column)) is not None:
            return Site(lat_deg, lon_deg, height_m, datum)
    return Site(lat_deg, lon_deg, 0.0, Datum.GROUND)


def _cells(carrier: PlannedCarrier) -> dict[str, object]:
    cells = {name: getattr(carrier, name, None) for name in _LAYOUT.by_name}
    cells["carrier"] = carrier.name
    if place := carrier.place:
        cells |= {"lat_deg": place.lat_deg, "lon_deg": place.lon_deg}
        if place.datum is not Datum.GROUND:
            cells["height_msl_m" if place.datum is Datum.SEA else "height_m"] = place.height_m
    return cells


def _key(carrier: PlannedCarrier) -> tuple[str, str]:
    return carrier.satellite, carrier.name.casefold()


def _added(plan: tuple[PlannedCarrier, ...], case: Case) -> Case:
    """A carrier replaces one of the same satellite and name that was loaded before."""
    return replace(case, plan=tuple({_key(each): each for each in (*case.plan, *plan)}.values()))
