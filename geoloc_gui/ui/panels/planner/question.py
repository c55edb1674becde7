"""What the planner is asked: for which target, over what time, through which partners."""

from enum import StrEnum

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.orbits.orbit import OrbitClass
from geoloc_gui.core.prediction.advice import USUAL_SEARCH
from geoloc_gui.core.prediction.partners import NEIGHBOURS_DEG, PartnerFilter
from geoloc_gui.core.prediction.plan import MAX_HOURS
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets import fields
from geoloc_gui.ui.widgets.fields import Choice
from geoloc_gui.ui.widgets.parts import form, label, row, tool_button, tooltip

_NEIGHBOURS = 1  # among the choices of D


class Aim(StrEnum):
    REGION = "The monitoring region"
    PLACE = "A place"
    FIX = "Improving the selected fix"


class Question(QWidget):
    """Its fields are too narrow to say what is wrong: the panel places their `notices`."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.aims = Choice(
            "Plan for",
            "The region is the setup's, or else 1,500 km round K. For a fix, the planner ranks "
            "every remedy by the error that it would leave.",
            Aim,
        )
        self.lat, self.lon = fields.latitude_field("latitude"), fields.longitude_field("longitude")
        self.pick_button = tool_button("crosshairs-gps", "Pick the place on the map", self._pick)
        self.start = fields.time_field("When the plan begins.", "the time shown")
        self.hours = fields.number_field(" h", 0.01, MAX_HOURS, "How far to look, in hours.")
        self.hours.set_value(USUAL_SEARCH.hours)
        self.partners = Choice(
            "Adjacent satellites",
            "Rank the geosynchronous satellites near S, or all that are loaded, as D.",
            ("The chosen D", "Neighbours", "Every satellite"),
        )
        self.within = fields.number_field("°", 0.01, 180, "How far from S, in longitude.")
        self.within.set_value(NEIGHBOURS_DEG)
        self._within_label = label("within", "muted")
        self.name = fields.text_field("A part of the name, or the catalogue number.", "any name")
        self.orbit_class = Choice("Orbit class", "The orbit of D.", ("Any orbit", *OrbitClass))
        self.west, self.east = (fields.longitude_field(f"{s} longitude") for s in ("west", "east"))
        for field in (self.west, self.east):
            tip = "Eastwards from the first to the second: under D, at its best instant."
            field.editor.setToolTip(tooltip(tip))

        self._fields = {
            self.lat: "Target's latitude",
            self.lon: "Target's longitude",
            self.start: "Start",
            self.hours: "Hours",
            self.within: "Separation",
            self.name: "Name of D",
            self.west: "Western longitude",
            self.east: "Eastern longitude",
        }
        self._place = row(self.lat, self.lon)
        self._filters = row(self.name, self.orbit_class), row(self.west, self.east)
        self._form = form(
            ("Plan for", row(self.aims, self.pick_button)),
            ("At", self._place),
            ("From", row(self.start, label("for", "muted"), self.hours)),
            ("Through", row(self.partners, self._within_label, self.within)),
            ("Only", self._filters[0]),
            ("Between", self._filters[1]),
        )
        self._form.setVerticalSpacing(2)
        self.setLayout(self._form)
        digit_px = self.fontMetrics().horizontalAdvance("0")
        for field in (self.hours, self.within):
            field.setFixedWidth(56)
        self.setFixedWidth(38 * digit_px)
        self.notices = [field.notice for field in self._fields]
        for field, name in self._fields.items():
            field.editor.setAccessibleName(name)
            place = field in (self.lat, self.lon)
            field.committed.connect(self._place_typed if place else self._show)
        for box in (self.aims, self.partners, self.orbit_class):
            box.currentIndexChanged.connect(self._show)
        session.target_changed.connect(self._show_target)
        self._show()

    @property
    def aim(self) -> Aim:
        return Aim(self.aims.currentText())

    @property
    def any_partner(self) -> PartnerFilter | None:
        if not self.partners.currentIndex():
            return None
        if self.partners.currentIndex() == _NEIGHBOURS:
            return PartnerFilter("", OrbitClass.GEOSYNCHRONOUS, None, self.within.value)
        chosen = self.orbit_class.currentIndex()
        west_deg, east_deg = self.west.value, self.east.value
        return PartnerFilter(
            self.name.value or "",
            OrbitClass(self.orbit_class.currentText()) if chosen else None,
            (-180 if west_deg is None else west_deg, 180 if east_deg is None else east_deg),
        )

    @property
    def is_slow(self) -> bool:
        """Whether it asks for every satellite, which may be a whole catalogue."""
        return self.partners.currentIndex() > _NEIGHBOURS

    def start_afresh(self) -> None:
        """A case with tables of transponders, or with no D yet, is asked which neighbour to use."""
        case = self._session.case
        self.start.set_value(None)
        self.partners.setCurrentIndex(_NEIGHBOURS * bool(case.transponders or not case.setup.d))

    def ask(self, aim: Aim) -> None:
        """Turns to a place, or to the fix with the search that the fix panel's advice rests on."""
        self.aims.setCurrentText(aim)
        if aim is Aim.FIX:
            self.partners.setCurrentIndex(0)
            self.start.set_value(None)
            self.hours.set_value(USUAL_SEARCH.hours)

    def commit(self) -> bool:
        """Reads what has been typed; False if any of it is wrong."""
        results = [field.commit() for field in self._fields if field.isVisibleTo(self)]
        return all(results)

    def _show(self) -> None:
        self._form.setRowVisible(self._place, self.aim is Aim.PLACE)
        for line in self._filters:
            self._form.setRowVisible(line, self.is_slow)
        for widget in (self._within_label, self.within):
            widget.setVisible(self.partners.currentIndex() == _NEIGHBOURS)
        for field in self._fields:
            if not field.isVisibleTo(self):
                field.revert()
        for_fix = self.aim is Aim.FIX
        self.partners.setItemText(0, "The case's satellites" if for_fix else "The chosen D")
        self.start.editor.setPlaceholderText(
            "its last measurement" if for_fix else "the time shown"
        )
        self.changed.emit()

    def _pick(self) -> None:
        self._session.begin_pick("Click the place to plan for", self._aim_at)

    def _aim_at(self, site: Site) -> None:
        self._session.set_target(Site(round(site.lat_deg, 4), round(site.lon_deg, 4)))

    def _place_typed(self) -> None:
        lat_deg, lon_deg = self.lat.value, self.lon.value
        self._session.set_target(None if None in (lat_deg, lon_deg) else Site(lat_deg, lon_deg))

    def _show_target(self) -> None:
        target = self._session.target
        if target or None not in (self.lat.value, self.lon.value):  # else half typed
            self.lat.set_value(target and target.lat_deg)
            self.lon.set_value(target and target.lon_deg)
            self.aims.setCurrentText(Aim.PLACE if target else Aim.REGION)
        self.changed.emit()
