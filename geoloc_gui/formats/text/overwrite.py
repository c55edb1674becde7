"""The one rule for replacing a file: our own unedited export may go, and nothing else may.

The digest of each export is kept in the user's state folder, which leaves nothing beside the
file. An export that has no record there, as one from another machine, is known by its marks.
"""

import csv
import hashlib
import os
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from geoloc_gui.core.problems import InputError

_HEAD_BYTES = 1 << 16
_REMEDY = "Choose another name, or remove the file first"
_RESULT_TABLE = re.compile(
    r"candidate,emitter,status,|lat_deg,lon_deg,rms_m,working|sat_s,sat_d,start_utc,"
    r"|emitter,kind,action,rms_m|file,title,state,"
)
_CORRELATED_TABLE = re.compile(
    r"emitter,time_utc,tdoa_s,freq_s_hz,freq_d_hz,tdoa_sigma_s,fdoa_sigma_hz,sat_s,sat_d(,ref_\w+)*"
)
_MARK = re.compile(
    rb"Written by geoloc \d|ORIGINATOR = geoloc-gui|/Creator \((\xfe\xff)?geoloc \d"
    rb"|Softwaregeoloc \d|<desc>[^<]*geoloc \d"
)
# The screenshots of version 1.0 name no maker. They begin as Qt begins a PNG of 96 dots an inch.
_SCREENSHOT = re.compile(rb"(?s)\x89PNG.{33}pHYs(\0\0\x0e\xc4){2}.{5}\0\0\x20\0IDAT")


def check_replaceable(path: Path, inputs: Iterable[Path | str] = ()) -> None:
    """Refuses a file that is one of the `inputs`, that was edited, or that is someone else's."""
    if not holds_something(path):
        return
    for name in inputs:
        with suppress(OSError, ValueError):
            if path.samefile(name):
                raise InputError(
                    "Writing it would replace an input", "Choose another name", str(path)
                )
    unedited = is_unedited(path)
    if unedited is False:
        raise InputError(
            "It has been edited since geoloc wrote it, and is kept", _REMEDY, str(path)
        )
    if not unedited and not _bears_our_marks(path):
        raise InputError(
            "It is not an export of geoloc's and may be an input, so it is kept", _REMEDY, str(path)
        )


def check_same_kind(path: Path, new_head: bytes) -> None:
    """Refuses to replace a table that can be an input by another kind, as measurements by fixes."""
    if path.suffix.lower() == ".csv" and holds_something(path):
        with path.open("rb") as file:
            old, new = _header(file.read(_HEAD_BYTES)), _header(new_head)
        if not _is_result(old) and (_is_result(new) or old.split(",")[0] != new.split(",")[0]):
            raise InputError("It holds a table of another kind, and is kept", _REMEDY, str(path))


def holds_something(path: Path) -> bool:
    """Whether there is anything to lose. An empty file, a pipe or a device holds nothing."""
    try:
        return path.is_file() and path.stat().st_size > 0
    except (OSError, ValueError):  # writing will say what is wrong
        return False


def is_unedited(path: Path) -> bool | None:
    """Whether the file is as it was exported; None if no export to it is on record."""
    try:
        recorded = _record_of(path).read_text("ascii").split()
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() in recorded
    except (OSError, ValueError):
        return None


def record_export(path: Path, digest: str) -> None:
    """Call this before the file is replaced. The digest before is kept, in case that fails."""
    record, earlier = _record_of(path), []
    with suppress(OSError):
        with suppress(FileNotFoundError):
            earlier = record.read_bytes().split()[-1:]
        record.parent.mkdir(parents=True, exist_ok=True)
        draft = record.with_suffix(f".{os.getpid()}")
        draft.write_bytes(b"\n".join([*earlier, digest.encode()]))
        draft.replace(record)


def _record_of(path: Path) -> Path:
    import platformdirs

    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()
    return platformdirs.user_state_path("geoloc-gui", appauthor=False) / "exports" / name


def _bears_our_marks(path: Path) -> bool:
    try:
        if path.suffix.lower() == ".csv":
            return _is_untouched_table(path)
        if path.suffix.lower() == ".kmz":
            with zipfile.ZipFile(path) as archive, archive.open("doc.kml") as member:
                return bool(_MARK.search(member.read(_HEAD_BYTES)))
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        return bool(_MARK.search(head.replace(b"\0", b"")) or _SCREENSHOT.match(head))
    except (OSError, ValueError, KeyError, csv.Error, zipfile.BadZipFile):
        return False


def _is_untouched_table(path: Path) -> bool:
    """Whether it is a table of ours to which no cell or line of notes was added."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        first = file.readline(_HEAD_BYTES)
        header = first.replace(";", ",").removesuffix("\r\n")
        if header.endswith("\n") or not (_is_result(header) or _CORRELATED_TABLE.fullmatch(header)):
            return False
        delimiter = ";" if ";" in first else ","
        width = first.count(delimiter) + 1
        return all(len(cells) == width for cells in csv.reader(file, delimiter=delimiter))


def _header(head: bytes) -> str:
    return head.decode("utf-8-sig", "replace").partition("\n")[0].strip().replace(";", ",")


def _is_result(header: str) -> bool:
    return bool(_RESULT_TABLE.match(header))
