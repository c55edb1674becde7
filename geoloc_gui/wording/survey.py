"""What a survey found, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from geoloc_gui.core.model.carriers import OF_A_SIGNAL, Carrier, CarrierKind, CarrierStatus
from geoloc_gui.core.model.origin import Fact
from geoloc_gui.core.units import quantity
from geoloc_gui.wording.correlator import fact_text
from geoloc_gui.wording.grammar import counted, first_few, listed, quoted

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
        text += f" at {quantity(carrier.symbol_rate_bd, 'Hz', 5).replace('Hz', 'Bd')}"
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


def notice_text(fact: Fact) -> str:
    """Words one of a survey's notes or warnings."""
    value, subject = fact.value or 0.0, quoted(fact.subject)
    match fact.code:
        case "plan_elsewhere":
            return (
                "No carrier of the plan lies in this recording, so all are strangers. Check the "
                "plan's satellite and units, the transponder's shift and the recording's centre."
            )
        case "plan_offset":
            return (
                f"Every planned carrier is {quantity(abs(value), 'Hz')} "
                f"{'above' if value > 0 else 'below'} its place in the plan. Check the converter."
            )
        case "site_unknown":
            return (
                f"No single known site is called {subject}, so its carrier is no reference. Add "
                "the site to the setup, or give its latitude and longitude in the plan."
            )
        case "site_shared":
            return (
                f"{subject} has a site in the plan, but {counted(round(value), 'terminal')} send "
                "it. Each is located, and none is a reference."
            )
        case "not_through_d":
            return (
                f"{subject} was not found through D, so it has no measurement. Record for longer, "
                "and check that D's recording holds its frequency."
            )
    if fact.code.startswith(OF_A_SIGNAL):
        own = replace(fact, code=fact.code.removeprefix(OF_A_SIGNAL))
        return f"{fact.subject}: {fact_text(own)}"
    return fact_text(fact)


def _megahertz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e6:,.4f} MHz"


def _decibels(level_db: float | None) -> str:
    return "" if level_db is None else f"{level_db:.1f} dB"
