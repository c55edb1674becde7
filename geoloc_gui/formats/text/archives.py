"""Packed files and saved mail become the files in them. It is all done in memory."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from email.parser import BytesParser
from functools import partial
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.formats.text import decoding
from geoloc_gui.formats.text.decoding import UnknownKind, located

MAX_FILES = 5_000
MAX_TOTAL_BYTES = 500_000_000
MAX_DEPTH = 4

_STREAMS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "compress": rb"\x1f\x9d",
}
_STREAM_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz|z)$", re.IGNORECASE)
_DOCUMENT_PARTS = {"xl/workbook.xml", "[Content_Types].xml", "mimetype"}


_Files = list[tuple[str, bytes]]


class Member(NamedTuple):
    """`file` is what messages call it. One that came `with_others` need not be of a known kind."""

    file: str
    name: str
    data: bytes
    with_others: bool = False


def unpacked(file: Member, progress: Progress = unwatched) -> Iterator[Member]:
    """The file itself, if it is not packed."""
    return _Unpacker(progress).members(file, 0)


@dataclass
class _Unpacker:
    progress: Progress
    files: int = 0
    size: int = 0

    def members(self, packed: Member, depth: int) -> Iterator[Member]:
        with located(packed.file):
            inside = self._opened(packed)
            if inside is not None and depth == MAX_DEPTH:
                raise InputError(f"It is packed more than {MAX_DEPTH} times over", "Unpack it")
        if inside is None:
            yield packed
        for member in inside or ():
            yield from self.members(member, depth + 1)

    def _opened(self, packed: Member) -> list[Member] | None:
        data = packed.data
        unpack: Callable[[bytes], _Files | None]
        if packer := next((name for name, mark in _STREAMS.items() if re.match(mark, data)), ""):
            unpack = partial(self._stream, packer, _STREAM_SUFFIX.sub("", packed.name))
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            unpack = partial(self._zip, packed.name)
        elif data[257:262] == b"ustar":
            unpack = self._tar
        elif _is_encoded_mail(data[:50_000]):
            unpack = self._mail
        else:
            return None
        try:
            found = unpack(data)
        except (
            *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
            *(EOFError, OSError, RuntimeError, ValueError, OverflowError),
        ) as error:
            raise InputError(
                f"The {packer or 'workbook or'} archive is damaged or cut short: {error}",
                "Fetch it or pack it again",
            ) from error
        if found is None:
            return None
        if not found:
            raise UnknownKind("The archive holds no file", "Check that it is the right one")
        return [
            Member(
                packed.file if packer else f"{packed.file} [{name}]",
                PurePosixPath(name).name,
                content,
                packed.with_others or len(found) > 1,
            )
            for name, content in found
        ]

    def _stream(self, packer: str, name: str, data: bytes) -> _Files:
        if packer == "compress":
            import ncompress

            sink = _Sink(self)
            ncompress.decompress(data, sink)
            return [(name, sink.getvalue())]
        opener = {"gzip": gzip, "bzip2": bz2, "xz": lzma}[packer].open
        with opener(io.BytesIO(data)) as stream:
            return [(name, self._read(stream))]

    def _zip(self, name: str, data: bytes) -> _Files | None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if _DOCUMENT_PARTS.intersection(names):
                return None
            entries = [e for e in archive.infolist() if not e.is_dir() and _is_shown(e.filename)]
            if name.lower().endswith(".kmz") or "doc.kml" in names:  # the rest are its icons
                entries = [e for e in entries if e.filename.lower().endswith(".kml")]
            if any(entry.flag_bits & 1 for entry in entries):
                raise InputError("The archive has a password", "Unpack it, and give its files")
            return [(entry.filename, self._read(archive.open(entry))) for entry in entries]

    def _tar(self, data: bytes) -> _Files:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            return [
                (entry.name, self._read(stream))
                for entry in archive
                if entry.isfile()
                and _is_shown(entry.name)
                and (stream := archive.extractfile(entry))
            ]

    def _mail(self, data: bytes) -> _Files:
        """Its attachments and its plain text; what it shows as a web page only if that is all."""
        found: _Files = []
        pages: _Files = []
        for part in BytesParser().parsebytes(data).walk():
            if not isinstance(content := part.get_payload(decode=True), bytes):
                continue
            if name := part.get_filename():
                found.append((name, self._read(io.BytesIO(content))))
            elif part.get_content_maintype() == "text" and content.strip():
                with suppress(LookupError, UnicodeError):
                    content = content.decode(part.get_content_charset() or "utf-8").encode()
                (pages if part.get_content_subtype() == "html" else found).append(("text", content))
        return found or pages

    def _read(self, stream: Any) -> bytes:
        shutil.copyfileobj(stream, sink := _Sink(self), 1 << 20)
        return sink.getvalue()


class _Sink(io.BytesIO):
    """Takes one unpacked file. The size that an archive states is never believed."""

    def __init__(self, unpacker: _Unpacker) -> None:
        self._unpacker = unpacker
        unpacker.files += 1
        decoding.check_limit(unpacker.files, MAX_FILES, "files")

    def write(self, piece: Any, /) -> int:
        self._unpacker.progress(0.0)
        self._unpacker.size += (size := super().write(piece))
        if self.tell() > decoding.MAX_BYTES or self._unpacker.size > MAX_TOTAL_BYTES:
            raise InputError(
                f"It unpacks to more than the limit of {decoding.MAX_BYTES // 1_000_000} MB a file "
                f"or {MAX_TOTAL_BYTES // 1_000_000} MB in all",
                "Unpack it, and give the files that you need",
            )
        return size


def _is_encoded_mail(start: bytes) -> bool:
    header = BytesParser().parsebytes(start, headersonly=True)
    coding = str(header.get("content-transfer-encoding")).strip().lower()
    return header.get_content_maintype() == "multipart" or coding in ("base64", "quoted-printable")


def _is_shown(name: str) -> bool:
    """Not one of the hidden files that a desktop packs along."""
    return not any(
        part[0] in ".~" or part == "__MACOSX" for part in PurePosixPath(name).parts if part != ".."
    )
