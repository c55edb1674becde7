"""Flying a state under the forces.

The path is a chain of arcs, each a Chebyshev series that meets the equation of motion at its
nodes (collocation, solved by Newton's method). Velocity is the series' own derivative, and the
matrix of Newton's method also solves the variational equations. Arcs end where a force jumps:
at a burn, and at the edge of the Earth's shadow.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev

from geoloc_gui.core.arrays import Floats, Ints, cross, norm, unit
from geoloc_gui.core.earth.ellipsoid import GM_M3_S2
from geoloc_gui.core.earth.rotation import Ut1Table, ecef_from_teme, tai_minus_utc_s
from geoloc_gui.core.orbits import forces
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S

Axes = Literal["GCRS", "RTN", "TNW"]

_NODES = 18
_ARC_RAD = 1.7  # of a circular orbit at the arc's first radius
_SHORTEST_S = 600.0  # a shorter series would lose its derivative in rounding; it is cut instead
_TAIL_M = 1e-4
_SETTLED_M = 0.1  # Newton's next step would be under a micrometre
_LOWEST_M = forces.EQUATOR_M + 80e3
_FARTHEST_M = 2e9
_NUDGES_M = np.eye(3, 4, 1)[:, :, None]  # none, then a metre along each axis
_SHADOW_SAMPLES = 256


@dataclass(frozen=True, slots=True)
class Burn:
    """A change of velocity that starts at `time_ns`, spread evenly over `duration_s`.

    RTN is radial, along-track, cross-track; TNW is along the velocity, inwards, cross-track.
    """

    time_ns: int
    delta_v_m_s: tuple[float, float, float]
    axes: Axes = "RTN"
    duration_s: float = 0.0
    mass_ratio: float = 1.0  # after over before


@dataclass(frozen=True, slots=True)
class Craft:
    """What moves a satellite besides gravity. Sunlight and drag are those at the epoch's mass."""

    sunlight_m_s2: float = forces.TYPICAL_SUNLIGHT_M_S2
    drag_m2_kg: float = 0.0
    burns: tuple[Burn, ...] = ()

    @property
    def breaks_ns(self) -> tuple[int, ...]:
        """Where each burn starts and ends."""
        ends_ns = (burn.time_ns + round(burn.duration_s * NS_PER_S) for burn in self.burns)
        return tuple(sorted({*(burn.time_ns for burn in self.burns), *ends_ns}))


def local_axes(axes: Axes, position_m: Floats, velocity_m_s: Floats) -> Floats:
    """The three axes as columns, (3, 3, ...), in the frame of this inertial state."""
    if axes == "GCRS":
        return np.multiply.outer(np.eye(3), np.ones(position_m.shape[1:]))
    normal = unit(cross(position_m, velocity_m_s))
    first = unit(position_m if axes == "RTN" else velocity_m_s)
    return np.stack([first, cross(normal, first), normal], axis=1)


def elapsed_s(epoch_ns: int, time_ns: Ints) -> Floats:
    """Seconds since the epoch, leap seconds counted."""
    leaps_s = tai_minus_utc_s(time_ns / NS_PER_DAY)
    epoch_leaps_s = tai_minus_utc_s(np.array(epoch_ns / NS_PER_DAY))
    return (time_ns - epoch_ns) / NS_PER_S + (leaps_s - epoch_leaps_s)


def sky_at(time_ns: Ints) -> forces.Sky:
    return forces.Sky.at(time_ns / NS_PER_S + tai_minus_utc_s(time_ns / NS_PER_DAY))


def teme_from_gcrs(time_ns: int) -> Floats:
    """The matrix (6, 6) that takes a state in the GCRS to TEME."""
    around_ns = time_ns + np.array([-600, 0, 600]) * NS_PER_S
    before, now, after = np.moveaxis(sky_at(around_ns).to_teme, 2, 0)
    return np.block([[now, np.zeros((3, 3))], [(after - before) / 1200, now]])


