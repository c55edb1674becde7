"""The next measurement that would settle an ambiguous or weak fix.

Coming windows are sifted as if a new row's errors were its own. They are not, since rows share
orbits and references, so the solver itself judges the few that are offered: it is given the row
that each candidate would produce, beside the rows there are.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import Site, up_from_degrees
from geoloc_gui.core.estimation.explain import explain
from geoloc_gui.core.estimation.fix import Candidate, Fix, Solution
from geoloc_gui.core.estimation.minima import CHI2_95
from geoloc_gui.core.estimation.solve import is_sought, solve
from geoloc_gui.core.model.pair import Linearised
from geoloc_gui.core.model.relay import measure
from geoloc_gui.core.model.rows import Row, Use
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Signal, StatedSignal
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.accuracy import BLOCK, UNBOUNDED_M
from geoloc_gui.core.prediction.passes import Encounter, encounters, repeats, seen_from
from geoloc_gui.core.prediction.planning import PartnerFilter, duration_s
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import NS_PER_S, format_utc

_PIECE_S = 2 * 3600  # a longer window is offered piece by piece
_INSTANTS = np.linspace(0.1, 0.9, 9)[:, None]  # of a piece; they leave time to point and record
_DECISIVE_SIGMAS = 8.0  # the solver drops a rival at about 4, and noise must not undo that
_SOONEST, _BEST = 6, 4  # how many of each the solver judges
_UNMEASURED = Signal(tdoa_sigma_s=10.0, fdoa_sigma_hz=1e9)

_CHANCE = np.dtype([("partner", object), ("time_ns", np.int64), ("cost_m", np.float64)])
_Chances = np.ndarray[tuple[int], np.dtype[np.void]]


@dataclass(frozen=True, slots=True)
class Option:
    """One more row, and what it would leave at worst, whichever candidate is the emitter."""

    time_ns: int
    orbit_s: Orbit
    orbit_d: Orbit
    candidates: int
    rms_m: float
    settles: bool  # one candidate, and that within the working limit


@dataclass(frozen=True, slots=True)
class Advice:
    """Options that settle an unsettled fix come first, soonest first; the others, best first."""

    fix: Fix
    options: tuple[Option, ...]
    summary: str


def next_measurement(
    solution: Solution,
    fix: Fix,
    start_ns: int,
    hours: float,
    any_partner: PartnerFilter | None = None,
    progress: Progress = unwatched,
) -> Advice:
    """Looks from `start_ns`, or from the fix's last row if that is later.

    S is that of the last row. Without `any_partner`, D is any satellite that the rows or the
    setup name.
    """
    if not fix.candidates:
        raise InputError(
            f"{fix.emitter} has no candidate to plan for", "See its warnings for what is missing"
        )
    left_out = {each.row for each in solution.left_out}
    used = [r for i, r in enumerate(solution.rows) if i not in left_out and r.use is not Use.NEVER]
    own = [row for row in used if is_sought(row) and row.emitter == fix.emitter]
    own.sort(key=lambda row: row.time_ns or 0)
    start_ns = max(start_ns, own[-1].time_ns or 0) // NS_PER_S * NS_PER_S
    scene = _scene_like(solution.scene, own)
    partners = any_partner.partners(scene) if any_partner else _named_partners(scene, own)
    sites = [scene.station, *(Site(c.lat_deg, c.lon_deg, c.height_m) for c in fix.candidates)]
    viewers = [seen_from(scene, site) for site in sites]
    searched = encounters(scene, scene.setup.s, partners, viewers, start_ns, duration_s(hours))
    wanted = any_partner or PartnerFilter()
    chances = _sifted(scene, fix, searched, wanted, part_of(progress, 0.0, 0.6))
    kept = own + [row for row in used if row.reference]
    options = list(_judged(solution, fix, scene, kept, chances, part_of(progress, 0.6, 1.0)))
    urgent = not _settled(fix)
    options.sort(key=lambda o: (0, o.time_ns) if o.settles and urgent else (o.candidates, o.rms_m))
    return Advice(fix, tuple(options), _summary(fix, options, hours))


def _settled(fix: Fix) -> bool:
    return len(fix.candidates) == 1 and fix.candidates[0].working


def _scene_like(scene: Scene, own: Sequence[Row]) -> Scene:
    """With the S, carrier and sigmas of the emitter's latest rows, and only what they measure."""
    last, stated = own[-1], scene.signal
    only_d = last.tdoa_s is None and last.freq_s_hz is None
    id_s = scene.role_id("D", last.sat_d) if only_d else scene.role_id("S", last.sat_s)
    signal = replace(_UNMEASURED, uplink_hz=stated.uplink_hz)
    for row in own:
        if row.tdoa_s is not None:
            signal = replace(signal, tdoa_sigma_s=row.tdoa_sigma_s or stated.tdoa_sigma_s)
        if row.tdoa_s is None or None not in (row.freq_s_hz, row.received_d_hz):
            signal = replace(signal, fdoa_sigma_hz=row.fdoa_sigma_hz or stated.fdoa_sigma_hz)
    if station_hz := last.freq_d_hz if only_d else last.freq_s_hz:
        signal = replace(signal, uplink_hz=abs(station_hz - scene.satellite(id_s).shift_hz))
    return replace(
        scene, setup=replace(scene.setup, s=id_s, signal=StatedSignal()), usual_signal=signal
    )


