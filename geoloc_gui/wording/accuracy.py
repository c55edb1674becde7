"""What a map of the error assumes, and why it may be empty."""

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.prediction.accuracy import Instant
from geoloc_gui.core.prediction.link_budget import USUAL_DISH_M, gives_sigmas
from geoloc_gui.core.prediction.schedule import Schedule
from geoloc_gui.core.prediction.study import AccuracyMap
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import S_PER_DAY, format_utc
from geoloc_gui.wording.grammar import counted


def duration_text(time_s: float) -> str:
    for size_s, unit, least in ((S_PER_DAY, "days", 2), (3600, "h", 1), (60, "min", 1)):
        if time_s >= least * size_s:
            return f"{round(time_s / size_s, 1):,g} {unit}"
    return quantity(time_s, "s")


def references_text(schedule: Schedule) -> str:
    count = len(schedule.references)
    return f"with {counted(count, 'reference') if count else 'no reference'}"


def schedule_text(schedule: Schedule) -> str:
    """Returns a phrase such as `6 measurements 1 h apart, with 4 references`."""
    measured = "one measurement"
    if schedule.count > 1:
        apart = f"{duration_text(schedule.every_s)} apart" if schedule.every_s else "at one instant"
        measured = f"{schedule.count:,} measurements {apart}"
    return f"{measured}, {references_text(schedule)}"


def budget_text(scene: Scene) -> str:
    """Returns what the link budget is given, as `1 MHz at 10 dB through S, from a 2.4 m dish`."""
    stated = scene.setup.signal
    return (
        f"{quantity(stated.bandwidth_hz or 0.0, 'Hz')} at {stated.snr_db:.3g} dB through S, "
        f"from a {stated.dish_m or USUAL_DISH_M:.2g} m dish"
    )


def assumptions(schedule: Schedule, scene: Scene) -> str:
    signal, stated, by_budget = scene.signal, scene.setup.signal, gives_sigmas(scene)
    parts = [schedule_text(schedule), f"at {quantity(signal.uplink_hz, 'Hz', 4)}"]
    if stated.tdoa_sigma_s or not by_budget:
        parts.append(f"TDOA ±{quantity(signal.tdoa_sigma_s, 's')}")
    if stated.fdoa_sigma_hz or not by_budget:
        parts.append(f"FDOA ±{quantity(signal.fdoa_sigma_hz, 'Hz')}")
    if by_budget:
        parts.append(f"by the link budget for {budget_text(scene)}")
    return ", ".join(parts)


def why_blind(instant: Instant) -> str:
    """Says which satellite K does not see, so that nothing can be measured; else nothing."""
    if not (hidden := instant.hidden):
        return ""
    return (
        f"K does not see {hidden.role}, {hidden.orbit.label}: its elevation is "
        f"{hidden.elevation_deg:.1f}°, below the {instant.scene.setup.min_elevation_deg:g}° mask"
    )


def why_empty(accuracy: AccuracyMap) -> str:
    return why_blind(accuracy.instant) or "No place of the grid sees both satellites"


def map_title(accuracy: AccuracyMap) -> str:
    parts = ["First-order error"]
    if trials := accuracy.trials:
        parts = [f"Monte Carlo, {counted(trials.count, 'trial')}, seed {trials.seed}"]
    if not accuracy.schedule.is_one_row:
        parts.append(schedule_text(accuracy.schedule))
    if accuracy.time_ns is not None:
        parts.append(format_utc(accuracy.time_ns, 0))
    return ", ".join(parts)


def pair_and_signal(accuracy: AccuracyMap) -> str:
    """Names the pair, the signal and the references."""
    instant, names = accuracy.instant, [each.name for each in accuracy.schedule.references]
    return (
        f"Through S, {instant.orbit_s.label}, and D, {instant.orbit_d.label}: "
        f"{assumptions(accuracy.schedule, instant.scene)}."
    ) + f" References: {', '.join(names)}." * bool(names)


def map_figures(accuracy: AccuracyMap) -> dict[str, str]:
    """Returns a map's counts and errors by title, or nothing if the map is empty."""
    if not (figures := accuracy.figures):
        return {}
    limit = quantity(accuracy.instant.scene.setup.working_limit_m, "m", 6)
    return {
        "Places": f"{figures.places:,}",
        f"Within {limit}": f"{figures.working:,}",
        "Over 100 km": f"{figures.over_100_km:,}",
        "Least RMS": quantity(figures.least_m, "m"),
        "Median RMS": quantity(figures.median_m, "m"),
    }
