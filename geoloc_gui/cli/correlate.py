"""`geoloc correlate`: measurement rows from two recordings."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

from geoloc_gui.cli.common import (
    add_files,
    add_semicolons,
    load_case,
    print_problems,
    print_table,
    typed,
)
from geoloc_gui.cli.recordings import add_recordings, open_recordings
from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.downlink import at_downlink
from geoloc_gui.core.correlator.request import (
    FALSE_ALARM,
    FALSE_ALARMS,
    SHORTEST_ROW_S,
    Reference,
    Request,
)
from geoloc_gui.core.correlator.result import Correlation, Peak
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.spectrum import Band, spectra
from geoloc_gui.core.units import quantity
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.measurements.rows import write_rows
from geoloc_gui.formats.text.output import check_target, write_export
from geoloc_gui.formats.text.values import parse_place, parse_quantity
from geoloc_gui.wording.correlator import cause_text, fact_text, headline
from geoloc_gui.wording.grammar import counted, quoted
from geoloc_gui.workspace.correlating.measured import with_measured
from geoloc_gui.workspace.correlating.recordings import with_files
from geoloc_gui.workspace.saving.case_files import export_case

NO_COMMON_SIGNAL = 1

_FORMATS = {".csv": "CSV table", ".geoloc": "case"}
_COLUMNS = ("Emitter", "SNR", "Measurements", "Time (UTC)", "TDOA", "FDOA")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add_recordings(parser)
    add = parser.add_argument
    add("--emitter", default="E1", metavar="NAME", help="the emitter's name (default E1)")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a .csv table of measurements, or a .geoloc case that also keeps where they came from",
    )
    add_semicolons(parser)

    add = parser.add_argument_group("the search").add_argument
    add(
        "--band",
        type=typed(_band),
        metavar="S|D:LOW:HIGH",
        help="downlink frequencies in one recording, as S:7849.9MHz:7850.1MHz; else the strongest",
    )
    add(
        "--reference",
        type=typed(parse_place),
        metavar="LAT,LON[,HEIGHT]",
        help="search only at this known place, and write a reference emitter's measurements",
    )
    add(
        "--reference-band",
        type=typed(_reference),
        action="append",
        default=[],
        metavar="S:LOW:HIGH=LAT,LON[,HEIGHT]",
        help="a reference emitter in the same recordings; may be repeated. It takes out clock, "
        "converter and oscillator errors, and its measurements are written too",
    )
    add(
        "--row-length",
        type=typed(_row_length),
        metavar="SECONDS",
        help="of signal in each measurement",
    )
    add(
        "--false-alarm",
        type=typed(_false_alarm),
        default=FALSE_ALARM,
        metavar="P",
        help=f"the chance that unrelated recordings give a peak (default {FALSE_ALARM:g})",
    )
    add("--thorough", action="store_true", help="go on to the longest sum, for weaker signals")
    add(
        "--no-cancel", action="store_true", help="leave in a modulated carrier that covers the band"
    )


def run(arguments: argparse.Namespace) -> int:
    check_target(arguments.out, _FORMATS, inputs=arguments.files)
    if not (emitter := arguments.emitter.strip()):
        raise InputError("The emitter's name is empty", "Give one with --emitter")
    loaded = load_case(arguments)
    scene = loaded.case.scene
    request = Request(
        arguments.band and _at_downlink(scene, arguments.band),
        arguments.reference,
        arguments.row_length,
        arguments.false_alarm,
        arguments.thorough,
        tuple(replace(r, band=_at_downlink(scene, r.band)) for r in arguments.reference_band),
        not arguments.no_cancel,
    )
    sources, (via_s, via_d) = open_recordings(arguments, scene)
    found = correlate(scene, *spectra(*at_downlink(scene, via_s, via_d)), request)
    if not found.peaks:
        remedy = f" That is --mirror {found.mirror}." if found.mirror else ""
        lines = headline(found), *map(fact_text, found.notes), cause_text(found) + remedy
        print_problems([line for line in lines if line])
        return NO_COMMON_SIGNAL
    named = found.emitters(emitter)
    if len(dict(named)) < len(named):
        raise InputError(f"{quoted(emitter)} is a reference's name", "Give another with --emitter")
    rows = found.rows(emitter, arguments.reference)
    if arguments.out.suffix.lower() == ".geoloc":
        case = with_measured(loaded.case, named, with_files(scene, rows, sources))
        export_case(arguments.out, case)
    else:
        write_export(arguments.out, write_rows(rows, arguments.semicolons))
    _print(found, named)
    print(f"Wrote {counted(len(rows), 'row')}.")
    return 0


def _print(found: Correlation, named: list[tuple[str, Peak]]) -> None:
    print(headline(found), *map(fact_text, found.notes), sep="\n")
    print_table(_COLUMNS, ([name, *_cells(peak)] for name, peak in named))
    warnings = [f"{name}: {fact_text(each)}" for name, peak in named for each in peak.warnings]
    print_problems([*map(fact_text, found.warnings), *warnings], "warning: ")


def _cells(peak: Peak) -> tuple[str, ...]:
    best, tdoa = peak.best_row, "none: a carrier"
    fdoa_hz = (best.freq_s_hz or 0.0) - (best.freq_d_hz or 0.0)
    if best.tdoa_s is not None and best.tdoa_sigma_s:
        tdoa = f"{best.tdoa_s * 1e3:.6f} ms ± {quantity(best.tdoa_sigma_s, 's', 2)}"
    return (
        f"{10 * math.log10(peak.snr):.1f} dB",
        str(len(peak.rows)),
        format_utc(best.time_ns or 0, 3)[11:-1],
        tdoa,
        f"{fdoa_hz:,.3f} Hz ± {quantity(best.fdoa_sigma_hz or 0.0, 'Hz', 2)}",
    )


def _at_downlink(scene: Scene, band: Band) -> Band:
    """A band may be given as the receiver shows it, behind a converter."""
    satellite = scene.satellite(scene.role_id(band.role))
    edges_hz = satellite.downlink_hz(band.low_hz), satellite.downlink_hz(band.high_hz)
    return Band(band.role, *sorted(edges_hz)) if band.width_hz > 0 else band


def _band(text: str) -> Band:
    role, *edges = text.split(":")
    if role.upper() not in ("S", "D") or len(edges) != 2:
        raise InputError(f"{quoted(text)} is not a band", "Write it like S:7849.9MHz:7850.1MHz")
    low_hz, high_hz = (parse_quantity(each, "Hz") for each in edges)
    return Band("S" if role.upper() == "S" else "D", low_hz, high_hz)


def _reference(text: str) -> Reference:
    band, equals, place = text.partition("=")
    if not equals:
        raise InputError(
            f"{quoted(text)} gives no place", "Write it like S:7849.9MHz:7850.1MHz=55.2,-37.6"
        )
    return Reference(_band(band), parse_place(place))


def _row_length(text: str) -> float:
    if (length_s := parse_quantity(text, "s")) < SHORTEST_ROW_S:
        raise InputError(f"{quoted(text)} is too short", f"The least is {SHORTEST_ROW_S} s")
    return length_s


def _false_alarm(text: str) -> float:
    least, most = FALSE_ALARMS
    if not least <= (chance := parse_quantity(text, "")) <= most:
        raise InputError(f"{quoted(text)} is out of range", f"Give {least:g} to {most:g}")
    return chance
