"""One unbroken stretch of both recordings: cancel, steady, search, and follow what is found."""

import math
from dataclasses import dataclass, replace
from functools import partial

from geoloc_gui.core.correlator import remarks
from geoloc_gui.core.correlator.acquire import MOST_CONVERTER_HZ, Acquired, acquire
from geoloc_gui.core.correlator.detect import Outcome, clear_hz
from geoloc_gui.core.correlator.follow import Follower, Reading
from geoloc_gui.core.correlator.mirror import both_are_mirrored, mirror_images
from geoloc_gui.core.correlator.references import Steadying, allowed, offsets, steadying
from geoloc_gui.core.correlator.result import (
    Cancellation,
    Correlation,
    Offsets,
    Peak,
    Reference,
    Request,
)
from geoloc_gui.core.correlator.target import Target
from geoloc_gui.core.correlator.track import Track
from geoloc_gui.core.correlator.writer import Writer
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.signal.cancelling import cancel
from geoloc_gui.core.signal.spectrum import Band, Spectrum, spectrum_of
from geoloc_gui.core.signal.task import Task
from geoloc_gui.core.utc import NS_PER_S

_ROW_S, _GEOSTATIONARY_ROW_S = 1.0, 10.0
_REFERENCE_ROW_SNR = 80.0
_ITSELF_SAMPLES, _ITSELF_SNR = 2e4, 0.02  # so strong a copy is no sidelobe beneath a carrier
_BENEATH = 1.06  # the level of a cancelled band that plainly holds more than noise
_SAME_CELLS, _SAME_RATE, _SAME_SIGMAS = 3.0, 2e-8, 4.0


@dataclass(frozen=True)
class Signal:
    """A peak, with what it takes to know the same signal elsewhere."""

    peak: Peak
    follower: Follower
    readings: list[Reading]

    def is_like(self, other: "Signal") -> bool:
        """Whether the other has the delay that this one would have by then."""
        last, track = self._by(other)
        apart_s = track.apart(other.readings[0].track)[0]
        since_s = abs(track.origin_s - last.middle_s)
        return bool(apart_s < _SAME_CELLS / self.follower.width_hz + _SAME_RATE * since_s)

    def coincides(self, other: "Signal") -> bool:
        """In frequency too, which within one stretch tells two emitters at one delay apart."""
        (last, track), first = self._by(other), other.readings[0]
        track = track.retuned(first.track.lead_hz(0) - track.lead_hz(0))
        within_hz = sum(
            _SAME_SIGMAS * (each.sigmas[1] + each.wander_hz) + each.doubt_hz + 0.1 / each.duration_s
            for each in (last, first)
        )
        return self.is_like(other) and bool(track.apart(first.track)[1] < within_hz)

    def _by(self, other: "Signal") -> tuple[Reading, Track]:
        """The reading nearest to the other's first, and its track at that instant."""
        then_s = self.follower.copies.lead.seconds_at(other.follower.copies.lead.start_ns)
        then_s += other.readings[0].track.origin_s
        last = min(self.readings, key=lambda reading: abs(reading.middle_s - then_s))
        return last, self.follower.predicted(last, then_s, 0.0)


