"""Surveys a transponder: finds every carrier, holds it against the plan, and measures it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from geoloc_gui.core.correlator.codes import Code
from geoloc_gui.core.correlator.survey.describing import describe_all
from geoloc_gui.core.correlator.survey.heard import Heard
from geoloc_gui.core.correlator.survey.matching import Matching, Slot, match, slots_of
from geoloc_gui.core.correlator.survey.measuring import Measured, measure_carriers
from geoloc_gui.core.correlator.survey.naming import carrier_names, terminal_names
from geoloc_gui.core.correlator.survey.pieces import pieces_of
from geoloc_gui.core.model.carriers import Carrier, CarrierStatus, PlannedCarrier, Terminal
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.relay import LIGHT_M_S, downlink
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.carriers import Periodogram, find_occupied
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Spectrum, spectrum_of
from geoloc_gui.core.signal.task import Task

_SHORTEST_SEGMENT_S = 0.5  # after a break: the delay through a low satellite takes up to 0.3


@dataclass(frozen=True, eq=False)
class Survey:
    """The carriers from the lowest up, and their rows if D was recorded too.

    `notes` say what was done on the way, and `warnings` what the operator should look into.
    `emitter_warnings` concern one carrier or terminal each, and come with its name.
    """

    carriers: tuple[Carrier, ...]
    spectrum: Spectrum
    rows: tuple[Row, ...] = ()
    notes: tuple[Fact, ...] = ()
    warnings: tuple[Fact, ...] = ()
    emitter_warnings: tuple[tuple[str, Fact], ...] = ()

    @property
    def strangers(self) -> tuple[Carrier, ...]:
        return tuple(each for each in self.carriers if each.status is CarrierStatus.STRANGER)


def survey(
    scene: Scene,
    via_s: Recording,
    via_d: Recording | None = None,
    plan: Sequence[PlannedCarrier] = (),
    known: Sequence[Carrier] = (),
    progress: Progress = unwatched,
) -> Survey:
    """The recordings are at their downlink frequencies. `known` carriers keep their names."""
    task, found = Task(progress), list[Survey]()
    task.stage(0.02)
    whole = spectrum_of("S", via_s, via_d or via_s, task)
    segments = [via_s, *(each for each in via_s.others if each.duration_s > _SHORTEST_SEGMENT_S)]
    for done, segment in enumerate(segments):
        task.stage(0.04 / (len(segments) - done))
        mean = Periodogram.of(segment, task)
        pieces = pieces_of(segment, find_occupied(mean)) if via_d else [segment]
        for index, piece in enumerate(pieces):
            task.stage(1 / (len(pieces) * (len(segments) - done) - index))
            other = via_d and max((via_d, *via_d.others), key=piece.overlap_s)
            if other and segment is not via_s and piece.overlap_s(other) < _SHORTEST_SEGMENT_S:
                other = None
            spectrum = whole if piece is via_s else spectrum_of("S", piece, piece, task.held())
            own = mean if piece is segment else Periodogram.of(piece, task.held())
            found.append(_survey_piece(scene, spectrum, own, other, plan, known, Task(task.reach)))
            known = updated(known, found[-1].carriers)
    return _joined(found, whole)


def updated(known: Sequence[Carrier], found: Sequence[Carrier]) -> tuple[Carrier, ...]:
    """Returns each carrier as it was last found. A terminal that was silent stays known."""
    carriers = {(each.satellite, each.name): each for each in known}
    for each in found:
        earlier = carriers.get((each.satellite, each.name), each)
        terminals = {own.name: own for own in (*earlier.terminals, *each.terminals)}
        carriers[each.satellite, each.name] = replace(each, terminals=tuple(terminals.values()))
    return tuple(carriers.values())


def _survey_piece(
    scene: Scene,
    spectrum: Spectrum,
    mean: Periodogram,
    via_d: Recording | None,
    plan: Sequence[PlannedCarrier],
    known: Sequence[Carrier],
    task: Task,
) -> Survey:
    via_s, satellite_id = spectrum.recording, scene.role_id("S") if scene.setup.s or via_d else ""
    scene = scene.tuned_to(via_s.centre_hz) if satellite_id else scene
    known = [each for each in known if each.satellite == satellite_id]
    doppler_hz = _doppler_hz(scene, satellite_id, via_s) if satellite_id else 0.0
    slots = slots_of(scene, plan, satellite_id)
    slots = [each for each in slots if via_s.low_hz < each.centre_hz < via_s.high_hz]

    task.stage(0.3 if via_d else 1.0)
    heard = describe_all(spectrum, mean, task)
    matching = match(heard, slots, doppler_hz)
    names = carrier_names(heard, matching, known, {each.name for each in plan}, doppler_hz)
    carriers = {h: _carrier(h, names, matching, known, satellite_id, doppler_hz) for h in heard}
    measured = Measured(list(carriers.values()))
    if via_d and heard:
        task.stage(0.02)
        spectrum_d = spectrum_of("D", via_d, via_s, task)
        task.stage(1.0)
        sought = _recorded_by_d(scene, heard, via_d, doppler_hz)
        measured = measure_carriers(scene, spectrum, spectrum_d, carriers, sought, matching, task)

    missing = [_missing(s, satellite_id) for s in slots if s not in matching.slots.values()]
    return Survey(
        (*measured.carriers, *missing),
        spectrum,
        measured.rows,
        measured.notes,
        (*_warnings(plan, slots, matching), *measured.warnings),
        measured.emitter_warnings,
    )


def _joined(pieces: list[Survey], spectrum: Spectrum) -> Survey:
    """A carrier is missing, or not found through D, only if it is so in every piece."""
    carriers = [each for piece in pieces for each in piece.carriers]
    carriers.sort(key=lambda each: (each.kind is not None, each.snr_d_db is not None))
    rows = tuple(row for piece in pieces for row in piece.rows)
    measured = {(row.emitter, Code.NOT_THROUGH_D) for row in rows}
    own = {(name, f.code): (name, f) for piece in pieces for name, f in piece.emitter_warnings}
    warnings = {(f.code, f.subject): f for piece in pieces for f in piece.warnings}
    notes = {f.code: [g for g in p.notes if g.code == f.code] for p in pieces for f in p.notes}
    return Survey(
        tuple(sorted(updated((), carriers), key=lambda each: each.centre_hz)),
        spectrum,
        rows,
        tuple(fact for alike in notes.values() for fact in alike),
        tuple(warnings.values()),
        tuple(named for key, named in own.items() if key not in measured),
    )


def _recorded_by_d(
    scene: Scene, heard: list[Heard], via_d: Recording, doppler_hz: float
) -> list[Heard]:
    """Returns those that D's recording should hold; all if none, for the correlator to say why."""
    s, d = (scene.satellite(scene.role_id(role)) for role in "SD")
    doppler_d_hz = _doppler_hz(scene, scene.role_id("D"), via_d)

    def through_d_hz(carrier: Heard) -> float:
        uplink_hz = s.spectrum_sign * (carrier.centre_hz - doppler_hz - s.shift_hz)
        return d.shift_hz + d.spectrum_sign * uplink_hz + doppler_d_hz

    return [each for each in heard if via_d.low_hz < through_d_hz(each) < via_d.high_hz] or heard


