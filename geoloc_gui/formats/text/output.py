"""Writing files: all or nothing, and CSV that a spreadsheet cannot mistake for formulas."""

import csv
import errno
import glob
import hashlib
import io
import math
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.overwrite import check_replaceable, check_same_kind, record_export

# Apostrophes already in front get one more, so that `unguarded` gives back the same text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_ABANDONED_S = 5.0  # a draft that has not grown for so long has lost its writer
_REMEDIES = {
    errno.ENOSPC: "Free some space, or save to another disk",
    errno.ENOENT: "Create the folder, or choose another",
    errno.EISDIR: "Give the name of a file",
}


def check_target(path: Path, formats: Mapping[str, str], inputs: Iterable[Path | str] = ()) -> None:
    """Refuses, before any work is done, an export that is sure to fail or would destroy a file.

    `formats` go by extension. A case may hold all that its file does, so its writer decides.
    """
    if path.suffix.lower() not in formats:
        raise InputError(
            "The extension names no format that can be written",
            f"End the name with one of {', '.join(formats)}",
            str(path),
        )
    if not os.path.isdir(path.parent):  # noqa: PTH112, as Path.is_dir raises on a name too long
        raise InputError("Its folder does not exist", "Create it, or choose another", str(path))
    if path.suffix.lower() != ".geoloc":
        check_replaceable(path, inputs)


def write_export(path: Path | str, data: bytes | Iterable[bytes]) -> None:
    """Writes a file for the operator, under the rule in `overwrite` for what it may replace."""
    target = Path(path)

    def checked() -> Iterator[bytes]:
        digest = hashlib.sha256()
        for number, piece in enumerate([data] if isinstance(data, bytes) else data):
            if not number:
                check_same_kind(target, piece)
            digest.update(piece)
            yield piece
        check_replaceable(target)  # it may have been edited while the work went on
        record_export(target, digest.hexdigest())

    write_atomic(path, checked())


def write_making_folder(path: Path, data: bytes) -> None:
    """`write_atomic` for the program's own files, whose folder may not exist yet."""
    with suppress(OSError):  # writing will say what is wrong
        path.parent.mkdir(parents=True, exist_ok=True)
    write_atomic(path, data)


def write_atomic(path: Path | str, data: bytes | Iterable[bytes]) -> None:
    """Replaces one of the program's own files in one step; after a failure the old one is whole."""
    pieces = [data] if isinstance(data, bytes) else data
    try:
        if Path(path).exists() and not Path(path).is_file():
            with Path(path).open("wb") as stream:  # a pipe or a device must not be replaced
                stream.writelines(pieces)
        else:
            _replace(Path(os.path.realpath(path)), pieces)
    except OSError as error:
        raise InputError(
            f"The file cannot be written: {error.strerror or error}",
            _REMEDIES.get(error.errno or 0, "Choose another name or folder"),
            str(path),
        ) from error


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    prefix = f".{target.name[:40]}."
    with suppress(OSError):  # a writer that was killed has left its draft
        for left in target.parent.glob(f"{glob.escape(prefix)}{'[0-9a-f]' * 8}.part"):
            if time.time() - left.stat().st_mtime > _ABANDONED_S:
                left.unlink()
    draft = target.with_name(f"{prefix}{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # a new file, or a disk that keeps no permissions
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def csv_bytes(
    header: Sequence[str], rows: Iterable[Sequence[object]], semicolons: bool = False
) -> bytes:
    """UTF-8 CSV. Numbers keep every digit; None, NaN and infinity are empty cells.

    `semicolons` is for spreadsheets that use decimal commas. Spreadsheets read anything beyond
    ASCII wrongly without a byte-order mark, so such a file gets one.
    """
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if semicolons else ",")
    writer.writerow(header)
    mark = "," if semicolons else "."
    writer.writerows([_cell(value, mark) for value in row] for row in rows)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace")


def _cell(value: object, decimal_mark: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, Integral)):
        return repr(float(value)).replace(".", decimal_mark) if math.isfinite(value) else ""
    return guarded(value) if isinstance(value, str) else str(value)


def guarded(text: str) -> str:
    """A text cell that no spreadsheet takes for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """A text cell without the apostrophe that `guarded` put before it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
