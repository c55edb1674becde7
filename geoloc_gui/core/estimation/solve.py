"""From a table of rows to a fix for each emitter, in the stages of docs/method.md."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from geoloc_gui.core.earth.ellipsoid import up_from_degrees
from geoloc_gui.core.earth.region import region_margin
from geoloc_gui.core.estimation.assessment import (
    assess_location,
    assess_minima,
    no_solution,
    too_few,
    why_nothing_fits,
)
from geoloc_gui.core.estimation.bands import band_notices
from geoloc_gui.core.estimation.campaign import Campaign, Tick, is_sought
from geoloc_gui.core.estimation.fix import Candidate, Cause, Solution
from geoloc_gui.core.estimation.integrity.explanation import Explanation
from geoloc_gui.core.estimation.integrity.hypothesis import Situation
from geoloc_gui.core.estimation.integrity.monitor import (
    Verdict,
    monitor_emitter,
    monitor_references,
    unchecked_in_one_row,
)
from geoloc_gui.core.estimation.integrity.motion import stated_motion
from geoloc_gui.core.estimation.one_row import solve_rows
from geoloc_gui.core.estimation.summary import Outcome, summarised
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.model.setup import Motion
from geoloc_gui.core.notices import Notice, Severity
from geoloc_gui.core.progress import Progress, unwatched

_BATCH_ROWS = 512
_MOST_MONITORED = 12  # single rows; monitoring one takes as long as solving a thousand


def solve(
    scene: Scene,
    rows: Sequence[Row],
    progress: Progress = unwatched,
    *,
    emitters: Collection[str] | None = None,
    hypotheses: bool = True,
) -> Solution:
    """Finds every solution for every emitter, or for those named, with no sentence filled in.

    A row that cannot be used is named, and the rest stand. Without `hypotheses`, no mistakes are
    looked for.
    """
    outcomes: dict[str, Outcome] = {}
    names: list[str] = []

    def tick() -> None:
        progress(len(outcomes) / max(len(names), 1))

    # 1. Screen the rows, and fit the references alone.
    campaign = Campaign.of(scene, tuple(rows), progress)
    names += [name for name in campaign.emitters if emitters is None or name in emitters]
    bands = band_notices(campaign.table)
    misread = any(bands) or any(why.key for why in campaign.problems.values())
    hypotheses &= not misread  # the setup's frequencies are known to be wrong: blame nothing else

    # 2. Look for the mistakes that the references show.
    references = Verdict(Explanation(campaign, ""))
    if hypotheses and (len(campaign.references) or campaign.unusable.get("")):
        references = monitor_references(references.explanation, tick)
    campaign = references.explanation.campaign

    # 3. Solve the emitters that have one row and no references, all at once.
    outcomes.update(_single_rows(campaign, names, hypotheses, tick))

    # 4. Locate each of the others, look for mistakes, and assess what is found.
    for name in names:
        if name not in outcomes:
            outcomes[name] = emitter_outcome(
                campaign, name, references if hypotheses else None, tick
            )

    # 5. Gather the fixes and the notices.
    outcomes.update(dict(_outside_region(campaign, outcomes, lambda _: progress(1.0))))
    ordered = {name: outcomes[name] for name in names}
    return summarised(scene, tuple(rows), references, ordered, bands)


def emitter_outcome(
    campaign: Campaign, name: str, references: Verdict | None, tick: Tick
) -> Outcome:
    """Solves one emitter. With the references' verdict, its own rows are monitored too."""
    if references and references.needs_an_edit and references.explanation.unexplained:
        return Outcome(campaign, no_solution("references"), True, references.suspects)
    if stated := stated_motion(Situation(campaign, name, None, None, False)):
        campaign = campaign.allowing((*campaign.calibration.conditions.faults, *stated))
    sound = Explanation.of(campaign, name, tick)
    verdict = monitor_emitter(sound, references, tick) if references else Verdict(sound)
    automatic = campaign.scene.setup.emitter_motion is Motion.AUTO
    campaign, location = verdict.explanation.campaign, verdict.explanation.location
    if location is None:
        found = too_few(campaign.table.take(np.array(campaign.emitters[name], dtype=np.int64)))
        return Outcome(campaign, found, verdict.in_doubt, verdict.suspects)
    found = assess_location(location, campaign.rows)
    in_doubt, suspects = verdict.in_doubt, verdict.suspects
    if found.candidates and (best := found.candidates[0]).time_utc:
        values = {
            "time_utc": best.time_utc,
            "speed_m_s": best.speed_m_s,
            "course_deg": best.course_deg,
        }
        found = found._replace(notices=(*found.notices, Notice("moving", Severity.NOTE, values)))
        # Motion that the rows measure, and that the setup leaves to them, is no mistake.
        if automatic and best.speed_m_s and best.working and not verdict.explanation.unexplained:
            suspects = tuple(each for each in suspects if each.cause is not Cause.MOTION)
            in_doubt = sum(each.probability for each in suspects) > 0.5
            suspects = suspects if in_doubt else ()
    calibrated = replace(campaign, calibration=campaign.calibration.after(location.adjustment))
    unchecked = verdict.unchecked if found.candidates else ()
    return Outcome(calibrated, found, in_doubt, suspects, unchecked, location.fit)


