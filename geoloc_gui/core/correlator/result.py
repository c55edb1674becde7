"""What the correlator answers."""

from dataclasses import dataclass, replace

from geoloc_gui.core.arrays import Floats
from geoloc_gui.core.correlator.request import Reference
from geoloc_gui.core.earth.ellipsoid import Datum, Site
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.signal.activity import Sweep
from geoloc_gui.core.signal.spectrum import Band, Spectrum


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
    from them. `snr` is that of its best row, and `snr_db` the signal's own, in its band, in the
    secondary channel. The rows have no emitter's name yet, and rest on the signal that came
    through S within `span_ns`.
    """

    tdoa_s: float
    fdoa_hz: float
    snr: float
    snr_db: float
    close_up: Surface
    rows: tuple[Row, ...]
    span_ns: tuple[int, int]
    warnings: tuple[Fact, ...] = ()
    reference: Reference | None = None

    @property
    def best_row(self) -> Row:
        return min(self.rows, key=lambda row: row.fdoa_sigma_hz or 0.0)

    def repeats(self, row: Row, emitter: str) -> bool:
        """Tells whether a row already says, under this name, what the same seconds of signal do."""
        own = self.rows[0]
        same = (row.emitter, {row.sat_s, row.sat_d}) == (emitter, {own.sat_s, own.sat_d})
        return same and self.span_ns[0] <= (row.time_ns or 0) <= self.span_ns[1]

    def joined(self, other: "Peak") -> "Peak":
        """Adds the rows of the same signal in another segment of the recordings."""
        return replace(
            self,
            snr=max(self.snr, other.snr),
            rows=tuple(sorted(self.rows + other.rows, key=lambda row: row.time_ns or 0)),
            span_ns=(min(self.span_ns + other.span_ns), max(self.span_ns + other.span_ns)),
            warnings=tuple({each.code: each for each in self.warnings + other.warnings}.values()),
        )

    def named(self, emitter: str, site: Site | None = None) -> tuple[Row, ...]:
        """Returns its rows under a name. With a site, or its own, they are a reference's."""
        rows = tuple(replace(row, emitter=emitter) for row in self.rows)
        site = self.reference.site if self.reference else site
        if site is None:
            return rows
        return tuple(
            replace(
                row,
                ref_lat_deg=site.lat_deg,
                ref_lon_deg=site.lon_deg,
                ref_height_m=site.height_m if site.datum is Datum.ELLIPSOID else None,
                ref_height_msl_m=site.height_m if site.datum is Datum.SEA else None,
            )
            for row in rows
        )


@dataclass(frozen=True, eq=False)
class Correlation:
    """The peaks, strongest first, and the last search: `coherent_s` of the overlap in one sum.

    `references` are those that were found, with rows at the peaks' instants. `cancelled` are the
    spectra of the recordings from which a carrier was subtracted. `on_s` are the times in the
    band's recording at which a signal that comes in bursts is on. `notes` say what was done on
    the way. `mirror` is "S", "D" or "both" if only that mirror image would correlate.
    """

    peaks: tuple[Peak, ...]
    surface: Surface
    band: Band
    unmodulated: bool
    coherent_s: float
    overlap_s: float
    threshold: float
    false_alarm: float
    beyond: bool  # a stronger peak lies outside the area
    references: tuple[Peak, ...] = ()
    cancelled: tuple[Spectrum, ...] = ()
    on_s: tuple[tuple[float, float], ...] = ()
    sweep: Sweep | None = None
    notes: tuple[Fact, ...] = ()
    warnings: tuple[Fact, ...] = ()
    mirror: str = ""
    causes: tuple[Fact, ...] = ()  # if nothing was found: how deep it looked, and the likeliest

    def emitters(self, emitter: str) -> list[tuple[str, Peak]]:
        """Returns each peak and each reference, with the name that its rows take."""
        own = [
            (f"{emitter} peak {n}" if n > 1 else emitter, p) for n, p in enumerate(self.peaks, 1)
        ]
        return own + [(p.reference.name, p) for p in self.references if p.reference]

    def rows(self, emitter: str, site: Site | None = None) -> tuple[Row, ...]:
        named = self.emitters(emitter)
        return tuple(row for name, peak in named for row in peak.named(name, site))
