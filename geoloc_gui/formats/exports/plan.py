"""A plan's windows and a fix's remedies as records, for JSON and CSV."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from geoloc_gui.core.prediction.day import Spans
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S, format_utc
from geoloc_gui.formats.text.output import check_target, csv_bytes, write_atomic

if TYPE_CHECKING:
    from geoloc_gui.core.prediction.advice import Advice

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
    "separation_deg",
    "useful_fdoa_utc",
)
REMEDY_COLUMNS = (
    "emitter",
    "kind",
    "action",
    "rms_m",
    "candidates",
    "settles",
    "satellites",
    "start_utc",
    "rows",
    "every_s",
    "sites",
)


def window_records(plan: Plan, progress: Progress = unwatched) -> Iterator[tuple[object, ...]]:
    """In the order of `COLUMNS`."""
    for number, window in enumerate(plan.windows):
        progress(number / len(plan.windows))
        partner = plan.partner(window)
        index, *times_ns, rms_m, share, lon_deg, apart_deg = window.item()
        spans = plan.useful.get(index)
        useful = None if spans is None else ["/".join(map(format_utc, each)) for each in spans]
        where = partner.name, round(lon_deg, 3), round(apart_deg, 3)
        yield plan.sat_s, partner.id, *map(format_utc, times_ns), rms_m, share, *where, useful


def remedy_records(advice: "Advice") -> Iterator[tuple[object, ...]]:
    """In the order of `REMEDY_COLUMNS`."""
    from geoloc_gui.core.prediction.advice import action

    for each in advice.remedies:
        yield (
            *(advice.emitter, each.kind.value, action(each)),
            *(each.rms_m, each.candidates, each.settles(advice.limit_m)),
            [orbit.id for orbit in each.orbits],
            *(each.time_ns and format_utc(each.time_ns), each.count, each.every_s),
            [[site.site.lat_deg, site.site.lon_deg] for site in each.sites],
        )


def useful_text(spans: Spans | None) -> str:
    """Hours of UTC. Over a whole day, a span that ends it is joined to one that begins it."""
    if not spans:
        return "" if spans is None else "never"
    if spans[-1][1] - spans[0][0] >= NS_PER_DAY - NS_PER_S:
        if len(spans) == 1:
            return "all day"
        spans = (*spans[1:-1], (spans[-1][0], spans[0][1]))
    return ", ".join(sorted("–".join(format_utc(t, 0)[11:16] for t in each) for each in spans))


def _cell(value: object) -> object:
    """A list is parted by spaces, and a place by a slash."""
    if not isinstance(value, list):
        return value
    return " ".join("/".join(map(str, v)) if isinstance(v, list) else v for v in value)


def write_advice(path: Path, advice: Sequence["Advice"], semicolons: bool = False) -> None:
    check_target(path, FORMATS)
    records = ([*map(_cell, record)] for each in advice for record in remedy_records(each))
    write_atomic(path, csv_bytes(REMEDY_COLUMNS, records, semicolons))


def write_plan(
    path: Path, plan: Plan, semicolons: bool = False, progress: Progress = unwatched
) -> None:
    check_target(path, FORMATS)
    records = ((*record[:-1], _cell(record[-1])) for record in window_records(plan, progress))
    write_atomic(path, csv_bytes(COLUMNS, records, semicolons))
