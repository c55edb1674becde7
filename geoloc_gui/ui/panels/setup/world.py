"""The section on what the model takes the world to be: forces, air and ground."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from geoloc_gui.core.earth.ellipsoid import ELLIPSOIDS
from geoloc_gui.core.earth.ionosphere import Ionosphere
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.formats.setup.labels import LABELS
from geoloc_gui.formats.text.decoding import counted
from geoloc_gui.ui.panels.setup.section import Choice, Hint, Section, check_box, setup_field
from geoloc_gui.ui.state.session import Session
from geoloc_gui.ui.widgets.parts import row, tool_button

_LOADED = {"ground": "terrain tile", "ionosphere": "ionosphere map", "stations": "known station"}


class WorldSection(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Earth and orbits")
        self.switches = {
            "forces": check_box(
                "Forces: high orbits obey them",
                "The Sun, the Moon and sunlight move a geostationary satellite by hundreds of "
                "metres that element sets lack. Untick it only for data simulated by SGP4.",
            ),
            "air": check_box(
                "Air: troposphere and ionosphere", "Untick it only for data simulated in a vacuum."
            ),
        }
        self.grounded = check_box(
            "The emitter stands on the ground", "At the terrain's height, with its sigma."
        )
        self.fields = {
            "emitter_height_m": setup_field(
                "height_m", "The emitter's height above the ellipsoid.", blank="ground"
            ),
            "emitter_height_sigma_m": setup_field(
                "emitter_height_sigma_m",
                "How far off that height may be, one sigma. It widens the ellipse.",
                blank="",
            ),
        }
        self.hint = Hint()
        self.ellipsoid = Choice("Ellipsoid", "All positions and heights refer to it.")
        self.ellipsoid.addItems(list(ELLIPSOIDS))
        self.inputs = {**self.switches, **self.fields, "ellipsoid": self.ellipsoid}
        for box in (*self.switches.values(), self.grounded):
            self.grid.add_wide(box)
        self.grid.add_line("Its height", {LABELS[k]: f for k, f in self.fields.items()}, "±")
        self.grid.add_line("", {"": self.hint}, wide=True)
        self.grid.add_line("Ellipsoid", {"Ellipsoid": self.ellipsoid}, wide=True)
        self.loaded: dict[str, tuple[QWidget, Hint]] = {}
        for name, thing in _LOADED.items():
            line, text = self.loaded[name] = QWidget(), Hint()
            remove = partial(self._remove, name)
            line.setLayout(row(text, tool_button("delete-outline", f"Remove the {thing}s", remove)))
            self.grid.add_wide(line)

        for name, box in self.switches.items():
            box.clicked.connect(partial(self._switch, name))
        for name, field in self.fields.items():
            field.committed.connect(partial(self._set, name))
        self.grounded.clicked.connect(self._set_grounded)
        self.ellipsoid.textActivated.connect(partial(self._set, "ellipsoid"))
        session.selection_changed.connect(self._show_ground)

    def refresh(self) -> None:
        setup = self._session.case.setup
        for name, box in self.switches.items():
            box.setChecked(getattr(setup, name))
        self.fields["emitter_height_m"].set_value(setup.emitter_height_m)
        height_m, sigma = setup.emitter_height_m, self.fields["emitter_height_sigma_m"]
        sigma.set_value(setup.emitter_height_sigma_m or None)
        sigma.editor.setPlaceholderText("by the relief" if height_m is None else "exact")
        self.grounded.setChecked(height_m is None)
        self.ellipsoid.setCurrentText(setup.ellipsoid)
        ideal = [f"emitter at {height_m:g} m"] if height_m is not None else []
        ideal += [f"no {name}" for name in self.switches if not getattr(setup, name)]
        self.heading.summarise(
            ", ".join(ideal) or "forces, air, ground", "warning" if ideal else "muted"
        )
        self._show_ground()
        self._show_loaded()

    def _ground_at_fix_m(self) -> float | None:
        place, ground = self._session.candidate, self._session.case.scene.terrain
        if place is None or ground.world is None:
            return None
        return float(round(float(ground.height_m(place.lat_deg, place.lon_deg))))

    def _show_ground(self) -> None:
        ground_m = self._ground_at_fix_m()
        self.hint.say("" if ground_m is None else f"Ground at the fix: {ground_m:,.0f} m")

    def _show_loaded(self) -> None:
        case = self._session.case
        counts = len(case.ground.tiles), len(case.ionosphere.maps), len(case.stations)
        for (name, (line, text)), count in zip(self.loaded.items(), counts, strict=True):
            text.say(counted(count, _LOADED[name]))
            line.setVisible(count > 0)

    def _switch(self, name: str) -> None:
        self._set(name, self.switches[name].isChecked())

    def _set_grounded(self, grounded: bool) -> None:
        self._set("emitter_height_m", None if grounded else self._ground_at_fix_m() or 0.0)

    def _set(self, name: str, value: float | str | None) -> None:
        value = value or 0.0 if name == "emitter_height_sigma_m" else value
        self._session.edit_setup(f"change the {LABELS[name].lower()}", **{name: value})

    def _remove(self, name: str) -> None:
        case = self._session.case
        none: dict[str, Any] = {
            "ground": replace(case.ground, tiles=()),
            "ionosphere": Ionosphere(),
            "stations": Stations(),
        }
        self._session.edit(replace(case, **{name: none[name]}), f"remove the {_LOADED[name]}s")
