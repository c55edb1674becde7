"""Ranging rows that name their station but not its place, which the case may learn later."""

from dataclasses import replace

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.rows import Row, UnreadCell
from geoloc_gui.wording.grammar import quoted

_PLACE = "ref_lat_deg"


def stations(case: Case) -> dict[str, tuple[str, Site]]:
    """Names and places by `station_key`: the known sites, and the rows' reference emitters."""
    named = {row.emitter: row for row in case.rows if row.ref_lat_deg is not None}
    places = [(name, row.reference) for name, row in named.items()]
    places += [(site.name, site.site) for site in case.setup.sites]
    return {station_key(name): (name, site) for name, site in places if site}


def station_key(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def at_station(row: Row, known: dict[str, tuple[str, Site]]) -> Row:
    """Until the station that is its emitter is known, it has an unread cell, and is not used."""
    others = tuple(cell for cell in row.unread if cell.column != _PLACE)
    if station_key(row.emitter) not in known:
        cause = f"The station {quoted(row.emitter)} is not among the known sites"
        waiting = UnreadCell(_PLACE, "", cause, "Add a site of that name to the setup")
        return replace(row, unread=(*others, waiting))
    name, site = known[station_key(row.emitter)]
    return replace(
        row,
        emitter=name,
        ref_lat_deg=site.lat_deg,
        ref_lon_deg=site.lon_deg,
        ref_height_m=site.height_m if site.datum is Datum.ELLIPSOID else None,
        ref_height_msl_m=site.height_m if site.datum is Datum.SEA else None,
        unread=others,
    )


def placed_rows(case: Case) -> Case:
    """With the rows that waited for a station now known; the same case if there are none."""
    if not any(map(waits, case.rows)):
        return case
    known = stations(case)
    rows = tuple(at_station(row, known) if waits(row) else row for row in case.rows)
    return case if rows == case.rows else replace(case, rows=rows)


def waits(row: Row) -> bool:
    return bool(row.unread) and any(cell.column == _PLACE and not cell.text for cell in row.unread)
