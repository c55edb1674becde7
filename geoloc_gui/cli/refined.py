"""`geoloc orbits --refined`: the orbits as the reference and ranging rows correct them."""

from typing import Any

import numpy as np

from geoloc_gui.case import Case
from geoloc_gui.cli.listing import Listing, described
from geoloc_gui.core.estimation.campaign import is_sought
from geoloc_gui.core.estimation.fix import FoundManoeuvre, Solution
from geoloc_gui.core.estimation.refinement import RefinedOrbit, refined_orbits
from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.orbits.oem_writer import Stretch
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.wording.unusable import located_problem
from geoloc_gui.workspace.solving import solve_case

_HEADER = ("Number", "From (UTC)", "To", "Corrected at", "Radial", "Along-track", "Cross-track")


def listing(case: Case, at_ns: int | None) -> Listing:
    """A record for each arc; or with `at_ns`, for each satellite that is refined then."""
    if all(is_sought(row) or row.use is Use.NEVER for row in case.rows):
        raise InputError(
            "No reference or ranging is there to refine an orbit",
            "Add some, or leave out --refined",
        )
    # The unknowns are not located, but their rows still say which span the orbits must cover.
    solution = solve_case(case, emitters=())
    orbits = refined_orbits(solution, [] if at_ns is None else [at_ns])
    if not orbits:
        raise _nothing_refined(solution)
    warnings = [*solution.warnings]
    shown = [each for each in orbits if at_ns is None or _has_state(each, case, at_ns)]
    if at_ns is not None:
        shown = list({each.id: each for each in shown}.values())
        nearest_last = sorted(orbits, key=lambda each: -abs(each.start_ns - at_ns))
        absent = {o.id: o for o in nearest_last if all(o.id != each.id for each in shown)}
        warnings += [f"{each.why_unknown(at_ns)}." for each in absent.values()]
    records = [_record(each, case, solution, at_ns) for each in shown]
    stretches = [
        Stretch(each, each.start_ns, each.end_ns, f"Refined from the {each.loaded.title}")
        for each in orbits
    ]
    tables = [(_HEADER, list(map(_line, records)))] if records else []
    return Listing(records, warnings, stretches, tables)


def _has_state(orbit: RefinedOrbit, case: Case, time_ns: int) -> bool:
    return bool(orbit.states(np.array([time_ns]), case.ut1).known[0])


def _nothing_refined(solution: Solution) -> InputError:
    if first := next(map(located_problem, solution.left_out), None):
        cause = f"No orbit can be refined. {printable(first.cause)}"
        return InputError(cause, first.remedy, printable(first.file), first.line)
    return InputError("A fixed state cannot be refined", "Give an orbit")


def _record(
    orbit: RefinedOrbit, case: Case, solution: Solution, at_ns: int | None
) -> dict[str, Any]:
    """The correction is that at `at_ns`, else at the middle of the arc."""
    time_ns = np.array([orbit.time_ns[len(orbit.time_ns) // 2] if at_ns is None else at_ns])
    state = None if at_ns is None else orbit.states(time_ns, case.ut1)
    offset_m, sigma_m = orbit.offsets_m(case.ut1, time_ns)
    return described(orbit.loaded, state) | {
        "name": case.catalog.name_of(orbit.loaded),
        "kind": orbit.kind,
        "start_utc": format_utc(orbit.start_ns),
        "end_utc": format_utc(orbit.end_ns),
        "correction_utc": format_utc(int(time_ns[0])),
        "correction_m": offset_m[:, 0].tolist(),
        "sigma_m": sigma_m[:, 0].tolist(),
        "manoeuvres": [
            _manoeuvre(each)
            for each in solution.manoeuvres
            if each.satellite == orbit.id and orbit.start_ns <= each.time_ns <= orbit.end_ns
        ],
    }


def _manoeuvre(found: FoundManoeuvre) -> dict[str, Any]:
    return {"time_utc": format_utc(found.time_ns, 0), "change_m_s": list(found.change_m_s)}


def _line(record: dict[str, Any]) -> list[str]:
    times = (record[f"{key}_utc"][:16].replace("T", " ") for key in ("start", "end", "correction"))
    pairs = zip(record["correction_m"], record["sigma_m"], strict=True)
    return [record["id"], *times, *(f"{quantity(a, 'm')} ± {quantity(b, 'm')}" for a, b in pairs)]
