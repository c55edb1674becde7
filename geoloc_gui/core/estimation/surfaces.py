"""One emitter's misfit over the ellipsoid, with the parameters solved for and eliminated."""

from dataclasses import dataclass

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.earth.ellipsoid import Ellipsoid
from geoloc_gui.core.estimation.descent import Local
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.zone import margin
from geoloc_gui.core.model.parameters import READINGS
from geoloc_gui.core.model.paths import Paths
from geoloc_gui.core.model.scene import Scene


@dataclass(frozen=True, slots=True)
class Coarse:
    """A `Surface` of a few rows, good over the whole zone: their covariance follows the place."""

    scene: Scene
    paths: Paths  # (…, row, 1)
    weight: Floats  # (reading, row, 1)
    factor: Floats  # (row, input, k): the errors of the inputs, after calibration

    @classmethod
    def of(cls, calibration: Fit, rows: Ints, weight: Floats) -> "Coarse":
        model = calibration.model
        inputs = model.inputs(calibration.best_values)[:, rows]
        paths = Paths.of(model.table.take(rows), inputs).take(slice(None), None)
        factor = calibration.input_factor(rows, len(inputs)).swapaxes(0, 1)
        return cls(model.table.scene, paths, weight[:, rows, None], factor)

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.scene.ellipsoid

    def at(self, search: Ints, up: Floats) -> Local:
        linear, places = self.paths.linearise(up[:, None]), up.shape[1]
        by_row = linear.jacobian.transpose(0, 2, 3, 1) @ self.factor[:, : linear.jacobian.shape[1]]
        by_row += self.factor[:, READINGS, None].swapaxes(0, 1)
        design = (by_row * self.weight[..., None]).reshape(self.weight.size, places, -1)
        identity = np.broadcast_to(np.eye(len(design)), (places, len(design), len(design)))
        r = np.linalg.qr(np.concatenate([design.transpose(1, 2, 0), identity], axis=1), mode="r")
        whitener = np.linalg.inv(r).swapaxes(1, 2) * self.weight.ravel()

        def whiten(readings: Floats) -> Floats:
            return np.einsum("pij,jp->ip", whitener, readings.reshape(-1, places))

        def change(other_up: Floats) -> Floats:
            return whiten(self.paths.misfit(self.paths.uplinks(other_up[:, None])) - linear.misfit)

        return Local(
            whiten(linear.misfit),
            np.stack([whiten(linear.place_jacobian[:, axis]) for axis in range(2)], axis=1),
            2 * np.log(np.abs(np.diagonal(r, axis1=1, axis2=2))).sum(axis=1),
            *margin(self.scene, up, linear.uplinks),
            change,
        )


@dataclass(frozen=True, slots=True)
class Fine:
    """A `Surface` of all the rows, with the covariance that they have at one fit's place."""

    fit: Fit
    rows: Ints  # the emitter's own
    paths: Paths

    @classmethod
    def of(cls, fit: Fit) -> "Fine":
        rows = np.flatnonzero(fit.adjustment.used & ~fit.model.table.is_reference)
        return cls(fit, rows, fit.paths.take(rows, None))

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.paths.ellipsoid

    def _left(self, readings: Floats, others: Floats | float) -> Floats:
        """Returns what the parameters leave of the own rows' readings (2, row, n) and the rest."""
        weight = self.fit.adjustment.weight
        vectors = np.zeros((len(self.fit.misfit), readings.shape[2])) + others
        own = self.rows + np.array([[0], [weight.shape[1]]])
        vectors[own] = readings * weight[:, self.rows, None]
        return self.fit.qr.residual(vectors)

    def at(self, search: Ints, up: Floats) -> Local:
        paths, places = self.paths, up.shape[1]
        uplinks = paths.uplinks(up[:, None])
        misfit, by_place = (
            paths.misfit(uplinks),
            paths.place_jacobian(paths.gradient(uplinks), up[:, None]),
        )
        readings = np.concatenate([misfit, by_place[:, 0], by_place[:, 1]], axis=2)
        others = self.fit.misfit[:, None] * (np.arange(3 * places) < places)
        left = self._left(readings, others).reshape(-1, 3, places)
        return Local(
            left[:, 0],
            left[:, 1:],
            np.full(places, self.fit.log_det),
            *margin(self.fit.model.table.scene, up, uplinks),
            lambda other_up: self._left(
                paths.misfit(paths.uplinks(other_up[:, None])) - misfit, 0.0
            ),
        )
