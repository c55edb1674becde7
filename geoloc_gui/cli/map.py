"""`geoloc map`: the error of a fix over the joint zone."""

import argparse
from pathlib import Path

from geoloc_gui.case import Case
from geoloc_gui.cli.common import (
    add_files,
    add_semicolons,
    load_case,
    print_problems,
    print_table,
    typed,
)
from geoloc_gui.core.prediction.schedule import Schedule, chosen_schedule, usual_schedule
from geoloc_gui.core.prediction.study import (
    MAX_CELLS,
    AccuracyMap,
    Axis,
    Grid,
    Trials,
    accuracy_map,
)
from geoloc_gui.core.problems import InputError
from geoloc_gui.drawing.figure_options import FigureOptions
from geoloc_gui.formats.exports.accuracy_map import FORMATS, check_map_target, write_map
from geoloc_gui.formats.exports.figures import parse_levels_m, parse_size_mm
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.formats.text.values import (
    parse_latitude,
    parse_longitude,
    parse_place,
    parse_quantity,
    parse_time,
)
from geoloc_gui.wording.accuracy import map_figures, map_title, pair_and_signal, why_empty
from geoloc_gui.wording.grammar import quoted
from geoloc_gui.workspace.shipped.atlas import ATLAS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add = parser.add_argument
    add("--at", type=typed(parse_time), metavar="TIME", help="UTC; fixed states need none")
    add(
        "--lat",
        type=typed(_latitudes),
        required=True,
        metavar="A:B:STEP",
        help="latitudes in degrees, ends included; write --lat=-10:10:1 with the equals sign",
    )
    add(
        "--lon",
        type=typed(_longitudes),
        required=True,
        metavar="A:B:STEP",
        help=f"longitudes eastwards from A to B; the grid may have {MAX_CELLS:,} cells",
    )
    add("--trials", type=int, metavar="N", help="Monte Carlo trials a place, else first-order")
    add("--seed", type=int, default=Trials().seed, metavar="N", help="of the trials (default 0)")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help=f"by its extension: {' '.join(FORMATS)}",
    )
    add_semicolons(parser)
    _add_figure(parser)
    add_campaign(parser)


def _add_figure(parser: argparse.ArgumentParser) -> None:
    usual = FigureOptions()
    add = parser.add_argument_group("figure", "For .pdf, .svg and .png.").add_argument
    add("--title", default="", metavar="TEXT", help="in place of the figure's own; also for KML")
    add(
        "--levels",
        type=typed(parse_levels_m),
        default=(),
        metavar="KM,KM,...",
        help="the errors that get isolines, besides the working limit; also for KML",
    )
    add(
        "--size",
        type=typed(parse_size_mm),
        default=(usual.width_mm, usual.height_mm),
        metavar="WxH",
        help=f"in mm, or as 7x5in (default {usual.width_mm:g}x{usual.height_mm:g})",
    )
    add(
        "--dpi",
        type=int,
        default=usual.dots_per_inch,
        metavar="N",
        help=f"dots an inch of a PNG (default {usual.dots_per_inch})",
    )


def add_campaign(parser: argparse.ArgumentParser) -> None:
    about = "Without these, the error is that of one measurement and no reference."
    add = parser.add_argument_group("campaign", about).add_argument
    add(
        "--references",
        action="store_true",
        help="measure every reference that the files name, measured or as a site, along with each",
    )
    add("--rows", type=int, metavar="N", help="N measurements, the first at the time in question")
    add(
        "--every",
        type=typed(_spacing_s),
        metavar="SECONDS",
        help="the time between them (default: as in the case's measurements)",
    )
    add(
        "--try-reference",
        type=typed(parse_place),
        action="append",
        default=[],
        metavar="LAT,LON",
        help="one more reference, at this place; may be repeated",
    )


def schedule_of(arguments: argparse.Namespace, case: Case) -> Schedule:
    if arguments.rows is None and arguments.every is not None:
        raise InputError("--every needs --rows", "Say how many measurements, as in --rows 6")
    count = 1 if arguments.rows is None else arguments.rows
    usual = usual_schedule(case.scene, case.rows)
    schedule = chosen_schedule(usual, count, arguments.every, arguments.references)
    if arguments.references and not schedule.references:
        print_problems(["The files name no reference, measured or as a site."], "warning: ")
    for site in arguments.try_reference:
        schedule = schedule.with_reference(case.scene.placed(site))
    return schedule


def run(arguments: argparse.Namespace) -> int:
    grid = Grid(arguments.lat, arguments.lon)
    width_mm, height_mm = arguments.size
    options = FigureOptions(arguments.title, width_mm, height_mm, arguments.levels, arguments.dpi)
    check_map_target(arguments.out, grid, options, arguments.files)
    trials = None if arguments.trials is None else Trials(arguments.trials, arguments.seed)
    case = load_case(arguments).case
    schedule = schedule_of(arguments, case)
    accuracy = accuracy_map(case.scene, arguments.at, grid, trials, schedule=schedule)
    write_map(arguments.out, ATLAS, accuracy, options, arguments.semicolons)
    _print_figures(accuracy)
    return 0


def _print_figures(accuracy: AccuracyMap) -> None:
    if not (figures := map_figures(accuracy)):
        print_problems([f"The map is empty. {why_empty(accuracy)}."], "warning: ")
        return
    print(map_title(accuracy))
    print(printable(pair_and_signal(accuracy)))
    print_table(list(figures), [list(figures.values())])


def _spacing_s(text: str) -> float:
    every_s = parse_quantity(text, "s")
    if not every_s > 0:
        raise InputError(f"Measurements cannot be {quoted(text)} apart", "Give seconds above 0")
    return every_s


def _parts(text: str) -> tuple[str, str, float]:
    if text.count(":") != 2:
        raise InputError(f"{quoted(text)} is not A:B:STEP", "Write it like 38:65:0.5")
    first, last, step = text.split(":")
    return first, last, parse_quantity(step, "°")


def _latitudes(text: str) -> Axis:
    first, last, step_deg = _parts(text)
    first_deg, last_deg = parse_latitude(first), parse_latitude(last)
    if last_deg < first_deg:
        raise InputError(f"{quoted(text)} runs from north to south", "Give the southern end first")
    return Axis(first_deg, last_deg, step_deg)


def _longitudes(text: str) -> Axis:
    west, east, step_deg = _parts(text)
    return Axis(*eastwards_deg(west, east), step_deg)


def eastwards_deg(west: str, east: str) -> tuple[float, float]:
    """Rising longitudes: `170`, `-170` ends at 190°, and `0`, `360` goes all the way round."""
    west_deg, east_deg = parse_longitude(west), parse_longitude(east)
    all_round = east_deg == west_deg and east.strip().startswith("360")
    return west_deg, east_deg + 360 * (east_deg < west_deg or all_round)
