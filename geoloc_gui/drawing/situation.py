"""All that the layers draw from, frozen so that it can go to the background."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from PySide6.QtGui import QImage

from geoloc_gui.core.arrays import Floats, unit
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.stations import Stations
from geoloc_gui.core.earth.visibility import zone_angle_rad, zone_outline
from geoloc_gui.core.estimation.fix import Fix, FixDetail, Solution
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.orbits.orbit import FixedState, Orbit, State
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.forecast import Forecast
from geoloc_gui.core.prediction.schedule import ONE_ROW
from geoloc_gui.core.prediction.study import AccuracyMap
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.drawing.colours import Colours
from geoloc_gui.drawing.palette import CLOSEST_M_PER_PX
from geoloc_gui.drawing.paths import Paths, cap_paths
from geoloc_gui.drawing.viewport import Pixel, Viewport
from geoloc_gui.wording.accuracy import why_blind

_GRID_NODES, _CAMPAIGN_NODES, _CARRYING_NODES = 3000, 1600, 500
_FINEST_GRID_PX = 5.0
_PRINTED_NODES, _FINEST_PRINTED_PX = 40_000, 2.0  # isolines on paper must show no corners


@dataclass(frozen=True, eq=False)
class Satellite:
    role: str
    orbit: Orbit
    state: State
    colour: str


@dataclass(frozen=True, eq=False)
class Zone:
    area: Paths
    edge: Paths
    radius_rad: float


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes over the part of the joint zone that is in view, so zooming in refines it."""

    x_px: Floats
    y_px: Floats
    up: Floats  # (3, rows × columns)

    def shaped(self, values: Floats) -> Floats:
        return values.reshape(len(self.y_px), len(self.x_px))


@dataclass(frozen=True, eq=False)
class Imagery:
    """The tiles at hand. It is `complete` when no more are coming for the view."""

    images: Mapping[tuple[int, int, int], QImage]  # by zoom, x and y
    zooms: range
    credit: str
    trouble: str
    complete: bool


