"""Surveys recordings for a case, and adds what was found to it."""

from collections.abc import Sequence
from dataclasses import replace

from geoloc_gui.case import Case
from geoloc_gui.core.correlator.downlink import at_downlink
from geoloc_gui.core.correlator.survey import Survey, survey, updated
from geoloc_gui.core.model.carriers import CarrierKind, PlannedCarrier
from geoloc_gui.core.model.rows import Row
from geoloc_gui.core.progress import Progress, part_of, unwatched
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.workspace.correlating.recordings import Source, with_files

__all__ = ["Survey", "as_plan", "survey_recordings", "with_survey"]

_BEFORE_DIGESTS = 0.97  # of the work


def survey_recordings(
    case: Case,
    via_s: Recording,
    via_d: Recording | None = None,
    progress: Progress = unwatched,
    sources: Sequence[Source] = (),
) -> Survey:
    """Describes every carrier through S, and with D's recording measures each.

    The recordings are as they were opened: a block converter in the setup is allowed for here.
    With the `sources` that they were opened from, the rows' origins name the files.
    """
    down_s, down_d = at_downlink(case.scene, via_s, via_d or via_s)
    surveying = part_of(progress, 0.0, _BEFORE_DIGESTS if sources else 1.0)
    found = survey(case.scene, down_s, via_d and down_d, case.plan, case.carriers, surveying)
    if not (sources and found.rows):
        return found
    rows = with_files(case.scene, found.rows, sources, part_of(progress, _BEFORE_DIGESTS, 1.0))
    return replace(found, rows=rows)


def with_survey(case: Case, found: Survey) -> Case:
    """Adds the carriers and their rows, in place of any that the same seconds gave before."""
    segments = found.spectrum.recording, *found.spectrum.recording.others
    measured = {(row.emitter, row.sat_s, row.sat_d) for row in found.rows}

    def is_repeated(row: Row) -> bool:
        return (row.emitter, row.sat_s, row.sat_d) in measured and any(
            0 <= each.seconds_at(row.time_ns or 0) <= each.duration_s for each in segments
        )

    rows = (*(row for row in case.rows if not is_repeated(row)), *found.rows)
    return replace(case, rows=rows, carriers=updated(case.carriers, found.carriers))


def as_plan(case: Case, found: Survey) -> tuple[PlannedCarrier, ...]:
    """Returns a plan that allows all that is on the air. The case's own lines stay as they are."""
    accepted = (
        PlannedCarrier(
            each.name.replace("Stranger", "Carrier", 1),
            each.satellite,
            downlink_hz=round(each.centre_hz, -1),
            bandwidth_hz=each.bandwidth_hz and max(float(f"{each.bandwidth_hz:.3g}"), 500.0),
            symbol_rate_bd=each.symbol_rate_bd and float(f"{each.symbol_rate_bd:.5g}"),
            modulation="sweep" if each.kind is CarrierKind.SWEEP else each.modulation or "",
        )
        for each in found.strangers
    )
    return (*case.plan, *accepted)
