"""Recordings: the forms in docs/recording-formats.md, in one file or many."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.recordings import blue, gnuradio, parts, pcap, sdriq, sigmf, vita49, wav
from geoloc_gui.formats.recordings.names import with_name
from geoloc_gui.formats.recordings.roles import named_role
from geoloc_gui.formats.recordings.segments import Piece
from geoloc_gui.formats.recordings.stored import Stored

_HEAD_BYTES = 1 << 16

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


class _Form(NamedTuple):
    """A form of recording, which a file has by its first bytes or else by its suffix."""

    holds: Callable[[bytes], bool]
    suffixes: tuple[str, ...]
    read: Callable[[Path], Stored | list[Stored]]


_FORMS = (
    _Form(lambda _: False, (sigmf.COLLECTION,), sigmf.read_collection),
    _Form(sigmf.is_archive, (sigmf.ARCHIVE,), sigmf.read_archive),
    _Form(sigmf.is_metadata, (sigmf.META,), sigmf.read_pair),
    _Form(wav.is_wav, (".wav",), wav.read),
    _Form(blue.is_blue, _BLUE, blue.read),
    _Form(sdriq.is_sdriq, (".sdriq",), sdriq.read),
    _Form(gnuradio.is_meta, (), gnuradio.read),
    _Form(pcap.is_capture, (".pcap", ".pcapng"), vita49.read),
    _Form(vita49.is_packets, (".vrt", ".vita49", ".difi"), vita49.read),
)
_SUFFIXES = (*_PACKED, *_RAW_TYPES, *(suffix for form in _FORMS for suffix in form.suffixes))


def is_recording(path: Path) -> bool:
    """Told by content where there is any to tell by, else by the name."""
    if path.name.lower().endswith(_SUFFIXES):
        return True
    try:
        head = _head(path)
    except InputError:
        return False
    if path.suffix.lower() in (".bin", ".dat") and len(set(head)) > 200:
        return True
    return any(form.holds(head) for form in _FORMS) or _described_by(path) != path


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
    named = _parts_of(paths)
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
    with _reading(folder):
        paths = [path for path in folder.iterdir() if path.is_file() and is_recording(path)]
    found = parts.in_time(_parts_of(paths))
    timed = any(each.pieces[0].start_ns is not None for each in found)
    if (
        not found
        or not all(parts.is_alike(found[0], each) for each in found)
        or (timed and len(parts.chains(found, across_pauses=True)) > 1)
    ):
        cause = "The folder does not hold the parts of just one recording"
        raise InputError(cause, "Name the recording's first file", str(folder))
    return parts.joined(*found)


def _parts_of(paths: list[Path]) -> list[Stored]:
    """Returns each part once, though both its header and its samples may be named."""
    return list({_place(each): each for path in paths for each in parts_in(path)}.values())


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
    with _reading(path):
        for form in _FORMS:
            if suffix in form.suffixes or form.holds(head):
                return found if isinstance(found := form.read(path), list) else [found]
        whole = Piece(path, 0, path.stat().st_size)
        return [with_name(Stored.of(path, whole, sample_type=_RAW_TYPES.get(suffix)))]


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


def _head(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError("This is not a file", "Name the recording itself", str(path))
    with _reading(path), path.open("rb") as file:
        return file.read(_HEAD_BYTES)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"The recording cannot be read: {error.strerror}"
        raise InputError(cause, "Check its name and permissions", str(path)) from error