@dataclass(frozen=True, eq=False)
class Situation:
    view: Viewport
    colours: Colours
    atlas: Atlas
    scene: Scene
    switched_on: frozenset[str] = frozenset()  # the keys of the layers
    rows: tuple[Row, ...] = ()
    time_ns: int = 0
    solution: Solution | None = None
    fix: Fix | None = None
    candidate_index: int | None = None  # of the one that is ringed
    detail: FixDetail | None = None
    target: Site | None = None
    study: AccuracyMap | None = None
    levels_m: tuple[float, ...] = ()  # of the isolines; with none, they follow the working limit
    imagery: Imagery | None = None
    campaign: bool = False  # the shading is that of `forecast`, and waits while there is none
    forecast: Forecast | Problem | None = None
    trial: Site | None = None  # where a reference is being tried
    carrying: bool = False  # it is being dragged, and a coarser shading keeps up with it

    @property
    def stations(self) -> Stations:
        return self.scene.stations

    def pixel(self, lat_deg: float, lon_deg: float) -> Pixel | None:
        """Where a place is, if it is in view."""
        xy = self.view.pixels([lat_deg], [lon_deg])
        return (float(xy[0, 0]), float(xy[0, 1])) if self.view.shows(xy, 4.0)[0] else None

    @cached_property
    def satellites(self) -> list[Satellite]:
        """S and D, if they have a position at the time shown."""
        scene, found = self.scene, []
        for role, colour in (("S", self.colours.sat_s), ("D", self.colours.sat_d)):
            try:
                orbit = scene.orbit(scene.role_id(role), self.time_ns)
                found.append(Satellite(role, orbit, scene.state(orbit, self.time_ns), colour))
            except InputError:
                continue  # `why_no_errors` says so
        return found

    @property
    def close(self) -> bool:
        """Whether the view is too close for shading, which would only hide the ground."""
        return self.view.m_per_px < CLOSEST_M_PER_PX

    @property
    def timeless(self) -> bool:
        return [type(each.orbit) for each in self.satellites] == [FixedState] * 2

    @property
    def current_study(self) -> AccuracyMap | None:
        """A study holds for its own instant alone."""
        study = self.study
        return study if study and study.time_ns in (None, self.time_ns) else None

    @cached_property
    def _instant_or_why(self) -> Instant | str:
        try:
            instant = Instant.of(self.scene, self.time_ns)
        except InputError as error:
            return error.problem.cause
        return why_blind(instant) or instant

    def take_over(self, old: "Situation") -> None:
        """Keeps the satellites' geometry, which a moved view or site leaves as it was."""
        known = "_instant_or_why" in vars(old)
        if known and old.scene is self.scene and old.time_ns == self.time_ns:
            vars(self).update(_instant_or_why=old._instant_or_why)

    @property
    def instant(self) -> Instant | None:
        """The pair's geometry at the time shown, or None while nothing can be measured."""
        found = self._instant_or_why
        return None if isinstance(found, str) else found

    @property
    def why_no_errors(self) -> str:
        found = self._instant_or_why
        return found if isinstance(found, str) else ""

    @cached_property
    def shading(self) -> Forecast | None:
        """The errors to expect. That of a campaign may be a moment behind the time shown."""
        if not self.campaign:
            return Forecast.of(self.instant, ONE_ROW) if self.instant else None
        if not (self.instant and isinstance(self.forecast, Forecast)):
            return None
        return _tried(self.forecast, self.trial) if self.trial else self.forecast

    @cached_property
    def zones(self) -> list[Zone]:
        """The visibility zones, in the order of `satellites`."""
        setup, zones = self.scene.setup, []
        for each in self.satellites:
            position_m, mask_deg = each.state.position_ecef_m, setup.min_elevation_deg
            radius_rad = float(zone_angle_rad(position_m[:, 0], mask_deg))
            ring_up = zone_outline(
                self.scene.ellipsoid, position_m, mask_deg, setup.emitter_height_m or 0.0
            )
            nothing = Paths.of([])
            area, edge = cap_paths(self.view, ring_up) if radius_rad > 0 else (nothing, nothing)
            zones.append(Zone(area, edge, radius_rad))
        return zones

    @cached_property
    def joint_box_px(self) -> Floats | None:
        """The low and high corners of a box round what may be in view of the joint zone."""
        if len(self.zones) < 2:
            return None
        s_up, d_up = (unit(each.state.position_ecef_m[:, 0]) for each in self.satellites)
        if s_up @ d_up < np.cos(min(sum(zone.radius_rad for zone in self.zones) + 0.01, np.pi)):
            return None
        low, high = np.zeros(2), np.array([self.view.width_px, self.view.height_px])
        for zone in self.zones:
            if not zone.area:
                return None
            low, high = (
                np.maximum(low, zone.area.xy.min(axis=0)),
                np.minimum(high, zone.area.xy.max(axis=0)),
            )
        return np.array([low, high]) if (high > low).all() else None

    @cached_property
    def grid(self) -> Grid | None:
        nodes = _CAMPAIGN_NODES if self.campaign else _GRID_NODES
        return None if self.close else self.grid_of(_CARRYING_NODES if self.carrying else nodes)

    def grid_of(self, nodes: int) -> Grid | None:
        """Returns a grid of about so many nodes, or of far more on paper."""
        if not self.instant or self.joint_box_px is None:
            return None
        finest_px = _FINEST_GRID_PX
        if self.colours.paper:
            nodes, finest_px = _PRINTED_NODES, _FINEST_PRINTED_PX
        low, high = self.joint_box_px
        # Whole steps from the corner of the view, or isolines would shiver as time plays.
        step_px = max(np.ceil(np.sqrt(np.prod(high - low) / nodes)), finest_px)
        x_px, y_px = (
            np.arange(first // step_px - 1, last // step_px + 2) * step_px
            for first, last in zip(low, high, strict=True)
        )
        return Grid(x_px, y_px, self.view.up_at(x_px, y_px[:, None]).reshape(3, -1))


@lru_cache(maxsize=1)
def _tried(forecast: Forecast, site: Site) -> Forecast:
    return forecast.with_reference(site)