class Stretch:
    """`lead` is the spectrum in which the bands lie."""

    def __init__(
        self,
        scene: Scene,
        lead: Spectrum,
        other: Spectrum,
        band: Band,
        request: Request,
        task: Task,
    ) -> None:
        self._scene, self._lead, self._other = scene, lead, other
        self._band, self._request, self._task = band, request, task
        self._forms = [other.recording]  # of the other recording, the cancelled one first
        self._cancelled: list[Cancellation] = []
        self._declined = ""  # why a carrier in the other recording is still there
        self._steadying: Steadying | None = None
        self._lead_late_s = 0.0
        self._references: dict[Reference, Acquired] = {}
        self._mirrors: list[str] = []

    def correlate(self) -> tuple[Correlation, list[Signal]]:
        request = self._request
        target = self._target(self._lead, self._band, request.site)
        if request.cancel:
            self._cancel_other(target)
        if request.references:
            self._steady()
            target = self._target(self._lead, self._band, request.site)
        beneath = self._beneath(target) if request.cancel else None
        plain = bool(beneath and beneath.after.level(self._band) > _BENEATH)

        target = self._against_best(target)
        outcome = target.search(request.thorough and not plain, quick=plain)
        signals, uncovered = self._signals(target, outcome), list[Signal]()
        if beneath and (plain or request.thorough or not signals):
            lead = spectrum_of(
                beneath.role, beneath.after.recording, self._forms[0], self._task.held()
            )
            band = (lead.signal(self._band) or (self._band,))[0]
            under = self._target(lead, band, request.site)
            deeper = under.search(request.thorough, quick=not (plain or request.thorough))
            uncovered = self._signals(under, deeper)
            uncovered, signals = _clearer(uncovered, signals), _clearer(signals, uncovered)
            if uncovered or plain or not signals:
                self._cancelled.append(beneath)
            if uncovered:
                target, outcome = under, deeper
            if uncovered or plain:
                warning = remarks.own_peak(beneath, bool(uncovered))
                signals = uncovered + [_warned(each, warning) for each in signals]
        if self._mirrors:
            signals = []
        elif not signals and not outcome.beyond and not self._references:
            searched = [(each.band, each.site) for each in request.references]
            self._mirrors = mirror_images(self._scene, target, request.site, searched)
        return self._result(target, outcome, signals, beneath), signals

    def _target(self, lead: Spectrum, band: Band, site: Site | None) -> Target:
        # A band may be searched twice: as recorded, and beneath a carrier.
        false_alarm = self._request.false_alarm / 2
        target = Target.of(self._scene, lead, self._forms[0], band, site, false_alarm, self._task)
        if self._steadying is None:
            return target
        area = replace(target.follower.area, steadied=True)
        follower = replace(target.follower, area=area, reference_hz=self._steadying.snr_hz)
        return replace(target, follower=follower)

    def _reference(self, reference: Reference) -> list[Target]:
        target = self._target(self._lead, reference.band, reference.site).aside()
        return [target.against(form) for form in self._forms]

    def _cancel(self, spectrum: Spectrum, low_hz: float, high_hz: float) -> Cancellation | str:
        """Or why nothing was cancelled."""
        done = cancel(spectrum.recording, low_hz, high_hz, lambda _: self._task.tick())
        if not done.carriers:
            return "No modulated" if not done.left else "It could not be demodulated."
        after = spectrum_of(spectrum.role, done.recording, spectrum.recording, self._task.held())
        text = " and ".join(
            f"{each.modulation} at {each.symbol_rate_bd / 1e3:.4g} kBd" for each in done.carriers
        )
        depth_db = max(carrier.removed_db for carrier in done.carriers)
        return Cancellation(spectrum.role, text, depth_db, spectrum, after)

    def _cancel_other(self, target: Target) -> None:
        references = self._request.references
        spans_hz = [
            each.expected_hz() for each in (target, *(self._reference(r)[0] for r in references))
        ]
        margin_hz = MOST_CONVERTER_HZ * bool(references)
        low_hz, high_hz = min(span[0] for span in spans_hz), max(span[1] for span in spans_hz)
        done = self._cancel(self._other, low_hz - margin_hz, high_hz + margin_hz)
        if isinstance(done, str):
            self._declined = done
        else:
            self._forms.insert(0, done.after.recording)
            self._cancelled.append(done)

    def _beneath(self, target: Target) -> Cancellation | None:
        """The lead without the carrier that fills the band, if one does."""
        follower, band = target.follower, target.band
        if follower.area.carrier or follower.sweep:
            return None
        done = self._cancel(
            self._lead, band.centre_hz - band.width_hz / 3, band.centre_hz + band.width_hz / 3
        )
        return None if isinstance(done, str) else done

    def _against_best(self, target: Target) -> Target:
        """Against the other recording as it is, if the carrier in that is the signal itself."""
        if len(self._forms) > 1:
            whole = target.against(self._forms[-1])
            longest_s = _ITSELF_SAMPLES / target.follower.window(1.0).width_hz
            found = whole.aside().search(longest_s=longest_s, quick=True).detections
            if found and found[0].reading.snr_hz > _ITSELF_SNR * target.band.width_hz:
                self._cancelled.clear()
                return whole
        return target.against(self._forms[0])

    def _steady(self) -> None:
        """Takes out what the strongest reference shows, then finds each in what is left."""
        references = self._request.references
        found = [each for r in references if (each := acquire(self._reference(r), wide=False))]
        for reference in references:
            if not found and (each := acquire(self._reference(reference), wide=True)):
                found.append(each)
        if not found:
            return
        best = max(found, key=lambda each: each.detection.reading.snr_hz)
        if both_are_mirrored(best):
            self._mirrors = ["both"]
            return
        lead, late_s = self._lead.recording, offsets(best)[0]
        if abs(late_s) > allowed(best)[0] and lead.start_step_s > self._forms[0].start_step_s:
            # The clock that is known less well is the one at fault, and it sets the geometry.
            lead = replace(
                lead, start_ns=lead.start_ns - round(late_s * NS_PER_S), start_step_s=0.0
            )
            self._lead, self._lead_late_s = replace(self._lead, recording=lead), late_s
            self._steady()
            return
        self._steadying = steadying(best)
        self._forms = [self._steadying.applied(form) for form in self._forms]
        self._scene = _calibrated(self._scene)
        for reference in references:
            if each := acquire(self._reference(reference), wide=False):
                self._references[reference] = each

    def _writer(self, target: Target, outcome: Outcome) -> Writer:
        writer = Writer(target.follower, self._band.role, self._scene.signal.uplink_hz, outcome)
        if self._steadying is None:
            return writer
        return replace(
            writer, as_received=partial(self._steadying.as_received, target.follower.copies)
        )

    def _signals(self, target: Target, outcome: Outcome) -> list[Signal]:
        follower, writer, row_s = (
            target.follower,
            self._writer(target, outcome),
            self._request.row_s,
        )
        usual_s = _GEOSTATIONARY_ROW_S if follower.area.geostationary else _ROW_S
        usual_s = max(usual_s, _REFERENCE_ROW_SNR / follower.reference_hz)
        # Only one signal can be the known site's own.
        detections = outcome.detections[: 1 if self._request.site else None]
        signals = []
        for index, detection in enumerate(detections):
            self._task.stage(0.9 / (len(detections) - index))
            clear = clear_hz(detection, outcome.detections, follower.width_hz)
            readings = follower.series(detection.reading, row_s or usual_s, bool(row_s), clear)
            signals.append(Signal(writer.peak(detection, readings), follower, readings))
        return signals

    def _reference_peak(self, reference: Reference, signals: list[Signal]) -> Peak | None:
        """With a row over each stretch that a signal has one, at the same instant."""
        found = self._references[reference]
        follower = replace(found.target.follower, reference_hz=math.inf)
        detection = found.detection
        wanted = {
            row.time_ns or 0: reading
            for signal in signals
            for row, reading in zip(signal.peak.rows, signal.readings, strict=True)
        }
        readings = {
            time_ns: own
            for time_ns, each in sorted(wanted.items())
            if (
                own := found.target.follower.next(detection.reading, each.middle_s, each.duration_s)
            )
        }
        if signals and not readings:
            return None
        writer = replace(self._writer(found.target, found.outcome), follower=follower)
        peak = writer.peak(detection, [*readings.values()] or [detection.reading], [*readings])
        return replace(peak, reference=reference)

    def _offsets(self) -> Offsets | None:
        if (found := self._steadying) is None:
            return None
        sense = 1 if self._band.role == "S" else -1
        clock_s = -sense * (found.delay_s + self._lead_late_s)
        return Offsets(clock_s, sense * found.frequency_hz, found.wander_hz)

    def _result(
        self, target: Target, outcome: Outcome, signals: list[Signal], beneath: Cancellation | None
    ) -> Correlation:
        peaks = (self._reference_peak(reference, signals) for reference in self._references)
        start_s, end_s = target.overlap_s()
        result = Correlation(
            tuple(signal.peak for signal in signals),
            self._writer(target, outcome).surface(),
            target.band,
            target.follower.area.carrier,
            outcome.coherent_s,
            end_s - start_s,
            outcome.threshold,
            self._request.false_alarm,
            outcome.beyond,
            tuple(peak for peak in peaks if peak),
            tuple(self._cancelled),
            target.on_s,
            target.follower.sweep,
            self._offsets(),
            mirror=self._mirrors[0] if self._mirrors else "",
        )
        facts = remarks.Facts(
            result,
            self._request,
            target,
            self._other,
            self._scene.setup.signal.uplink_hz,
            self._steadying,
            bool(self._lead_late_s),
            self._declined,
            self._mirrors,
            beneath.text if beneath and beneath not in self._cancelled else "",
        )
        return facts.told()


def _calibrated(scene: Scene) -> Scene:
    """With a reference's errors taken out, the transponders' no longer widen the search."""
    setup = scene.setup
    satellites = tuple(
        replace(each, shift_sigma_hz=0.0, shift_drift_hz=0.0, delay_sigma_s=0.0)
        for each in setup.satellites
    )
    signal = replace(setup.signal, fdoa_sigma_hz=1.0)
    return replace(scene, setup=replace(setup, satellites=satellites, signal=signal))


def _clearer(signals: list[Signal], others: list[Signal]) -> list[Signal]:
    """Those that do not stand higher among the others."""
    return [
        signal
        for signal in signals
        if not any(
            other.coincides(signal) and other.readings[0].snr_hz > signal.readings[0].snr_hz
            for other in others
        )
    ]


def _warned(signal: Signal, warning: str) -> Signal:
    return replace(signal, peak=replace(signal.peak, warnings=(*signal.peak.warnings, warning)))