def ecef_from_gcrs(time_ns: int, ut1: Ut1Table) -> Floats:
    """The matrix (6, 6) that takes a state in the GCRS to the Earth-fixed one."""
    teme = teme_from_gcrs(time_ns)
    return np.concatenate(ecef_from_teme(teme[:3], teme[3:], np.full(6, time_ns), ut1))


@dataclass(frozen=True, slots=True)
class _Arc:
    """A series over `length_s` (negative backwards) from `start_s`, which serves to `end_s`."""

    start_s: float
    length_s: float
    end_s: float
    series: Floats  # (nodes, 3, 8) in TEME: the position, then its seven derivatives


class Propagator:
    """The path through a GCRS state (6,) at an epoch, flown as far as it is asked for."""

    def __init__(self, epoch_ns: int, state_gcrs: Floats, craft: Craft) -> None:
        self.epoch_ns, self.state_gcrs, self.craft = epoch_ns, state_gcrs, craft
        self._epoch_tai_s = epoch_ns / NS_PER_S + float(
            tai_minus_utc_s(np.array(epoch_ns / NS_PER_DAY))
        )
        starts_ns = np.array([burn.time_ns for burn in craft.burns], dtype=np.int64)
        self._burns = list(zip(elapsed_s(epoch_ns, starts_ns).tolist(), craft.burns, strict=True))
        # For each direction: the arcs so far, and the state that ends them (None after a fall).
        start = np.column_stack([state_gcrs, np.eye(6, 7)])
        self._flown: dict[int, tuple[tuple[_Arc, ...], Floats | None]] = dict.fromkeys(
            (-1, 1), ((), start)
        )

    def states_teme(self, time_ns: Ints) -> Floats:
        """(6, n); NaN once the satellite has fallen or left."""
        return self._evaluate(time_ns, slice(0, 1))[:, 0]

    def sensitivity_teme(self, time_ns: Ints) -> Floats:
        """(6, 7, n): derivatives by the state at the epoch, and by `sunlight_m_s2`."""
        return self._evaluate(time_ns, slice(1, 8))

    def _evaluate(self, time_ns: Ints, columns: slice) -> Floats:
        at_s = elapsed_s(self.epoch_ns, time_ns)
        found = np.full((2, 3, columns.stop - columns.start, len(at_s)), np.nan)
        for arc, index in self._arcs_holding(at_s):
            basis = chebyshev.chebvander(
                2 * (at_s[index] - arc.start_s) / arc.length_s - 1, _NODES - 1
            )
            series = arc.series[:, :, columns].reshape(_NODES, -1)
            both = np.hstack([series, _operators().slope @ series * (2 / arc.length_s)])
            found[..., index] = (both.T @ basis.T).reshape(2, 3, -1, len(index))
        return found.reshape(6, columns.stop - columns.start, len(at_s))

    def _arcs_holding(self, at_s: Floats) -> Iterator[tuple[_Arc, Ints]]:
        for way, wanted in ((1, np.flatnonzero(at_s >= 0)), (-1, np.flatnonzero(at_s < 0))):
            if len(wanted):
                away_s = way * at_s[wanted]
                arcs = self._reach(way, float(away_s.max()))
                ends_s = [way * arc.end_s for arc in arcs]
                # At the instant of an impulse, the state is the one after it.
                which = np.searchsorted(ends_s, away_s, side="right" if way > 0 else "left")
                order = np.argsort(which, kind="stable")
                held, firsts = np.unique(which[order], return_index=True)
                for each, index in zip(held, np.split(wanted[order], firsts[1:]), strict=True):
                    if each < len(arcs):
                        yield arcs[each], index

    def _reach(self, way: int, away_s: float) -> tuple[_Arc, ...]:
        """Flies on. Threads that do so at once get the same arcs, so no lock is needed."""
        known, state = self._flown[way]
        arcs = list(known)
        now_s = arcs[-1].end_s if arcs else 0.0
        while state is not None and way * now_s <= away_s:
            arc, state = self._next_arc(way, now_s, state)
            if arc:
                arcs.append(arc)
                now_s = arc.end_s
        self._flown[way] = flown = tuple(arcs), state
        return flown[0]

    def _next_arc(self, way: int, now_s: float, state: Floats) -> tuple[_Arc | None, Floats | None]:
        """`state` is (6, 8): the state and its derivatives."""
        radius_m = float(norm(state[:3, 0]))
        if not _LOWEST_M < radius_m < _FARTHEST_M:
            return None, None
        state = state.copy()
        for start_s, burn in self._burns:
            # An impulse at the epoch itself is yet to come.
            if start_s == now_s and not burn.duration_s and (way > 0 or now_s):
                state[3:, 0] += way * _impulse_m_s(burn, state[:, 0], way)
        edges_s = [edge for at, burn in self._burns for edge in (at, at + burn.duration_s)]
        full_s = _ARC_RAD * math.sqrt(radius_m**3 / GM_M3_S2)
        ahead_s = [edge for edge in edges_s if way * (edge - now_s) > 0]
        stop_s = way * min(way * each for each in [*ahead_s, now_s + way * full_s])
        length_s = way * max(abs(stop_s - now_s), _SHORTEST_S)
        within_s = (now_s + stop_s) / 2
        # Judged a second in, since the last arc may have ended on the shadow's very edge.
        sun_m = forces.Sky.at(np.array([self._epoch_tai_s + now_s])).sun_m[:, 0]
        lit = bool(forces.out_of_shadow_m(state[:3, 0] + way * state[3:, 0], sun_m) > 0)
        for _ in range(8):
            sky = forces.Sky.at(self._epoch_tai_s + now_s + length_s * _operators().nodes)
            solved = self._solve(state, length_s, sky, within_s, lit)
            if solved is not None:
                break
            length_s /= 2
        else:
            return None, None
        position, velocity = solved
        share = min((stop_s - now_s) / length_s, 1.0)
        edge = _shadow_edge(position[:, :, 0], sky.sun_m, lit, 1 / abs(length_s))
        if edge < share or abs(length_s) < abs(stop_s - now_s) - 1e-6:
            share = min(edge, share)
            stop_s = now_s + share * length_s
        to_series = _operators().to_series
        weights = chebyshev.chebvander(2 * share - 1, _NODES - 1)[0] @ to_series
        in_teme = np.einsum("ijn,njc->nic", sky.to_teme, position)
        arc = _Arc(now_s, length_s, stop_s, np.tensordot(to_series, in_teme, 1))
        nodes = _operators().nodes
        fallen = (norm(position[:, :, 0].T) < _LOWEST_M) & (nodes <= share)
        if fallen.any():
            return replace(arc, end_s=now_s + length_s * nodes[fallen.argmax()]), None
        return arc, np.tensordot(weights, np.hstack([position, velocity]), 1)

    def _solve(
        self, state: Floats, length_s: float, sky: forces.Sky, within_s: float, lit: bool
    ) -> tuple[Floats, Floats] | None:
        """Position and velocity at the nodes, each (nodes, 3, 8); None if the arc is too long."""
        operators, craft = _operators(), self.craft
        at_s = length_s * operators.nodes
        once, twice = length_s * operators.integral, length_s**2 * operators.double_integral
        coasting = state[:3] + at_s[:, None, None] * state[3:]
        rate = math.sqrt(GM_M3_S2 / norm(state[:3, 0]) ** 3)
        position_m = state[:3, :1] * np.cos(rate * at_s) + state[3:, :1] * (
            np.sin(rate * at_s) / rate
        )
        velocity_m_s = state[3:, :1] - rate**2 * position_m @ once.T
        lightness = self._lightness(within_s)
        firing = [burn for at, burn in self._burns if at < within_s < at + burn.duration_s]
        # Thrust and drag are not in Newton's matrix, so with them it settles more slowly.
        settled_m = _TAIL_M if firing or craft.drag_m2_kg else _SETTLED_M
        for _ in range(25):
            pulls = forces.gravity_m_s2(position_m[:, None] + _NUDGES_M, sky)
            gradient = (pulls[:, 1:] - pulls[:, :1]).transpose(2, 0, 1)
            push = forces.sunlight(position_m, sky.sun_m) * (lit * lightness)
            total = pulls[:, 0] + craft.sunlight_m_s2 * push
            if craft.drag_m2_kg:
                total += forces.drag_m_s2(position_m, velocity_m_s, craft.drag_m2_kg * lightness)
            for burn in firing:
                axes = local_axes(burn.axes, position_m, velocity_m_s)
                total += np.einsum("ijn,j->in", axes, burn.delta_v_m_s) / burn.duration_s
            forcing = np.zeros_like(coasting)
            forcing[:, :, 0], forcing[:, :, 7] = total.T, push.T
            wanted = coasting + np.tensordot(twice, forcing, 1)
            wanted[:, :, 0] -= position_m.T
            coupling = np.einsum("ab,bij->aibj", twice, gradient).reshape(3 * _NODES, -1)
            position = np.linalg.solve(np.eye(3 * _NODES) - coupling, wanted.reshape(-1, 8))
            position = position.reshape(coasting.shape)
            velocity = state[3:] + np.tensordot(once, forcing + gradient @ position, 1)
            step_m = np.abs(position[:, :, 0]).max()
            position[:, :, 0] += position_m.T
            position_m, velocity_m_s = position[:, :, 0].T, velocity[:, :, 0].T
            if step_m < settled_m:
                tail_m = np.abs(operators.to_series[-2:] @ position_m.T).max()
                return (position, velocity) if tail_m < _TAIL_M else None
            if not step_m < _FARTHEST_M:
                break
        return None

    def _lightness(self, at_s: float) -> float:
        """The mass at the epoch over the mass at this time."""
        return math.prod(
            burn.mass_ratio ** (int(start_s < 0) - int(start_s < at_s))
            for start_s, burn in self._burns
        )


