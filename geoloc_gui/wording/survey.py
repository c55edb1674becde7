"""What a survey found, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from geoloc_gui.core.model.carriers import Carrier, CarrierKind, CarrierStatus
from geoloc_gui.core.units import quantity
from geoloc_gui.wording.correlator import baud, fact_text
from geoloc_gui.wording.grammar import counted, first_few, listed

if TYPE_CHECKING:
    from geoloc_gui.core.correlator.survey import Survey

CARRIER_COLUMNS = ("Carrier", "Status", "Downlink", "Width", "SNR", "Through D", "Signal")

_UNNAMED = {
    CarrierKind.CONTINUOUS: "Unknown modulation",
    CarrierKind.BURSTS: "Unknown modulation",
    CarrierKind.UNMODULATED: "Unmodulated",
    CarrierKind.SWEEP: "A sweep",
}


def signal_text(carrier: Carrier) -> str:
    """Says what a carrier is, as `QPSK at 48 kBd, beneath Radio`."""
    if carrier.kind is None:
        return "Not on the air"
    text = carrier.modulation or _UNNAMED[carrier.kind]
    if carrier.symbol_rate_bd:
        text += f" at {baud(carrier.symbol_rate_bd, 5)}"
    if carrier.kind is CarrierKind.BURSTS:
        text += ", in bursts"
    if carrier.terminals:
        text += f" from {counted(len(carrier.terminals), 'terminal')}"
    return f"{text}, beneath {carrier.beneath}" if carrier.beneath else text


def carrier_cells(carrier: Carrier) -> Iterator[tuple[str, ...]]:
    """Yields the `CARRIER_COLUMNS` of a carrier, and then of each of its terminals."""
    width = quantity(carrier.bandwidth_hz, "Hz") if carrier.bandwidth_hz else ""
    levels = _decibels(carrier.snr_db), _decibels(carrier.snr_d_db)
    status = carrier.status.value
    yield carrier.name, status, _megahertz(carrier.centre_hz), width, *levels, signal_text(carrier)
    for each in carrier.terminals:
        levels = _decibels(each.snr_db), _decibels(each.snr_d_db)
        yield (
            each.name,
            status,
            _megahertz(each.centre_hz),
            "",
            *levels,
            counted(each.bursts, "burst"),
        )


def survey_summary(carriers: Sequence[Carrier], has_plan: bool) -> str:
    counts = Counter(each.status for each in carriers)
    planned, strangers = counts[CarrierStatus.PLANNED], counts[CarrierStatus.STRANGER]
    text = "No carrier is on the air."
    if planned or strangers:
        parts = [
            f"{planned:,} planned",
            counted(strangers, "stranger") if strangers else "no stranger",
        ]
        found = counted(planned + strangers, "carrier")
        text = f"{found}: {listed(parts)}."
        if not has_plan:
            text = f"{found}. With no carrier plan, each counts as a stranger."
    missing = [each.name for each in carriers if each.status is CarrierStatus.MISSING]
    return f"{text} Missing: {first_few(missing, 4)}." if missing else text


def warning_texts(found: "Survey") -> list[str]:
    """Words a survey's warnings. One that many emitters share is said once, at its worst."""
    texts = [fact_text(each) for each in found.warnings]
    for code in dict.fromkeys(fact.code for _, fact in found.emitter_warnings):
        alike = {name: fact for name, fact in found.emitter_warnings if fact.code == code}
        worst = max(alike.values(), key=lambda fact: fact.value or 0.0)
        texts.append(f"{first_few(list(alike), 4)}: {fact_text(worst)}")
    return texts


def _megahertz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e6:,.4f} MHz"


def _decibels(level_db: float | None) -> str:
    return "" if level_db is None else f"{level_db:.1f} dB".replace("-", "−")