def _doppler_hz(scene: Scene, satellite_id: str, recording: Recording) -> float:
    """Returns the Doppler shift of a carrier sent from near K, or 0 if K or the orbit is absent."""
    try:
        state = scene.state(scene.orbit(satellite_id, recording.start_ns), recording.start_ns)
        closing_m_s = float(downlink(scene, state).doppler_m_s[0])
    except InputError:
        return 0.0
    # The uplink's share is the downlink less the shift, whether the transponder inverts or not.
    both_legs_hz = 2 * recording.centre_hz - scene.satellite(satellite_id).shift_hz
    return both_legs_hz * closing_m_s / LIGHT_M_S


def _carrier(
    heard: Heard,
    names: dict[Heard, str],
    matching: Matching,
    known: Sequence[Carrier],
    satellite_id: str,
    doppler_hz: float,
) -> Carrier:
    name = names[heard]
    earlier = [own for each in known if each.name == name for own in each.terminals]
    terminals = zip(terminal_names(heard, name, earlier, doppler_hz), heard.senders, strict=True)
    return Carrier(
        name,
        CarrierStatus.PLANNED if heard in matching.slots else CarrierStatus.STRANGER,
        round(heard.centre_hz, 1),
        round(heard.bandwidth_hz, 0),
        _db(heard.snr),
        heard.kind,
        heard.modulation,
        heard.symbol_rate_bd and round(heard.symbol_rate_bd, 1),
        names.get(heard.host) if heard.host else None,
        satellite=satellite_id,
        terminals=tuple(
            Terminal(own, round(each.centre_hz, 1), _db(each.snr), len(each.on_s))
            for own, each in terminals
        ),
    )


def _missing(slot: Slot, satellite_id: str) -> Carrier:
    name, status = slot.planned.name, CarrierStatus.MISSING
    return Carrier(name, status, slot.centre_hz, slot.bandwidth_hz or None, satellite=satellite_id)


def _warnings(plan: Sequence[PlannedCarrier], slots: list[Slot], matching: Matching) -> list[Fact]:
    facts = [Fact(Code.PLAN_ELSEWHERE)] * bool(plan and not slots)
    facts += [Fact(Code.PLAN_OFFSET, matching.offset_hz)] * bool(matching.offset_hz)
    for heard, slot in matching.slots.items():
        if slot.planned.site and not slot.site:
            facts.append(Fact(Code.SITE_UNKNOWN, subject=slot.planned.site))
        if slot.site and heard.senders:
            facts.append(Fact(Code.SITE_SHARED, len(heard.senders), slot.planned.name))
    return facts


def _db(ratio: float) -> float:
    return round(10 * math.log10(max(ratio, 1e-6)), 1)