def _impulse_m_s(burn: Burn, state: Floats, way: int) -> Floats:
    """In the GCRS. Its axes are those before it, which going backwards have yet to be found."""
    impulse_m_s = np.zeros(3)
    for _ in range(1 if way > 0 else 8):
        impulse_m_s = local_axes(burn.axes, state[:3], state[3:] - impulse_m_s) @ burn.delta_v_m_s
    return impulse_m_s


def _shadow_edge(position_m: Floats, sun_m: Floats, lit: bool, second: float) -> float:
    """The share of the arc, past its first second, at which the light changes; else infinity."""
    sampled = _operators().to_samples
    clear_m = forces.out_of_shadow_m((sampled @ position_m).T, sun_m @ sampled.T)
    shares = np.linspace(0, 1, _SHADOW_SAMPLES)
    changed = np.flatnonzero(((clear_m > 0) != lit) & (shares > second))
    if not len(changed):
        return math.inf
    before_m, after_m = clear_m[changed[0] - 1 : changed[0] + 1]
    back = after_m / (after_m - before_m) if before_m * after_m < 0 else 0.0
    return max(float(shares[changed[0]] - back * shares[1]), second)


@dataclass(frozen=True, slots=True)
class _Operators:
    """Matrices that act on values at the nodes of an arc of length 1; `slope` on a series."""

    nodes: Floats
    to_series: Floats
    to_samples: Floats
    integral: Floats
    double_integral: Floats
    slope: Floats


@cache
def _operators() -> _Operators:
    nodes = chebyshev.chebpts2(_NODES)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1)).astype(float)
    once, twice = (
        chebyshev.chebval(nodes, chebyshev.chebint(to_series, times, lbnd=-1, scl=0.5)).T.astype(
            float
        )
        for times in (1, 2)
    )
    to_samples = chebyshev.chebvander(np.linspace(-1, 1, _SHADOW_SAMPLES), _NODES - 1) @ to_series
    slope = np.vstack([chebyshev.chebder(np.eye(_NODES)), np.zeros(_NODES)])
    return _Operators((nodes + 1) / 2, to_series, to_samples, once, twice, slope)
