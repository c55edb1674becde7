"""Moved to `core.signal`."""

from geoloc_gui.core.correlator.downlink import at_downlink
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.samples import Samples

__all__ = ["Recording", "Samples", "at_downlink"]
