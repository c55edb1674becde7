"""An operator's ephemeris: states at sampled instants, interpolated and never extrapolated."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints, norm
from geoloc_gui.core.earth.rotation import Ut1Table, carried_m_s, ecef_from_teme, tai_minus_utc_s
from geoloc_gui.core.orbits.bridge import Bridge, bridged
from geoloc_gui.core.orbits.covariance import Covariance, carried
from geoloc_gui.core.orbits.orbit import (
    DatedOrbit,
    State,
    days_between,
    osculating_shape,
    turn_s,
)
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, format_utc, minute_text

TOLERANCE_M = 50.0
"""Between samples whose path may be further off than this, there is no state."""

# Positions alone are used where they suffice: the velocities in a file are often not quite the
# derivative of its positions (SGP4's are not), and would bend the curve between samples.
_POSITION_NODES = 10
_STATE_NODES = 4
_SUFFICIENT_M = 1.0
_BLOCK = 20_000
# Above this radius the forces are good to a metre, and so they replace a worse polynomial. Below
# it they serve only where no polynomial does.
_HIGH_M = 12e6
_LONGEST_BRIDGE_TURNS = 3


@dataclass(frozen=True, eq=False)
class Segment:
    """Samples (3, n) at rising instants with no break between them, Earth-fixed or in TEME.

    It serves from `start_ns` to `end_ns`, which lie within the samples. Unless it
    `has_velocities` from its file, they are the derivative of the positions.
    """

    time_ns: Ints
    position_m: Floats
    velocity_m_s: Floats
    earth_fixed: bool
    start_ns: int
    end_ns: int
    has_velocities: bool = True

    @cached_property
    def _content(self) -> tuple[object, ...]:
        arrays = (self.time_ns, self.position_m, self.velocity_m_s)
        return self.earth_fixed, self.start_ns, self.end_ns, *(a.tobytes() for a in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Segment) and self._content == other._content

    def __hash__(self) -> int:
        return hash((self.start_ns, self.end_ns))

    @cached_property
    def sparse(self) -> Ints:
        """The intervals between samples that no polynomial serves."""
        return np.flatnonzero(self._method[0] > TOLERANCE_M)

    def serves(self, interval: int) -> bool:
        return self._method[0][interval] <= TOLERANCE_M or self._bridge(interval) is not None

    def covers(self, start_ns: int, end_ns: int) -> bool:
        if start_ns < self.start_ns or end_ns > self.end_ns:
            return False
        first, last = self._intervals(np.array([start_ns, end_ns]))
        return all(map(self.serves, self.sparse[(first <= self.sparse) & (self.sparse <= last)]))

    def interpolate(self, time_ns: Ints) -> tuple[Floats, Floats]:
        """Position and its derivative in the segment's own frame; NaN where it has none."""
        found = np.full((6, len(time_ns)), np.nan)
        inside = (self.start_ns <= time_ns) & (time_ns <= self.end_ns)
        interval = self._intervals(time_ns)
        error_m = self._method[0][interval]
        accurate = inside & (error_m <= TOLERANCE_M)
        for with_velocities in (False, True):
            wanted = np.flatnonzero(accurate & (self._method[1][interval] == with_velocities))
            found[:, wanted] = self._polynomial_states(time_ns[wanted], with_velocities)
        high = norm(self.position_m[:, interval]) > _HIGH_M
        rough = inside & (error_m > np.where(high, _SUFFICIENT_M, TOLERANCE_M))
        for each in np.unique(interval[rough]):
            if bridge := self._bridge(each):
                wanted = np.flatnonzero(rough & (interval == each))
                found[:, wanted] = bridge.states(time_ns[wanted])
        # However sparse the samples, each holds at its own instant.
        sample = np.minimum(np.searchsorted(self.time_ns, time_ns), len(self.time_ns) - 1)
        exact = inside & np.isnan(found[0]) & (self.time_ns[sample] == time_ns)
        found[:, exact] = self._samples(sample[exact])
        return found[:3], found[3:]

    def _samples(self, index: Ints) -> Floats:
        return np.vstack([self.position_m[:, index], self.velocity_m_s[:, index]])

    @cached_property
    def _bridges(self) -> dict[int, Bridge | None]:
        return {}

    def _bridge(self, interval: int) -> Bridge | None:
        """Flown when first needed; None unless it meets the tolerance and beats a polynomial."""
        if interval not in self._bridges:
            ends = np.array([interval, interval + 1])
            longest_s = _LONGEST_BRIDGE_TURNS * turn_s(norm(self.position_m[:, ends]).max())
            bridge = None
            if np.ptp(self._sample_s[ends]) <= longest_s:
                bridge = bridged(self.time_ns[ends], self._samples(ends), self.earth_fixed)
            allowed_m = min(self._method[0][interval], TOLERANCE_M)
            self._bridges[interval] = bridge if bridge and bridge.error_m <= allowed_m else None
        return self._bridges[interval]

    def _polynomial_states(self, time_ns: Ints, with_velocities: bool) -> Floats:
        found = np.empty((6, len(time_ns)))
        for start in range(0, len(time_ns), _BLOCK):
            block = slice(start, start + _BLOCK)
            distinct, which = np.unique(self._intervals(time_ns[block]), return_inverse=True)
            nodes_s, terms = self._polynomials(distinct, with_velocities)
            found[:3, block], found[3:, block] = _evaluate(
                nodes_s[:, which], terms[:, :, which], self._elapsed_s(time_ns[block])
            )
        return found

    def differentiated(self) -> "Segment":
        """With the derivative of its positions as velocities, for a file that gives none."""
        velocity_m_s = self._polynomial_states(self.time_ns, False)[3:]
        return replace(self, velocity_m_s=velocity_m_s, has_velocities=False)

    def _intervals(self, time_ns: Ints) -> Ints:
        after = np.searchsorted(self.time_ns, time_ns, side="right")
        return np.clip(after - 1, 0, len(self.time_ns) - 2)

    def _elapsed_s(self, time_ns: Ints) -> Floats:
        """A time that runs evenly through leap seconds."""
        return (time_ns - self.time_ns[0]) / NS_PER_S + tai_minus_utc_s(time_ns / NS_PER_DAY)

    @cached_property
    def _sample_s(self) -> Floats:
        return self._elapsed_s(self.time_ns)

    @cached_property
    def _method(self) -> tuple[Floats, Bools]:
        """For each interval: the error, and whether the velocities are needed to reach it."""
        intervals = np.arange(len(self.time_ns) - 1)
        blocks = np.split(intervals, range(_BLOCK, len(intervals), _BLOCK))
        alone_m, both_m = (
            np.concatenate([self._estimate_error_m(block, with_velocities) for block in blocks])
            for with_velocities in (False, True)
        )
        needed = (alone_m > _SUFFICIENT_M) & (both_m < alone_m) & self.has_velocities
        return np.where(needed, both_m, alone_m), needed

    def _estimate_error_m(self, interval: Ints, with_velocities: bool) -> Floats:
        """What the last two terms of the polynomial add in the middle of the interval."""
        nodes_s, terms = self._polynomials(interval, with_velocities)
        middle_s = (self._sample_s[interval] + self._sample_s[interval + 1]) / 2
        terms[:-2] = 0.0
        return norm(_evaluate(nodes_s, terms, middle_s)[0])

    def _polynomials(self, interval: Ints, with_velocities: bool) -> tuple[Floats, Floats]:
        """Newton's form through the samples round each interval: nodes (k, n), terms (k, 3, n)."""
        sample_s = self._sample_s
        count = min(_STATE_NODES if with_velocities else _POSITION_NODES, len(sample_s))
        first = np.clip(interval + 1 - count // 2, 0, len(sample_s) - count)
        index = first + np.arange(count)[:, None]
        nearest_first = np.argsort(np.abs(index - interval - 0.4), axis=0)
        index = np.take_along_axis(index, nearest_first, axis=0).repeat(1 + with_velocities, axis=0)
        nodes_s, terms = sample_s[index], self.position_m[:, index].swapaxes(0, 1).copy()
        for order in range(1, len(index)):
            span_s = nodes_s[order:] - nodes_s[:-order]
            rise = terms[order:] - terms[order - 1 : -1]
            if with_velocities and order == 1:  # each node stands twice; its slope is the velocity
                span_s[::2], rise[::2] = 1.0, self.velocity_m_s[:, index[::2]].swapaxes(0, 1)
            terms[order:] = rise / span_s[:, None]
        return nodes_s, terms


def _evaluate(nodes_s: Floats, terms: Floats, at_s: Floats) -> tuple[Floats, Floats]:
    value, slope = terms[-1], np.zeros_like(terms[-1])
    for node_s, term in zip(nodes_s[-2::-1], terms[-2::-1], strict=True):
        value, slope = value * (at_s - node_s) + term, slope * (at_s - node_s) + value
    return value, slope


@dataclass(frozen=True)
class Ephemeris(DatedOrbit):
    """Segments in order of time; where two overlap, the later serves."""

    id: str
    name: str
    segments: tuple[Segment, ...]
    designator: str = ""
    created_ns: int | None = None
    covariances: tuple[Covariance, ...] = ()
    timed_in_ut1: bool = False  # its times were made UTC by the built-in table

    obeys_forces = True

    @property
    def kind(self) -> str:
        return "ephemeris"

    @property
    def title(self) -> str:
        return f"ephemeris of {minute_text(self.start_ns)} to {minute_text(self.end_ns)}"

    @property
    def is_earth_fixed(self) -> bool:
        return all(segment.earth_fixed for segment in self.segments)

    @property
    def content(self) -> bytes:
        return b"".join(segment.position_m.tobytes() for segment in self.segments)

    @property
    def breaks_ns(self) -> tuple[int, ...]:
        return tuple(sorted({ns for each in self.segments for ns in (each.start_ns, each.end_ns)}))

    def covariance(self, time_ns: int, ut1: Ut1Table) -> Floats | None:
        return carried(self, self.covariances, time_ns, ut1)

    @property
    def start_ns(self) -> int:
        return self.segments[0].start_ns

    @property
    def end_ns(self) -> int:
        return max(segment.end_ns for segment in self.segments)

    @property
    def epoch_ns(self) -> int:
        """Where prediction begins: when it was made, brought within its span."""
        return min(max(self.created_ns or self.start_ns, self.start_ns), self.end_ns)

    def age_days(self, time_ns: int) -> float:
        """How far ahead it predicts this instant; 0 for one already past when it was made."""
        return max(days_between(self.epoch_ns, time_ns), 0.0)

    @cached_property
    def shape(self) -> tuple[float, float]:
        first = self.segments[0]
        position_m = first.position_m[:, 0]
        turning_m_s = carried_m_s(position_m) * first.earth_fixed
        return osculating_shape(position_m, first.velocity_m_s[:, 0] + turning_m_s)

    def covers(self, start_ns: int, end_ns: int) -> bool:
        """Whether it has a state at every instant of this span."""
        for segment in self.segments:
            if start_ns <= segment.end_ns and segment.covers(start_ns, min(end_ns, segment.end_ns)):
                if end_ns <= segment.end_ns:
                    return True
                start_ns = segment.end_ns
        return False

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        found = np.full((2, 3, len(time_ns)), np.nan)
        own_ns = ut1.retimed_ns(time_ns) if self.timed_in_ut1 else time_ns
        for segment in self.segments:
            index = np.flatnonzero((segment.start_ns <= own_ns) & (own_ns <= segment.end_ns))
            if len(index):
                state = segment.interpolate(own_ns[index])
                if not segment.earth_fixed:
                    state = ecef_from_teme(*state, time_ns[index], ut1)
                known = np.isfinite(state[0][0])
                found[:, :, index[known]] = np.array(state)[:, :, known]
        return State.turning(found[0], found[1])

    def why_unknown(self, time_ns: int) -> str:
        if any(segment.start_ns <= time_ns <= segment.end_ns for segment in self.segments):
            cause = "has samples too far apart to interpolate or bridge there"
        elif self.start_ns < time_ns < self.end_ns:
            cause = "has a gap there"
        else:
            cause = f"covers only {format_utc(self.start_ns, 0)} to {format_utc(self.end_ns, 0)}"
        return f"{self.label} has no position at {format_utc(time_ns, 0)}: its ephemeris {cause}"
