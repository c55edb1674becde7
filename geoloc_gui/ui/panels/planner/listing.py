"""The planner's columns: a plan's windows, its ranking of partners, or a fix's remedies."""

from geoloc_gui.core.earth.ellipsoid import Site
from geoloc_gui.core.prediction.advice import Advice
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.prediction.proposal import Proposal
from geoloc_gui.core.prediction.windows import Window
from geoloc_gui.core.utc import NS_PER_DAY
from geoloc_gui.ui.widgets.tables import Column
from geoloc_gui.wording.accuracy import schedule_text
from geoloc_gui.wording.advice import action, error_text, repetition, spans_text
from geoloc_gui.wording.fixes import time_text
from geoloc_gui.wording.link import reason

_REGION = "The share of the region's area within the working limit, at the best instant."
_WORST = "At worst, whichever candidate is the emitter."
_ALONG = "The references that the fix has are measured along with the emitter."
_BEST = "The start with the least error that leaves time to record."
_WORKING = "When a measurement, or a campaign begun then, is within the working limit."
_WHY = (
    "Satellites with a transponder on the frequency come first. Among them, those whose beam "
    "covers the target and that hear it come first, and then those with the least error. The "
    "level is the SNR expected through D."
)


def window_columns(plan: Plan) -> list[Column[Window]]:
    limit_m, coverage = plan.scene.setup.working_limit_m, plan.coverage

    def colour(window: Window) -> str:
        works = window.best_rms_m <= limit_m and coverage[window.partner].may_relay(window.link)
        return "good" if works else "warning"

    def time_of_day(window: Window, time_ns: int) -> str:
        days = time_ns // NS_PER_DAY - window.start_ns // NS_PER_DAY
        return time_text(time_ns)[11:] + f" +{days} d" * bool(days)

    tip = (
        f"The RMS error of {schedule_text(plan.schedule)}, from the best instant; for the region, "
        "the median of its part in view."
    )
    outlook = [Column("Error", lambda w: error_text(w.best_rms_m), tip, right=True, colour=colour)]
    if not isinstance(plan.target, Site):
        outlook.insert(0, Column("Region", lambda w: f"{w.working_share:.0%}", _REGION, right=True))
    if plan.ranked:
        return [
            Column("Adjacent satellite D", lambda w: plan.partner(w).label),
            *outlook,
            Column("From S", lambda w: f"{w.separation_deg:.1f}°", "In longitude.", right=True),
            Column("Why", lambda w: reason(coverage[w.partner], w.link), _WHY),
        ]
    return [
        Column("Start (UTC)", lambda w: time_text(w.start_ns)),
        Column("End", lambda w: time_of_day(w, w.end_ns)),
        Column("Best", lambda w: time_of_day(w, w.best_ns), _BEST),
        *outlook,
        Column("Working", lambda w: spans_text(w.working), _WORKING),
    ]


def advice_columns(advice: Advice) -> list[Column[Proposal]]:
    def colour(proposal: Proposal) -> str:
        return "good" if proposal.settles(advice.limit_m) else "warning"

    tip = f"The RMS error afterwards. {_WORST}"
    outcome = [Column("Would leave", lambda p: error_text(p.rms_m), tip, right=True, colour=colour)]
    if len(advice.candidates) > 1:
        outcome.append(Column("Candidates", lambda p: str(p.candidates), _WORST, right=True))
    return [*outcome, Column("Remedy", action, _ALONG), Column("How often", repetition)]
