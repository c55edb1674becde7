"""The sources of error, a file each. Everything that takes the model takes these two lists."""

from geoloc_gui.core.model.parameters import Source
from geoloc_gui.core.model.sources.accelerations import accelerations
from geoloc_gui.core.model.sources.carrier import carriers, nominal_frequencies
from geoloc_gui.core.model.sources.delay import group_delays, site_delays, transponder_delays
from geoloc_gui.core.model.sources.height import heights
from geoloc_gui.core.model.sources.ionosphere import ionosphere
from geoloc_gui.core.model.sources.manoeuvres import known_manoeuvres
from geoloc_gui.core.model.sources.orbit import orbit_errors
from geoloc_gui.core.model.sources.oscillator import oscillators
from geoloc_gui.core.model.sources.rotation import earth_rotation
from geoloc_gui.core.model.sources.sunlight import sunlight
from geoloc_gui.core.model.sources.troposphere import troposphere

SOURCES: tuple[Source, ...] = (
    orbit_errors,
    sunlight,
    known_manoeuvres,
    accelerations,
    earth_rotation,
    transponder_delays,
    group_delays,
    site_delays,
    oscillators,
    carriers,
    nominal_frequencies,
)

LOCAL_SOURCES: tuple[Source, ...] = (heights, troposphere, ionosphere)
"""These depend on the anchor, though which parameters they have does not."""
