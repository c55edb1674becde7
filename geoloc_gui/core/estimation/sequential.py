"""Sparse least squares by QR, a block of rows at a time: a square-root information smoother.

A parameter joins when its first equation comes, and is eliminated after its last, so the work grows
with the number of rows and no faster. It is QR throughout: an oscillator unknown to 500 Hz and
measured to a millihertz would use up the digits of normal equations.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints

_BLOCK_ROWS, _BLOCK_PARAMETERS = 160, 72  # a block ends when it has this many new ones


@dataclass(frozen=True, slots=True)
class _Block:
    equations: Ints
    active: Ints  # parameters, those that end here first
    ending: int
    carried: Ints  # where the earlier blocks' parameters stand among the active ones
    scatter: Ints  # where each weight goes in the block's matrix, which has one extra column


@dataclass(frozen=True, eq=False)
class Pattern:
    """Which parameters each equation has: first each reading of each row, then the prior's."""

    blocks: Sequence[_Block]
    block_of: Ints  # for each equation
    place_of: Ints  # within its block
    count: int
    width: int

    @classmethod
    def of(cls, row_columns: Ints, orders: Sequence[Ints], prior_columns: Ints) -> "Pattern":
        """Takes columns (row, k) and (parameter, term), in which −1 is none.

        Of several orders of the rows, the one that needs the least work serves.
        """
        patterns = (cls._in_order(row_columns, order, prior_columns) for order in orders)
        return min(patterns, key=lambda each: sum(len(b.active) ** 3 for b in each.blocks))

    @classmethod
    def _in_order(cls, row_columns: Ints, turns: Ints, prior_columns: Ints) -> "Pattern":
        rows, count = len(row_columns), len(prior_columns)
        width = max(row_columns.shape[1], prior_columns.shape[1])
        columns = np.full((2 * rows + count, width), -1)
        columns[: 2 * rows, : row_columns.shape[1]] = np.tile(row_columns, (2, 1))
        columns[2 * rows :, : prior_columns.shape[1]] = prior_columns
        block_of = _blocks_of(row_columns, turns, prior_columns)

        order = np.argsort(block_of, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(block_of[order])) + 1)
        last, place_of = np.zeros(count + 1, dtype=np.int64), np.zeros_like(block_of)
        for number, equations in enumerate(members):
            last[columns[equations]] = block_of[equations] = number
            place_of[equations] = np.arange(len(equations))
        last[-1] = len(members)
        blocks, carried, local = [], np.zeros(0, dtype=np.int64), np.zeros_like(last)
        for number, equations in enumerate(members):
            active = np.unique(np.concatenate([[-1], carried, columns[equations].ravel()]))
            active = active[np.argsort(last[active], kind="stable")]
            local[active] = np.arange(len(active))
            scatter = local[columns[equations]] + len(active) * np.arange(len(equations))[:, None]
            ending = int(np.count_nonzero(last[active] == number))
            blocks.append(_Block(equations, active[:-1], ending, local[carried], scatter.ravel()))
            carried = active[ending:-1]
        return cls(blocks, block_of, place_of, count, width)


def _blocks_of(row_columns: Ints, order: Ints, prior_columns: Ints) -> Ints:
    """Rows go in this order, and each of the prior's equations when its parameters are in."""
    rows, count = len(row_columns), len(prior_columns)
    if rows / _BLOCK_ROWS + count / _BLOCK_PARAMETERS < 1.5:
        return np.zeros(2 * rows + count, dtype=np.int64)
    turn = np.argsort(order)
    first = np.full(count + 1, rows)
    np.minimum.at(first, row_columns.ravel(), np.repeat(turn, row_columns.shape[1]))
    # A parameter that no row has, such as a knot in a gap, comes with the one before it.
    first = first[np.maximum.accumulate(np.where(first < rows, np.arange(count + 1), 0))] % rows
    first[-1] = 0
    cost = np.cumsum(1 / _BLOCK_ROWS + np.bincount(first, minlength=rows) / _BLOCK_PARAMETERS)
    turns = np.concatenate([turn, turn, first[prior_columns].max(axis=1)])
    return cost.astype(np.int64)[turns]


