"""What the tables of transponders and the link budget say of a satellite, and of the dish."""

from geoloc_gui.core.prediction.dish import SPREAD_DB, DishBound
from geoloc_gui.core.prediction.link_budget import Link
from geoloc_gui.core.prediction.partners import Coverage


def decibels(value_db: float) -> str:
    return f"{value_db:z.0f} dB".replace("-", "−")


def megahertz(value_hz: float) -> str:
    return f"{value_hz / 1e6:,.3f}".rstrip("0").rstrip(".") + " MHz"


def tuning(coverage: Coverage) -> str:
    """Says where to tune D's receiver; nothing if D's shift is not known."""
    if coverage.downlink_hz is None or coverage.tune_hz is None:
        return ""
    notes = [megahertz(coverage.downlink_hz) + " down"] * (coverage.tune_hz != coverage.downlink_hz)
    if (transponder := coverage.transponder) and transponder.name:
        notes.append(f"transponder {transponder.name}")
    return megahertz(coverage.tune_hz) + (f" ({', '.join(notes)})" if notes else "")


def reason(coverage: Coverage, link: Link | None) -> str:
    """Says why a satellite ranks as it does, apart from its error."""
    if coverage.carries is False:
        return "No transponder on this frequency"
    level = [decibels(link.snr_d_db)] if link else []
    if coverage.covers is False:
        return "Its beam misses the target"
    if link and not link.heard:
        return f"Too weak to detect, at {level[0]}"
    said = "Carries it cross-polar" if coverage.cross_polarised else "Carries it"
    said = said if coverage.carries else "Transponders not known"
    return ", ".join([said, *["in beam"] * bool(coverage.covers), *level])


def dish_sentence(bound: DishBound) -> str:
    size = f"about {bound.diameter_m:.2g} m across"
    if bound.most_m is None:
        size = f"at least {bound.least_m:.2g} m across"
    elif not bound.least_m:
        size = f"at most {bound.most_m:.2g} m across"
    else:
        size += f", between {bound.least_m:.2g} and {bound.most_m:.2g} m"
    level = (
        f"{abs(bound.difference_db):.0f} dB {'weaker' if bound.difference_db < 0 else 'stronger'}"
    )
    return (
        f"The dish is {size}: D, {bound.angle_deg:.1f}° from S, heard it {level}, "
        f"and real sidelobes and transponders differ by ±{SPREAD_DB:.0f} dB."
    )
