"""Writes an accuracy map: CSV with a line a place, KML with regions and isolines, or a figure."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from geoloc_gui.core.earth.atlas import Atlas
from geoloc_gui.core.earth.ellipsoid import Site, wrapped_deg
from geoloc_gui.core.prediction.study import DEGREE_DECIMALS, AccuracyMap, Grid
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.core.units import quantity
from geoloc_gui.drawing.figure_options import FORMATS as FIGURE_FORMATS
from geoloc_gui.drawing.figure_options import FigureOptions
from geoloc_gui.formats.exports.figures import check_figure, write_figure
from geoloc_gui.formats.text.output import check_target, csv_bytes, write_export
from geoloc_gui.version import __version__
from geoloc_gui.wording.accuracy import (
    map_title,
    pair_and_signal,
    why_empty,
)

DATA_FORMATS = {".csv": "CSV table", ".kml": "KML map", ".kmz": "KMZ map"}
FORMATS = DATA_FORMATS | FIGURE_FORMATS

_COLUMNS = ("lat_deg", "lon_deg", "rms_m", "working")
_ASSUMED = ("rows", "every_s", "references")
_CELLS_AT_A_TIME = 16384
_FOR_SPREADSHEETS = str.maketrans(",.", ";,")


def check_map_target(
    path: Path, grid: Grid, options: FigureOptions, inputs: Iterable[Path | str]
) -> None:
    """Refuses what `write_map` is sure to fail on, before any work is done."""
    check_target(path, FORMATS, inputs)
    if path.suffix.lower() in FIGURE_FORMATS:
        check_figure(path, options)
    if path.suffix.lower() != ".csv" and min(grid.lat.count, grid.lon.count) < 2:
        raise InputError(
            "Regions and isolines need at least two latitudes and two longitudes",
            "Widen the grid, or write a .csv file",
            str(path),
        )


def write_map(
    path: Path,
    atlas: Atlas,
    accuracy: AccuracyMap,
    options: FigureOptions,
    semicolons: bool = False,
    progress: Progress = unwatched,
) -> None:
    """Writes the whole file or nothing. `semicolons` is for CSV, and brings decimal commas."""
    check_target(path, FORMATS)
    if path.suffix.lower() == ".csv":
        write_export(path, _csv(accuracy, semicolons, progress))
    elif path.suffix.lower() in FIGURE_FORMATS:
        check_figure(path, options)
        from geoloc_gui.drawing.figure import Subject

        write_figure(path, Subject.of_study(atlas, accuracy), options, progress)
    else:
        write_export(path, _kml(accuracy, options, path.suffix.lower() == ".kmz", progress))


def _csv(accuracy: AccuracyMap, semicolons: bool, progress: Progress) -> Iterator[bytes]:
    """Yields the file in pieces, as the largest grid makes gigabytes."""
    schedule, assumed = accuracy.schedule, ""
    yield csv_bytes(_COLUMNS if schedule.is_one_row else _COLUMNS + _ASSUMED, (), semicolons)
    if not schedule.is_one_row:
        assumed = f",{schedule.count},{schedule.every_s!r},{len(schedule.references)}"
    limit_m, rms_m = accuracy.instant.scene.setup.working_limit_m, accuracy.rms_m.ravel()
    for first in range(0, rms_m.size, _CELLS_AT_A_TIME):
        progress(first / rms_m.size)
        cell = first + np.flatnonzero(~np.isnan(rms_m[first : first + _CELLS_AT_A_TIME]))
        row, column = np.divmod(cell, len(accuracy.lon_deg))
        lon_deg = accuracy.lon_deg[column]
        lon_deg -= 360 * np.sign(lon_deg) * (np.abs(lon_deg) > 180)
        columns = accuracy.lat_deg[row], lon_deg.round(DEGREE_DECIMALS), rms_m[cell]
        text = "".join(
            f"{lat!r},{lon!r},{rms!r},{'true' if rms <= limit_m else 'false'}{assumed}\r\n"
            for lat, lon, rms in zip(*(each.tolist() for each in columns), strict=True)
        )
        yield (text.translate(_FOR_SPREADSHEETS) if semicolons else text).encode("ascii")


def _kml(accuracy: AccuracyMap, options: FigureOptions, zipped: bool, progress: Progress) -> bytes:
    import shapely

    from geoloc_gui.core.prediction.regions import regions_of
    from geoloc_gui.formats.exports.features import Feature, Folder, Style
    from geoloc_gui.formats.exports.kml import kml_bytes, kmz_bytes

    instant, regions = accuracy.instant, regions_of(accuracy, progress, options.levels_m)
    station, limit_m = instant.scene.station, instant.scene.setup.working_limit_m
    limit = quantity(limit_m, "m", 6)
    areas = [
        Feature(name, shape, Style(colour, 0.0, 0.35), f"The RMS error is {size}.", fields)
        for name, shape, colour, size, fields in (
            ("Working region", regions.working, "#009e73", f"{limit} or less", {"working": True}),
            (
                "Non-working region",
                regions.non_working,
                "#cc79a7",
                f"over {limit}",
                {"working": False},
            ),
        )
    ]
    isolines = [
        Feature(
            quantity(rms_m, "m", 6),
            lines,
            Style("#d55e00", 2.5) if rms_m == limit_m else Style("#0072b2", 1.2),
            "The working limit." if rms_m == limit_m else "The RMS error along this line.",
            {"rms_m": rms_m},
        )
        for rms_m, lines in regions.isolines.items()
    ]

    def mark(name: str, site: Site, colour: str) -> Feature:
        place = shapely.Point(wrapped_deg(site.lon_deg), site.lat_deg)
        return Feature(name, place, Style(colour))

    folders = [
        Folder("Regions", areas),
        Folder("Isolines", isolines),
        Folder("Monitoring station", [mark("K", station, "#1b2430")]),
    ]
    if references := accuracy.schedule.references:
        folders.append(Folder("References", [mark(r.name, r.site, "#e69f00") for r in references]))
    notes = [
        pair_and_signal(accuracy),
        *([] if regions.working.area or regions.non_working.area else [f"{why_empty(accuracy)}."]),
        f"Written by geoloc {__version__}.",
    ]
    return (kmz_bytes if zipped else kml_bytes)(
        options.title or map_title(accuracy), folders, "\n".join(notes)
    )
