"""The carrier plan: a table of the carriers that should be on the air."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.carriers import PlannedCarrier
from geoloc_gui.core.model.setup import HEIGHTS_M
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats import named_table
from geoloc_gui.formats.measurements.columns import Column, Layout
from geoloc_gui.formats.named_table import BAND_COLUMNS, BAND_LIMITS, BAND_SPELLINGS, Record
from geoloc_gui.formats.source import Addition, Content, Source
from geoloc_gui.formats.text.output import csv_bytes
from geoloc_gui.wording.grammar import counted, quoted

_LAYOUT = Layout(
    (
        Column("carrier", "Carrier", ""),
        *BAND_COLUMNS,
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
        **BAND_SPELLINGS,
        "symbol_rate_bd": "sr baud baudrate",
        "lat_deg": "latitude",
        "lon_deg": "longitude long lng",
        "height_msl_m": "heightasl",
        "site": "sitename station uplinksite earthstation",
        "modulation": "mod",
    },
)
_LIMITS = {
    **BAND_LIMITS,
    "bandwidth_hz": (500.0, 1e10),
    "symbol_rate_bd": (300.0, 1e10),
    "height_m": HEIGHTS_M,
    "height_msl_m": HEIGHTS_M,
}


def holds(source: Source) -> bool:
    bands = {"uplink_hz", "downlink_hz", "bandwidth_hz", "symbol_rate_bd"}
    return named_table.holds_records(source, _LAYOUT) and any(
        "carrier" in named and named & bands for named in map(_LAYOUT.named, source.first_rows)
    )


def read(source: Source) -> Content:
    """One bad line refuses the plan, since a carrier left out of it would be called a stranger."""
    plan, content = named_table.read_records(source, _LAYOUT, _LIMITS, _carrier)
    if not plan:
        raise InputError("The carrier plan lists no carrier", "Give a line for each")
    lines: dict[tuple[str, str], int] = {}
    for carrier, line in plan.items():
        if (first := lines.setdefault(_key(carrier), line)) != line:
            cause = f"The name {quoted(carrier.name)} is also that of line {first}"
            raise InputError(cause, "Give each carrier a name of its own", line=line)
    sited = sum(bool(each.place or each.site) for each in plan)
    summary = f"a carrier plan of {counted(len(plan), 'carrier')}, {sited:,} with a site"
    return replace(content, additions=[Addition(summary, partial(_added, tuple(plan)))])


def write_plan(plan: Sequence[PlannedCarrier], semicolons: bool = False) -> bytes:
    """Returns CSV, with the columns for a site even where they are empty, to be filled in."""
    lines = [_cells(each) for each in plan]
    wanted = {"carrier", "lat_deg", "lon_deg", "height_m"}
    wanted |= {name for line in lines for name, cell in line.items() if cell not in (None, "")}
    names = [name for name in _LAYOUT.by_name if name in wanted]
    return csv_bytes(names, ([line.get(name) for name in names] for line in lines), semicolons)


def _carrier(record: Record) -> PlannedCarrier:
    if not (name := record.get("carrier")):
        raise InputError("The carrier has no name", "Give it one")
    if not (record.get("uplink_hz") or record.get("downlink_hz")):
        cause = f"The carrier {quoted(name)} has no frequency"
        raise InputError(cause, "Give uplink_hz or downlink_hz")
    if "bandwidth_hz" not in record and "symbol_rate_bd" not in record:
        remedy = "Give bandwidth_hz or symbol_rate_bd; an unmodulated carrier's bandwidth is 0"
        raise InputError(f"The carrier {quoted(name)} has no width", remedy)
    texts = ("satellite", "site", "polarisation", "modulation")
    numbers = ("uplink_hz", "downlink_hz", "symbol_rate_bd")
    given = {column: record[column] for column in texts + numbers if record.get(column)}
    width_hz = record.get("bandwidth_hz")
    return PlannedCarrier(name, bandwidth_hz=width_hz, place=_place(record), **given)


def _place(record: Record) -> Site | None:
    lat_deg, lon_deg = record.get("lat_deg"), record.get("lon_deg")
    if lat_deg is None and lon_deg is None:
        return None
    if lat_deg is None or lon_deg is None:
        cause = f"The site has no {'latitude' if lat_deg is None else 'longitude'}"
        raise InputError(cause, "Give both lat_deg and lon_deg, or neither")
    for column, datum in (("height_m", Datum.ELLIPSOID), ("height_msl_m", Datum.SEA)):
        if column in record:
            return Site(lat_deg, lon_deg, record[column], datum)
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
