"""An operator's ephemeris: states at sampled instants, interpolated and never extrapolated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints, norm
from geoloc_gui.core.earth.rotation import Ut1Table, carried_m_s, ecef_from_teme, tai_minus_utc_s
from geoloc_gui.core.orbits.orbit import Orbit, State, days_between, osculating_shape
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, format_utc

TOLERANCE_M = 50.0
"""Between samples whose interpolation may be further off than this, there is no state."""

# Positions alone are used where they suffice: the velocities in a file are often not quite the
# derivative of its positions (SGP4's are not), and would bend the curve between samples.
_POSITION_NODES = 10
_STATE_NODES = 4
_SUFFICIENT_M = 1.0
_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class Segment:
    """Samples (3, n) at rising instants with no break between them, Earth-fixed or in TEME.

    It serves from `start_ns` to `end_ns`, which lie within the samples.
    """

    time_ns: Ints
    position_m: Floats
    velocity_m_s: Floats
    earth_fixed: bool
    start_ns: int
    end_ns: int

    @cached_property
    def _content(self) -> tuple[object, ...]:
        arrays = (self.time_ns, self.position_m, self.velocity_m_s)
        return self.earth_fixed, self.start_ns, self.end_ns, *(a.tobytes() for a in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Segment) and self._content == other._content

    def __hash__(self) -> int:
        return hash((self.start_ns, self.end_ns))

    @property
    def error_m(self) -> Floats:
        """The estimated error of interpolation in each interval between samples."""
        return self._method[0]

    def covers(self, start_ns: int, end_ns: int) -> bool:
        if start_ns < self.start_ns or end_ns > self.end_ns:
            return False
        first, last = self._intervals(np.array([start_ns, end_ns]))
        return bool(np.all(self.error_m[first : last + 1] <= TOLERANCE_M))

    def interpolate(self, time_ns: Ints) -> tuple[Floats, Floats]:
        """Position and its derivative in the segment's own frame; NaN where it has none."""
        position_m, velocity_m_s = np.full((2, 3, len(time_ns)), np.nan)
        inside = (self.start_ns <= time_ns) & (time_ns <= self.end_ns)
        interval = self._intervals(time_ns)
        accurate = inside & (self.error_m[interval] <= TOLERANCE_M)
        for with_velocities in (False, True):
            wanted = np.flatnonzero(accurate & (self._method[1][interval] == with_velocities))
            for start in range(0, len(wanted), _BLOCK):
                block = wanted[start : start + _BLOCK]
                distinct, which = np.unique(interval[block], return_inverse=True)
                nodes_s, terms = self._polynomials(distinct, with_velocities)
                position_m[:, block], velocity_m_s[:, block] = _evaluate(
                    nodes_s[:, which], terms[:, :, which], self._elapsed_s(time_ns[block])
                )
        # However sparse the samples, each holds at its own instant.
        sample = np.minimum(np.searchsorted(self.time_ns, time_ns), len(self.time_ns) - 1)
        exact = inside & ~accurate & (self.time_ns[sample] == time_ns)
        position_m[:, exact] = self.position_m[:, sample[exact]]
        velocity_m_s[:, exact] = self.velocity_m_s[:, sample[exact]]
        return position_m, velocity_m_s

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
        needed = (alone_m > _SUFFICIENT_M) & (both_m < alone_m)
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
class Ephemeris(Orbit):
    """Segments in order of time; where two overlap, the later serves."""

    id: str
    name: str
    segments: tuple[Segment, ...]
    designator: str = ""
    created_ns: int | None = None

    @property
    def kind(self) -> str:
        return "ephemeris"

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
        carried = carried_m_s(position_m) * first.earth_fixed
        return osculating_shape(position_m, first.velocity_m_s[:, 0] + carried)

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
        for segment in self.segments:
            index = np.flatnonzero((segment.start_ns <= time_ns) & (time_ns <= segment.end_ns))
            if len(index):
                state = segment.interpolate(time_ns[index])
                if not segment.earth_fixed:
                    state = ecef_from_teme(*state, time_ns[index], ut1)
                known = np.isfinite(state[0][0])
                found[:, :, index[known]] = np.array(state)[:, :, known]
        return State.turning(found[0], found[1])

    def why_unknown(self, time_ns: int) -> str:
        if any(segment.start_ns <= time_ns <= segment.end_ns for segment in self.segments):
            cause = "has samples too far apart to interpolate there"
        elif self.start_ns < time_ns < self.end_ns:
            cause = "has a gap there"
        else:
            cause = f"covers only {format_utc(self.start_ns, 0)} to {format_utc(self.end_ns, 0)}"
        return f"{self.label} has no position at {format_utc(time_ns, 0)}: its ephemeris {cause}"