@dataclass(frozen=True, eq=False)
class Factorisation:
    """A = QR. Vectors are (equation, n) or (parameter, n)."""

    pattern: Pattern
    qs: Sequence[Floats]  # of each block, with the rows carried into it on top
    rs: Sequence[Floats]  # the rows of the parameters that end in it

    @classmethod
    def of(cls, pattern: Pattern, weights: Floats, tick: Callable[[], None]) -> "Factorisation":
        """Factorises weights (equation, width) that go with the pattern's columns."""
        qs, rs, carry = [], [], np.zeros((0, 0))
        for block in pattern.blocks:
            tick()
            height, width = len(block.equations), len(block.active) + 1
            own = np.bincount(block.scatter, weights[block.equations].ravel(), height * width)
            matrix = np.zeros((len(carry) + height, width - 1))
            matrix[: len(carry), block.carried] = carry
            matrix[len(carry) :] = own.reshape(height, width)[:, :-1]
            q, r = np.linalg.qr(matrix)
            qs.append(q)
            rs.append(r[: block.ending].copy())
            carry = r[block.ending :, block.ending :]
        return cls(pattern, qs, rs)

    @property
    def log_det(self) -> float:
        """The log determinant of AᵀA."""
        return float(2 * sum(np.log(np.abs(np.diagonal(r))).sum() for r in self.rs))

    @cached_property
    def _inverses(self) -> list[Floats]:
        return [np.asarray(np.linalg.inv(r[:, : len(r)]), dtype=float) for r in self.rs]

    def _q_transposed(self, vectors: Floats) -> list[Floats]:
        parts, carry = [], vectors[:0]
        for block, q in zip(self.pattern.blocks, self.qs, strict=True):
            turned = q.T @ np.concatenate([carry, vectors[block.equations]])
            parts.append(turned[: block.ending])
            carry = turned[block.ending :]
        return parts

    def residual(self, vectors: Floats) -> Floats:
        """Returns what no values of the parameters can take out of these."""
        parts, left, carry = self._q_transposed(vectors), vectors.copy(), vectors[:0]
        for block, q, part in zip(
            self.pattern.blocks[::-1], self.qs[::-1], parts[::-1], strict=True
        ):
            fitted, split = q @ np.concatenate([part, carry]), len(q) - len(block.equations)
            left[block.equations] -= fitted[split:]
            carry = fitted[:split]
        return left

    def solve(self, vectors: Floats) -> Floats:
        """Returns the x that brings Ax nearest to these."""
        x = np.zeros((self.pattern.count, *vectors.shape[1:]))
        steps = zip(
            self.pattern.blocks, self.rs, self._inverses, self._q_transposed(vectors), strict=True
        )
        for block, r, inverse, part in reversed(list(steps)):
            own, later = np.split(block.active, [block.ending])
            x[own] = inverse @ (part - r[:, block.ending :] @ x[later])
        return x

    def covariance_factor(self, partials: Floats) -> Floats:
        """Returns Y such that YᵀY is the covariance of quantities with these partials."""
        y = partials.copy()
        for block, r, inverse in zip(self.pattern.blocks, self.rs, self._inverses, strict=True):
            own, later = np.split(block.active, [block.ending])
            y[own] = inverse.T @ y[own]
            y[later] -= r[:, block.ending :].T @ y[own]
        return y

    def leverage(self, sets: Sequence[Ints]) -> list[Floats]:
        """Returns the hat matrices (n, size, size) among equations (n, size) that share a block."""
        pattern, kept = self.pattern, np.zeros((0, 0))
        found = [np.zeros((*each.shape, each.shape[1])) for each in sets]
        numbers = np.arange(len(self.qs) + 1)
        orders = [np.argsort(pattern.block_of[each[:, 0]], kind="stable") for each in sets]
        cuts = [
            np.searchsorted(pattern.block_of[s[o, 0]], numbers)
            for s, o in zip(sets, orders, strict=True)
        ]
        for number in numbers[-2::-1]:
            block, q = pattern.blocks[number], self.qs[number]
            split = len(q) - len(block.equations)
            # What is carried on is fitted only as far as the later blocks let it be.
            weighted = np.hstack([q[:, : block.ending], q[:, block.ending :] @ kept])
            kept = weighted[:split] @ q[:split].T
            for hat, equations, order, cut in zip(found, sets, orders, cuts, strict=True):
                here = order[cut[number] : cut[number + 1]]
                at = split + pattern.place_of[equations[here]]
                hat[here] = weighted[at] @ q[at].swapaxes(1, 2)
        return found
