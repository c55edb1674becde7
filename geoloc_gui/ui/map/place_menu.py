"""What can be done at a place on the map."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu, QWidget

from geoloc_gui.core.earth.ellipsoid import M_PER_DEG, Datum, Site
from geoloc_gui.core.model.setup import KnownSite
from geoloc_gui.core.units import position
from geoloc_gui.ui.map.web_map import open_in_web_map
from geoloc_gui.ui.panels.references import free_name
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.actions import action


def copy_position(session: Session, lat_deg: float, lon_deg: float) -> None:
    """Copies a place as signed degrees, which other maps take too."""
    text = f"{lat_deg:z.6f}, {lon_deg:z.6f}"
    QGuiApplication.clipboard().setText(text)
    session.report(f"Copied {text}")


def set_station(session: Session, site: Site) -> None:
    station = Site(site.lat_deg, site.lon_deg, 0.0, Datum.GROUND)
    session.edit_setup("set the station", station=station)
    where = position(site.lat_deg, site.lon_deg, 3)
    session.report(f"K is on the ground at {where}. Give its exact position in the setup.")


def add_site(session: Session, site: Site) -> None:
    sites = session.case.setup.sites
    name = free_name("Site ", {each.name for each in sites})
    added = KnownSite(name, site.lat_deg, site.lon_deg, site.height_m, site.datum)
    session.edit_setup("add a site", sites=(*sites, added))
    session.report(f"Added {name}. Give its exact position and height in the setup.")


def plan_for(session: Session, site: Site) -> None:
    session.set_target(Site(round(site.lat_deg, 4), round(site.lon_deg, 4)))
    session.plan_requested.emit()


def place_menu(
    parent: QWidget,
    session: Session,
    site: Site,
    radius_m: float,
    try_reference: Callable[[Site], object],
) -> QMenu:
    """`radius_m` is that of the view."""
    decimals = min(max(math.ceil(math.log10(300 * M_PER_DEG / radius_m)), 2), 6)
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.addAction(position(site.lat_deg, site.lon_deg, decimals)).setEnabled(False)
    groups: tuple[dict[str, Callable[[], object]], ...] = (
        {
            "&Simulate an emitter here": partial(session.simulate_at, site),
            "Simulate a &reference here": partial(session.simulate_at, site, reference=True),
        },
        {
            "&Plan for here": partial(plan_for, session, site),
            "&Try a reference here": partial(try_reference, site),
            "Set the station &K here": partial(set_station, session, site),
            "&Add a known site here": partial(add_site, session, site),
        },
        {
            "&Copy the position": partial(copy_position, session, site.lat_deg, site.lon_deg),
            "Open in a &web map": partial(
                open_in_web_map, session, site.lat_deg, site.lon_deg, radius_m
            ),
        },
    )
    for group in groups:
        menu.addSeparator()
        menu.addActions([action(menu, text, run) for text, run in group.items()])
    return menu
