"""The height of the ground and of the sea above the ellipsoid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import M_PER_DEG
from geoloc_gui.core.earth.grid import Grid
from geoloc_gui.core.earth.tiles import Tile

SEA_SIGMA_M = 5.0  # tides, the sea's own slope, and a deck
_MAST_M, _FAR_SIGMAS = 150.0, 3.0  # a tall building, and the terrain's own error

# Places spread evenly over the unit disc, as a sunflower's seeds are: east + i north.
_SEEDS = np.arange(16)
_DISC = np.sqrt((_SEEDS + 0.5) / len(_SEEDS)) * np.exp(1j * np.pi * (3 - 5**0.5) * _SEEDS)


class World(NamedTuple):
    """The global grids."""

    geoid: Grid  # metres above the ellipsoid
    terrain: Grid  # metres above the geoid
    doubt: Grid  # the base-2 logarithm of the terrain's sigma over `SEA_SIGMA_M`


@dataclass(frozen=True)
class Ground:
    """With no grids it is the bare ellipsoid. Tiles take over where they cover."""

    world: World | None = None
    tiles: tuple[Tile, ...] = ()

    def with_tile(self, tile: Tile) -> "Ground":
        """It replaces a tile of the same place and size."""
        kept = (each for each in self.tiles if _frame(each) != _frame(tile))
        return Ground(self.world, (*kept, tile))

    def geoid_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
        lat, lon, shape = _flat(lat_deg, lon_deg)
        return self.world.geoid.at(lat, lon).reshape(shape) if self.world else np.zeros(shape)

    def above_sea_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
        """The ground's height as maps give it; 0 at sea."""
        lat, lon, shape = _flat(lat_deg, lon_deg)
        return self._above_sea_m(lat, lon).reshape(shape)

    def height_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
        """Above the ellipsoid; at sea it is the geoid."""
        lat, lon, shape = _flat(lat_deg, lon_deg)
        geoid_m = self.world.geoid.at(lat, lon) if self.world else 0.0
        return (self._above_sea_m(lat, lon) + geoid_m).reshape(shape)

    def sigma_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike, radius_m: ArrayLike = 0.0) -> Floats:
        """The error of `height_m` for a dish that stands within about `radius_m` of the place."""
        lat, lon, radius = np.broadcast_arrays(lat_deg, lon_deg, radius_m)
        if not radius.any():
            return self._surface(*_flat(lat, lon)[:2])[1].reshape(lat.shape)
        # The first of each row is the place itself.
        away_deg = np.minimum(radius[..., None] / M_PER_DEG, 30) * np.append(0, _DISC)
        lat, lon = lat[..., None], lon[..., None]
        narrowing = np.maximum(np.cos(np.radians(lat)), 1e-3)
        lat, lon, shape = _flat(lat + away_deg.imag, lon + away_deg.real / narrowing)
        height_m, sigma_m = (each.reshape(shape) for each in self._surface(lat, lon))
        return np.sqrt(np.mean((sigma_m**2 + (height_m - height_m[..., :1]) ** 2)[..., 1:], -1))

    def far_above_m(self, lat_deg: ArrayLike, lon_deg: ArrayLike, height_m: ArrayLike) -> Floats:
        """How far heights above the ellipsoid are above the ground; 0 where a dish may stand."""
        above_m = np.asarray(height_m) - self.height_m(lat_deg, lon_deg)
        far = np.abs(above_m) > _MAST_M + _FAR_SIGMAS * self.sigma_m(lat_deg, lon_deg)
        return above_m * (far & (self.world is not None))

    def _above_sea_m(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        if self.tiles:
            return self._surface(lat_deg, lon_deg)[0]
        return self.world.terrain.at(lat_deg, lon_deg) if self.world else np.zeros(len(lat_deg))

    def _surface(self, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats]:
        """The height above sea level and its sigma."""
        surface = np.zeros((2, len(lat_deg)))
        lowest_m = np.full(len(lat_deg), -np.inf)
        if self.world:
            surface[0] = self.world.terrain.at(lat_deg, lon_deg)
            surface[1] = SEA_SIGMA_M * np.exp2(self.world.doubt.at(lat_deg, lon_deg))
            # Some tiles give the sea's bed, where nobody stands.
            lowest_m = np.minimum(surface[0] - 5 * (surface[1] - SEA_SIGMA_M), 0)
        total = np.ones(len(lat_deg))
        for tile in self.tiles:
            cover = tile.cover(lat_deg, lon_deg)
            if (at := np.flatnonzero(cover > 0)).size:
                height_m, sigma_m, share = tile.at(lat_deg[at], lon_deg[at])
                share *= cover[at]
                # A whole share outweighs the global grid, and a finer tile a coarser one.
                weight = share / (np.abs(1 - share) + 0.01 * tile.lat_step_deg**2)
                surface[:, at] += weight * np.array([np.maximum(height_m, lowest_m[at]), sigma_m])
                total[at] += weight
        return surface[0] / total, surface[1] / total


def _frame(tile: Tile) -> tuple[float, ...]:
    return tile.north_deg, tile.west_deg, tile.south_deg, tile.east_deg, tile.lat_step_deg


def _flat(lat_deg: ArrayLike, lon_deg: ArrayLike) -> tuple[Floats, Floats, tuple[int, ...]]:
    lat, lon = np.asarray(lat_deg, float), np.asarray(lon_deg, float)
    if lat.shape != lon.shape:
        lat, lon = np.broadcast_arrays(lat, lon)
    return lat.ravel(), lon.ravel(), lat.shape
