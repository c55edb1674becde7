"""A plan's windows and a fix's remedies as records, for JSON and CSV."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from geoloc_gui.core.prediction.advice import Advice
from geoloc_gui.core.prediction.link_budget import Link
from geoloc_gui.core.prediction.partners import Coverage
from geoloc_gui.core.prediction.plan import Plan
from geoloc_gui.core.progress import Progress, unwatched, watched
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.text.output import check_target, csv_bytes, write_export
from geoloc_gui.wording.advice import action
from geoloc_gui.wording.link import reason

FORMATS = {".csv": "CSV table"}
_RECEPTION = ("carries", "snr_d_db", "covers", "heard", "transponder", "downlink_hz", "tune_hz")
_RECEPTION_COLUMNS = (*_RECEPTION, "record_s", "tdoa_sigma_s", "fdoa_sigma_hz")
COLUMNS = (
    *("sat_s", "sat_d", "start_utc", "end_utc", "best_utc", "best_rms_m", "working_share"),
    *("sat_d_name", "sat_d_lon_deg", "separation_deg", "useful_fdoa_utc", "working"),
    *(*_RECEPTION_COLUMNS, "reason"),
)
REMEDY_COLUMNS = (
    *("emitter", "kind", "action", "rms_m", "candidates", "settles", "satellites", "start_utc"),
    *("rows", "every_s", "sites", "recommended", *_RECEPTION_COLUMNS),
)


def _reception(coverage: Coverage, link: Link | None) -> tuple[object, ...]:
    return (
        *(coverage.carries, link and round(link.snr_d_db, 1), coverage.covers, link and link.heard),
        coverage.transponder and coverage.transponder.name,
        *(coverage.downlink_hz, coverage.tune_hz),
        *((link.record_s, link.tdoa_sigma_s, link.fdoa_sigma_hz) if link else [None] * 3),
    )


def window_records(plan: Plan, progress: Progress = unwatched) -> Iterator[tuple[object, ...]]:
    """Yields each window's values in the order of `COLUMNS`."""
    for each in watched(plan.windows, progress):
        coverage, useful = plan.coverage[each.partner], each.useful_fdoa
        yield (
            *(plan.primary.id, each.partner),
            *map(format_utc, (each.start_ns, each.end_ns, each.best_ns)),
            *(each.best_rms_m, each.working_share, plan.partner(each).name),
            *(round(each.partner_lon_deg, 3), round(each.separation_deg, 3)),
            None if useful is None else ["/".join(map(format_utc, span)) for span in useful],
            [{"start_utc": format_utc(a), "end_utc": format_utc(b)} for a, b in each.working],
            *_reception(coverage, each.link),
            reason(coverage, each.link),
        )


def remedy_records(advice: Sequence[Advice]) -> Iterator[tuple[object, ...]]:
    """Yields each proposal's values in the order of `REMEDY_COLUMNS`."""
    for own, each in ((one, p) for one in advice for p in one.proposals):
        yield (
            *(own.emitter, each.kind.value, action(each)),
            *(each.rms_m, each.candidates, each.settles(own.limit_m)),
            [orbit.id for orbit in each.orbits],
            *(each.time_ns and format_utc(each.time_ns), each.count, each.every_s),
            [[site.site.lat_deg, site.site.lon_deg] for site in each.sites],
            each is own.best,
            *_reception(each.coverage, each.link),
        )


def _cell(value: object, between: str = " ") -> object:
    """Parts a list by spaces, and a place or a span within it by a slash."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return between.join(str(_cell(each, "/")) for each in value)
    return value


def _write(
    path: Path, columns: Sequence[str], records: Iterable[Sequence[object]], semicolons: bool
) -> None:
    check_target(path, FORMATS)
    write_export(path, csv_bytes(columns, ([*map(_cell, each)] for each in records), semicolons))


def write_advice(path: Path, advice: Sequence[Advice], semicolons: bool = False) -> None:
    _write(path, REMEDY_COLUMNS, remedy_records(advice), semicolons)


def write_plan(
    path: Path, plan: Plan, semicolons: bool = False, progress: Progress = unwatched
) -> None:
    _write(path, COLUMNS, window_records(plan, progress), semicolons)
