"""The error budget in words."""

from geoloc_gui.core.estimation.fix import CandidateDetail, Share


def source_name(share: Share) -> str:
    return share.source


def budget_advice(detail: CandidateDetail) -> tuple[str, ...]:
    return detail.advice
