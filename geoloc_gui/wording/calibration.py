"""What the measurements show of the satellites: corrections and manoeuvres."""

import math
from collections.abc import Iterable

from geoloc_gui.core.estimation.fix import Correction, FoundManoeuvre
from geoloc_gui.core.utc import NS_PER_S, minute_text
from geoloc_gui.wording.fixes import Table, time_text
from geoloc_gui.wording.rounding import sigma_text, with_sigma

DIRECTIONS = ("radial", "along-track", "cross-track")
OR_PARTNER = (
    "Without ranging, a manoeuvre of one satellite looks like the opposite one of the other."
)
_NS_PER_MINUTE = 60 * NS_PER_S


def corrections_table(corrections: Iterable[Correction]) -> Table:
    return Table(
        ("Satellite", "Quantity", "At (UTC)", "Correction", "Sigma before"),
        [
            [
                each.satellite,
                each.quantity,
                time_text(each.time_ns),
                with_sigma(each.value, each.sigma, each.unit),
                sigma_text(each.prior_sigma, each.unit),
            ]
            for each in corrections
        ],
    )


def whose_text(manoeuvre: FoundManoeuvre) -> str:
    return manoeuvre.label + " or the other satellite" * manoeuvre.or_partner


def when_text(manoeuvre: FoundManoeuvre) -> str:
    """Gives a manoeuvre's time, as `2023-01-31 01:00 ± 1.1 h`, or says that it was entered."""
    if manoeuvre.known:
        return f"{minute_text(manoeuvre.time_ns)}, as entered"
    reach_ns = max(manoeuvre.end_ns - manoeuvre.time_ns, manoeuvre.time_ns - manoeuvre.start_ns)
    minutes = max(reach_ns / _NS_PER_MINUTE, 1)
    step_ns = _NS_PER_MINUTE * (10 if minutes >= 30 else 1)
    reach = f"{minutes:.0f} min" if minutes < 60 else f"{minutes / 60:.{int(minutes < 180)}f} h"
    return f"{minute_text(round(manoeuvre.time_ns / step_ns) * step_ns)} ± {reach}"


def size_text(manoeuvre: FoundManoeuvre) -> str:
    """The sigma is that along the change, with the components taken as independent."""
    size_m_s, parts = (
        manoeuvre.size_m_s,
        zip(manoeuvre.change_m_s, manoeuvre.sigmas_m_s, strict=True),
    )
    sigma_m_s = math.hypot(*(change * sigma for change, sigma in parts)) / (size_m_s or 1.0)
    return with_sigma(size_m_s, sigma_m_s, "m/s")


def components(manoeuvre: FoundManoeuvre) -> dict[str, str]:
    parts = zip(DIRECTIONS, manoeuvre.change_m_s, manoeuvre.sigmas_m_s, strict=True)
    return {name: with_sigma(change, sigma, "m/s") for name, change, sigma in parts}


def manoeuvre_text(manoeuvre: FoundManoeuvre) -> str:
    return f"{whose_text(manoeuvre)}: {size_text(manoeuvre)} at {when_text(manoeuvre)} (UTC)"


def manoeuvres_table(manoeuvres: Iterable[FoundManoeuvre]) -> Table:
    return Table(
        ("Satellite", "Time (UTC)", "Size", "Direction"),
        [[whose_text(m), when_text(m), size_text(m), main_direction(m)] for m in manoeuvres],
    )


def main_direction(manoeuvre: FoundManoeuvre) -> str:
    """Names the largest component, if it exceeds the others by more than the errors."""
    sizes_m_s = map(abs, manoeuvre.change_m_s)
    *others, (size_m_s, sigma_m_s, name) = sorted(
        zip(sizes_m_s, manoeuvre.sigmas_m_s, DIRECTIONS, strict=True)
    )
    clear = all(size_m_s - other > math.hypot(sigma_m_s, sigma) for other, sigma, _ in others)
    return f"mostly {name}" if clear else "no clear direction"
