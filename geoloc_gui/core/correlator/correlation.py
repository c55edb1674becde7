"""From two recordings to the rows of one band and its references.

Each pair of unbroken segments is measured by `measure`, and their peaks are joined.
"""

from dataclasses import replace
from itertools import product

from geoloc_gui.core.correlator import diagnosis, provenance
from geoloc_gui.core.correlator.codes import FAULTS, Code
from geoloc_gui.core.correlator.measure import measure, tuned
from geoloc_gui.core.correlator.receivers.acquisition import MOST_CLOCK_S
from geoloc_gui.core.correlator.receivers.mirror import mirror_images
from geoloc_gui.core.correlator.request import Request, Signal
from geoloc_gui.core.correlator.result import Correlation, Peak
from geoloc_gui.core.correlator.rows import surface_of
from geoloc_gui.core.correlator.target import NotRecorded, Target
from geoloc_gui.core.correlator.tracked_peak import TrackedPeak
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.cancelling import Cancellation, cancel
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum, propose_band, spectrum_of
from geoloc_gui.core.signal.task import Task

_LEAST_SHARED = 0.05  # of the passband: less in common is a mistake in the frequencies
_LONGEST_DELAY_S = 0.3  # a geostationary round trip against a low one
_BENEATH = 1.06  # the level of a cancelled band that plainly holds more than noise
# What is left of a cancelled carrier whose data repeat has sidelobes against its copy, if that is
# over the noise. On the time signal DCF77 they reach 0.003 of the carrier's own peak.
_RESIDUE = 0.01

_Segment = tuple[Correlation, list[TrackedPeak]]  # with the signal of each of its peaks


def correlate(
    scene: Scene,
    via_s: Spectrum,
    via_d: Spectrum,
    request: Request,
    progress: Progress = unwatched,
) -> Correlation:
    """The spectra are those of `spectrum.spectra`, and carry their recordings."""
    request, task = _checked(scene, request), Task(progress)
    pairs = _pairs(via_s.recording, via_d.recording, bool(request.references))
    segments: list[_Segment] = []
    errors: list[InputError] = []
    for done, pair in enumerate(pairs):
        task.stage(1 / (len(pairs) - done))
        try:
            both = [
                given
                if own is given.recording
                else spectrum_of(given.role, own, other, task.held())
                for given, own, other in zip((via_s, via_d), pair, pair[::-1], strict=True)
            ]
            segments.append(_segment(scene, both, request, task))
        except InputError as error:  # a retune may well have left the signal
            errors.append(error)
            continue
        if segments[-1][1]:
            request = replace(request, band=request.band or segments[-1][0].band)
    if not segments:
        raise errors[0]
    return _joined(segments, len(pairs))


def _checked(scene: Scene, request: Request) -> Request:
    """Names each reference, and gives each place its height above the ellipsoid."""
    bands = [each.band for each in request.references] + [request.band]
    if len({band.role for band in bands if band}) > 1:
        raise InputError(
            "Some bands are given through S and some through D", "Give all in the same recording"
        )
    references = tuple(
        replace(each, site=scene.placed(each.site), name=each.name or f"REF {n}".removesuffix(" 1"))
        for n, each in enumerate(request.references, 1)
    )
    return replace(request, references=references, site=request.site and scene.placed(request.site))


def _pairs(
    via_s: Recording, via_d: Recording, referenced: bool
) -> list[tuple[Recording, Recording]]:
    """Returns the segments that may hold the same signal, those that overlap longest first."""
    pairs = sorted(
        product((via_s, *via_s.others), (via_d, *via_d.others)),
        key=lambda pair: -pair[0].overlap_s(pair[1]),
    )
    margin_s = _LONGEST_DELAY_S + MOST_CLOCK_S * referenced
    return [pair for pair in pairs if pair[0].overlap_s(pair[1]) > -margin_s] or pairs[:1]


