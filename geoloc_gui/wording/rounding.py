"""Numbers for people, with no more digits than their errors allow."""

import math

from geoloc_gui.core.earth.ellipsoid import M_PER_DEG
from geoloc_gui.core.estimation.fix import Candidate
from geoloc_gui.core.units import position, quantity

_MOST_DECIMALS = 7  # of a degree: a centimetre
_LEAST_M = 0.01
_THIN = 30.0  # past this ratio of the axes, half a degree turns an ellipse off its own tips


def error_text(error_m: float) -> str:
    return f"<{_LEAST_M} m" if error_m < _LEAST_M else quantity(error_m, "m", 2)


def position_text(candidate: Candidate) -> str:
    """The last digit is under half the ellipse's shorter semi-axis, so the place stays inside."""
    step_deg = min(max(candidate.semi_minor_m / 2 / M_PER_DEG, 10.0**-_MOST_DECIMALS), 1.0)
    decimals = 0 if candidate.line_only else math.ceil(-math.log10(step_deg))
    return position(candidate.lat_deg, candidate.lon_deg, decimals)


def ellipse_text(candidate: Candidate) -> str:
    """Gives the semi-axes, and the major one's azimuth."""
    if candidate.line_only:
        return "none: a line of position"
    major_m, minor_m = candidate.semi_major_m, candidate.semi_minor_m
    azimuth = f"{candidate.azimuth_deg:.{int(major_m > _THIN * minor_m)}f}"
    return f"±{error_text(major_m)} × ±{error_text(minor_m)}, {azimuth}°"


def to_sigma(value: float, sigma: float, sign: str = "") -> str:
    """Rounds a value to its sigma's first digit, or to the second if the first is 1 or 2."""
    decimals = -math.floor(math.log10(sigma / 3)) if 0 < sigma < math.inf else 3
    return f"{round(value, decimals):{sign}z,.{max(decimals, 0)}f}".replace("-", "−")


def in_unit(unit: str, size: float = 0.0) -> tuple[str, float]:
    """Returns the unit to show for an SI unit, and the factor to it. `size` chooses m or km."""
    if unit == "m" and size >= 1e3:
        return "km", 1e-3
    return ("µs", 1e6) if unit == "s" else (unit, 1.0)


def with_sigma(value: float, sigma: float, unit: str) -> str:
    """Gives a value with its sigma, as `−0.12 ± 0.15 µs`."""
    name, per = in_unit(unit, max(abs(value), sigma))
    return f"{to_sigma(value * per, sigma * per)} ± {to_sigma(sigma * per, sigma * per)} {name}"


def sigma_text(sigma: float, unit: str) -> str:
    name, per = in_unit(unit, sigma)
    return f"{to_sigma(sigma * per, sigma * per)} {name}"


def chance_text(probability: float) -> str:
    """Rounding must not make anything look certain, or impossible."""
    text = f"{probability:.0%}"
    return {"100%": ">99%", "0%": "<1%"}.get(text, text)
