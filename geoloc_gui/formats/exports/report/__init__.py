"""The PDF report: `content` says it in blocks, `pages` lays them out and paints them with Qt."""

from collections.abc import Sequence

from geoloc_gui import system
from geoloc_gui.case import Case
from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.estimation.fix import FixDetail, Solution
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress
from geoloc_gui.formats.exports.report.content import compose


def report_bytes(
    atlas: Atlas, case: Case, solution: Solution, details: Sequence[FixDetail], progress: Progress
) -> bytes:
    """Every fix is listed; those in `details` get pages of their own. No display is needed."""
    if lacking := system.missing(system.DRAWING):
        raise InputError(
            "A PDF cannot be drawn without system libraries", system.remedy(lacking, one_line=True)
        )
    from geoloc_gui.formats.exports.report.pages import pdf_bytes

    return pdf_bytes(compose(atlas, case, solution, details), progress)
