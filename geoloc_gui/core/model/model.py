"""The model of a set of rows: every source's parameters in one list, with one sparse prior."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.parameters import (
    ALL_INPUTS,
    INPUTS,
    Anchor,
    Conditions,
    Effect,
    Group,
    Impulse,
    Parameters,
    Prior,
)
from geoloc_gui.core.model.paths import Linear, Paths
from geoloc_gui.core.model.sources import LOCAL_SOURCES, SOURCES
from geoloc_gui.core.model.table import Table


def parameters_of(table: Table, conditions: Conditions) -> list[Parameters]:
    return [each for source in (*SOURCES, *LOCAL_SOURCES) for each in source(table, conditions)]


def shared_parameters(table: Table, conditions: Conditions) -> list[Parameters]:
    """Returns the parameters that do not depend on where any emitter stands."""
    return [each for source in (*SOURCES, *conditions.faults) for each in source(table, conditions)]


def corrections_of(parts: Sequence[Parameters], rows: int) -> Floats:
    """Returns the inputs (15 or 20, row) while every parameter is zero."""
    further = any(effect.inputs.stop > INPUTS for each in parts for effect in each.effects)
    inputs = np.zeros((ALL_INPUTS if further else INPUTS, rows))
    for each in parts:
        if each.correction:
            inputs[each.correction[0]] += each.correction[1]
    return inputs


@dataclass(frozen=True, eq=False)
class Model:
    """A row depends on a few parameters only, which `columns` lists; −1 there is none."""

    table: Table
    conditions: Conditions
    parts: Sequence[Parameters]
    columns: Ints  # (k, row)
    prior: Prior

    @classmethod
    def of(
        cls, table: Table, conditions: Conditions, shared: Sequence[Parameters] | None = None
    ) -> "Model":
        """`shared` is `shared_parameters` of the same rows, from these sites or any others."""
        parts = [*(shared_parameters(table, conditions) if shared is None else shared)]
        parts += [each for source in LOCAL_SOURCES for each in source(table, conditions)]
        firsts = np.cumsum([0, *(len(each.prior.group) for each in parts)])
        columns = [
            np.where(effect.partials.any(axis=0), effect.columns + first, -1)
            for each, first in zip(parts, firsts, strict=False)
            for effect in each.effects
        ]
        none = np.zeros((0, len(table)), dtype=np.int64)
        prior = Prior.joined([each.prior for each in parts])
        return cls(table, conditions, parts, np.concatenate([none, *columns]), prior)

    def at(self, anchor: Anchor) -> "Model":
        """Returns the same parameters, with the emitter somewhere else."""
        conditions = replace(self.conditions, anchor=anchor)
        local = [each for source in LOCAL_SOURCES for each in source(self.table, conditions)]
        kept = self.parts[: len(self.parts) - len(local)]
        return replace(self, conditions=conditions, parts=[*kept, *local])

    @property
    def count(self) -> int:
        return len(self.prior.group)

    @cached_property
    def present(self) -> Ints:
        """For each row, the entries of `columns` that it has, padded with as few as possible."""
        most = int((self.columns >= 0).sum(axis=0).max(initial=0))
        return np.argsort(self.columns < 0, axis=0, kind="stable")[:most]

    def carried(self, values: Floats, other: "Model") -> Floats:
        """Takes over the values of another model of these rows, where both have them."""
        if other.prior is self.prior:
            return values
        known = dict(zip(other._keys(), np.split(values, other._firsts()[1:]), strict=False))
        return np.concatenate([known.get(key, np.zeros(key[-1])) for key in self._keys()])

    def _firsts(self) -> Ints:
        return np.cumsum([0, *(len(each.prior.group) for each in self.parts)])

    def _keys(self) -> Iterator[tuple[Group, int, int]]:
        """Names each part by its first group, its turn among the like, and its size."""
        seen: Counter[Group] = Counter()
        for prior in (each.prior for each in self.parts):
            seen[prior.groups[0]] += 1
            yield prior.groups[0], seen[prior.groups[0]], len(prior.group)

    def impulses(self) -> Iterator[Impulse]:
        first = 0
        for part in self.parts:
            yield from (replace(each, columns=each.columns + first) for each in part.impulses)
            first += len(part.prior.group)

    def _effects(self) -> Iterator[tuple[Effect, Ints]]:
        first = 0
        for effect in (effect for each in self.parts for effect in each.effects):
            yield effect, self.columns[first : (first := first + effect.partials.shape[1])]

    def inputs(self, values: Floats) -> Floats:
        """Returns every row's inputs with the parameters at these values."""
        inputs, padded = corrections_of(self.parts, len(self.table)), np.append(values, 0.0)
        for effect, columns in self._effects():
            inputs[effect.inputs] += np.einsum("ikn,kn->in", effect.partials, padded[columns])
        return inputs

    def paths(self, values: Floats) -> Paths:
        return Paths.of(self.table, self.inputs(values))

    def design(self, linear: Linear) -> Floats:
        """Returns the readings' Jacobian by the parameters in `columns`: (reading, k, row)."""
        parts = [linear.through(effect.inputs, effect.partials) for effect, _ in self._effects()]
        return np.concatenate([np.zeros((2, 0, len(self.table))), *parts], axis=1)

    def input_partials(self, rows: Ints, inputs: int = INPUTS) -> Floats:
        """Returns the Jacobian of a few rows' first inputs: (parameter, input, row)."""
        dense = np.zeros((self.count + 1, len(rows), ALL_INPUTS))
        for effect, columns in self._effects():
            at = columns[:, rows], np.arange(len(rows))
            np.add.at(dense[..., effect.inputs], at, effect.partials[..., rows].transpose(1, 2, 0))
        return dense[:-1, :, :inputs].swapaxes(1, 2)
