"""What a source of error says: its parameters, their prior, and what they add to each row.

Parameters act through the inputs of the signal's path. Every row has fifteen: the state of S, that
of D, the emitter's height, and an addition to each of the two readings. Five more serve the few
sources that need them: the uplink's displacement and velocity, each east and north, and the
fractional error of a nominal frequency.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints
from geoloc_gui.core.model.table import Table
from geoloc_gui.core.orbits.orbit import Orbit

INPUTS, ALL_INPUTS = 15, 20
SIDES = slice(0, 6), slice(6, 12)
STATES, HEIGHT, READINGS = slice(0, 12), slice(12, 13), slice(13, 15)
DISPLACEMENT, MOTION, CARRIER = slice(15, 17), slice(15, 19), slice(19, 20)


@dataclass(frozen=True, slots=True)
class Group:
    """Parameters that make one line of the error budget, and that share a variance component.

    Real errors have long tails. A prior with finite `tail_freedom` is Student's t with so many
    degrees of freedom, which lets the rows raise its sigma by a factor of up to `largest`.
    """

    code: str
    satellite: str = ""  # its id
    label: str = ""  # of the satellite, the reference or the emitter
    tail_freedom: float = math.inf
    largest: float = 1e5
    steady: float = 1.0  # the factor for equipment of the better kind, which the rows may choose
    free: bool = False  # the prior is as good as none, so each parameter costs a measurement
    may_manoeuvre: bool = False  # it may be far larger in a short interval
    span_ns: tuple[int, int] = (0, 0)  # of such an interval, which is a group of its own

    def manoeuvre(self, start_ns: int, end_ns: int, largest: float) -> "Group":
        return replace(
            self,
            tail_freedom=0.01,
            largest=largest,
            may_manoeuvre=False,
            span_ns=(start_ns, end_ns),
        )


@dataclass(frozen=True, slots=True)
class Prior:
    """An equation for each parameter: the sum of weights × parameters is 0, give or take 1.

    Arrays are (parameter, term), and a column of −1 is no term. Each equation names its own
    parameter first, and the others only as far as a triangular matrix does.
    """

    columns: Ints
    weights: Floats
    groups: Sequence[Group]
    group: Ints  # of each equation
    span_ns: Ints | None = None  # (parameter, 2): the interval, where a manoeuvre may lie

    @classmethod
    def independent(
        cls, groups: Sequence[Group], counts: Sequence[int] | int = 1, group: Ints | None = None
    ) -> "Prior":
        """Parameters of size 1: so many for each group in turn, or each with its `group`."""
        group = np.repeat(np.arange(len(groups)), counts) if group is None else group
        return cls(np.arange(len(group))[:, None], np.ones((len(group), 1)), groups, group)

    @classmethod
    def joined(cls, priors: Sequence["Prior"]) -> "Prior":
        """Of all their parameters, one prior's after another's."""
        count, first = sum(len(each.group) for each in priors), 0
        shape = count, max(each.columns.shape[1] for each in priors)
        columns, weights = np.full(shape, -1), np.zeros(shape)
        groups: dict[Group, int] = {}
        group, span_ns = np.zeros(count, dtype=np.int64), np.zeros((count, 2), dtype=np.int64)
        for each in priors:
            own, terms = slice(first, first + len(each.group)), slice(each.columns.shape[1])
            columns[own, terms] = np.where(each.columns < 0, -1, each.columns + first)
            weights[own, terms] = each.weights
            group[own] = np.array([groups.setdefault(g, len(groups)) for g in each.groups])[
                each.group
            ]
            if each.span_ns is not None:
                span_ns[own] = each.span_ns
            first = own.stop
        return cls(columns, weights, list(groups), group, span_ns)


NO_PRIOR = Prior.independent([], 0)
"""For rows that are `alone`, whose priors are not read."""


@dataclass(frozen=True, slots=True)
class Effect:
    """The partial derivatives of some inputs of each row by k parameters."""

    inputs: slice
    partials: Floats  # (input, k, row)
    columns: Ints  # (k, row), or what broadcasts to it: which of the source's parameters

    @classmethod
    def on_reading(cls, reading: int, partials: Floats, columns: Ints | int) -> "Effect":
        both = np.zeros((2, *np.atleast_2d(partials).shape))
        both[reading] = partials
        return cls(READINGS, both, np.atleast_2d(columns))


def state_effects(rows: int, pieces: Sequence[tuple[Ints, Ints, Floats, Ints]]) -> list[Effect]:
    """From the sides and rows (n,) of some arcs, their partials (6, k, n) and columns (k, n)."""
    effects = []
    for number, inputs in enumerate(SIDES):
        if own := [each for each in pieces if number in each[0]]:
            partials = np.zeros((*own[0][2].shape[:2], rows))
            columns = np.zeros(partials.shape[1:], dtype=np.int64)
            for side, row, part, which in own:
                here = side == number
                partials[..., row[here]], columns[:, row[here]] = part[..., here], which[:, here]
            effects.append(Effect(inputs, partials, columns))
    return effects


@dataclass(frozen=True, slots=True)
class Impulse:
    """A manoeuvre at one of some times: the jump that each would need, in the orbit's axes."""

    orbit: Orbit
    time_ns: Ints
    columns: Ints
    partials: Floats  # (6, k, instant): of position and velocity
    stated: Floats | None = None  # (6,), where the operator entered the manoeuvre


@dataclass(frozen=True, slots=True)
class Parameters:
    """One source's part of the model. `correction` is what it adds while they are all zero."""

    prior: Prior
    effects: Sequence[Effect]
    correction: tuple[slice, Floats] | None = None
    impulses: Sequence[Impulse] = ()


@dataclass(frozen=True, slots=True)
class Anchor:
    """About where the emitter that is sought stands, for the sources that depend on that.

    With no place, an infinite radius is a search of the whole zone, and any other a plan for a
    typical place.
    """

    up: Floats | None = None  # (3, row), or (3, 1) for all rows
    radius_m: Floats | float = math.inf


ANYWHERE, TYPICAL = Anchor(), Anchor(None, 0.0)


@dataclass(frozen=True, slots=True)
class Conditions:
    """What the sources are told besides the rows.

    Rows that are `alone` each make a fix of their own: priors are then not read, and the
    parameters of one row must be independent and of size 1. `freed` sets aside the setup's claims
    for the transponders. `manoeuvres` are the intervals in which one is allowed, and `faults` are
    further sources that stand for mistakes or for an emitter's motion.
    """

    anchor: Anchor = ANYWHERE
    alone: bool = False
    freed: bool = False
    manoeuvres: tuple[Group, ...] = ()
    faults: tuple["Source", ...] = ()

    def ground(self, table: Table) -> tuple[Floats, Floats]:
        """Returns where each row's uplink starts: up vectors (3, row), and heights."""
        scene, known, up = table.scene, table.is_reference, self.anchor.up
        if not (count := np.count_nonzero(known)) and up is None:
            ones = np.ones(len(table))
            return scene.station_up[:, None] * ones, (scene.setup.emitter_height_m or 0.0) * ones
        if count == len(known):
            return table.site_up, table.site_height_m
        height_m = scene.setup.emitter_height_m or 0.0 if up is None else scene.emitter_height_m(up)
        return (
            np.where(known, table.site_up, scene.station_up[:, None] if up is None else up),
            np.where(known, table.site_height_m, height_m),
        )


Source = Callable[[Table, Conditions], Iterable[Parameters]]
