"""Everything unknown besides the emitter's place, and the prior on each.

For each pass, six orbit-error terms. For each satellite, a delay, a frequency offset and that
offset's drift. For each pass of one-satellite Doppler, the carrier. And the emitter's height.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from geoloc_gui.core.arrays import Bools, Floats, Ints
from geoloc_gui.core.estimation.table import DOPPLER, PATH, Table
from geoloc_gui.core.model.orbit_error import TERMS, carry_over
from geoloc_gui.core.model.relay import LIGHT_M_S
from geoloc_gui.core.utc import NS_PER_S

LOOSE_DELAY_S = 10e-6
LOOSE_SHIFT_HZ = 5e3
_CARRIER_M_S = 1e5  # far beyond any satellite's speed

# An oscillator wanders smoothly with the day's heating, and a little within the hour: the time
# scale of each part, and its share of the satellite's drift.
_DRIFT = ((6 * 3600.0, 1.0), (1800.0, 1e-3))
_MOST_KNOTS = 48


class Kind(Enum):
    ORBIT = auto()
    DELAY = auto()
    SHIFT = auto()
    DRIFT = auto()
    CARRIER = auto()
    HEIGHT = auto()


@dataclass(frozen=True, slots=True)
class Source:
    """What an unknown belongs to. `satellite` is an id."""

    kind: Kind
    satellite: str = ""


@dataclass(frozen=True, slots=True)
class Slack:
    """How far priors are loosened, where the references show the stated ones to be wrong."""

    orbits: Mapping[str, float] = field(default_factory=dict)  # factors, by satellite
    transponders: bool = False


@dataclass(frozen=True, slots=True)
class Belief:
    """The unknowns are `mean + factor @ u`, with u independent and of size 1."""

    mean: Floats
    factor: Floats


@dataclass(frozen=True, slots=True)
class Unknowns:
    """Orbit terms come first and count in their own sigmas; the height comes last, in metres."""

    sources: tuple[Source, ...]  # of each unknown
    prior: Belief
    prior_sources: tuple[Source, ...]  # of each column of the prior's factor
    first_term: Ints  # (side, row): where its pass's orbit terms start
    linear: Floats  # (kind, row, unknown): the effect of all but orbits and height

    @property
    def is_carrier(self) -> Bools:
        return np.array([source.kind is Kind.CARRIER for source in self.sources])


def unknowns_of(
    table: Table, emitters: Sequence[str], height_sigma_m: float, slack: Slack
) -> Unknowns:
    used, local = np.unique(table.pass_index, return_inverse=True)
    passes = [table.passes[index] for index in used]
    local = local.reshape(table.pass_index.shape)
    ids = np.array([each.orbit.id for each in passes], dtype=object)[local]

    orbit_factor = np.zeros((TERMS * len(passes),) * 2)
    for index, each in enumerate(passes):
        own = slice(TERMS * index, TERMS * (index + 1))
        if not table.relay.state_error[:, :, local == index].any():
            continue  # stated to be exact
        kept, fresh = np.zeros((TERMS, TERMS)), 1.0
        if index and (before := passes[index - 1]).orbit is each.orbit:
            kept, fresh = carry_over(each.orbit, each.satellite, each.middle_ns - before.middle_ns)
            orbit_factor[own] = kept @ orbit_factor[own.start - TERMS : own.start]
        orbit_factor[own, own] = np.eye(TERMS) * fresh * slack.orbits.get(each.orbit.id, 1.0)

    columns = [*_transponders(table, ids, slack), *_carriers(table, emitters)]
    columns.append((Source(Kind.HEIGHT), height_sigma_m, PATH, np.zeros(len(table))))
    sources = [Source(Kind.ORBIT, each.orbit.id) for each in passes for _ in range(TERMS)]
    orbit_count = len(sources)
    sources += [source for source, *_ in columns]
    factor = np.diag([0.0] * orbit_count + [sigma for _, sigma, *_ in columns])
    factor[:orbit_count, :orbit_count] = orbit_factor
    linear = np.zeros((2, len(table), len(sources)))
    for index, (_, _, kind, effect) in enumerate(columns, start=orbit_count):
        linear[kind, :, index] = effect
    free = np.flatnonzero(factor.any(axis=0))
    return Unknowns(
        tuple(sources),
        Belief(np.zeros(len(sources)), factor[:, free]),
        tuple(sources[index] for index in free),
        TERMS * local,
        linear,
    )


_Column = tuple[Source, float, int, Floats]  # its sigma, the kind it acts on, and its effect


def _transponders(table: Table, ids: np.ndarray, slack: Slack) -> Iterator[_Column]:
    """Delays in seconds; offsets and drifts in hertz."""
    satellites = {each.orbit.id: each.satellite for each in table.passes}
    for satellite_id in dict.fromkeys(ids.ravel()):
        satellite = satellites[satellite_id]
        sign = table.sign * (ids == satellite_id)
        delay_s = max(satellite.delay_sigma_s, LOOSE_DELAY_S * slack.transponders)
        shift_hz = max(satellite.shift_sigma_hz, LOOSE_SHIFT_HZ * slack.transponders)
        drift_hz = shift_hz / 10 if satellite.shift_drift_hz is None else satellite.shift_drift_hz
        per_hz = satellite.spectrum_sign * LIGHT_M_S * (sign / table.heard_hz).sum(axis=0)
        per_hz *= table.measured[DOPPLER]
        yield Source(Kind.DELAY, satellite_id), delay_s, PATH, LIGHT_M_S * sign.sum(axis=0)
        yield Source(Kind.SHIFT, satellite_id), shift_hz, DOPPLER, per_hz
        if drift_hz and per_hz.any():
            since_s = (table.time_ns - table.time_ns[per_hz != 0].min()) / NS_PER_S
            for scale_s, share in _DRIFT:
                for bump in _bumps(since_s / scale_s, per_hz != 0):
                    yield Source(Kind.DRIFT, satellite_id), drift_hz * share, DOPPLER, per_hz * bump


def _bumps(time: Floats, used: np.ndarray) -> Floats:
    """Bell curves a time scale apart; with random weights they sum to a wander of size 1."""
    while True:
        knots = np.unique(np.unique(np.rint(time[used]))[:, None] + np.arange(-2, 3))
        if len(knots) <= _MOST_KNOTS:
            bumps = np.exp(-np.minimum((time - knots[:, None]) ** 2, 100.0))
            return bumps / np.linalg.norm(bumps, axis=0)
        time = time / 1.5


def _carriers(table: Table, emitters: Sequence[str]) -> Iterator[_Column]:
    """In m/s, one for each emitter and pass of one-satellite Doppler."""
    for members in carrier_groups(table, emitters):
        effect = np.zeros(len(table))
        effect[members] = 1.0
        yield Source(Kind.CARRIER), _CARRIER_M_S, DOPPLER, effect


def carrier_groups(table: Table, emitters: Sequence[str]) -> list[list[int]]:
    """The one-satellite rows that share a carrier."""
    groups: dict[tuple[str, int], list[int]] = {}
    for index in np.flatnonzero(table.one_satellite).tolist():
        groups.setdefault((emitters[index], int(table.pass_index[0, index])), []).append(index)
    return list(groups.values())