def _named_partners(scene: Scene, own: Sequence[Row]) -> list[str]:
    ids = list(scene.stated_satellites)
    for key in {scene.setup.d, *(key for row in own for key in (row.sat_s, row.sat_d))}:
        try:
            ids.append(scene.resolve(key))
        except InputError:
            continue  # not chosen, or not loaded
    return sorted(set(ids) - {scene.setup.s})


def _sifted(
    scene: Scene,
    fix: Fix,
    searched: Iterable[Encounter],
    wanted: PartnerFilter,
    progress: Progress,
) -> _Chances:
    """The soonest instants that promise to settle the fix, and the most promising of all."""
    found = [np.empty(0, _CHANCE)]
    for each in searched:
        progress(each.done)
        found += _chances(scene, fix.candidates, each, wanted)
    chances = np.concatenate(found)
    chances = chances[np.isfinite(chances["cost_m"])]
    if scene.setup.s in scene.fixed_states:  # every hour is the same
        again = [key in scene.fixed_states for key in chances["partner"]]
        chances = chances[~np.array(again, dtype=bool) | _firsts(chances)]
    by_time = np.argsort(chances["time_ns"], kind="stable")
    soonest = by_time[chances["cost_m"][by_time] <= scene.setup.working_limit_m][
        : 0 if _settled(fix) else _SOONEST
    ]
    best = np.argsort(chances["cost_m"], kind="stable")[: _SOONEST + _BEST - len(soonest)]
    return chances[np.union1d(soonest, best)]


def _firsts(chances: _Chances) -> np.ndarray:
    """Marks each partner's first chance."""
    return np.isin(np.arange(len(chances)), np.unique(chances["partner"], return_index=True)[1])


