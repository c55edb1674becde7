"""What the form calls each key of a setup file, so that messages can call it the same."""

from geoloc_gui.core.declared import declared
from geoloc_gui.core.model.setup import Satellite, Setup, StatedSignal

ROLE_NAMES = {"S": "primary satellite", "D": "adjacent satellite"}

LABELS = {
    **{role.lower(): name.capitalize() for role, name in ROLE_NAMES.items()},
    "station": "Monitoring station",
    "height_m": "Height",
    "oscillator_hz": "Oscillator",
    "downlink_hz": "Downlink",
    "manoeuvre": "Manoeuvre",
    "region": "Region",
    "site": "Known sites",
    **{
        key: about.label
        for kind in (Setup, StatedSignal, Satellite)
        for key, about in declared(kind).items()
    },
}
