"""Orbits that obey the forces, started from a given state or fitted to another orbit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

import numpy as np

from geoloc_gui.core.arrays import Floats, Ints, norm
from geoloc_gui.core.earth.rotation import Ut1Table, ecef_from_teme
from geoloc_gui.core.orbits.flight import Burn, Craft, Propagator
from geoloc_gui.core.orbits.flight import ecef_from_gcrs as ecef_from_gcrs
from geoloc_gui.core.orbits.forces import TYPICAL_SUNLIGHT_M_S2
from geoloc_gui.core.orbits.orbit import Orbit, State
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, format_utc

_FITTING = Lock()  # the solver, the map and the table all ask for one flight at once
_GRAIN_NS = NS_PER_DAY // 2
_MARGIN_NS = 3600 * NS_PER_S
_SAMPLES_A_DAY = 48
_SETTLED_M = 5.0
_REMEMBERED_INSTANTS = 150  # which keeps all that is remembered under 20 MB
# A geostationary element set lies 1 to 2 km from the nearest real orbit over a day, and strays
# further with each day. Far beyond that, it describes no free flight.
_MISFIT_M, _MISFIT_M_A_DAY = 30e3, 5e3

_Quantity = Callable[[Propagator, Ints], Floats]


@dataclass(frozen=True, eq=False)
class Flown(Orbit):
    """A flight that stands in for `source` from `start_ns` to `end_ns`."""

    id: str
    name: str
    source: Orbit
    propagator: Propagator
    start_ns: int
    end_ns: int
    designator: str = ""

    obeys_forces = True

    @property
    def epoch_ns(self) -> int:
        """The instant of `state_gcrs`, to which `sensitivity` refers."""
        return self.propagator.epoch_ns

    @property
    def state_gcrs(self) -> Floats:
        return self.propagator.state_gcrs

    @property
    def sunlight_m_s2(self) -> float:
        return self.propagator.craft.sunlight_m_s2

    @property
    def shape(self) -> tuple[float, float]:
        return self.source.shape

    @property
    def kind(self) -> str:
        return self.source.kind

    @property
    def is_earth_fixed(self) -> bool:
        return self.source.is_earth_fixed

    @property
    def key(self) -> str:
        return self.source.key

    @property
    def title(self) -> str:
        return self.source.title

    @property
    def breaks_ns(self) -> tuple[int, ...]:
        return self.propagator.craft.breaks_ns

    def covariance(self, time_ns: int, ut1: Ut1Table) -> Floats | None:
        return self.source.covariance(time_ns, ut1)

    def age_days(self, time_ns: int) -> float | None:
        return self.source.age_days(time_ns)

    def states(self, time_ns: Ints, ut1: Ut1Table) -> State:
        return State.turning(*self._ecef(Propagator.states_teme, time_ns, ut1).reshape(2, 3, -1))

    def sensitivity(self, time_ns: Ints, ut1: Ut1Table) -> Floats:
        """(6, 7, n): the Earth-fixed state's derivatives by `state_gcrs` and `sunlight_m_s2`."""
        return self._ecef(Propagator.sensitivity_teme, time_ns, ut1)

    def _ecef(self, teme: _Quantity, time_ns: Ints, ut1: Ut1Table) -> Floats:
        instants_ns, which = np.unique(time_ns.astype(np.int64), return_inverse=True)
        compute = _remembered if len(instants_ns) <= _REMEMBERED_INSTANTS else _evaluated
        return compute(self, teme, instants_ns.tobytes(), ut1)[..., which]

    def why_unknown(self, time_ns: int) -> str:
        return (
            f"{self.label} has no position at {format_utc(time_ns, 0)}: it was flown only from "
            f"{format_utc(self.start_ns, 0)} to {format_utc(self.end_ns, 0)}"
        )


def _evaluated(orbit: Flown, teme: _Quantity, times: bytes, ut1: Ut1Table) -> Floats:
    time_ns = np.frombuffer(times, dtype=np.int64)
    within_ns = time_ns.clip(orbit.start_ns, orbit.end_ns)
    found = np.where(within_ns == time_ns, teme(orbit.propagator, within_ns), np.nan)
    return np.concatenate(ecef_from_teme(found[:3], found[3:], time_ns, ut1))


