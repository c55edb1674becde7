"""Recordings: the forms in docs/recording-formats.md, in one file or many."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import blue, gnuradio, parts, pcap, sdriq, sigmf, vita49, wav
from geoloc_gui.formats.recordings.names import parse_utc_offset, with_name
from geoloc_gui.formats.recordings.segments import Piece
from geoloc_gui.formats.recordings.stored import WRAP_HZ, Stored

__all__ = [
    "describe",
    "describe_each",
    "in_order",
    "is_recording",
    "named_role",
    "parse_utc_offset",
    "parts_in",
    "uplink_gap_hz",
    "with_setup",
]

_HEAD_BYTES = 1 << 16
_DOPPLER_HZ = 3e6  # more than any satellite adds
_TRANSPONDER_HZ = 72e6  # a wide one: the centre lies within this of the signal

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
_PACKETS = (".vrt", ".vita49", ".difi", ".pcap", ".pcapng")
_SUFFIXES = (
    *(sigmf.META, sigmf.ARCHIVE, sigmf.COLLECTION, ".wav", sdriq.SUFFIX),
    *(*_BLUE, *_PACKETS, *_RAW_TYPES),
)


def is_recording(path: Path) -> bool:
    """Told by content where there is any to tell by, else by the name."""
    if path.name.lower().endswith(_SUFFIXES + _PACKED):
        return True
    try:
        head = _head(path)
    except InputError:
        return False
    if path.suffix.lower() in (".bin", ".dat") and len(set(head)) > 200:
        return True
    tests = (
        *(wav.is_wav, blue.is_blue, sigmf.is_metadata, sigmf.is_archive),
        *(sdriq.is_sdriq, gnuradio.is_meta, pcap.is_capture, vita49.is_packets),
    )
    return any(test(head) for test in tests) or _described_by(path) != path


def describe(path: Path) -> Stored:
    """What a file says of its samples, with the files beside it that carry straight on.

    One that says nothing is taken as raw IQ. A folder holds the parts of one recording.
    """
    if path.is_dir():
        return _folder(path)
    if path.parent.is_file():  # one of several in an archive or a capture
        for each in parts_in(path.parent):
            if each.path == path:
                return each
    first, *others = _recordings([path])
    return replace(first, partner=others[0]) if others else first


def describe_each(paths: Iterable[Path]) -> list[Stored]:
    """The one or two recordings in these files. Any of a recording's files may be among them."""
    found = _recordings(list(paths))
    return list(found[0].as_two_channels()) if len(found) == 1 and found[0].channels > 1 else found


def _recordings(paths: list[Path]) -> list[Stored]:
    named = _distinct(each for path in paths for each in parts_in(path))
    found = parts.chains(named, across_pauses=False)
    if len(found) > 2 or (len(found) == 2 and len(paths) == 1):
        found = parts.chains(named, across_pauses=True)
    if not 0 < len(found) <= 2:
        cause = f"These are {len(found)} recordings"
        where = str(paths[0]) if len(paths) == 1 else ""
        raise InputError(cause, "Open two: one through S and one through D", where)
    found.sort(key=lambda chain: (named_role(chain[0]), named.index(chain[0])))
    return [parts.joined(*chain, *_sequels(chain[-1], named)) for chain in found]


def _sequels(last: Stored, taken: list[Stored]) -> list[Stored]:
    """The files beside it, of a like name, that each begin where the one before ends."""
    pattern, siblings = parts.pattern(last.path.name), []
    with suppress(OSError):
        for path in last.path.parent.iterdir():
            if parts.pattern(path.name) == pattern and path != last.path:
                with suppress(InputError):
                    siblings += parts_in(path)
    found = parts.chains([last, *siblings], across_pauses=False)
    chain = next(each for each in found if last in each)
    used = {each.data_path.resolve() for each in taken}
    return [each for each in chain[chain.index(last) + 1 :] if each.data_path.resolve() not in used]


def _folder(folder: Path) -> Stored:
    try:
        paths = [path for path in folder.iterdir() if path.is_file() and is_recording(path)]
    except OSError as error:
        raise _unreadable(folder, error) from error
    found = parts.in_time(_distinct(each for path in paths for each in parts_in(path)))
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
    places = {_place(each): each for each in found}
    return list(places.values())


