"""All that the layers draw from, frozen so that it can go to the background."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geoloc_gui.core.accuracy import Instant
from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth import Site
from geoloc_gui.core.fix import Fix, FixDetail, Solution
from geoloc_gui.core.orbits import FixedState, Orbit, State
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.rows import Row
from geoloc_gui.core.scene import Scene
from geoloc_gui.ui.map.paths import Paths, area_paths
from geoloc_gui.ui.map.viewport import Pixel, Viewport
from geoloc_gui.ui.session import Session, Study
from geoloc_gui.ui.theme import Colours

if TYPE_CHECKING:
    from shapely import MultiPolygon

_GRID_NODES = 4000
_FINEST_GRID_PX = 5.0


@dataclass(frozen=True, eq=False)
class Satellite:
    role: str
    orbit: Orbit
    state: State
    colour: str


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes over the part of the joint zone that is in view, so zooming in refines it."""

    x_px: Floats
    y_px: Floats
    up: Floats  # (3, rows × columns)

    def shaped(self, values: Floats) -> Floats:
        return values.reshape(len(self.y_px), len(self.x_px))


@dataclass(frozen=True, eq=False)
class Situation:
    view: Viewport
    colours: Colours
    scene: Scene
    time_ns: int
    rows: tuple[Row, ...]
    solution: Solution | None
    fix: Fix | None
    candidate_index: int
    detail: FixDetail | None
    target: Site | None
    study: Study | None

    @classmethod
    def of(cls, session: Session, view: Viewport, colours: Colours, study: bool) -> "Situation":
        return cls(
            view,
            colours,
            session.case.scene,
            session.time_ns,
            session.case.rows,
            session.solution,
            session.fix,
            session.candidate_index,
            session.detail,
            session.target,
            session.study if study else None,
        )

    def pixel(self, lat_deg: float, lon_deg: float) -> Pixel | None:
        """Where a place is, if it is in view."""
        xy = self.view.pixels([lat_deg], [lon_deg])
        return (float(xy[0, 0]), float(xy[0, 1])) if self.view.shows(xy, 4.0)[0] else None

    @cached_property
    def satellites(self) -> list[Satellite]:
        """Those of S and D that have a position now."""
        scene, found = self.scene, []
        for role, colour in (("S", self.colours.sat_s), ("D", self.colours.sat_d)):
            try:
                orbit = scene.orbit(scene.role_id(role), self.time_ns)
                found.append(Satellite(role, orbit, scene.state(orbit, self.time_ns), colour))
            except InputError:
                continue  # `why_no_errors` says so
        return found

    @property
    def timeless(self) -> bool:
        return [type(each.orbit) for each in self.satellites] == [FixedState] * 2

    @property
    def current_study(self) -> Study | None:
        """A study holds for its own instant alone."""
        study = self.study
        return study if study and (self.timeless or study.time_ns == self.time_ns) else None

    @cached_property
    def _instant_or_why(self) -> Instant | str:
        try:
            instant = Instant.of(self.scene, self.time_ns)
        except InputError as error:
            return error.problem.cause
        return instant.why_blind or instant

    @property
    def instant(self) -> Instant | None:
        """None while nothing can be measured."""
        found = self._instant_or_why
        return None if isinstance(found, str) else found

    @property
    def why_no_errors(self) -> str:
        found = self._instant_or_why
        return found if isinstance(found, str) else ""

    @cached_property
    def zones(self) -> list["MultiPolygon"]:
        """In the order of `satellites`."""
        from geoloc_gui.core import shapes

        return [shapes.zone(self.scene, each.state.position_ecef_m) for each in self.satellites]

    @cached_property
    def joint_zone(self) -> Paths:
        from geoloc_gui.core import shapes

        if len(self.zones) < 2:
            return Paths.of([])
        return area_paths(self.view, shapes.polygons(self.zones[0] & self.zones[1]))

    @cached_property
    def grid(self) -> Grid | None:
        if not self.instant or not self.joint_zone:
            return None
        size_px = np.array([self.view.width_px, self.view.height_px])
        boxes = [
            np.clip([ring.min(axis=0), ring.max(axis=0)], 0, size_px)
            for ring in self.joint_zone.pieces()
        ]
        if not (boxes := [box for box in boxes if (box[1] > box[0]).all()]):
            return None
        low, high = np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))
        # Whole steps from the corner of the view, or isolines would shiver as time plays.
        step_px = max(np.ceil(np.sqrt(np.prod(high - low) / _GRID_NODES)), _FINEST_GRID_PX)
        x_px, y_px = (
            np.arange(first // step_px - 1, last // step_px + 2) * step_px
            for first, last in zip(low, high, strict=True)
        )
        return Grid(x_px, y_px, self.view.up_at(x_px, y_px[:, None]).reshape(3, -1))
