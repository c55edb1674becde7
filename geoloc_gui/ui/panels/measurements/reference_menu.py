"""The menu that makes the selected rows those of a reference emitter."""

from functools import partial

from PySide6.QtWidgets import QMenu

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.setup import KnownSite
from geoloc_gui.core.units import position
from geoloc_gui.ui.panels.measurements.editor import Editor
from geoloc_gui.ui.panels.measurements.table import RowsTable
from geoloc_gui.ui.panels.references import free_name
from geoloc_gui.ui.state.session import Session
from geoloc_gui.wording.grammar import counted, quoted


class ReferenceMenu(QMenu):
    def __init__(self, session: Session, table: RowsTable, editor: Editor) -> None:
        super().__init__("&Reference emitter", table)
        self._session, self._table, self._editor = session, table, editor
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        case, indexes = self._session.case, self._table.selected_rows()
        setup, use = case.setup, partial(self._editor.set_reference, indexes)
        self.clear()
        if not indexes:
            self.addAction("Select measurements from a known place").setEnabled(False)
            return
        rows = [case.rows[at] for at in indexes]
        names = {row.emitter for row in rows}
        others = sum(row.emitter in names for row in case.rows) - len(rows)
        but = f", not the {counted(others, 'other')} of that name," if others else ""
        self.addAction(f"{counted(len(rows), 'measurement')}{but} came from:").setEnabled(False)
        test = self.addAction(
            "Station &K itself, as a test signal", partial(use, setup.station, "K")
        )
        test.setEnabled(setup.station is not None)
        for site in setup.sites:
            name = " ".join(site.name.replace("&", "&&").split())
            where = position(site.lat_deg, site.lon_deg, 2)
            self.addAction(f"{name}\t{where}", partial(use, site.site, site.name))
        if not setup.sites:
            self.addAction("Known sites, once they are added in Setup").setEnabled(False)
        self.addAction("A place on the &map…", self._pick)
        self.addSeparator()
        unknown = self.addAction("An &unknown place: not a reference", partial(use, None))
        unknown.setEnabled(
            any(r.ref_lat_deg is not None or r.ref_lon_deg is not None for r in rows)
        )
        place = rows[0].reference
        if place and place != setup.station and place not in (site.site for site in setup.sites):
            taken = {"", *(site.name for site in setup.sites)}
            name = rows[0].emitter
            name = free_name(f"{name or 'Site'} ", taken) if name in taken else name
            text = f"&Add {quoted(name).replace('&', '&&')} to the known sites"
            self.addAction(text, partial(self._keep, name, place))

    def _pick(self) -> None:
        """The rows are those selected at the click, as the table may change before it."""

        def picked(site: Site) -> None:
            place = Site(round(site.lat_deg, 6), round(site.lon_deg, 6), 0.0, Datum.GROUND)
            self._editor.set_reference(self._table.selected_rows(), place, "REF")

        self._session.begin_pick("Click the map where the reference emitter stands", picked)

    def _keep(self, name: str, place: Site) -> None:
        site = KnownSite(name, place.lat_deg, place.lon_deg, place.height_m, place.datum)
        self._session.edit_setup("add a site", sites=(*self._session.case.setup.sites, site))
