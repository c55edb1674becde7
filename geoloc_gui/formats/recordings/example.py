"""The example that leads from recordings to a fix. Satellites and emitters are invented."""

from datetime import datetime

from geoloc_gui.case import Case
from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.earth.region import Region
from geoloc_gui.core.model.setup import KnownSite, Satellite, Setup, StatedSignal
from geoloc_gui.core.orbits.catalog import Catalog
from geoloc_gui.core.orbits.elements import ElementSet
from geoloc_gui.core.progress import Progress
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.units import position
from geoloc_gui.core.utc import NS_PER_S, ns_from_datetime

EMITTER = Site(48.5, 44.0, 0.0)
REFERENCE = KnownSite("Teleport", 44.5, 42.5)
_EPOCH_NS = ns_from_datetime(datetime(2026, 3, 10))
START_NS = _EPOCH_NS + 780 * NS_PER_S


def example_case() -> Case:
    orbits = (
        ElementSet("90001", "SIM-GEO", _EPOCH_NS, 1.0027, 2e-4, 0.05, 80.0, 270.0, 215.0),
        ElementSet("90002", "SIM-LOW", _EPOCH_NS, 13.2, 1e-3, 87.9, 205.0, 270.0, 95.0),
    )
    setup = Setup(
        "90001",
        "90002",
        station=Site(46.0, 40.0, 120.0),
        region=Region(46.0, 40.0, 800e3),
        signal=StatedSignal(8.5e9, 200e-9, 1.0),
        satellites=(
            Satellite("90001", shift_hz=-650e6, delay_s=1.2e-6),
            Satellite("90002", shift_hz=-1150e6, delay_s=3.4e-6),
        ),
        sites=(REFERENCE,),
        emitter_height_m=0.0,
        air=False,
    )
    place = position(EMITTER.lat_deg, EMITTER.lon_deg, 2)
    return Case(setup, Catalog(orbits), notes=f"Simulated recordings of an emitter at {place}.")


def example_recordings(progress: Progress) -> tuple[Recording, Recording]:
    from geoloc_gui.core.correlator.simulate import simulate_recordings

    return simulate_recordings(example_case().scene, EMITTER, START_NS, progress, REFERENCE.site)
