"""Recordings: SigMF pairs and archives, WAV, and raw IQ."""

from pathlib import Path

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import sigmf, wav
from geoloc_gui.formats.recordings.stored import Stored

_HEAD_BYTES = 1 << 16

# Raw samples have no content to know them by. The type is None where the name does not tell.
_RAW_TYPES = {
    **dict.fromkeys([".iq", ".raw", ".sigmf-data"]),
    **dict.fromkeys([".cf32", ".fc32", ".cfile"], "cf32_le"),
    **dict.fromkeys([".cf64", ".fc64"], "cf64_le"),
    **dict.fromkeys([".ci16", ".cs16", ".sc16"], "ci16_le"),
    **dict.fromkeys([".ci8", ".cs8", ".sc8"], "ci8"),
    ".cu8": "cu8",
}
SUFFIXES = (".sigmf-meta", ".sigmf", ".wav", *_RAW_TYPES)


def is_recording(path: Path) -> bool:
    """Told by content where there is any to tell by, else by the name."""
    if path.suffix.lower() in SUFFIXES:
        return True
    try:
        head = _head(path)
    except InputError:
        return False
    is_binary = path.suffix.lower() in (".bin", ".dat") and len(set(head)) > 200
    return is_binary or wav.is_wav(head) or sigmf.is_metadata(head) or sigmf.is_archive(head)


def describe(path: Path) -> Stored:
    """What a file says of its samples. One that says nothing is taken as raw IQ."""
    suffix = path.suffix.lower()
    if suffix == ".sigmf-data" and (metadata := path.with_suffix(".sigmf-meta")).exists():
        return describe(metadata)
    if not path.exists() and (metadata := Path(f"{path}.sigmf-meta")).exists():
        return describe(metadata)
    head = _head(path)
    try:
        if suffix == ".sigmf" or sigmf.is_archive(head):
            return sigmf.read_archive(path)
        if suffix == ".sigmf-meta" or sigmf.is_metadata(head):
            return sigmf.read_pair(path)
        if suffix == ".wav" or wav.is_wav(head):
            return wav.read(path)
        return Stored(path, path, 0, path.stat().st_size, _RAW_TYPES.get(suffix))
    except OSError as error:
        raise _unreadable(path, error) from error


def _head(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError("This is not a file", "Name the recording itself", str(path))
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise _unreadable(path, error) from error


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"The recording cannot be read: {error.strerror}",
        "Check its name and permissions",
        str(path),
    )