def _chances(
    scene: Scene, candidates: Sequence[Candidate], encounter: Encounter, wanted: PartnerFilter
) -> Iterator[_Chances]:
    """The best instant of each piece of each window."""
    stretches, d = encounter.stretches, encounter.d
    counts = (stretches.last_s - stretches.first_s) // _PIECE_S + 1
    piece_s = (stretches.last_s - stretches.first_s) / counts
    stretch, nth = repeats(counts)
    all_s = np.rint(stretches.first_s[stretch] + piece_s[stretch] * (nth + _INSTANTS))
    up = up_from_degrees([c.lat_deg for c in candidates], [c.lon_deg for c in candidates])
    for first in range(0, len(stretch), BLOCK // len(_INSTANTS)):
        some = slice(first, first + BLOCK // len(_INSTANTS))
        time_s, index = all_s[:, some], stretches.index[stretch[some]]
        which, when_s = np.tile(index, len(time_s)), time_s.ravel()
        pair = encounter.s.paired(d, which, when_s)
        row = pair.take(slice(None), None).linearise(up[:, None])
        cost_m = np.nan_to_num(_cost_m(row, candidates), nan=np.inf).reshape(time_s.shape)
        cost_m[~wanted.allows(d.lon_deg(which, when_s)).reshape(time_s.shape)] = np.inf
        best = cost_m.argmin(axis=0), np.arange(len(index))
        chances = np.empty(len(index), _CHANCE)
        chances["partner"] = [d.spells[each].orbit.id for each in index]
        chances["time_ns"] = d.origin_ns + time_s[best].astype(np.int64) * NS_PER_S
        chances["cost_m"] = cost_m[best]
        yield chances


def _ellipse_axes_m(candidate: Candidate) -> Floats:
    """Its columns are the one-sigma axes, east and north."""
    azimuth_rad = np.radians(candidate.azimuth_deg)
    sin, cos = np.sin(azimuth_rad), np.cos(azimuth_rad)
    lengths_m = np.array([candidate.semi_major_m, candidate.semi_minor_m]) / np.sqrt(CHI2_95)
    return np.array([[sin, cos], [cos, -sin]]) * lengths_m


def _cost_m(row: Linearised, candidates: Sequence[Candidate]) -> Floats:
    """For rows at candidates: the worst error left, and much more while two are not told apart."""
    axes_m = np.array([_ellipse_axes_m(each) for each in candidates])
    path, doppler = np.einsum("mkrc,cka->marc", row.slopes, axes_m)
    # A candidate's prediction of the row is uncertain by its ellipse and by the row's errors.
    path_m2 = row.path_variance_m2 + (path * path).sum(axis=0)
    shared = (row.covariance_m2_s + (path * doppler).sum(axis=0)) / path_m2
    own_m2_s2 = row.doppler_variance_m2_s2 + (doppler * doppler).sum(axis=0) - shared**2 * path_m2

    def squared_sigmas(path_m: Floats, doppler_m_s: Floats) -> Floats:
        return path_m**2 / path_m2 + (doppler_m_s - shared * path_m) ** 2 / own_m2_s2

    lengths_m2 = (axes_m**2).sum(axis=1).T[:, None]
    left_m2 = (lengths_m2 * (1 - squared_sigmas(path, doppler))).sum(axis=0)
    apart = squared_sigmas(*(row.misfit[:, None] - row.misfit.swapaxes(1, 2)[..., None]))
    rivals = ~np.eye(len(candidates), dtype=bool)[:, None]
    decided = apart.min(axis=(0, 2), where=rivals, initial=_DECISIVE_SIGMAS**2)
    doubt = 1 - decided / _DECISIVE_SIGMAS**2
    return np.sqrt(np.maximum(left_m2.max(axis=1), 0.0)) + doubt * UNBOUNDED_M


def _planned_row(scene: Scene, fix: Fix, candidate: Candidate, chance: np.void) -> Row:
    """As the stated orbits give it, and switched off."""
    time_ns, signal = int(chance["time_ns"]), scene.signal
    orbit_s, orbit_d = (scene.orbit(key, time_ns) for key in (scene.setup.s, chance["partner"]))
    place_m = scene.emitter_ecef_m(up_from_degrees([candidate.lat_deg], [candidate.lon_deg]))
    exact = measure(scene, orbit_s, orbit_d, np.array([time_ns]), place_m, signal.uplink_hz)
    row = Row(fix.emitter, time_ns, sat_s=orbit_s.id, sat_d=orbit_d.id, use=Use.NEVER)
    if signal.tdoa_sigma_s != _UNMEASURED.tdoa_sigma_s:
        row = replace(row, tdoa_s=exact.tdoa_s.item(), tdoa_sigma_s=signal.tdoa_sigma_s)
    if signal.fdoa_sigma_hz != _UNMEASURED.fdoa_sigma_hz:
        row = replace(row, freq_s_hz=exact.freq_s_hz.item(), freq_d_hz=exact.freq_d_hz.item())
        row = replace(row, fdoa_sigma_hz=signal.fdoa_sigma_hz)
    return row


def _expected_rows(
    solution: Solution, fix: Fix, scene: Scene, chances: _Chances
) -> Iterator[list[Row]]:
    """For each chance, each candidate's row, with what the fit has learnt of orbits and shifts."""
    count, first = len(fix.candidates), len(solution.rows)
    planned = [_planned_row(scene, fix, c, each) for each in chances for c in fix.candidates]
    more = solve(solution.scene, (*solution.rows, *planned))
    details = explain(more, more.fixes[solution.fixes.index(fix)]).candidates
    residuals = [{each.row - first: each for each in detail.residuals} for detail in details]
    sign = scene.satellite(scene.setup.s).spectrum_sign
    for start in range(0, len(planned), count):
        rows = []
        for number, row in enumerate(planned[start : start + count]):
            if off := residuals[number].get(start + number):
                tdoa_s = row.tdoa_s and row.tdoa_s - (off.tdoa_s or 0.0)
                freq_s_hz = row.freq_s_hz and row.freq_s_hz - sign * (off.fdoa_hz or 0.0)
                rows.append(replace(row, tdoa_s=tdoa_s, freq_s_hz=freq_s_hz, use=Use.ALWAYS))
        if len(rows) == count:
            yield rows


def _judged(
    solution: Solution,
    fix: Fix,
    scene: Scene,
    kept: list[Row],
    chances: _Chances,
    progress: Progress,
) -> Iterator[Option]:
    for number, rows in enumerate(_expected_rows(solution, fix, scene, chances)):
        part = part_of(progress, number / len(chances), (number + 1) / len(chances))
        outcomes = [solve(solution.scene, [*kept, row], part).fixes[0].candidates for row in rows]
        if all(outcomes):
            time_ns, most = rows[0].time_ns or 0, max(map(len, outcomes))
            rms_m = max(each.rms_m for outcome in outcomes for each in outcome)
            yield Option(
                time_ns,
                scene.orbit(rows[0].sat_s, time_ns),
                scene.orbit(rows[0].sat_d, time_ns),
                most,
                rms_m,
                most == 1 and rms_m <= scene.setup.working_limit_m,
            )


def _summary(fix: Fix, options: Sequence[Option], hours: float) -> str:
    if not options:
        whom = "every candidate" if len(fix.candidates) > 1 else "the candidate"
        return (
            f"In {hours:g} h, K and {whom} of {fix.emitter} never see S and a partner together. "
            "Look further ahead, or try every satellite as D."
        )
    first = options[0]
    when = f"at {format_utc(first.time_ns, 0)} through {first.orbit_s.label} and "
    when += first.orbit_d.label
    error = f"an error of {quantity(first.rms_m, 'm', 2)}"
    if _settled(fix):
        now = quantity(fix.candidates[0].rms_m, "m", 2)
        return f"{fix.emitter} is settled already, to {now}. A row {when} would leave {error}."
    if first.settles:
        return f"Measure {fix.emitter} {when}: expect one candidate, with {error}."
    left = "one candidate" if first.candidates == 1 else f"{first.candidates} candidates"
    return (
        f"No one row found in {hours:g} h settles {fix.emitter}. The best, {when}, leaves {left} "
        f"and {error}. Try other partners, or measure reference emitters."
    )
