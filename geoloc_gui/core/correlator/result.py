"""What the correlator is asked, and what it answers."""

import math
from dataclasses import dataclass, replace

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.signal.activity import Sweep
from geoloc_gui.core.signal.spectrum import Band, Role, Spectrum
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc

FALSE_ALARM = 1e-5
FALSE_ALARMS = (1e-12, 0.01)  # the least and the most that may be asked for
SHORTEST_ROW_S = 0.01  # that may be asked for
PEAK_COLUMNS = ("SNR", "Measurements", "Time (UTC)", "TDOA", "FDOA")


@dataclass(frozen=True, slots=True)
class Reference:
    """An emitter at a known place whose signal is in the same recordings."""

    band: Band
    site: Site
    name: str = ""


@dataclass(frozen=True, slots=True)
class Request:
    """Left None, the band is proposed, the whole area searched, and the rows' length chosen.

    `false_alarm` is the chance of any peak from two unrelated recordings. `thorough` goes on to
    the longest sum even after a shorter one has found a signal. `cancel` allows a modulated
    carrier that covers the band to be demodulated and subtracted.
    """

    band: Band | None = None
    site: Site | None = None
    row_s: float | None = None
    false_alarm: float = FALSE_ALARM
    thorough: bool = False
    references: tuple[Reference, ...] = ()
    cancel: bool = True


@dataclass(frozen=True, eq=False)
class Cancellation:
    """A carrier that was taken out of one recording."""

    role: Role
    text: str
    depth_db: float
    before: Spectrum
    after: Spectrum


@dataclass(frozen=True, slots=True)
class Offsets:
    """By how much D's receiver reads later and higher than S's, as a reference shows.

    `wander_hz` is the RMS by which the frequency strays from that.
    """

    clock_s: float
    frequency_hz: float
    wander_hz: float


@dataclass(frozen=True, eq=False)
class Surface:
    """Power over the noise, (frequencies, delays), and its outer edges; 0 where not searched."""

    power: Floats
    tdoa_s: tuple[float, float]
    fdoa_hz: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Peak:
    """One signal that both recordings hold.

    Its delay and frequency difference place it on the whole surface; `close_up` is in offsets
    from them. `snr` is that of its best row. The rows have no emitter's name yet, and rest on
    the signal that came through S within `span_ns`.
    """

    tdoa_s: float
    fdoa_hz: float
    snr: float
    close_up: Surface
    rows: tuple[Row, ...]
    span_ns: tuple[int, int]
    warnings: tuple[str, ...] = ()
    reference: Reference | None = None

    @property
    def cells(self) -> tuple[str, ...]:
        """The `PEAK_COLUMNS` of its best row, for people."""
        best = min(self.rows, key=lambda row: row.fdoa_sigma_hz or 0.0)
        fdoa_hz = (best.freq_s_hz or 0.0) - (best.freq_d_hz or 0.0)
        tdoa = "none: a carrier"
        if best.tdoa_s is not None and best.tdoa_sigma_s:
            tdoa = f"{best.tdoa_s * 1e3:.6f} ms ± {quantity(best.tdoa_sigma_s, 's', 2)}"
        return (
            f"{10 * math.log10(self.snr):.1f} dB",
            str(len(self.rows)),
            format_utc(best.time_ns or 0, 3)[11:-1],
            tdoa,
            f"{fdoa_hz:,.3f} Hz ± {quantity(best.fdoa_sigma_hz or 0.0, 'Hz', 2)}",
        )

    def repeats(self, row: Row, emitter: str) -> bool:
        """Whether a row already says, under this name, what the same stretch of signal says."""
        own = self.rows[0]
        same = (row.emitter, {row.sat_s, row.sat_d}) == (emitter, {own.sat_s, own.sat_d})
        return same and self.span_ns[0] <= (row.time_ns or 0) <= self.span_ns[1]

    def joined(self, other: "Peak") -> "Peak":
        """With the rows of the same signal in another stretch of the recordings."""
        return replace(
            self,
            snr=max(self.snr, other.snr),
            rows=tuple(sorted(self.rows + other.rows, key=lambda row: row.time_ns or 0)),
            span_ns=(min(self.span_ns + other.span_ns), max(self.span_ns + other.span_ns)),
            warnings=tuple(dict.fromkeys(self.warnings + other.warnings)),
        )

    def named(self, emitter: str, reference: Site | None = None) -> tuple[Row, ...]:
        rows = tuple(replace(row, emitter=emitter) for row in self.rows)
        reference = reference or (self.reference.site if self.reference else None)
        if reference is None:
            return rows
        return tuple(
            replace(
                row,
                ref_lat_deg=reference.lat_deg,
                ref_lon_deg=reference.lon_deg,
                ref_height_m=reference.height_m if reference.datum is Datum.ELLIPSOID else None,
                ref_height_msl_m=reference.height_m if reference.datum is Datum.SEA else None,
            )
            for row in rows
        )


@dataclass(frozen=True, eq=False)
class Correlation:
    """The peaks, strongest first, and the last search: `coherent_s` of the overlap in one sum.

    `references` are those that were found, with rows at the peaks' instants. `on_s` are the times
    in the band's recording at which a signal that comes in bursts is on. `notes` say what was
    done on the way. `mirror` is "S", "D" or "both" if only that mirror image would correlate.
    """

    peaks: tuple[Peak, ...]
    surface: Surface
    band: Band
    carrier: bool
    coherent_s: float
    overlap_s: float
    threshold: float
    false_alarm: float
    beyond: bool  # a stronger peak lies outside the area
    references: tuple[Peak, ...] = ()
    cancelled: tuple[Cancellation, ...] = ()
    on_s: tuple[tuple[float, float], ...] = ()
    sweep: Sweep | None = None
    offsets: Offsets | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    mirror: str = ""
    cause: str = ""  # the likeliest, if nothing was found

    def emitters(self, emitter: str) -> list[tuple[str, Peak]]:
        """Each peak and each reference, under the name that its rows take."""
        own = [
            (f"{emitter} peak {n}" if n > 1 else emitter, p) for n, p in enumerate(self.peaks, 1)
        ]
        return own + [(p.reference.name, p) for p in self.references if p.reference]

    def rows(self, emitter: str) -> tuple[Row, ...]:
        return tuple(row for name, peak in self.emitters(emitter) for row in peak.named(name))

    @property
    def summary(self) -> str:
        count = len(self.peaks)
        found = f"{count} peak{'s' * (count > 1)}" if count else "No common signal"
        kind = "an unmodulated carrier" if self.carrier else quantity(self.band.width_hz, "Hz")
        text = (
            f"{found} above {10 * math.log10(self.threshold):.1f} dB (false alarm "
            f"{self.false_alarm:g}), summing {quantity(self.coherent_s, 's')} of the "
            f"{quantity(self.overlap_s, 's')} overlap of {kind}."
        )
        if self.beyond:
            return (
                f"{text} A {'stronger one' if count else 'signal'} lies outside the area searched: "
                "widen the monitoring region, or the transponders' sigmas."
            )
        return text if count else " ".join([text, *self.notes, self.cause])
