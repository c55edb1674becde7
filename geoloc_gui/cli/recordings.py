"""The options that name and describe recordings, for the commands that read them."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from geoloc_gui.cli.common import print_problems, typed
from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.recording import Recording
from geoloc_gui.formats.recordings.names import parse_utc_offset
from geoloc_gui.formats.recordings.stored import FACTS
from geoloc_gui.formats.text.values import parse_quantity, parse_time
from geoloc_gui.wording.grammar import quoted
from geoloc_gui.workspace.correlating.recordings import Source, described


def _count(text: str, first: int = 1) -> int:
    """Reads a number that people count from 1, as one that is counted from `first`."""
    if not text.strip().isdecimal() or int(text) < 1:
        raise InputError(f"{quoted(text)} is not a whole number from 1", "Write it like 2")
    return int(text) - 1 + first


_HERTZ = typed(partial(parse_quantity, unit="Hz"))
_OPTIONS: dict[str, tuple[str, Any, str, str]] = {
    "sample_type": ("--sample-type", str, "TYPE", "a SigMF datatype, such as ci16_le"),
    "rate_hz": ("--rate", _HERTZ, "HZ", "samples a second"),
    "centre_hz": ("--centre", _HERTZ, "HZ", "the frequency that lies at 0 Hz in the samples"),
    "start_ns": ("--start", typed(parse_time), "TIME", "UTC of the first sample"),
    "utc_offset_s": ("--utc-offset", typed(parse_utc_offset), "+HH:MM", "of a local start time"),
    "channels": ("--channels", typed(_count), "N", "that are interleaved in a raw file"),
    "channel": ("--channel", typed(partial(_count, first=0)), "K", "the one to read, from 1"),
}


def add_recordings(parser: argparse.ArgumentParser, needs_d: bool = True) -> None:
    through_s = (
        "the recording through S; the first part or the folder of a split one; name one file "
        "twice if it holds both, S first"
    )
    parser.add_argument("--via-s", type=Path, required=True, metavar="REC", help=through_s)
    parser.add_argument("--via-d", type=Path, required=needs_d, metavar="REC", help="through D")
    add = parser.add_argument_group(
        "what a file lacks", "Give each once for both recordings, or twice: S, then D."
    ).add_argument
    for name, (option, kind, word, text) in _OPTIONS.items():
        add(option, dest=name, type=kind, action="append", metavar=word, help=text)
    add(
        "--mirror",
        type=str.upper,
        choices=["S", "D", "BOTH"],
        metavar="S|D|both",
        help="turn this recording's spectrum over, as where I and Q are swapped",
    )


def open_recordings(
    arguments: argparse.Namespace, scene: Scene
) -> tuple[list[Source], list[Recording]]:
    """Opens that through S, and that through D if it is given. It says how each was read."""
    stated: list[dict[str, Any]] = [{}, {}]
    for name, (option, *_) in _OPTIONS.items():
        if given := getattr(arguments, name):
            if len(given) > 2:
                raise InputError(f"{option} is given {len(given)} times", "Give it once or twice")
            stated[0][name], stated[1][name] = given[0], given[-1]
    paths = [path for path in (arguments.via_s, arguments.via_d) if path]
    sources, opened = [], []
    for role, stored in zip("SD", described(scene, paths, stated), strict=False):
        print_problems([f"{stored.path.name}: {note}" for note in stored.notes])
        print_problems(stored.warnings, "warning: ")
        lacking = (_OPTIONS[name][0] for name in FACTS if getattr(stored, name) is None)
        remedy = f"Give {', '.join(lacking)}"
        if stored.local_time and stored.start_ns is None:
            remedy = (
                "Say how far that clock was ahead of UTC, as --utc-offset=+02:00, or give --start"
            )
        sources.append(Source(stored, arguments.mirror in (role, "BOTH")))
        opened.append(sources[-1].open(remedy))
    return sources, opened
