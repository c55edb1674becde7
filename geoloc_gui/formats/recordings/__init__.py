"""Recordings: SigMF, WAV, MIDAS BLUE and raw IQ, in one file or many."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import blue, parts, sigmf, wav
from geoloc_gui.formats.recordings.names import parse_utc_offset, with_name
from geoloc_gui.formats.recordings.stored import Stored
from geoloc_gui.formats.recordings.stretches import Piece

__all__ = ["SUFFIXES", "describe", "describe_each", "in_order", "is_recording", "parse_utc_offset"]

_HEAD_BYTES = 1 << 16
_DOPPLER_HZ = 3e6  # more than any satellite adds

# Raw samples have no content to know them by. The type is None where the name does not tell.
_RAW_TYPES = {
    **dict.fromkeys([".iq", ".raw", sigmf.DATA, ".det"]),
    **dict.fromkeys([".cf32", ".fc32", ".cfile", ".f32"], "cf32_le"),
    **dict.fromkeys([".cf64", ".fc64"], "cf64_le"),
    **dict.fromkeys([".ci32", ".cs32", ".s32"], "ci32_le"),
    **dict.fromkeys([".ci16", ".cs16", ".sc16", ".s16"], "ci16_le"),
    **dict.fromkeys([".ci8", ".cs8", ".sc8", ".s8"], "ci8"),
    **dict.fromkeys([".cu8", ".u8"], "cu8"),
}
_BLUE = (".blue", ".cdif")
_PACKED = (".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".ziq")
SUFFIXES = (sigmf.META, sigmf.ARCHIVE, sigmf.COLLECTION, ".wav", *_BLUE, *_RAW_TYPES)


def is_recording(path: Path) -> bool:
    """Told by content where there is any to tell by, else by the name."""
    if path.name.lower().endswith(SUFFIXES + _PACKED):
        return True
    try:
        head = _head(path)
    except InputError:
        return False
    if path.suffix.lower() in (".bin", ".dat") and len(set(head)) > 200:
        return True
    tests = (wav.is_wav, blue.is_blue, sigmf.is_metadata, sigmf.is_archive)
    return any(test(head) for test in tests) or _described_by(path) != path


def describe(path: Path) -> Stored:
    """What a file says of its samples, with the files beside it that carry straight on.

    One that says nothing is taken as raw IQ. A folder holds the parts of one recording.
    """
    if path.is_dir():
        return _folder(path)
    first, *others = _recordings([path])
    return replace(first, partner=others[0]) if others else first


def describe_each(paths: Iterable[Path]) -> list[Stored]:
    """The one or two recordings in these files. Any of a recording's files may be among them."""
    found = _recordings(list(paths))
    return list(found[0].as_two_channels()) if len(found) == 1 and found[0].channels > 1 else found


def _recordings(paths: list[Path]) -> list[Stored]:
    named = _distinct(each for path in paths for each in _held(path))
    found = parts.chains(named, across_pauses=False)
    if len(found) > 2 or (len(found) == 2 and len(paths) == 1):
        found = parts.chains(named, across_pauses=True)
    if not 0 < len(found) <= 2:
        cause = f"These are {len(found)} recordings"
        where = str(paths[0]) if len(paths) == 1 else ""
        raise InputError(cause, "Open two: one through S and one through D", where)
    found.sort(key=lambda chain: (_named_role(chain[0]), named.index(chain[0])))
    return [parts.joined(*chain, *_sequels(chain[-1], named)) for chain in found]


def _sequels(last: Stored, taken: list[Stored]) -> list[Stored]:
    """The files beside it, of a like name, that each begin where the one before ends."""
    pattern, siblings = parts.pattern(last.path.name), []
    with suppress(OSError):
        for path in last.path.parent.iterdir():
            if parts.pattern(path.name) == pattern and path != last.path:
                with suppress(InputError):
                    siblings += _held(path)
    found = parts.chains([last, *siblings], across_pauses=False)
    chain = next(each for each in found if last in each)
    used = {each.data_path.resolve() for each in taken}
    return [each for each in chain[chain.index(last) + 1 :] if each.data_path.resolve() not in used]


def _folder(folder: Path) -> Stored:
    try:
        paths = [path for path in folder.iterdir() if path.is_file() and is_recording(path)]
    except OSError as error:
        raise _unreadable(folder, error) from error
    found = parts.in_time(_distinct(each for path in paths for each in _held(path)))
    timed = any(each.pieces[0].start_ns is not None for each in found)
    if (
        not found
        or not all(parts.is_alike(found[0], each) for each in found)
        or (timed and len(parts.chains(found, across_pauses=True)) > 1)
    ):
        cause = "The folder does not hold the parts of just one recording"
        raise InputError(cause, "Name the recording's first file", str(folder))
    return parts.joined(*found)


def _distinct(found: Iterable[Stored]) -> list[Stored]:
    places = {(each.data_path.resolve(), each.pieces[0].offset_bytes): each for each in found}
    return list(places.values())


def _held(path: Path) -> list[Stored]:
    """The recordings, or parts of them, that one file describes."""
    if path.name.lower().endswith(_PACKED):
        cause = "The recording is compressed, so it cannot be read a piece at a time"
        raise InputError(cause, "Unpack it first", str(path))
    path = _described_by(path)
    head, suffix = _head(path), path.suffix.lower()
    try:
        if suffix == sigmf.COLLECTION:
            return sigmf.read_collection(path)
        if suffix == sigmf.ARCHIVE or sigmf.is_archive(head):
            return sigmf.read_archive(path)
        if suffix == sigmf.META or sigmf.is_metadata(head):
            return [sigmf.read_pair(path)]
        if suffix == ".wav" or wav.is_wav(head):
            return [wav.read(path)]
        if suffix in _BLUE or blue.is_blue(head):
            return [blue.read(path)]
        whole = Piece(path, 0, path.stat().st_size)
        return [with_name(Stored.of(path, whole, sample_type=_RAW_TYPES.get(suffix)))]
    except OSError as error:
        raise _unreadable(path, error) from error


def _described_by(path: Path) -> Path:
    """The metadata or the header that goes with a file of samples; else the file itself."""
    with suppress(OSError, ValueError, InputError):
        if not path.exists() and (metadata := Path(f"{path}{sigmf.META}")).exists():
            return metadata
        metadata = path.with_suffix(sigmf.META)
        if metadata.exists() and (
            path.suffix.lower() == sigmf.DATA or sigmf.read_pair(metadata).data_path == path
        ):
            return metadata
        if path.suffix.lower() == ".det":
            headers = (path.with_suffix(suffix) for suffix in (".tmp", ".prm", *_BLUE))
            return next((header for header in headers if header.exists()), path)
    return path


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
            reach_hz = _DOPPLER_HZ + (first.rate_hz or 0) + (second.rate_hz or 0)
            if (kept < reach_hz) != (other < reach_hz):  # if neither fits, a fact is missing
                swapped = other < kept
    return (second, first) if swapped else (first, second)


def _named_role(stored: Stored) -> int:
    """−1 for a name like `via-s`, 1 for one like `via-d`."""
    words = re.split(r"[\W_]", stored.path.stem.lower())
    return ("d" in words) - ("s" in words)


def _uplink_gap_hz(scene: Scene, centre_s_hz: float, centre_d_hz: float) -> float:
    s, d = (scene.satellite(scene.role_id(role)) for role in "SD")
    uplink_s_hz = abs(s.downlink_hz(centre_s_hz) - s.shift_hz)
    return abs(uplink_s_hz - abs(d.downlink_hz(centre_d_hz) - d.shift_hz))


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