def _segment(scene: Scene, both: list[Spectrum], request: Request, task: Task) -> _Segment:
    """Measures the band as it was recorded, and beneath the carrier that fills it if one does."""
    band = request.band or _proposed(scene, both, request, task)
    scene = tuned(scene, both[0], band)
    primary, secondary = both if band.role == "S" else both[::-1]
    cover = _cover(primary, band, request, task)
    signals, cleaned, plain = [Signal(band)], None, False
    if cover.carriers:
        cleaned = primary.remeasured(cover.recording)
        plain = cleaned.level(band) > _BENEATH
        under = (cleaned.signal(band) or (band,))[0]
        quick = not (plain or request.thorough)
        signals = [Signal(under, recording=cover.recording, quick=quick), Signal(band, quick=plain)]
    found = measure(scene, both[0], both[1], [*signals, *request.references], request, task.reach)

    recorded = found.peaks[len(signals) - 1]
    residue = max((_RESIDUE * peak.snr for peak in recorded if peak.snr_db > 0), default=0.0)
    uncovered = tuple(peak for peak in found.peaks[0] if cleaned and peak.snr > residue)
    # A carrier with a peak of its own, and nothing beneath it, is simply the signal.
    is_cover = bool(cleaned and (uncovered or plain or not recorded))
    cancelled = provenance.cancelled(band.role, cover.carriers) * is_cover
    warnings = diagnosis.own_peak(band.role, cover, bool(uncovered)) * is_cover
    peaks = (
        *(_with_cancelled(peak, cancelled) for peak in uncovered),
        *(replace(peak, warnings=peak.warnings + warnings) for peak in recorded),
    )
    target = found.targets[0 if uncovered else len(signals) - 1]
    search, (start_s, end_s) = found.searches[target], target.overlap_s
    references = sum(found.peaks[len(signals) :], ())
    mirrors = ["both"] * found.mirrored
    if not (peaks or references or search.beyond or mirrors):
        mirrors = mirror_images(scene, primary, found.traffic.recording, target, request)
        if mirrors == ["both"] and any(note.code == Code.LEAK for note in found.notes):
            mirrors = []  # a leak correlates just as well with both turned over
    spectra = [cleaned] if cleaned and is_cover else []
    if found.traffic.carriers:
        spectra.append(secondary.remeasured(found.traffic.recording))
    notes = diagnosis.activity(target, cover.carriers * (not is_cover), request.thorough)
    result = Correlation(
        peaks,
        surface_of(target, search),
        target.band,
        target.tracker.area.unmodulated,
        search.coherent_s,
        end_s - start_s,
        search.threshold,
        request.false_alarm,
        search.beyond,
        references,
        tuple(spectra),
        target.on_s,
        target.tracker.sweep,
        (*cancelled, *found.notes, *notes),
        mirror=mirrors[0] if mirrors else "",
    )
    result = diagnosis.diagnosed(scene, result, request, target, secondary, found, mirrors)
    return result, [found.followed[peak] for peak in uncovered + recorded]


def _proposed(scene: Scene, both: list[Spectrum], request: Request, task: Task) -> Band:
    """Returns the strongest signal's band, or else the part of it all that both recordings hold."""
    avoid = [each.band for each in request.references]
    band = propose_band(*both, avoid=avoid)
    primary, secondary = both if band.role == "S" else both[::-1]
    try:
        target = Target.of(
            tuned(scene, both[0], band),
            Signal(band),
            primary,
            secondary.recording,
            request.site,
            1.0,
            task,
        )
        target.patches(target.tracker.area.time_s)
    except NotRecorded as error:
        shared = primary.band(*error.shared_hz)
        if shared.width_hz < _LEAST_SHARED * primary.passed_band().width_hz:
            return band  # a reference may yet show a converter's error
        signal = primary.signal(shared, avoid) if avoid else None
        return signal[0] if signal else shared
    return band


def _cover(primary: Spectrum, band: Band, request: Request, task: Task) -> Cancellation:
    """Cancels the carrier that fills the middle of the band, if one does."""
    if not request.cancel:
        return Cancellation(primary.recording)
    low_hz, high_hz = (band.centre_hz + way * band.width_hz / 3 for way in (-1, 1))
    return cancel(primary.recording, low_hz, high_hz, lambda _: task.tick())


def _with_cancelled(peak: Peak, facts: tuple[Fact, ...]) -> Peak:
    origin = peak.rows[0].origin
    origin = origin and replace(origin, cancelled=facts + origin.cancelled)
    return replace(peak, rows=tuple(replace(row, origin=origin) for row in peak.rows))


def _joined(segments: list[_Segment], tried: int) -> Correlation:
    """Joins the peaks of different segments that have the delay of one signal."""
    fruitful = [segment for segment in segments if segment[1]]
    first = (fruitful or segments)[0][0]
    if len(fruitful) < 2:
        return first
    signals: list[tuple[Peak, TrackedPeak]] = []
    references: dict[str, Peak] = {}
    for correlation, followed in fruitful:
        known = dict(enumerate(signals))
        for peak, own in zip(correlation.peaks, followed, strict=True):
            if (same := next((n for n in known if known[n][1].has_delay_of(own)), None)) is None:
                signals.append((peak, own))
            else:
                signals[same] = known.pop(same)[0].joined(peak), own
        for name, peak in correlation.emitters("")[len(correlation.peaks) :]:
            references[name] = references[name].joined(peak) if name in references else peak
    later = [note for each, _ in fruitful[1:] for note in each.notes if note.code in FAULTS]
    return replace(
        first,
        peaks=tuple(peak for peak, _ in signals),
        references=tuple(references.values()),
        notes=(*first.notes, *later, Fact(Code.SEGMENTS, len(fruitful), more=(tried,))),
        warnings=tuple(dict.fromkeys(fact for each, _ in fruitful for fact in each.warnings)),
    )
