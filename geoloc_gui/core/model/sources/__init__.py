"""The sources of error, a file each. Everything that takes the model takes these two lists."""

from collections.abc import Callable, Iterable

from geoloc_gui.core.model.parameters import Conditions, Parameters
from geoloc_gui.core.model.sources.carrier import carriers
from geoloc_gui.core.model.sources.delay import transponder_delays
from geoloc_gui.core.model.sources.height import heights
from geoloc_gui.core.model.sources.orbit import orbit_errors
from geoloc_gui.core.model.sources.oscillator import oscillators
from geoloc_gui.core.model.table import Table

Source = Callable[[Table, Conditions], Iterable[Parameters]]

SOURCES: tuple[Source, ...] = (orbit_errors, transponder_delays, oscillators, carriers)

LOCAL_SOURCES: tuple[Source, ...] = (heights,)
"""These depend on the anchor, though which parameters they have does not."""
