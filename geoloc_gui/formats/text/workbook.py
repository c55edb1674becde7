"""Workbooks (.xlsx) become tables of text cells, one a sheet."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from typing import Any

from geoloc_gui.core.problems import InputError
from geoloc_gui.core.progress import Progress, unwatched
from geoloc_gui.formats.text.decoding import UnknownKind, tidy
from geoloc_gui.formats.text.table import Line, Table, check_column_count, check_row_count
from geoloc_gui.formats.text.times import FLOAT_DAYS_NS

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 30_000_000

_COMPOUND = b"\xd0\xcf\x11\xe0"
_STYLES = b"xl/styles.xml"
_A_DAY = date(2000, 1, 1)
_MOST_PACKED = 200  # sheets pack about tenfold
_ADDRESS = re.compile(rb"""[\s:]r\s*=\s*["']\$?([A-Za-z]{1,9})\$?(\d{1,12})["']""")
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_ROW_END = b"</c></row>"
_HUGE_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\d{8,}["']""")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_SAVE_AS = "Save it again as .xlsx or CSV"
_TWO_WAYS = re.compile(r"-?\d{1,3}\.\d{3}")


def read_sheets(data: bytes, progress: Progress = unwatched) -> dict[str, Table]:
    """The visible sheets that are not empty, by title."""
    import python_calamine as calamine

    if data.startswith(_COMPOUND):
        raise UnknownKind("This is an old Office file, or one with a password", _SAVE_AS)
    try:
        data = _checked(data, progress)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [
            each.name
            for each in book.sheets_metadata
            if each.visible == calamine.SheetVisibleEnum.Visible
            and each.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        sheets = {
            title: _table(book.get_sheet_by_name(title, load_merged_cells=True), data, progress)
            for title in titles
        }
    except BaseException as error:
        panic = type(error).__name__ == "PanicException"  # calamine's, which cannot be imported
        if not (panic or isinstance(error, (calamine.CalamineError, *_DAMAGE))):
            raise
        raise InputError(f"The workbook or archive is damaged: {error}", _SAVE_AS) from error
    return {title: table for title, table in sheets.items() if table.lines}


def _checked(data: bytes, progress: Progress) -> bytes:
    """The workbook as calamine may safely read it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            remedy = "Unpack it or, if it is a spreadsheet, save it as .xlsx or CSV"
            raise UnknownKind("This is an archive or a document, not an .xlsx workbook", remedy)
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        if size > min(MAX_UNPACKED_BYTES, _MOST_PACKED * len(data) + 20_000_000):
            raise InputError(
                f"The workbook unpacks to {size // 1_000_000:,} MB, past the limit of "
                f"{MAX_UNPACKED_BYTES // 1_000_000:,} MB or {_MOST_PACKED} times its size",
                "Save the table alone as CSV",
            )
        parts = [member for member in members if member.filename.lower().endswith(".xml")]
        for member in parts:
            _check_rows(archive, member, progress)
        misleading = [member for member in parts if _misleads(archive, member, progress)]
        if not misleading:
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
            for member in {member.filename: member for member in members}.values():
                content = archive.read(member)
                mended.writestr(
                    member.filename, _mended(content) if member in misleading else content
                )
        return copy.getvalue()


def _check_rows(archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress) -> None:
    """Counts the rows that end in a filled cell, since a sheet need not state its true size."""
    count, text = -1, b""  # one is the header
    with archive.open(member) as file:
        while piece := file.read(1 << 20):
            progress(0.0)
            text = text[1 - len(_ROW_END) :] + piece
            check_row_count(count := count + text.count(_ROW_END))


def _mended(xml: bytes) -> bytes:
    """calamine gives errors and formulas never calculated as empty, and believes any count."""
    xml = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#FORMULA</v></c>', xml)
    return _HUGE_COUNT.sub(b"", xml.replace(b' t="e"', b' t="str"'))


def _misleads(archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress) -> bool:
    """Whether it needs mending. calamine holds every cell of a sheet's rectangle, hence a limit."""
    rows = columns = 0
    misleads = False
    with archive.open(member) as file:
        tail = b""
        while piece := file.read(1 << 18):
            progress(0.0)
            text, tail = tail + piece, piece[-2000:]
            if b"<!ENTITY" in text:
                raise InputError("The workbook declares XML entities", "Save it again as CSV")
            misleads = misleads or _mended(text) != text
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
    return misleads


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _table(sheet: Any, data: bytes, progress: Progress) -> Table:
    if sheet.start is None:
        return Table([])
    top, left = sheet.start
    check_row_count(sheet.height - 200)
    check_column_count(sheet.width)
    rows = sheet.to_python()
    if _STYLES in data and any(
        isinstance(value, datetime | time) for row in rows[:1000] for value in row
    ):
        _restore_microseconds(rows, data, sheet.name)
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


def _restore_microseconds(rows: list[list[Any]], data: bytes, title: str) -> None:
    """calamine rounds times to milliseconds. Where it finds no styles, it gives their numbers."""
    from python_calamine import CalamineWorkbook

    unstyled = CalamineWorkbook.from_filelike(io.BytesIO(data.replace(_STYLES, _STYLES[::-1])))
    sheet = unstyled.get_sheet_by_name(title, load_merged_cells=False)
    for row, numbers in zip(rows, sheet.to_python(), strict=True):
        for at, (value, days) in enumerate(zip(row, numbers, strict=True)):
            if isinstance(value, datetime | time) and isinstance(days, float):
                lost_us = (round(days % 1 * 86_400e6) - value.microsecond + 500) % 1000 - 500
                if abs(lost_us) * 1000 > FLOAT_DAYS_NS:
                    dated = (
                        value if isinstance(value, datetime) else datetime.combine(_A_DAY, value)
                    )
                    dated += timedelta(microseconds=lost_us)
                    row[at] = dated if isinstance(value, datetime) else dated.time()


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
