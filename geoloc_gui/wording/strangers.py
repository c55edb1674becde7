"""The notice of a stranger that a watch has not seen before."""

from geoloc_gui.core.model.carriers import Carrier
from geoloc_gui.core.units import quantity
from geoloc_gui.wording.survey import signal_text


def stranger_text(carrier: Carrier) -> str:
    width = f", {quantity(carrier.bandwidth_hz, 'Hz')} wide" if carrier.bandwidth_hz else ""
    where = f"at {carrier.centre_hz / 1e6:,.3f} MHz{width}"
    return f"{carrier.name} is new, {where}: {signal_text(carrier)}."
