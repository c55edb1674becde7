"""A site's height, from the ellipsoid, from sea level or left to the ground."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.formats.setup.keys import SECTIONS
from geoloc_gui.ui.panels.setup.section import Hint
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.fields import Choice, declared_field
from geoloc_gui.ui.widgets.parts import row

_WORDS = {
    Datum.GROUND: "on the ground",
    Datum.SEA: "above sea level",
    Datum.ELLIPSOID: "above ellipsoid",
}


class HeightFields(QWidget):
    """`hint` compares the height with the ground's. A height may wait for its coordinates."""

    committed = Signal()

    def __init__(self, session: Session, what: str) -> None:
        super().__init__()
        self._session = session
        self._site: Site | None = None
        self.field = declared_field(SECTIONS["station"]["height_m"])
        self.datum = Choice(
            f"What the height of {what} is counted from",
            "Maps give heights above sea level, and surveys often above the ellipsoid. "
            "The two differ by up to 100 m.",
            _WORDS.values(),
        )
        self.hint = Hint()
        layout = row()
        for widget, stretch in ((self.field, 1), (self.datum, 2)):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            layout.addWidget(widget, stretch)
        self.setLayout(layout)
        self.field.committed.connect(self._typed)
        self.datum.activated.connect(self._chosen)

    def at(self, place: Site) -> Site:
        """The place at the height entered."""
        if self.field.value is None:
            return replace(place, height_m=0.0, datum=Datum.GROUND)
        return replace(place, height_m=self.field.value, datum=self._datum())

    def display(self, site: Site | None, afresh: bool = False) -> None:
        if site != self._site or afresh:
            self._site = site
            stated = site if site and site.datum is not Datum.GROUND else None
            self.field.set_value(stated.height_m if stated else None)
            self.datum.setCurrentText(_WORDS[stated.datum if stated else Datum.GROUND])
        self.hint.say(*self._compared())

    def _compared(self) -> tuple[str, str]:
        site, scene = self._site, self._session.case.scene
        if site is None or scene.terrain.world is None:
            return "", "muted"
        ground_m = self._ground_m(site, site.datum)
        if site.datum is Datum.GROUND:
            return f"Ground: {ground_m:,.0f} m above sea level", "muted"
        place = site.lat_deg, site.lon_deg, scene.placed(site).height_m
        if not (above_m := float(scene.terrain.far_above_m(*place))):
            return f"Ground: {ground_m:,.0f} m {_WORDS[site.datum]}", "muted"
        return f"{abs(above_m):,.0f} m {'above' if above_m > 0 else 'below'} the ground", "warning"

    def _ground_m(self, site: Site, datum: Datum) -> float:
        ground = self._session.case.scene.terrain
        height_m = ground.height_m if datum is Datum.ELLIPSOID else ground.above_sea_m
        return float(height_m(site.lat_deg, site.lon_deg))

    def _datum(self) -> Datum:
        return list(_WORDS)[self.datum.currentIndex()]

    def _typed(self, height_m: float | None) -> None:
        if height_m is None or self._datum() is Datum.GROUND:
            self.datum.setCurrentText(_WORDS[Datum.GROUND if height_m is None else Datum.SEA])
        self.committed.emit()

    def _chosen(self) -> None:
        """A number that was typed keeps its digits; with none, it starts at the ground's."""
        if self._datum() is Datum.GROUND:
            self.field.set_value(None)
        elif self.field.value is None and self._site:
            self.field.set_value(float(round(self._ground_m(self._site, self._datum()))))
        self.committed.emit()
