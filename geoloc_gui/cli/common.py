"""What the commands share: their files, their options' types, and the two ways to print."""

import argparse
import json
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.formats.text.printable import printable
from geoloc_gui.workspace.load import load_files
from geoloc_gui.workspace.merging.merge import Loaded

_Value = TypeVar("_Value")
_MOST_SHOWN = 50
_NUMBER = re.compile(r"[-+<>]? ?[\d.,]+ ?\S{0,4}")


def add_files(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "files",
        nargs="+" if required else "*",
        metavar="FILE",
        help="orbits, a setup, measurements or a case, in any order; or a folder of them",
    )


def add_semicolons(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--semicolons", action="store_true", help="write CSV with semicolons and decimal commas"
    )


def typed(parse: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Makes a parser of `formats.values` the `type` of an option."""

    def convert(text: str) -> _Value:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return convert


def load_case(arguments: argparse.Namespace) -> Loaded:
    """Loads the files, and says on standard error what was read, skipped and why.

    A refused file is an `InputError`. Unreadable cells are not: they are in `Loaded.unread`.
    """
    loaded = load_files(arguments.files, full_paths=True)
    print_reports(loaded)
    if faults := loaded.faults:
        print_problems(faults[:-1])
        last = faults[-1]
        raise InputError(printable(last.cause), last.remedy, printable(last.file), last.line)
    return loaded


def print_reports(loaded: Loaded) -> None:
    for report in loaded.reports:
        print(printable(str(report)), file=sys.stderr)
        print_problems(report.notes, "warning: ")


def print_problems(problems: Sequence[Problem | str], kind: str = "") -> None:
    for problem in problems[:_MOST_SHOWN]:
        print(f"geoloc: {kind}{printable(str(problem))}", file=sys.stderr)
    if len(problems) > _MOST_SHOWN:
        print(f"geoloc: {kind}and {len(problems) - _MOST_SHOWN:,} more", file=sys.stderr)


def print_json(document: object, one_line: bool = False) -> None:
    print(json.dumps(document, indent=None if one_line else 2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, those of numbers to the right. No cell is ever cut or wrapped."""
    from rich.cells import cell_len

    lines = [list(header), *([printable(str(cell)) for cell in row] for row in rows)]
    for at in range(len(header)):
        cells = [line[at] for line in lines]
        width = max(map(cell_len, cells))
        numeric = all(_NUMBER.fullmatch(cell) for cell in cells[1:] if cell.strip("-"))
        for line, cell in zip(lines, cells, strict=True):
            gap = " " * (width - cell_len(cell))
            line[at] = gap + cell if numeric else cell + gap
    print("\n".join("  ".join(line).rstrip() for line in lines))
