"""The delay of the neutral air, which is the same at every radio frequency."""

import numpy as np
from numpy.typing import ArrayLike

from geoloc_gui.core.arrays import Floats

ZENITH_SIGMA_M = 0.12  # the weather, mostly its water; SBAS receivers allow as much (DO-229)

_LOWEST_SINE = 0.02  # about 1°; the solver may try places from which a satellite has set


def zenith_delay_m(height_m: ArrayLike, lat_deg: ArrayLike) -> Floats:
    """Saastamoinen's dry delay in the standard atmosphere, and a year's mean of water vapour."""
    height = np.clip(height_m, -500.0, 40e3)
    cos_2lat = np.cos(2 * np.radians(lat_deg))
    pressure_hpa = 1013.25 * (1 - 2.25577e-5 * height) ** 5.25588
    dry_m = 0.0022768 * pressure_hpa / (1 - 0.00266 * cos_2lat - 2.8e-7 * height)
    return dry_m + (0.16 + 0.12 * cos_2lat) * np.exp(-height / 2200)


def mapping(sine_elevation: ArrayLike) -> tuple[Floats, Floats]:
    """The slant delay over the zenith's, and its derivative by the sine (Black and Eisner)."""
    sine = np.maximum(sine_elevation, _LOWEST_SINE)
    squared = 0.002001 + sine * sine
    factor = 1.001 / np.sqrt(squared)
    return factor, -factor * sine / squared * (sine > _LOWEST_SINE)
