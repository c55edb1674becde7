"""Lines and areas, from longitude and latitude to the pixels of a viewport."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.ui.map.viewport import Viewport

if TYPE_CHECKING:
    from shapely import Geometry

_MARGIN_PX = 8
_FAR_RAD = 3.84  # from the centre of a stereographic view: 125° of arc, far outside any window


@dataclass(frozen=True, eq=False)
class Paths:
    """Many lines or rings in one array. `piece` numbers the one that each point belongs to."""

    xy: Floats  # (n, 2): pixels, or longitude and latitude
    piece: Ints

    @classmethod
    def of(cls, pieces: Sequence[Floats]) -> "Paths":
        numbers = np.repeat(np.arange(len(pieces)), [len(each) for each in pieces])
        return cls(np.concatenate([np.empty((0, 2)), *pieces]), numbers)

    @classmethod
    def of_lines(cls, lines: "Geometry | Sequence[Geometry]") -> "Paths":
        import shapely

        return cls(*shapely.get_coordinates(shapely.get_parts(lines), return_index=True))

    @classmethod
    def of_areas(cls, areas: "Geometry | Sequence[Geometry]") -> "Paths":
        import shapely

        return cls.of_lines(shapely.get_rings(shapely.orient_polygons(shapely.get_parts(areas))))

    def __bool__(self) -> bool:
        return len(self.xy) > 0

    @property
    def joined(self) -> Bools:
        """Whether each point is joined to the next."""
        return np.diff(self.piece, append=-1) == 0

    def pieces(self) -> list[Floats]:
        return np.split(self.xy, np.flatnonzero(~self.joined) + 1)[:-1]

    def take(self, kept: Bools) -> "Paths":
        return Paths(self.xy[kept], self.piece[kept])

    def only(self, kept: Bools) -> "Paths":
        """Lines broken wherever a point is not kept."""
        return Paths(self.xy, self.piece + np.cumsum(~kept)).take(kept)

    def divided(self, longest: float) -> "Paths":
        """With points added on long edges, so that they can bend."""
        if not self:
            return self
        lengths = np.abs(np.diff(self.xy, axis=0)).max(axis=1) * self.joined[:-1]
        knots = np.concatenate([[0], np.cumsum(np.maximum(np.ceil(lengths / longest), 1))])
        steps = np.arange(knots[-1] + 1)
        return Paths(
            np.column_stack([np.interp(steps, knots, each) for each in self.xy.T]),
            self.piece[np.searchsorted(knots, steps)],
        )

    def thinned(self, step: float) -> "Paths":
        """Without the points that add nothing at this resolution."""
        moved = np.diff(np.floor(self.xy / step), axis=0, prepend=np.nan).any(axis=1)
        return self.take(moved | ~self.joined | ~np.roll(self.joined, 1))

    def line_strings(self) -> Any:
        """An array of shapely's lines."""
        import shapely

        lines = self.take(self.joined | np.roll(self.joined, 1))
        starts = np.diff(lines.piece, prepend=-1) != 0
        return shapely.linestrings(lines.xy, indices=np.cumsum(starts) - 1)


def projected(view: Viewport, paths_deg: Paths, repeat: bool = True) -> Paths:
    """Paths split at ±180° are repeated on the side where the flat map runs past it."""
    xy = view.pixels(paths_deg.xy[:, 1], paths_deg.xy[:, 0], wrap=False)
    if not (view.flat and repeat and paths_deg):
        return Paths(xy, paths_deg.piece)
    lap_px = np.copysign(360 / view.lon_deg_per_px, view.lon_deg), 0
    numbers = paths_deg.piece
    return Paths(np.vstack([xy, xy + lap_px]), np.concatenate([numbers, numbers + numbers[-1] + 1]))


def is_near(view: Viewport, paths: Paths) -> Bools:
    """False towards the antipode, where neighbouring points fall on opposite sides of the view."""
    reach_px = np.inf if view.flat else _FAR_RAD / np.radians(view.deg_per_px)
    return np.hypot(*(paths.xy - view.centre_px).T) < reach_px


def clipped(view: Viewport, paths: Paths) -> Paths:
    """Lines cut to the view: Qt would dash every one of a million pixels outside it."""
    import shapely

    lines = paths.only(is_near(view, paths)).line_strings()
    right_px, bottom_px = view.width_px + _MARGIN_PX, view.height_px + _MARGIN_PX
    return Paths.of_lines(
        shapely.clip_by_rect(lines, -_MARGIN_PX, -_MARGIN_PX, right_px, bottom_px)
    )


def line_paths(view: Viewport, lines: "Geometry | Sequence[Geometry]") -> Paths:
    """Lines from `core.shapes`, in pixels."""
    return clipped(view, projected(view, Paths.of_lines(lines)))


def area_paths(view: Viewport, area: "Geometry") -> Paths:
    """An area from `core.shapes`, as rings in pixels to fill by the winding rule."""
    rings = projected(view, Paths.of_areas(area))
    x, y = (rings.xy - view.centre_px).T
    turned_px2 = (x * np.roll(y, -1) - y * np.roll(x, -1))[rings.joined].sum() / 2
    if not view.flat and turned_px2 * view.deg_per_px**2 > 100:
        # It holds the antipode, so it lies outside its outline: a frame turns it inside out.
        corners = np.array([(-1, -1), (-1, 2), (2, 2), (2, -1), (-1, -1)], dtype=float)
        return Paths.of([*rings.pieces(), corners * (view.width_px, view.height_px)])
    return rings
