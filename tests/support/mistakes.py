"""Ordinary mistakes, made in sound cases with no code of the program, and how fixes fare then."""

import csv
import time
from dataclasses import dataclass, replace

from geoloc_gui.core.estimation.solve import solve
from geoloc_gui.core.utc import NS_PER_S
from tests.support.field import load
from tests.support.truth import GEOD, miss


def given_mistakes(shared):
    """Yields the name, cause, case and truth of each folder of field/mistakes."""
    folder = shared / "field/mistakes"
    causes = dict(csv.reader((folder / "causes.csv").read_text().splitlines()))
    for each in sorted(folder.glob("*/*")):
        name = f"{each.parent.name}/{each.name}"
        yield name, causes.get(name), *load(each)


def changed(case, change, name=None):
    rows = (change(row) if name in (None, row.emitter) else row for row in case.rows)
    return replace(case, rows=tuple(rows))


def _moved(lat_deg, lon_deg, rng, distance_m):
    return GEOD.fwd(lon_deg, lat_deg, rng.uniform(0, 360), distance_m)[1::-1]


def _net_hz(case, row):
    s, d = (case.scene.satellite(case.scene.role_id(role)).shift_hz for role in "SD")
    return (row.freq_s_hz - s) - (row.freq_d_hz - d)


def scaled(case, name, tdoa=1.0, fdoa=1.0):
    def change(row):
        row = replace(row, tdoa_s=row.tdoa_s * tdoa)
        if row.freq_d_hz is None:
            return row
        return replace(row, freq_d_hz=row.freq_d_hz + (1 - fdoa) * _net_hz(case, row))

    return changed(case, change, name)


def added(case, name, tdoa_s=0.0, both_hz=0.0, fdoa_hz=0.0, late_s=0.0):
    def change(row):
        time_ns = row.time_ns + round(late_s * NS_PER_S)
        row = replace(row, tdoa_s=row.tdoa_s + tdoa_s, time_ns=time_ns)
        if row.freq_d_hz is None:
            return row
        s_hz, d_hz = row.freq_s_hz + both_hz, row.freq_d_hz + both_hz - fdoa_hz
        return replace(row, freq_s_hz=s_hz, freq_d_hz=d_hz)

    return changed(case, change, name)


def _orbit_moved(case, role, along_m):
    key = case.scene.role_id(role)
    orbits = (
        replace(o, mean_anomaly_deg=o.mean_anomaly_deg + 57.3 * along_m / o.shape[0])
        if o.id == key
        else o
        for o in case.catalog.orbits
    )
    return replace(case, catalog=replace(case.catalog, orbits=tuple(orbits)))


