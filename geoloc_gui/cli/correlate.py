"""`geoloc correlate`: measurement rows from two recordings."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geoloc_gui.cli.common import (
    add_files,
    add_semicolons,
    load_case,
    parse_place,
    print_problems,
    print_table,
    typed,
)
from geoloc_gui.core.correlator.correlation import correlate
from geoloc_gui.core.correlator.recording import at_downlink
from geoloc_gui.core.correlator.result import (
    FALSE_ALARM,
    FALSE_ALARMS,
    PEAK_COLUMNS,
    SHORTEST_ROW_S,
    Reference,
    Request,
)
from geoloc_gui.core.earth.ellipsoid import Datum
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.core.signal.spectrum import Band, spectra
from geoloc_gui.formats.measurements.rows import write_rows
from geoloc_gui.formats.recordings import describe, parse_utc_offset
from geoloc_gui.formats.text.decoding import counted, quoted
from geoloc_gui.formats.text.output import check_target, write_atomic
from geoloc_gui.formats.text.values import parse_quantity, parse_time

NO_COMMON_SIGNAL = 1
_FACTS = {
    "sample_type": "--sample-type",
    "rate_hz": "--rate",
    "centre_hz": "--centre",
    "start_ns": "--start",
    "utc_offset_s": "--utc-offset",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add = parser.add_argument
    recording = (
        "SigMF, WAV, BLUE or raw IQ; the first part or the folder of a split recording; name one "
        "file twice if it holds both, S first"
    )
    add("--via-s", type=Path, required=True, metavar="REC", help=f"through S: {recording}")
    add("--via-d", type=Path, required=True, metavar="REC", help="through D")
    add("--emitter", default="E1", metavar="NAME", help="the emitter's name (default E1)")
    add("--out", type=Path, required=True, metavar="CSV", help="the measurement table to write")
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
        type=typed(partial(parse_place, with_height=True)),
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
    add(
        "--mirror",
        type=str.upper,
        choices=["S", "D", "BOTH"],
        metavar="S|D|both",
        help="turn this recording's spectrum over, as where I and Q are swapped",
    )

    add = parser.add_argument_group(
        "what a file lacks", "Give each once for both recordings, or twice: S, then D."
    ).add_argument
    for name, kind, word, text in (
        ("sample_type", str, "TYPE", "a SigMF datatype, such as ci16_le"),
        ("rate_hz", typed(_hertz), "HZ", "samples a second"),
        ("centre_hz", typed(_hertz), "HZ", "the frequency that lies at 0 Hz in the samples"),
        ("start_ns", typed(parse_time), "TIME", "UTC of the first sample"),
        ("utc_offset_s", typed(parse_utc_offset), "+HH:MM", "of local time in a file's name"),
    ):
        add(_FACTS[name], dest=name, type=kind, action="append", metavar=word, help=text)


def run(arguments: argparse.Namespace) -> int:
    check_target(arguments.out, {".csv": "CSV table"})
    if not (emitter := arguments.emitter.strip()):
        raise InputError("The emitter's name is empty", "Give one with --emitter")
    scene = load_case(arguments, [arguments.out]).case.scene
    request = Request(
        arguments.band and _at_downlink(scene, arguments.band),
        arguments.reference,
        arguments.row_length,
        arguments.false_alarm,
        arguments.thorough,
        tuple(replace(r, band=_at_downlink(scene, r.band)) for r in arguments.reference_band),
        not arguments.no_cancel,
    )
    found = correlate(scene, *spectra(*at_downlink(scene, *_recordings(arguments))), request)
    if not found.peaks:
        remedy = f" That is --mirror {found.mirror}." if found.mirror else ""
        print_problems([found.summary + remedy])
        return NO_COMMON_SIGNAL
    named = found.emitters(emitter)
    if len(dict(named)) < len(named):
        raise InputError(f"{quoted(emitter)} is a reference's name", "Give another with --emitter")
    rows = [
        row for n, p in named for row in p.named(n, None if p.reference else arguments.reference)
    ]
    write_atomic(arguments.out, write_rows(rows, arguments.semicolons))
    print(found.summary, *found.notes, sep="\n")
    print_table(["Emitter", *PEAK_COLUMNS], ([name, *peak.cells] for name, peak in named))
    warnings = [f"{name}: {warning}" for name, peak in named for warning in peak.warnings]
    print_problems([*found.warnings, *warnings], "warning: ")
    print(f"Wrote {counted(len(rows), 'row')}.")
    return 0


def _at_downlink(scene: Scene, band: Band) -> Band:
    """A band may be given as the receiver shows it, behind a converter."""
    satellite = scene.satellite(scene.role_id(band.role))
    edges_hz = satellite.downlink_hz(band.low_hz), satellite.downlink_hz(band.high_hz)
    return Band(band.role, *sorted(edges_hz)) if band.width_hz > 0 else band


def _recordings(arguments: argparse.Namespace) -> tuple[Recording, Recording]:
    facts: list[dict[str, Any]] = [{}, {}]
    for name, option in _FACTS.items():
        if given := getattr(arguments, name):
            if len(given) > 2:
                raise InputError(f"{option} is given {len(given)} times", "Give it once or twice")
            facts[0][name], facts[1][name] = given[0], given[-1]
    via_s, via_d = describe(arguments.via_s), describe(arguments.via_d)
    if via_s.data_path.samefile(via_d.data_path):
        via_s, via_d = via_s.as_two_channels()
    opened = []
    for role, stored, own in zip("SD", (via_s, via_d), facts, strict=True):
        stored = stored.given(**own)
        print_problems([f"{stored.path.name}: {note}" for note in stored.notes])
        print_problems(stored.warnings, "warning: ")
        lacking = (_FACTS[name] for name in list(_FACTS)[:-1] if getattr(stored, name) is None)
        remedy = f"Give {', '.join(lacking)}"
        if stored.local_time and stored.start_ns is None:
            remedy = (
                "Say how far that clock was ahead of UTC, as --utc-offset=+02:00, or give --start"
            )
        recording = stored.open(remedy)
        opened.append(recording.mirrored() if arguments.mirror in (role, "BOTH") else recording)
    return opened[0], opened[1]


def _hertz(text: str) -> float:
    return parse_quantity(text, "Hz")


def _band(text: str) -> Band:
    role, *edges = text.split(":")
    if role.upper() not in ("S", "D") or len(edges) != 2:
        raise InputError(f"{quoted(text)} is not a band", "Write it like S:7849.9MHz:7850.1MHz")
    return Band("S" if role.upper() == "S" else "D", _hertz(edges[0]), _hertz(edges[1]))


def _reference(text: str) -> Reference:
    band, equals, place = text.partition("=")
    if not equals:
        raise InputError(
            f"{quoted(text)} gives no place", "Write it like S:7849.9MHz:7850.1MHz=55.2,-37.6"
        )
    site = parse_place(place, with_height=True)
    has_height = place.count(";" if ";" in place else ",") == 2
    return Reference(_band(band), site if has_height else replace(site, datum=Datum.GROUND))


def _row_length(text: str) -> float:
    if (length_s := parse_quantity(text, "s")) < SHORTEST_ROW_S:
        raise InputError(f"{quoted(text)} is too short", f"The least is {SHORTEST_ROW_S} s")
    return length_s


def _false_alarm(text: str) -> float:
    least, most = FALSE_ALARMS
    if not least <= (chance := parse_quantity(text, "")) <= most:
        raise InputError(f"{quoted(text)} is out of range", f"Give {least:g} to {most:g}")
    return chance
