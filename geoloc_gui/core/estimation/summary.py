"""Gathers the emitters' outcomes into a solution, with the notices that bear on each fix."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from geoloc_gui.core.estimation.assessment import Assessment
from geoloc_gui.core.estimation.campaign import Campaign, is_sought
from geoloc_gui.core.estimation.cautions import (
    arc_notices,
    component_notices,
    emitter_height_notices,
    site_height_notices,
)
from geoloc_gui.core.estimation.corrections import corrections_of
from geoloc_gui.core.estimation.fit import Fit
from geoloc_gui.core.estimation.fix import Fix, LeftOut, OrbitUse, Solution, Suspect, Unchecked
from geoloc_gui.core.estimation.integrity.monitor import Verdict
from geoloc_gui.core.estimation.manoeuvres import manoeuvre_notices, manoeuvres_of
from geoloc_gui.core.model.rows import Row, Unusable
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.table import DOPPLER, Table
from geoloc_gui.core.notices import Notice, Severity
from geoloc_gui.core.utc import format_utc


class Outcome(NamedTuple):
    """What was found for one emitter, with the campaign and the fit that it rests on."""

    campaign: Campaign
    assessment: Assessment
    in_doubt: bool = False
    suspects: tuple[Suspect, ...] = ()
    unchecked: tuple[Unchecked, ...] = ()
    fit: Fit | None = None


def summarised(
    scene: Scene,
    rows: tuple[Row, ...],
    references: Verdict,
    outcomes: Mapping[str, Outcome],
    bands: Sequence[Sequence[Notice]],
) -> Solution:
    """`bands` are the notices of each arc whose frequencies imply a wrong uplink."""
    campaign = references.explanation.campaign
    table, known = campaign.table, campaign.calibration.fit
    placed = [each.fit for each in outcomes.values() if _shows_manoeuvres(each)]
    manoeuvres = manoeuvres_of([None if references.needs_an_edit else known, *placed])
    by_band = {notice.satellite: each for each in bands for notice in each}
    by_arc = [
        [
            *arc_notices(scene, arc),
            *by_band.get(arc.orbit.id, ()),
            *manoeuvre_notices(manoeuvres, arc),
        ]
        for arc in table.arcs
    ]
    heights, dropped = list(site_height_notices(campaign)), _left_out(campaign, "")
    of_references = list(component_notices(known.adjustment)) if known else []
    of_references *= not references.needs_an_edit
    notices = {
        "": (
            *heights,
            *_row_notices(dropped),
            *of_references,
            *manoeuvre_notices(manoeuvres),
        )
    }
    every_dropped, fixes, how = [*dropped], [], _Description(table)
    for name, outcome in outcomes.items():
        own, found, indices = outcome.campaign, outcome.assessment, campaign.emitters[name]
        dropped = _left_out(own, name)
        said = [*found.notices, *_row_notices(dropped), *heights * scene.on_terrain]
        said += emitter_height_notices(scene, name, found.candidates)
        for arc in np.unique(table.arc[:, indices]) if any(by_arc) else ():
            said += by_arc[arc]
        if outcome.fit and found.candidates and not references.needs_an_edit:
            said += component_notices(outcome.fit.adjustment)
        if own is not campaign:
            campaign.outcomes[name] = own
            indices = own.emitters[name]
        notices[name] = tuple(dict.fromkeys(said))
        every_dropped += dropped
        described = how if own.table is table else _Description(own.table)
        own_rows = [rows[described.row[index]] for index in indices]
        bearing = [rows[described.row[index]] for index in own.bearing_on(indices).tolist()]
        fixes.append(
            Fix(
                name,
                found.candidates,
                tuple(each.line for each in dropped if each.line is not None),
                simulated=any(row.simulated for row in own_rows + bearing),
                in_doubt=outcome.in_doubt or any(each.code == "band" for each in said),
                suspects=outcome.suspects,
                unchecked=outcome.unchecked,
                wanted=any(row.wanted for row in own_rows or (rows[each.row] for each in dropped)),
                **described.of(indices, own_rows),
            )
        )
    return Solution(
        scene,
        rows,
        tuple(fixes),
        tuple(sorted(every_dropped, key=lambda each: each.row)),
        corrections_of(known),
        orbits_used(table, slice(None)),
        notices=notices,
        campaign=campaign,
        manoeuvres=manoeuvres,
        suspects=references.suspects,
    )


def _shows_manoeuvres(outcome: Outcome) -> bool:
    """An emitter's rows may show one that the references do not, if its place is known."""
    found = outcome.assessment.candidates
    return bool(found) and not found[0].line_only and not outcome.in_doubt


class _Description:
    """Says when, through what and on which frequency some rows of a table were measured."""

    def __init__(self, table: Table) -> None:
        arcs, self._stated_hz = table.arc.T.tolist(), table.scene.setup.signal.uplink_hz
        self.row: list[int] = table.row.tolist()
        ids = [arc.orbit.id for arc in table.arcs]
        self._s = [ids[s] for s, _ in arcs]
        self._d = [ids[d] if s != d else "" for s, d in arcs]
        self._uplink_hz = (table.uplink_hz[0] * table.measured[DOPPLER]).tolist()

    def of(self, indices: Sequence[int], rows: Sequence[Row]) -> dict[str, Any]:
        times_ns = [row.time_ns for row in rows if row.time_ns is not None]
        uplinks_hz = [hz for index in indices if (hz := self._uplink_hz[index])]
        return {
            "first_utc": format_utc(min(times_ns)) if times_ns else None,
            "last_utc": format_utc(max(times_ns)) if times_ns else None,
            "sat_s": " ".join({self._s[index]: 0 for index in indices}),
            "sat_d": " ".join({self._d[index]: 0 for index in indices if self._d[index]}),
            "uplink_hz": median(uplinks_hz) if uplinks_hz else self._stated_hz,
        }


def orbits_used(table: Table, indices: Sequence[int] | slice) -> tuple[OrbitUse, ...]:
    arcs = (table.arcs[index] for index in sorted(set(table.arc[:, indices].ravel().tolist())))
    return tuple(
        OrbitUse(arc.orbit, arc.start_ns, arc.end_ns, arc.orbit.age_days(arc.middle_ns))
        if arc.timed
        else OrbitUse(arc.orbit, None, None, None)
        for arc in arcs
    )


def _left_out(campaign: Campaign, emitter: str) -> list[LeftOut]:
    """Lists an emitter's unusable rows and outliers; for "", those of the references."""
    rows = campaign.rows
    found = [LeftOut.of(rows, i, campaign.problems[i]) for i in campaign.unusable.get(emitter, ())]
    found += [
        LeftOut.of(rows, index, Unusable("outlier"))
        for index in campaign.calibration.outliers
        if emitter == (rows[index].emitter if is_sought(rows[index]) else "")
    ]
    return sorted(found, key=lambda each: each.row)


def _row_notices(dropped: Sequence[LeftOut]) -> Iterator[Notice]:
    """Gives one notice for the outliers, and one for the rows that are unusable in each way."""
    kinds: dict[Unusable, list[LeftOut]] = {}
    for each in dropped:
        kinds.setdefault(each.why, []).append(each)
    for why, own in kinds.items():
        kind = ("outlier", Severity.NOTE) if own[0].outlier else ("unusable", Severity.DOUBT)
        yield Notice(*kind, {"why": why}, tuple(each.row for each in own), why.satellite, why.key)
