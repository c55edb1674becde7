"""Rows as arrays: each satellite's state, and the readings once the downlinks are taken out.

A row has two readings, each S minus D: the uplink path in metres, from the TDOA, and the uplink
Doppler in m/s, from the FDOA. Axes are (…, side, row) with S before D, or (reading, row).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.model.arcs import Arc
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Satellite
from geoloc_gui.core.orbits.orbit import State

PATH, DOPPLER = 0, 1


@dataclass(frozen=True, slots=True)
class Table:
    """A one-satellite row has that satellite on both sides."""

    scene: Scene
    arcs: Sequence[Arc]
    emitters: Sequence[str]
    state: State
    row: Ints  # index into the caller's rows
    time_ns: Ints
    arc: Ints  # (side, row): index into `arcs`
    emitter: Ints  # index into `emitters`
    sign: Floats  # how a side enters the row: +1, −1, or 0 for a repeated satellite
    uplink_hz: Floats  # (side, row), at the transponder's input
    gain: Floats  # downlink over uplink frequency; negative where the spectrum is inverted
    measured: Bools  # (reading, row)
    value: Floats  # 0 where not measured
    sigma: Floats
    site_up: Floats  # (3, row): a reference's place; NaN for an emitter that is sought
    site_height_m: Floats
    site_height_sigma_m: Floats
    site_delay_sigma_s: Floats
    receiver_ecef_m: Floats  # (3, row): K, or the site of a ranging row
    nominal: Bools  # the row gives an FDOA alone, and its frequency is the setup's

    @classmethod
    def planned(
        cls, scene: Scene, arcs: Sequence[Arc], arc: Ints, state: State, time_ns: Ints
    ) -> "Table":
        """Rows of the scene's signal, yet to be measured, from one emitter that is sought."""
        signal, ones = scene.signal, np.ones(len(time_ns))
        shifts_hz = np.array([a.satellite.spectrum_sign * a.satellite.shift_hz for a in arcs])
        sigmas = [signal.tdoa_sigma_s, signal.fdoa_sigma_hz / signal.uplink_hz]
        return cls(
            scene,
            arcs,
            ("",),
            state,
            row=np.arange(len(ones)),
            time_ns=time_ns,
            arc=arc,
            emitter=np.zeros(len(ones), dtype=np.int64),
            sign=np.array([ones, -ones]),
            uplink_hz=np.full(arc.shape, signal.uplink_hz),
            gain=1 + shifts_hz[arc] / signal.uplink_hz,
            measured=np.ones(arc.shape, dtype=bool),
            value=np.zeros(arc.shape),
            sigma=LIGHT_M_S * np.outer(sigmas, ones),
            site_up=np.full((3, len(ones)), np.nan),
            site_height_m=0 * ones,
            site_height_sigma_m=0 * ones,
            site_delay_sigma_s=0 * ones,
            receiver_ecef_m=scene.station_ecef_m[:, None] * ones,
            nominal=ones < 0,
        )

    def take(self, index: Any) -> "Table":
        arrays = (getattr(self, field.name)[..., index] for field in fields(self)[4:])
        state = self.state.take(slice(None), index)
        return Table(self.scene, self.arcs, self.emitters, state, *arrays)

    def __len__(self) -> int:
        return len(self.row)

    @property
    def is_reference(self) -> Bools:
        return ~np.isnan(self.site_up[0])

    @property
    def one_satellite(self) -> Bools:
        return self.sign[1] == 0

    @property
    def ranging(self) -> Bools:
        return self.one_satellite & self.measured[PATH]

    @property
    def per_reading(self) -> Floats:
        """Seconds in a metre of path, and hertz in a m/s of Doppler: (reading, row)."""
        return np.array([np.ones(len(self)), self.uplink_hz[0]]) / LIGHT_M_S

    @property
    def in_air(self) -> Bools:
        """(side, row). A fixed state is used as given."""
        return (self.state.rotation_rad_s != 0) & self.scene.setup.air

    @property
    def depends_on_place(self) -> bool:
        """Whether any source needs an anchor."""
        return self.scene.on_terrain or bool(np.count_nonzero(self.in_air))

    def of_emitter(self, name: str) -> Bools:
        """Marks the rows of this emitter or reference."""
        return self.emitter == (self.emitters.index(name) if name in self.emitters else -1)

    def sites(self) -> tuple[int, Ints]:
        """How many emitters the rows have, and each row's number among them."""
        key = 2 * self.emitter + self.is_reference
        number = np.cumsum(np.bincount(key) > 0)
        return int(number[-1]), number[key] - 1

    def receivers(self) -> tuple[Floats, Floats]:
        """Up vectors (3, row) and heights of K, or of a ranging row's site."""
        scene, own = self.scene, self.ranging | ~self.measured.any(axis=0)
        if own.all():
            return self.site_up, self.site_height_m
        return (
            np.where(own, self.site_up, scene.station_up[:, None]),
            np.where(own, self.site_height_m, scene.station.height_m),
        )

    def by_arc(self) -> Iterator[tuple[Arc, Bools]]:
        """Each arc in use, with the sides (side, row) that it serves."""
        for index in np.unique(self.arc).tolist():
            yield self.arcs[index], (self.arc == index) & (self.sign != 0)

    def by_satellite(self, stated: bool = False) -> Iterator[tuple[Arc, Satellite, Floats]]:
        """Each satellite in use, by its first arc, with its sign in each side of each row."""
        indices: dict[str, list[int]] = {}
        for index in np.bincount(self.arc.ravel()).nonzero()[0].tolist():
            indices.setdefault(self.arcs[index].orbit.id, []).append(index)
        for key, own in indices.items():
            if not stated or key in self.scene.stated_satellites:
                serves = self.arc == own[0] if len(own) == 1 else np.isin(self.arc, own)
                yield self.arcs[own[0]], self.arcs[own[0]].satellite, self.sign * serves