def _single_rows(
    campaign: Campaign, names: Sequence[str], hypotheses: bool, tick: Tick
) -> Iterator[tuple[str, Outcome]]:
    """Solves the paper's system for a batch. A few real rows are left to be monitored singly."""
    table, motion = campaign.table, campaign.scene.setup.emitter_motion
    if len(campaign.references) or motion in (Motion.SHIP, Motion.AIRCRAFT):
        return
    complete = (table.measured[0] & table.measured[1] & ~table.nominal).tolist()
    single = [n for n in names if len(own := campaign.emitters[n]) == 1 and complete[own[0]]]
    timed = any(arc.timed for arc in table.arcs)
    few = hypotheses and len(single) <= _MOST_MONITORED
    unchecked = unchecked_in_one_row(timed, motion is Motion.AUTO) if hypotheses else ()
    for first in range(0, 0 if few and timed else len(single), _BATCH_ROWS):
        tick()
        some = single[first : first + _BATCH_ROWS]
        batch = table if len(table) == 1 else table.take([campaign.emitters[n][0] for n in some])
        assessments = assess_minima(table.scene, solve_rows(batch))
        for number, (name, found) in enumerate(zip(some, assessments, strict=True)):
            if found.candidates:
                yield name, Outcome(campaign, found, unchecked=unchecked)
            elif not few:
                tick()
                yield name, Outcome(campaign, why_nothing_fits(batch.take([number]), campaign.rows))


def _outside_region(
    campaign: Campaign, outcomes: dict[str, Outcome], progress: Progress
) -> Iterator[tuple[str, Outcome]]:
    """Finds the emitters that have no sound fix only because the monitoring region keeps it out."""
    scene = campaign.scene
    if not scene.setup.region:
        return
    lost = {
        name for name, each in outcomes.items() if each.in_doubt or not each.assessment.candidates
    }
    if not lost:
        return
    rows = [row for row in campaign.rows if row.emitter in lost or not is_sought(row)]
    unbounded = replace(scene, setup=replace(scene.setup, region=None))
    wider = solve(unbounded, rows, progress, hypotheses=False)
    for fix in wider.fixes:
        fits = all(
            each.severity < Severity.DOUBT
            for each in wider.notices[fix.emitter]
            if each.code in ("poor_fit", "widened_prior")
        )
        if fix.candidates and fits and _is_outside(scene, best := fix.candidates[0]):
            near = None if best.line_only else (best.lat_deg, best.lon_deg)
            found = no_solution("outside_region", "region", near_deg=near)
            yield fix.emitter, Outcome(campaign, found)


def _is_outside(scene: Scene, candidate: Candidate) -> bool:
    assert scene.setup.region
    up = up_from_degrees([candidate.lat_deg], [candidate.lon_deg])
    return bool(region_margin(scene.ellipsoid, scene.setup.region, up)[0][0] < 0)