# Each model of the same rows asks for the same instants, and a solution makes dozens of models.
_remembered = lru_cache(maxsize=400)(_evaluated)


def flown(
    source: Orbit,
    epoch_ns: int,
    state_gcrs: Floats,
    start_ns: int,
    end_ns: int,
    burns: tuple[Burn, ...] = (),
    sunlight_m_s2: float = TYPICAL_SUNLIGHT_M_S2,
) -> Flown:
    """The orbit through a state (6,). `source` lends it its name and age."""
    propagator = Propagator(epoch_ns, state_gcrs, Craft(sunlight_m_s2, burns=burns))
    return Flown(source.id, source.name, source, propagator, start_ns, end_ns, source.designator)


def fitted(orbit: Orbit, start_ns: int, end_ns: int, ut1: Ut1Table) -> Flown:
    """The free flight nearest to `orbit` over a span, which is widened to a day at least.

    Over less, it would bend to follow what an element set lacks twice a day. The span is rounded
    outwards to half days, so that a small change to it finds the same flight.
    """
    first_ns = int(start_ns) // _GRAIN_NS * _GRAIN_NS
    last_ns = -(-int(end_ns) // _GRAIN_NS) * _GRAIN_NS
    short_ns = max(NS_PER_DAY - (last_ns - first_ns), 0)
    with _FITTING:
        return _fitted(orbit, first_ns - short_ns // 2, last_ns + short_ns // 2, ut1)


@lru_cache(maxsize=64)
def _fitted(orbit: Orbit, start_ns: int, end_ns: int, ut1: Ut1Table) -> Flown:
    time_ns = np.arange(start_ns, end_ns + 1, NS_PER_DAY // _SAMPLES_A_DAY)
    given = orbit.states(time_ns, ut1)
    if given.known.sum() < 3:
        missing_ns = time_ns[~given.known]
        raise InputError(
            orbit.why_unknown(int(missing_ns[len(missing_ns) // 2])), "Load an orbit for that time"
        )
    time_ns, given = time_ns[given.known], given.take(given.known)
    middle = len(time_ns) // 2
    epoch_ns = int(time_ns[middle])
    state_gcrs: np.ndarray = np.linalg.solve(
        ecef_from_gcrs(epoch_ns, ut1), given.stacked[:, middle]
    )
    allowed_m = _MISFIT_M + _MISFIT_M_A_DAY * (end_ns - start_ns) / NS_PER_DAY
    # The middle day comes first: from there a long span is within reach of a linear step.
    used = np.abs(np.arange(len(time_ns)) - middle) <= _SAMPLES_A_DAY // 2
    for _ in range(12):
        trial = flown(orbit, epoch_ns, state_gcrs, start_ns - _MARGIN_NS, end_ns + _MARGIN_NS)
        miss_m = given.position_ecef_m[:, used] - trial.states(time_ns[used], ut1).position_ecef_m
        if not np.isfinite(miss_m).all():
            break
        jacobian = trial.sensitivity(time_ns[used], ut1)[:3, :6].transpose(0, 2, 1).reshape(-1, 6)
        step = np.linalg.lstsq(jacobian, miss_m.ravel())[0]
        if used.all() and np.abs(jacobian @ step).max() < _SETTLED_M:
            if np.sqrt(np.mean(norm(miss_m) ** 2)) < allowed_m:
                return trial
            break
        state_gcrs, used = state_gcrs + step, np.ones_like(used)
    raise InputError(
        f"No orbit that obeys the forces follows the {orbit.kind} of {orbit.label} from "
        f"{format_utc(start_ns, 0)} to {format_utc(end_ns, 0)}. It is probably too far from its "
        "epoch, or was made during a manoeuvre, or the satellite dips into the air",
        "Load an orbit nearer that time, or set forces = false to take it as given",
    )