def made_mistakes(case, name, rng):
    """Yields a label, a cause and the case with that mistake, in sizes drawn at random."""

    def size(low, high):
        return float(rng.choice([-1, 1]) * low * (high / low) ** rng.uniform())

    sites = {row.emitter: row.reference for row in case.rows if row.reference}
    for whose in (None, name)[: 1 + bool(sites)]:
        of = "of the unknown" if whose else "of all"
        yield f"TDOA sign {of}", "tdoa_sign", scaled(case, whose, tdoa=-1)
        yield f"FDOA sign {of}", "fdoa_sign", scaled(case, whose, fdoa=-1)
        factor = float(rng.choice([1e3, 1e-3]))
        yield f"TDOA x {factor:g} {of}", "units", scaled(case, whose, tdoa=factor)
        for late_s in (size(1, 60), 3600.0 * rng.choice([-3, -2, -1, 1, 2, 8])):
            yield f"clock {late_s:.0f} s {of}", "clock", added(case, whose, late_s=late_s)
    yield "both signs", "tdoa_sign", scaled(case, None, -1, -1)
    yield "FDOA in thousandths", "units", scaled(case, None, fdoa=1e-3)
    station, off_m = case.setup.station, abs(size(3e3, 300e3))
    lat_deg, lon_deg = _moved(station.lat_deg, station.lon_deg, rng, off_m)
    setup = replace(case.setup, station=replace(station, lat_deg=lat_deg, lon_deg=lon_deg))
    yield f"K {off_m / 1e3:.0f} km", "station_position", replace(case, setup=setup)
    delay_s, shift_hz, off_hz, along_m = (
        size(5e-7, 1e-5),
        size(2, 2e3),
        size(3e6, 1e8),
        size(3e4, 5e5),
    )
    yield f"delay {delay_s:.1e} s", "transponder", added(case, name, tdoa_s=delay_s)
    yield f"oscillator {shift_hz:.0f} Hz", "transponder", added(case, name, fdoa_hz=shift_hz)
    yield f"nominal {off_hz / 1e6:.0f} MHz", "frequency", added(case, name, both_hz=off_hz)
    yield f"orbit {along_m / 1e3:.0f} km", "orbit", _orbit_moved(case, "D", along_m)
    if not sites:
        return
    for off_m in (abs(size(500, 30e3)), abs(size(30e3, 1000e3))):
        known = str(rng.choice(list(sites)))
        lat_deg, lon_deg = _moved(sites[known].lat_deg, sites[known].lon_deg, rng, off_m)
        place = {"ref_lat_deg": lat_deg, "ref_lon_deg": lon_deg}
        moved = changed(case, lambda row, place=place: replace(row, **place), known)
        yield f"{known} {off_m / 1e3:.1f} km", "reference_position", moved
    yield f"TDOA sign of {known}", "tdoa_sign", scaled(case, known, tdoa=-1)
    rate_error, centre_hz = size(1e-7, 2e-6), case.rows[0].freq_s_hz

    def resampled(row):
        off_hz = row.freq_d_hz and rate_error * (row.freq_s_hz - centre_hz)
        return replace(row, freq_d_hz=row.freq_d_hz and row.freq_d_hz + off_hz)

    yield f"sample rate {rate_error:.1e}", "sample_rate", changed(case, resampled)
    # Every second row of the unknown's is replaced by the last reference's.
    last, own_ns = list(sites)[-1], [row.time_ns for row in case.rows if row.emitter == name]
    if len(own_ns) >= 4 and len(sites) > 2:
        nowhere = dict.fromkeys(("ref_lat_deg", "ref_lon_deg", "ref_height_m"))
        rows = [r for r in case.rows if r.emitter != last or r.time_ns in own_ns[1::2]]
        rows = [r for r in rows if r.emitter != name or r.time_ns in own_ns[::2]]
        rows = [replace(r, emitter=name, **nowhere) if r.emitter == last else r for r in rows]
        yield "two emitters", "two_emitters", replace(case, rows=tuple(rows))


@dataclass(frozen=True)
class Fate:
    """How a fix fared. It is `wrong` if it has candidates, and all lie twice their ellipse off."""

    cause: str | None
    fix: object
    in_ellipses: float
    seconds: float

    @classmethod
    def of(cls, cause, case, truth):
        start_s, name = time.process_time(), next(iter(truth))
        (fix,) = solve(case.scene, case.rows, emitters=[name]).fixes
        nearest = min((miss(each, *truth[name])[1] for each in fix.candidates), default=0.0)
        return cls(cause, fix, nearest, time.process_time() - start_s)

    @property
    def wrong_and_trusted(self):
        return self.in_ellipses > 2 and not self.fix.in_doubt

    @property
    def silently_wrong(self):
        return self.wrong_and_trusted and all(u.cause != self.cause for u in self.fix.unchecked)

    @property
    def named(self):
        return self.cause in [each.cause for each in self.fix.suspects[:2]]

    def __str__(self):
        fix = self.fix
        flag = "SILENT" if self.silently_wrong else "wrong" if self.wrong_and_trusted else ""
        flag = flag or ("misnamed" if self.cause else "ALARM") * (fix.in_doubt and not self.named)
        suspects = ", ".join(f"{s.cause} {s.subject} {s.probability:.2f}" for s in fix.suspects[:3])
        said = f"in doubt: {suspects}" if fix.in_doubt else " ".join(u.cause for u in fix.unchecked)
        rms = f"{fix.candidates[0].rms_m:,.0f} m" if fix.candidates else "none"
        return f"{self.seconds:4.1f} s {rms:>12} {self.in_ellipses:7.1f} {flag:9}{said}"
