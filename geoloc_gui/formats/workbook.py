"""Workbooks (.xlsx, .ods, .xls) become tables of text cells, one a sheet."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time
from typing import Any

from geoloc_gui.core.problems import InputError, Progress, unwatched
from geoloc_gui.formats.table import Line, Table, check_column_count, check_row_count
from geoloc_gui.formats.text import tidy

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 30_000_000

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_PACKED = 200  # sheets pack about tenfold
_ADDRESS = re.compile(rb"""[\s:]r\s*=\s*["']\$?([A-Za-z]{1,9})\$?(\d{1,12})["']""")
_TWO_WAYS = re.compile(r"-?\d{1,3}\.\d{3}")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_sheets(data: bytes, progress: Progress = unwatched) -> dict[str, Table]:
    """The visible sheets that are not empty, by title."""
    import python_calamine as calamine

    try:
        if data.startswith(_ZIP):
            _check_archive(data, progress)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [
            each.name
            for each in book.sheets_metadata
            if each.visible == calamine.SheetVisibleEnum.Visible
            and each.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        sheets = {title: _table(book.get_sheet_by_name(title), progress) for title in titles}
    except calamine.PasswordError as error:
        raise InputError("The workbook has a password", "Save a copy without it") from error
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise _damaged(error) from error
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # calamine's, which cannot be imported
            raise _damaged(error) from error
        raise
    return {title: table for title, table in sheets.items() if table.lines}


def _damaged(error: BaseException) -> InputError:
    return InputError(
        f"This is a damaged workbook, or another kind of archive ({error})",
        "Unpack it, or save it again as .xlsx or CSV",
    )


def _check_archive(data: bytes, progress: Progress) -> None:
    """Refuses what would fill the memory: calamine holds every cell of a sheet's rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        if size > min(MAX_UNPACKED_BYTES, _MOST_PACKED * len(data) + 20_000_000):
            raise InputError(
                f"The workbook unpacks to {size // 1_000_000:,} MB, past the limit of "
                f"{MAX_UNPACKED_BYTES // 1_000_000:,} MB or {_MOST_PACKED} times its size",
                "Save the table alone as CSV",
            )
        for member in members:
            if member.filename.lower().endswith(".xml"):
                _check_member(archive, member, progress)


def _check_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress) -> None:
    rows = columns = 0
    with archive.open(member) as file:
        tail = b""
        while piece := file.read(1 << 18):
            progress(0.0)
            text, tail = tail + piece, piece[-60:]
            if b"<!ENTITY" in text:
                raise InputError("The workbook declares XML entities", "Save it again as CSV")
            if found := _ADDRESS.findall(text):
                letters, numbers = zip(*found, strict=True)
                rows = max(rows, *map(int, set(numbers)))
                columns = max(columns, *map(_column_number, set(letters)))
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"A sheet spans {rows:,} rows by {columns:,} columns, past the limit of "
                    f"{MAX_CELLS:,} cells",
                    "Clear what lies outside the table, or save it as CSV",
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _table(sheet: Any, progress: Progress) -> Table:
    if sheet.start is None:
        return Table([])
    top, left = sheet.start
    check_row_count(sheet.height - 200)
    check_column_count(sheet.width)
    rows = sheet.to_python()
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        if 0 <= first - top < len(rows) and 0 <= column - left < sheet.width:
            for row in rows[first - top + 1 : last - top + 1]:  # a name beside all its rows
                row[column - left] = rows[first - top][column - left]
    lines = []
    for index, row in enumerate(rows):
        if index % 5000 == 0:
            progress(index / len(rows))
        cells = [_text(value) for value in row]
        if any(cells):
            lines.append(Line(top + index + 1, cells))
    return Table(lines)


def _text(value: object) -> str:
    if isinstance(value, str):
        return tidy(value).strip()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if _TWO_WAYS.fullmatch(text) else text  # never a thousands separator
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, date):
        return f"{value.isoformat()}T00:00:00.000000"
    return str(value)
