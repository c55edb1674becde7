"""The monitoring station K is not where the setup says."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geoloc_gui.core.arrays import Floats, dot, norm
from geoloc_gui.core.earth.ellipsoid import (
    MEAN_RADIUS_M,
    Site,
    degrees_from_up,
    east_north,
    wrapped_deg,
)
from geoloc_gui.core.estimation.fix import Cause
from geoloc_gui.core.estimation.integrity.hypothesis import (
    MEASURED_SIGMAS,
    Bias,
    Hypothesis,
    Inputs,
    Situation,
    Values,
)
from geoloc_gui.core.model.parameters import DISPLACEMENT, READINGS, Effect
from geoloc_gui.core.model.relay import DOWN, leg
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import Table

# Sigmas in metres, with their probabilities: rounded coordinates, a wrong digit, another site.
_SIZES_M = {1e3: 0.003, 30e3: 0.004, 500e3: 0.001}
_ORDINARY_M = 30e3
_LINEAR_M = 1e3  # a step this small bends the path to a low satellite by under a metre
_SAME_SITE_M = 1e3


@dataclass(frozen=True)
class StationPosition(Bias):
    """K is off by an unknown step, of which `moved_m`, east and north, is already taken out.

    The references in `copied` were given K's position, and are wrong with it.
    """

    cause = Cause.STATION_POSITION
    size_m: float
    copied: tuple[str, ...] = ()
    moved_m: tuple[float, float] = (0.0, 0.0)

    @property
    def cost(self) -> float:
        return super().cost + (math.hypot(*self.moved_m) / self.size_m) ** 2

    def effects(self, table: Table) -> Sequence[Effect]:
        down, columns = (
            leg(table.state, table.receiver_ecef_m[:, None], DOWN),
            np.arange(2)[:, None],
        )
        per_m = np.array(
            [
                [-dot(down.sight, axis), table.gain * dot(down.sight_rate_rad_s, axis)]
                for axis in east_north(table.scene.station_up[:, None, None])
            ]
        )
        partials = (per_m * table.sign).sum(axis=2).swapaxes(0, 1) * ~table.ranging
        effects = [Effect(READINGS, self.size_m * partials, columns)]
        if self.copied:
            rows = np.any([table.of_emitter(name) for name in self.copied], axis=0)
            effects.append(Effect(DISPLACEMENT, self.size_m * np.eye(2)[..., None] * rows, columns))
        return effects

    def relinearised(self, estimate: Floats) -> Self | None:
        east_m, north_m = (self.moved_m + estimate * self.size_m).tolist()
        far = math.hypot(*estimate) * self.size_m > _LINEAR_M
        return replace(self, moved_m=(east_m, north_m)) if far else None

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        if not any(self.moved_m) or not (station := scene.setup.station):
            return scene.setup, rows
        up = scene.ellipsoid.moved(scene.station_up, *self.moved_m)
        lat_deg, lon_deg = (round(float(each), 6) for each in degrees_from_up(up))
        setup = replace(scene.setup, station=replace(station, lat_deg=lat_deg, lon_deg=lon_deg))
        return setup, tuple(
            replace(row, ref_lat_deg=lat_deg, ref_lon_deg=lon_deg)
            if row.emitter in self.copied and row.reference
            else row
            for row in rows
        )

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        east_m, north_m = (self.moved_m + estimate * self.size_m).tolist()
        return {"east_m": east_m, "north_m": north_m, "sigma_m": math.hypot(*sigma) * self.size_m}

    def remedy(self, scene: Scene, rows: tuple[Row, ...], values: Values) -> Inputs | None:
        moved_m = values["east_m"], values["north_m"]
        measured = math.hypot(*moved_m) > MEASURED_SIGMAS * values["sigma_m"]
        return replace(self, moved_m=moved_m).edited(scene, rows) if measured else None


@dataclass(frozen=True)
class MistypedStation(Hypothesis):
    """K's coordinates have lost a sign, or are in each other's place. These are the right ones."""

    cause = Cause.STATION_POSITION
    station: Site

    def edited(self, scene: Scene, rows: tuple[Row, ...]) -> Inputs:
        return replace(scene.setup, station=self.station), rows

    def values(self, estimate: Floats, sigma: Floats) -> Values:
        return {"place_deg": (self.station.lat_deg, self.station.lon_deg)}


def station_positions(situation: Situation) -> Iterator[Hypothesis]:
    table = situation.table
    if not table.ranging.all():
        yield from _biases(table)
    if situation.strained and (station := table.scene.setup.station):
        lat_deg, lon_deg = station.lat_deg, wrapped_deg(station.lon_deg)
        for place in (lat_deg, -lon_deg), (-lat_deg, lon_deg), (lon_deg, lat_deg):
            if abs(place[0]) <= 90:
                meant = replace(station, lat_deg=place[0], lon_deg=place[1])
                yield MistypedStation("", 0.001, False, meant)


def _biases(table: Table) -> Iterator[Bias]:
    apart_m = norm(table.site_up - table.scene.station_up[:, None]) * MEAN_RADIUS_M
    at_k = tuple(table.emitters[i] for i in np.unique(table.emitter[apart_m < _SAME_SITE_M]))
    for copied in dict.fromkeys([(), at_k]):
        for size_m, probability in _SIZES_M.items():
            share = 0.5 if copied else 1.0
            yield StationPosition("", probability * share, size_m == _ORDINARY_M, size_m, copied)
