"""From two recordings to rows: each pair of stretches is correlated, and the signals joined."""

from dataclasses import replace
from itertools import product

from geoloc_gui.core.correlator.acquire import MOST_CLOCK_S
from geoloc_gui.core.correlator.result import Correlation, Peak, Request
from geoloc_gui.core.correlator.stretch import Signal, Stretch
from geoloc_gui.core.correlator.target import NotRecorded
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, Spectrum, propose_band, spectrum_of
from geoloc_gui.core.signal.task import Task

_LEAST_SHARED = 0.05
_LONGEST_DELAY_S = 0.3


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
    results: list[tuple[Correlation, list[Signal]]] = []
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
            results.append(_correlate(scene, both, request, Task(task.reach)))
        except InputError as error:  # a retune may well have left the signal
            errors.append(error)
            continue
        if results[-1][1]:
            request = replace(request, band=request.band or results[-1][0].band)
    if not results:
        raise errors[0]
    return _joined(results, len(pairs))


def _checked(scene: Scene, request: Request) -> Request:
    """With each reference named, and each place on the ellipsoid."""
    bands = [each.band for each in request.references] + [request.band] * bool(request.band)
    if len({band.role for band in bands if band}) > 1:
        raise InputError(
            "Some bands are given through S and some through D", "Give all in the same recording"
        )
    references = tuple(
        replace(each, site=scene.placed(each.site), name=each.name or f"REF {n}".removesuffix(" 1"))
        for n, each in enumerate(request.references, 1)
    )
    return replace(request, references=references)


def _pairs(
    via_s: Recording, via_d: Recording, referenced: bool
) -> list[tuple[Recording, Recording]]:
    """The stretches that may hold the same signal, those that overlap longest first."""

    def overlap_s(pair: tuple[Recording, Recording]) -> float:
        start_s = pair[0].seconds_at(pair[1].start_ns)
        return min(start_s + pair[1].duration_s, pair[0].duration_s) - max(start_s, 0.0)

    pairs = sorted(
        product((via_s, *via_s.others), (via_d, *via_d.others)), key=overlap_s, reverse=True
    )
    margin_s = _LONGEST_DELAY_S + MOST_CLOCK_S * referenced
    return [pair for pair in pairs if overlap_s(pair) > -margin_s] or pairs[:1]


def _correlate(
    scene: Scene, both: list[Spectrum], request: Request, task: Task
) -> tuple[Correlation, list[Signal]]:
    avoid = [each.band for each in request.references]

    def attempt(band: Band) -> tuple[Correlation, list[Signal]]:
        lead, other = both if band.role == "S" else both[::-1]
        try:
            return Stretch(scene, lead, other, band, request, task).correlate()
        except NotRecorded as error:
            # The strongest signal may be other traffic, beside the part that both recordings hold.
            shared = lead.band(*error.shared_hz)
            if request.band or shared.width_hz < _LEAST_SHARED * lead.passband().width_hz:
                raise
            if avoid and (signal := lead.signal(shared, avoid)):
                shared = signal[0]
            return Stretch(scene, lead, other, shared, request, task).correlate()

    return attempt(request.band or propose_band(*both, avoid=avoid))


def _joined(results: list[tuple[Correlation, list[Signal]]], stretches: int) -> Correlation:
    fruitful = [result for result in results if result[1]]
    first = (fruitful or results)[0][0]
    if len(fruitful) < 2:
        return first
    signals: list[Signal] = []
    references: dict[str, Peak] = {}
    for correlation, found in fruitful:
        known = dict(enumerate(signals))
        for signal in found:
            if (same := next((n for n in known if known[n].is_like(signal)), None)) is None:
                signals.append(signal)
            else:
                signals[same] = replace(signal, peak=known.pop(same).peak.joined(signal.peak))
        for name, peak in correlation.emitters("")[len(correlation.peaks) :]:
            references[name] = references[name].joined(peak) if name in references else peak
    every = [correlation for correlation, _ in fruitful]
    used = f"Measured in {len(fruitful)} of {stretches} pairs of stretches between retunes or gaps."
    return replace(
        first,
        peaks=tuple(signal.peak for signal in signals),
        references=tuple(references.values()),
        notes=(*first.notes, used),
        warnings=tuple(dict.fromkeys(text for each in every for text in each.warnings)),
    )