def _place(stored: Stored) -> tuple[Path, int]:
    first = stored.pieces[0]
    offset_bytes = first.payloads.offsets_bytes[0] if first.payloads else first.offset_bytes
    return first.data_path.resolve(), int(offset_bytes)


def parts_in(path: Path) -> list[Stored]:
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
        if suffix == sdriq.SUFFIX or sdriq.is_sdriq(head):
            return [sdriq.read(path)]
        if gnuradio.is_meta(head):
            return [gnuradio.read(path)]
        if suffix in _PACKETS or pcap.is_capture(head) or vita49.is_packets(head):
            return vita49.read(path)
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
        header = path.with_name(path.name + gnuradio.DETACHED)
        if header.is_file() and gnuradio.is_meta(_head(header)):
            return header
        if path.suffix.lower() == ".det":
            headers = (path.with_suffix(suffix) for suffix in (".tmp", ".prm", *_BLUE))
            return next((header for header in headers if header.exists()), path)
    return path


def in_order(scene: Scene, found: list[Stored]) -> tuple[Stored | None, Stored | None]:
    """A guess at which is S and which D: by the transponders' shifts, else by the files' names."""
    first, second = [*found, None][:2]
    hints = [named_role(each) if each else 0 for each in (first, second)]
    swapped = hints[0] > hints[1]
    if first and second and first.centre_hz and second.centre_hz:
        with suppress(InputError):  # the pair may not be chosen yet
            kept, other = uplink_gap_hz(scene, first, second), uplink_gap_hz(scene, second, first)
            reach_hz = _DOPPLER_HZ + (first.rate_hz or 0) + (second.rate_hz or 0)
            if (kept < reach_hz) != (other < reach_hz):  # if neither fits, a fact is missing
                swapped = other < kept
    via_s, via_d = (second, first) if swapped else (first, second)
    return via_s and with_setup(scene, "S", via_s), via_d and with_setup(scene, "D", via_d)


def with_setup(scene: Scene, role: str, stored: Stored) -> Stored:
    """Completes a centre that the file could not hold, from what the setup says of S or D."""
    try:
        satellite = scene.satellite(scene.role_id(role))
    except InputError:  # the pair may not be chosen yet
        return stored
    own_hz, uplink_hz = stored.pieces[0].centre_hz, scene.setup.signal.uplink_hz
    if own_hz is None:
        return stored
    if stored.centre_hz is None and satellite.receiver_lo_hz and not satellite.receiver_inverts:
        return replace(stored, centre_hz=satellite.receiver_lo_hz + own_hz)  # below the oscillator
    if not stored.centre_wraps or not uplink_hz:
        return stored
    downlink_hz = satellite.spectrum_sign * uplink_hz + satellite.shift_hz
    unwrapped_hz = own_hz + round((downlink_hz - own_hz) / WRAP_HZ) * WRAP_HZ
    off_hz = abs(unwrapped_hz - downlink_hz)
    reach_hz = _TRANSPONDER_HZ + (stored.rate_hz or 0) / 2
    if off_hz < min(reach_hz, abs(satellite.downlink_hz(own_hz) - downlink_hz)):
        return stored.retuned(unwrapped_hz).warned(
            f"Its header holds only 32 bits of the centre, {own_hz:,.0f} Hz",
            f"It is taken as {unwrapped_hz:,.0f} Hz, which fits the setup's uplink",
        )
    return stored


def named_role(stored: Stored) -> int:
    """Returns −1 for a name like `via-s`, 1 for one like `via-d`, and else 0."""
    words = re.split(r"[\W_]", stored.path.stem.lower())
    return ("d" in words) - ("s" in words)


def uplink_gap_hz(scene: Scene, via_s: Stored, via_d: Stored) -> float:
    """How far apart the two centres lie on the uplink, if these are through S and through D."""
    scene = scene.tuned_to(with_setup(scene, "S", via_s).centre_hz or 0.0)

    def uplink_hz(role: str, stored: Stored) -> float:
        satellite = scene.satellite(scene.role_id(role))
        centre_hz = with_setup(scene, role, stored).centre_hz or 0.0
        return abs(satellite.downlink_hz(centre_hz) - satellite.shift_hz)

    return abs(uplink_hz("S", via_s) - uplink_hz("D", via_d))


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
