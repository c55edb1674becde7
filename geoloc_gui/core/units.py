"""Quantities in words for people. Files keep every digit; these do not."""

import math

_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_EXPONENTS = {"m": (0, 3), "s": (-9, 0), "Hz": (-3, 9)}


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """Metres, seconds or hertz with the prefix that suits: `2.71 km`, `200 ns`, `8.5 GHz`."""
    if not math.isfinite(value):
        return "unbounded"
    value = float(f"{value:.{digits}g}")
    lowest, highest = _EXPONENTS[unit]
    exponent = min(max(3 * math.floor(math.log10(abs(value) or 1) / 3), lowest), highest)
    return f"{value / 10**exponent:,.{max(digits, 9)}g} {_PREFIXES[exponent]}{unit}"


def position(lat_deg: float, lon_deg: float, decimals: int = 5) -> str:
    north, east = "N" if lat_deg >= 0 else "S", "E" if lon_deg >= 0 else "W"
    return f"{abs(lat_deg):.{decimals}f}°{north} {abs(lon_deg):.{decimals}f}°{east}"
