"""The block QR against dense linear algebra, on random sparse problems."""

import numpy as np
import pytest

from geoloc_gui.core.estimation.sequential import Factorisation, Pattern


@pytest.mark.parametrize("seed", range(4))
def test_it_equals_dense_least_squares(seed):
    rng = np.random.default_rng(seed)
    rows, count = rng.integers(200, 500), rng.integers(150, 300)
    time_ns = rng.permutation(rows)
    local = 3 + time_ns * (count - 4) // rows
    row_columns = np.column_stack([rng.integers(-1, 3, rows), local, local + 1])
    own = np.arange(count)
    prior_columns = np.column_stack([own, np.where(own > 3, own - 1, -1)])
    pattern = Pattern.of(row_columns, [np.argsort(time_ns)], prior_columns)
    assert len(pattern.blocks) > 2

    columns = np.vstack([row_columns, row_columns, np.column_stack([prior_columns, own * 0 - 1])])
    weights = rng.normal(size=columns.shape)
    weights[2 * rows :, 0] += 5
    dense = np.zeros((len(columns), count + 1))
    np.add.at(dense, (np.arange(len(columns))[:, None], columns), weights)
    dense, sides = dense[:, :-1], rng.normal(size=(len(columns), 2))
    covariance = np.linalg.inv(dense.T @ dense)
    x = np.linalg.lstsq(dense, sides)[0]

    qr = Factorisation.of(pattern, weights, lambda: None)
    assert qr.solve(sides) == pytest.approx(x)
    assert qr.residual(sides) == pytest.approx(sides - dense @ x)
    assert qr.log_det == pytest.approx(-np.linalg.slogdet(covariance)[1])
    factor = qr.covariance_factor(np.eye(count))
    assert np.allclose(factor.T @ factor, covariance)
    pairs = np.arange(2 * rows).reshape(2, -1).T
    hat = dense[pairs] @ covariance @ dense[pairs].swapaxes(1, 2)
    assert np.allclose(qr.leverage([pairs])[0], hat)
