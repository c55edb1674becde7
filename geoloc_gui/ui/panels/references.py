"""What the list of known sites and the measurement table share."""

import itertools
from collections.abc import Container
from dataclasses import replace

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.rows import Row


def at_reference(row: Row, site: Site | None) -> Row:
    """The row as that of a reference emitter at a place; with None, as an unknown emitter's."""
    return replace(
        row,
        ref_lat_deg=site.lat_deg if site else None,
        ref_lon_deg=site.lon_deg if site else None,
        ref_height_m=site.height_m if site and site.datum is Datum.ELLIPSOID else None,
        ref_height_msl_m=site.height_m if site and site.datum is Datum.SEA else None,
        unread=tuple(cell for cell in row.unread if not cell.column.startswith("ref_")),
    )


def free_name(stem: str, taken: Container[str]) -> str:
    return next(name for n in itertools.count(1) if (name := f"{stem}{n}") not in taken)
