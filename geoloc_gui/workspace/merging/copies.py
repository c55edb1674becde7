"""Tells when two rows are one measurement, saved twice with different digits or columns."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from geoloc_gui.core.model.rows import Row, Use

_SIGMAS = ("tdoa_sigma_s", "fdoa_sigma_hz", "round_trip_sigma_s")
_EXTRAS = (*_SIGMAS, "simulated", "wanted", "origin")
_PLACE = ("ref_lat_deg", "ref_lon_deg", "ref_height_m", "ref_height_msl_m")
_FLOAT_HZ = 1e-5  # what arithmetic loses of a difference of two frequencies


def _readings(row: Row) -> dict[str, tuple[float, float]]:
    """Each measured value, and what its last digit is worth. Two frequencies give the third."""
    found = {}
    for name in ("tdoa_s", "round_trip_s", "freq_s_hz", "freq_d_hz", "fdoa_hz"):
        if (value := getattr(row, name)) is not None:
            last_digit = Decimal(str(value)).normalize().as_tuple().exponent
            found[name] = value, 10.0 ** int(last_digit) + _single_step(value) if value else 0.0
    steps = [step for name, (_, step) in found.items() if name.endswith("_hz")]
    if (s_hz := row.received_s_hz) and (d_hz := row.received_d_hz):
        for name, value in (("freq_s_hz", s_hz), ("freq_d_hz", d_hz), ("fdoa_hz", s_hz - d_hz)):
            found.setdefault(name, (value, sum(steps) + _FLOAT_HZ))
    return found


def _single_step(value: float) -> float:
    """Returns the step of single precision if the value may have passed through it, else 0."""
    single = np.float32(value)
    return abs(float(np.spacing(single))) if value in (float(single), float(str(single))) else 0.0


def agree(one: Row, other: Row) -> bool:
    """Whether one has no value that the other lacks, and they agree to the digits given."""
    fewer, more = sorted(map(_readings, (one, other)), key=len)
    return bool(fewer) and all(
        name in more and abs(value - more[name][0]) <= 0.999 * max(step, more[name][1])
        for name, (value, step) in fewer.items()
    )


def joined(held: Row, copy: Row) -> Row:
    """The fuller and finer of the two, with any sigma, place or mark that only the other gives."""

    def worth(row: Row) -> tuple[float, ...]:
        values = _readings(row).values()
        digits = len(str(row.time_ns).rstrip("0")) + sum(len(str(value)) for value, _ in values)
        return not row.unread, len(values), digits, sum(bool(getattr(row, n)) for n in _SIGMAS)

    best, other = (copy, held) if worth(copy) > worth(held) else (held, copy)
    lacking = [name for name in _EXTRAS if not getattr(best, name)]
    lacking += _PLACE if best.reference is None else ()
    use = copy.use if held.use is Use.AUTO else held.use
    filled = replace(best, use=use, **{name: getattr(other, name) for name in lacking})
    return held if filled == held else filled
