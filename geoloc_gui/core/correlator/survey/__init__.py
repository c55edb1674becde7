"""Surveys a transponder: finds every carrier, holds it against the plan, and measures it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from geoloc_gui.core.correlator.survey.describing import Heard, describe_all
from geoloc_gui.core.correlator.survey.matching import Matching, Slot, match, slots_of
from geoloc_gui.core.correlator.survey.measuring import Measured, measure_carriers
from geoloc_gui.core.correlator.survey.naming import carrier_names, terminal_names
from geoloc_gui.core.model.carriers import (
    Carrier,
    CarrierStatus,
    PlannedCarrier,
    Terminal,
)
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.model.relay import LIGHT_M_S, downlink
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.signal.carriers import Periodogram
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Spectrum, spectrum_of
from geoloc_gui.core.signal.task import Task


@dataclass(frozen=True, eq=False)
class Survey:
    """The carriers from the lowest up, and their rows if D was recorded too.

    `notes` say what was done on the way, and `warnings` what the operator should look into.
    """

    carriers: tuple[Carrier, ...]
    spectrum: Spectrum
    rows: tuple[Row, ...] = ()
    notes: tuple[Fact, ...] = ()
    warnings: tuple[Fact, ...] = ()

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
    task = Task(progress)
    satellite_id = scene.role_id("S") if scene.setup.s or via_d else ""
    scene = scene.tuned_to(via_s.centre_hz) if satellite_id else scene
    known = [each for each in known if each.satellite == satellite_id]

    task.stage(0.03 if via_d else 0.1)
    spectrum = spectrum_of("S", via_s, via_d or via_s, task)
    task.stage(0.04 if via_d else 0.12)
    mean = Periodogram.of(via_s, task)
    task.stage(0.3 if via_d else 1.0)
    heard = describe_all(spectrum, mean, task)

    doppler_hz = _doppler_hz(scene, satellite_id, via_s) if satellite_id else 0.0
    slots = slots_of(scene, plan, satellite_id)
    slots = [each for each in slots if via_s.low_hz < each.centre_hz < via_s.high_hz]
    matching = match(heard, slots, doppler_hz)
    names = carrier_names(heard, matching, known, {each.name for each in plan}, doppler_hz)
    carriers = {
        each: _carrier(each, names, matching, known, satellite_id, doppler_hz) for each in heard
    }
    missing = [
        _missing(each, satellite_id) for each in slots if each not in matching.slots.values()
    ]
    warnings = _warnings(plan, slots, matching, via_s)

    measured = Measured(list(carriers.values()))
    if via_d and heard:
        task.stage(0.04)
        spectrum_d = spectrum_of("D", via_d, via_s, task)
        task.stage(1.0)
        measured = measure_carriers(scene, spectrum, spectrum_d, carriers, matching, task.reach)
    listed = sorted(measured.carriers + missing, key=lambda each: each.centre_hz)
    warnings += measured.warnings
    return Survey(tuple(listed), spectrum, measured.rows, measured.notes, tuple(warnings))


def _doppler_hz(scene: Scene, satellite_id: str, recording: Recording) -> float:
    """The shift of a carrier sent from near K; 0 without K or an orbit, which S alone can lack."""
    try:
        state = scene.state(scene.orbit(satellite_id, recording.start_ns), recording.start_ns)
        closing_m_s = float(downlink(scene, state).doppler_m_s[0])
    except InputError:
        return 0.0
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


def _warnings(
    plan: Sequence[PlannedCarrier], slots: list[Slot], matching: Matching, recording: Recording
) -> list[Fact]:
    facts = [Fact("plan_elsewhere")] * bool(plan and not slots)
    facts += [Fact("plan_offset", matching.offset_hz)] * bool(matching.offset_hz)
    facts += [Fact("first_segment_only", len(recording.others))] * bool(recording.others)
    for heard, slot in matching.slots.items():
        if slot.planned.site and not slot.site:
            facts.append(Fact("site_unknown", subject=slot.planned.site))
        if slot.site and heard.senders:
            facts.append(Fact("site_shared", len(heard.senders), slot.planned.name))
    return list(dict.fromkeys(facts))


def _db(ratio: float) -> float:
    return round(10 * math.log10(max(ratio, 1e-6)), 1)
