"""Lines and areas, from longitude and latitude to the pixels of a viewport."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.earth.ellipsoid import degrees_from_up
from geoloc_gui.drawing.viewport import Viewport

if TYPE_CHECKING:
    from shapely import Geometry

_MARGIN_PX, _OVERHANG_PX = 8, 600
_ARROWS_APART_PX, _SHORTEST_PX = 170.0, 24.0
_ARROW_PX = np.array([6, -4 + 4.2j, -2, -4 - 4.2j, 6])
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

    @cached_property
    def joined(self) -> Bools:
        """Whether each point is joined to the next."""
        joined = np.zeros(len(self.piece), dtype=bool)
        joined[:-1] = self.piece[1:] == self.piece[:-1]
        return joined

    def pieces(self) -> list[Floats]:
        ends = (np.flatnonzero(~self.joined) + 1).tolist()
        return [self.xy[start:end] for start, end in pairwise([0, *ends])]

    def take(self, kept: Bools) -> "Paths":
        return Paths(self.xy.compress(kept, axis=0), self.piece[kept])

    def edges(self, kept: Bools) -> "Paths":
        """The lines made of some of the n − 1 edges."""
        starts, ends = np.zeros((2, len(self.piece)), dtype=bool)
        starts[:-1] = ends[1:] = kept & self.joined[:-1]
        return Paths(self.xy, (~ends).cumsum()).take(starts | ends)

    def divided(self, longest: float) -> "Paths":
        """Adds points on long edges, so that they can bend when projected."""
        steps = np.zeros_like(self.xy)
        steps[:-1] = self.xy[1:] - self.xy[:-1]
        lengths = np.maximum(np.abs(steps[:, 0]), np.abs(steps[:, 1])) * self.joined
        parts = (lengths / longest).astype(np.int64) + 1
        start = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(start)) - (parts.cumsum() - parts)[start]) / parts[start]
        xy = self.xy.take(start, axis=0) + steps.take(start, axis=0) * share[:, None]
        return Paths(xy, self.piece[start])

    def thinned(self, step: float) -> "Paths":
        """Drops the points that add nothing at this resolution."""
        cell, kept = np.floor(self.xy / step), ~self.joined
        changes = cell[1:] != cell[:-1]
        kept[1:] |= changes[:, 0] | changes[:, 1] | ~self.joined[:-1]
        kept[:1] = True
        return self.take(kept)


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
    return view.shows(paths.xy, np.inf if view.flat else _FAR_RAD / np.radians(view.deg_per_px))


def clipped(view: Viewport, paths: Paths) -> Paths:
    """Lines without their parts out of view, every pixel of which Qt would dash."""
    near, (x_px, y_px) = is_near(view, paths), paths.xy.T
    right_px, bottom_px = view.width_px + _MARGIN_PX, view.height_px + _MARGIN_PX
    beyond = np.array([x_px < -_MARGIN_PX, x_px > right_px, y_px < -_MARGIN_PX, y_px > bottom_px])
    lines = paths.edges(near[1:] & near[:-1] & ~(beyond[:, 1:] & beyond[:, :-1]).any(axis=0))
    if view.shows(lines.xy, _OVERHANG_PX).all():
        return lines
    import shapely

    strings = shapely.linestrings(lines.xy, indices=np.unique(lines.piece, return_inverse=True)[1])
    return Paths.of_lines(
        shapely.clip_by_rect(strings, -_MARGIN_PX, -_MARGIN_PX, right_px, bottom_px)
    )


def line_paths(view: Viewport, lines: "Geometry | Sequence[Geometry]") -> Paths:
    """Lines from `core.shapes`, in pixels."""
    return clipped(view, projected(view, Paths.of_lines(lines)))


def area_paths(view: Viewport, area: "Geometry") -> Paths:
    """An area from `core.shapes`, as rings in pixels to fill by the winding rule."""
    return _right_side_out(view, projected(view, Paths.of_areas(area)))


def curve_paths(view: Viewport, up: Floats) -> Paths:
    """A line through places (3, n) that are close together. A NaN leaves a gap.

    This and `cap_paths` serve what moves: `core.shapes` costs too much for every frame.
    """
    known = ~np.isnan(up[0])
    runs = (~known).cumsum()[known]
    laps = _laps(view, up[:, known])
    numbers = (runs + len(known) * np.arange(len(laps))[:, None]).ravel()
    return clipped(view, Paths(Paths.of(laps).xy, numbers))


def cap_paths(view: Viewport, ring_up: Floats) -> tuple[Paths, Paths]:
    """The area, less than a hemisphere, that a ring runs clockwise round; and its edge."""
    rings = laps = _laps(view, np.hstack([ring_up[:, :1], ring_up[:, ::-1]]))
    if laps and abs(laps[0][-1, 0] - laps[0][0, 0]) > 1:  # on the flat map, round a pole
        pole_px = view.pixels([np.copysign(90, ring_up[2].mean())], [0])[0, 1]
        edge = np.vstack(laps if laps[0][-1, 0] > laps[0][0, 0] else laps[::-1])
        rings = [np.vstack([edge, (edge[-1, 0], pole_px), (edge[0, 0], pole_px), edge[0]])]
    return _right_side_out(view, Paths.of(rings)), clipped(view, Paths.of(laps))


def arrows(track: Paths) -> Paths:
    """Arrowheads along lines, counted back from the far ends, which stay put while time plays."""
    heads = []
    for piece in track.pieces():
        points = piece[::-1] @ (1, 1j)
        along_px = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
        if along_px[-1] > _SHORTEST_PX:
            first_px = _ARROWS_APART_PX / 3 if along_px[-1] > _ARROWS_APART_PX else 1.0
            at_px = np.arange(first_px, along_px[-1] - _SHORTEST_PX / 2, _ARROWS_APART_PX)
            tips, tails = (np.interp(at_px + back, along_px, points) for back in (0, 1))
            outlines = tips[:, None] + np.exp(1j * np.angle(tips - tails))[:, None] * _ARROW_PX
            heads += list(np.stack([outlines.real, outlines.imag], axis=-1))
    return Paths.of(heads)


def _laps(view: Viewport, up: Floats) -> list[Floats]:
    """An unbroken line in pixels: on the flat map, each copy of it that shows, from the west."""
    if not view.flat or not up.size:
        return [view.stereographic(up)]
    lat_deg, lon_deg = degrees_from_up(up)
    lon_deg[1:] -= 360 * np.rint((lon_deg[1:] - lon_deg[:-1]) / 360).cumsum()
    west_deg, _, east_deg, _ = view.bounds_deg
    turns = np.arange(
        np.ceil((west_deg - lon_deg.max()) / 360), (east_deg - lon_deg.min()) // 360 + 1
    )
    return [view.pixels(lat_deg, lon_deg + 360 * turn, wrap=False) for turn in turns]


def _right_side_out(view: Viewport, rings: Paths) -> Paths:
    """An area that holds the antipode lies outside its outline, which then runs clockwise."""
    x, y = (rings.xy - view.centre_px).T
    turned_px2 = (x[:-1] * y[1:] - y[:-1] * x[1:])[rings.joined[:-1]].sum() / 2
    if view.flat or turned_px2 * view.deg_per_px**2 < 100:
        return rings
    corners = np.array([(-1, -1), (-1, 2), (2, 2), (2, -1), (-1, -1)], dtype=float)
    return Paths.of([*rings.pieces(), corners * (view.width_px, view.height_px)])
