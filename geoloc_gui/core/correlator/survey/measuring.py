"""Has the correlator measure every carrier and terminal that was heard, at common instants."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.measure import measure
from geoloc_gui.core.correlator.request import Reference, Signal, Symbols
from geoloc_gui.core.correlator.result import Peak
from geoloc_gui.core.correlator.survey.heard import Heard
from geoloc_gui.core.correlator.survey.matching import Matching
from geoloc_gui.core.model.carriers import Carrier, CarrierKind, CarrierStatus
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.signal.spectrum import Band, Spectrum
from geoloc_gui.core.signal.task import Task


@dataclass(frozen=True)
class Measured:
    """The carriers with their levels through D, and their rows."""

    carriers: list[Carrier]
    rows: tuple[Row, ...] = ()
    notes: tuple[Fact, ...] = ()
    warnings: tuple[Fact, ...] = ()
    emitter_warnings: tuple[tuple[str, Fact], ...] = ()


def measure_carriers(
    scene: Scene,
    via_s: Spectrum,
    via_d: Spectrum,
    carriers: dict[Heard, Carrier],
    sought: list[Heard],
    matching: Matching,
    task: Task,
) -> Measured:
    strongest_first = sorted(sought, key=lambda each: -each.snr * each.width_hz)
    signals = dict(each for h in strongest_first for each in _signals(h, carriers[h], matching))
    found = measure(scene, via_s, via_d, list(signals.values()), progress=task.reach)
    # A carrier has one sender. A weaker peak is that of a neighbour or of a colliding burst.
    peaks = {name: own[0] for name, own in zip(signals, found.peaks, strict=True) if own}
    rows = [row for each in carriers.values() for row in _rows(each, peaks)]
    warnings = [(name, fact) for name, peak in peaks.items() for fact in peak.warnings]
    names = (name for each in carriers.values() for name in each.emitters)
    warnings += [(name, Fact(Code.NOT_THROUGH_D)) for name in names if name not in peaks]
    return Measured(
        [_with_levels(each, peaks) for each in carriers.values()],
        tuple(rows),
        found.notes,
        found.warnings,
        tuple(warnings),
    )


def _signals(heard: Heard, carrier: Carrier, matching: Matching) -> Iterator[tuple[str, Signal]]:
    band, slot = Band("S", heard.low_hz, heard.high_hz), matching.slots.get(heard)
    if heard.senders:
        for name, sender in zip(carrier.emitters, heard.senders, strict=True):
            own = Symbols(sender.snr, sender.on_for_s / heard.samples.duration_s)
            yield name, Signal(band, recording=sender.alone(heard.samples), symbols=own)
        return
    is_steady = heard.modulation and heard.kind is CarrierKind.CONTINUOUS
    signal = Signal(band, recording=heard.samples)
    if slot and slot.site:
        signal = Reference(band, slot.site, carrier.name, recording=heard.samples)
    yield carrier.name, replace(signal, symbols=Symbols(heard.snr)) if is_steady else signal


def _rows(carrier: Carrier, peaks: dict[str, Peak]) -> Iterator[Row]:
    wanted = carrier.status is CarrierStatus.PLANNED
    for name in carrier.emitters:
        rows = peaks[name].named(name) if name in peaks else ()
        origins = {id(r.origin): r.origin and replace(r.origin, surveyed=True) for r in rows}
        yield from (replace(row, wanted=wanted, origin=origins[id(row.origin)]) for row in rows)


def _with_levels(carrier: Carrier, peaks: dict[str, Peak]) -> Carrier:
    levels_db = {name: round(peaks[name].snr_db, 1) for name in carrier.emitters if name in peaks}
    terminals = (replace(each, snr_d_db=levels_db.get(each.name)) for each in carrier.terminals)
    strongest_db = max(levels_db.values(), default=None)
    return replace(carrier, snr_d_db=strongest_db, terminals=tuple(terminals))
