"""A figure's title, and the assumptions in its legend."""

from collections.abc import Mapping

from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.orbits.orbit import Orbit
from geoloc_gui.core.prediction.study import AccuracyMap
from geoloc_gui.core.units import position, quantity
from geoloc_gui.wording.accuracy import pair_and_signal, why_empty
from geoloc_gui.wording.fixes import orbit_sigmas_text, time_text
from geoloc_gui.wording.grammar import counted, first_few


def title(accuracy: AccuracyMap | None, solution: Solution | None) -> str:
    if solution and solution.fixes and not accuracy:
        return f"Location of {first_few([fix.emitter for fix in solution.fixes], 3)}"
    return "RMS error of a fix: working and non-working regions"


def study_assumptions(accuracy: AccuracyMap) -> str:
    scene, trials = accuracy.instant.scene, accuracy.trials
    method = "First-order error"
    if trials:
        step_deg = accuracy.lat_deg[1] - accuracy.lat_deg[0]
        method = (
            f"Monte Carlo: {counted(trials.count, 'trial')} a place, every {step_deg:.3g}°, "
            f"seed {trials.seed}"
        )
    when = "fixed states" if accuracy.time_ns is None else f"{time_text(accuracy.time_ns)} UTC"
    empty = "" if accuracy.figures else f"The map is empty. {why_empty(accuracy)}. "
    return (
        f"{empty}{method}; {when}. {pair_and_signal(accuracy)} {_orbit_errors(accuracy)} "
        f"K is at {position(scene.station.lat_deg, scene.station.lon_deg, 2)}. A place is working "
        f"where the error is {quantity(scene.setup.working_limit_m, 'm', 6)} or less."
    )


def _orbit_errors(accuracy: AccuracyMap) -> str:
    instant = accuracy.instant
    s, d = (
        orbit_sigmas_text(instant.scene.satellite(each.id))
        for each in (instant.orbit_s, instant.orbit_d)
    )
    return f"Orbit errors: {s}." if s == d else f"Orbit errors: S {s}; D {d}."


def map_assumptions(orbits: Mapping[str, Orbit], time_ns: int | None, shading: str) -> str:
    """`orbits` are by role, and `shading` is what the bands of error assume, if any are shown."""
    when = "Fixed states" if time_ns is None else f"Satellites at {time_text(time_ns)} UTC"
    pair = "; ".join(f"{role} is {orbit.label}" for role, orbit in orbits.items())
    parts = [f"{when}: {pair}."] if orbits else []
    return " ".join([*parts, *([f"First-order error. {shading}."] if shading else [])])


def projection(flat: bool) -> str:
    name = "Equirectangular" if flat else "Stereographic"
    return f"{name} projection; the scale holds at the centre."
