"""Recordings: SigMF pairs and archives, WAV, and raw IQ."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import permutations
from pathlib import Path

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import sigmf, wav
from geoloc_gui.formats.recordings.stored import Stored

_HEAD_BYTES = 1 << 16
_DOPPLER_HZ = 3e6  # more than any satellite adds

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


def describe_each(paths: Iterable[Path]) -> list[Stored]:
    """The one or two recordings in these files. Both files of a SigMF pair may be among them."""
    found = list({each.data_path.resolve(): each for each in map(describe, paths)}.values())
    if len(found) > 2:
        raise InputError(
            f"These are {len(found)} recordings", "Open two: one through S and one through D"
        )
    return list(found[0].as_two_channels()) if len(found) == 1 and found[0].channels > 1 else found


def in_order(scene: Scene, found: list[Stored]) -> tuple[Stored | None, Stored | None]:
    """A guess at which is S and which D: by the transponders' shifts, else by the files' names."""
    first, second = [*found, None][:2]
    hints = [_named_role(each) if each else 0 for each in (first, second)]
    swapped = hints[0] > hints[1]
    if first and second and first.centre_hz and second.centre_hz:
        with suppress(InputError):  # the pair may not be chosen yet
            kept, other = (
                _uplink_gap_hz(scene, *centres_hz)
                for centres_hz in permutations([first.centre_hz, second.centre_hz])
            )
            if abs(kept - other) > _DOPPLER_HZ + (first.rate_hz or 0) + (second.rate_hz or 0):
                swapped = other < kept
    return (second, first) if swapped else (first, second)


def _named_role(stored: Stored) -> int:
    """−1 for a name like `via-s`, 1 for one like `via-d`."""
    words = re.split(r"[\W_]", stored.path.stem.lower())
    return ("d" in words) - ("s" in words)


def _uplink_gap_hz(scene: Scene, centre_s_hz: float, centre_d_hz: float) -> float:
    s, d = (scene.satellite(scene.role_id(role)) for role in "SD")
    return abs(abs(centre_s_hz - s.shift_hz) - abs(centre_d_hz - d.shift_hz))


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
