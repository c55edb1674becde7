"""A plan's windows as records, for JSON and CSV."""

from collections.abc import Iterator
from pathlib import Path

from geoloc_gui.core.prediction.planning import Plan
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.output import check_target, csv_bytes, write_atomic

FORMATS = {".csv": "CSV table"}
COLUMNS = (
    "sat_s",
    "sat_d",
    "start_utc",
    "end_utc",
    "best_utc",
    "best_rms_m",
    "working_share",
    "sat_d_name",
    "sat_d_lon_deg",
)


def window_records(plan: Plan, progress: Progress = unwatched) -> Iterator[tuple[object, ...]]:
    """In the order of `COLUMNS`."""
    for number, window in enumerate(plan.windows):
        progress(number / len(plan.windows))
        partner = plan.partner(window)
        _, *times_ns, rms_m, share, lon_deg = window.item()
        times = map(format_utc, times_ns)
        yield plan.sat_s, partner.id, *times, rms_m, share, partner.name, round(lon_deg, 3)


def write_plan(
    path: Path, plan: Plan, semicolons: bool = False, progress: Progress = unwatched
) -> None:
    check_target(path, FORMATS)
    write_atomic(path, csv_bytes(COLUMNS, window_records(plan, progress), semicolons))
