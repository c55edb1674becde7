"""What the text of one cell of a measurement table means."""

import math
import re
from dataclasses import dataclass

from geoloc_gui.core.model.rows import Use
from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.measurements.columns import MEASUREMENTS, Layout
from geoloc_gui.formats.text import times
from geoloc_gui.formats.text.decoding import plain
from geoloc_gui.formats.text.numbers import read_number, unit_exponent
from geoloc_gui.formats.text.output import unguarded
from geoloc_gui.formats.text.values import parse_flag, parse_latitude, parse_longitude
from geoloc_gui.wording.grammar import quoted

_EMPTY = {"", "-", "--", "n/a", "na", "null", "none", "nan", "-nan", "nat", "<na>"}
_USES = dict.fromkeys(["true", "yes", "on", "1"], Use.AUTO)
_USES |= dict.fromkeys(["false", "no", "off", "0"], Use.NEVER) | {use.value: use for use in Use}
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # how a spreadsheet is told to keep every digit
_WHOLE = re.compile(r"([0-9]+|[1-9][0-9]{0,2}[ .,'][0-9]{3})(?:[.,]0{1,2})?")

# Far wider than any real value: they only keep the arithmetic finite.
RANGES = {
    "tdoa_s": (-1e12, 1e12),
    "freq_s_hz": (1e-3, 1e15),
    "freq_d_hz": (1e-3, 1e15),
    "fdoa_hz": (-1e15, 1e15),
    "tdoa_sigma_s": (1e-15, 1e3),
    "fdoa_sigma_hz": (1e-9, 1e12),
    "ref_lat_deg": (-90.0, 90.0),
    "ref_lon_deg": (-180.0, 360.0),
    "ref_height_m": (-12e3, 1e5),
    "ref_height_msl_m": (-12e3, 1e5),
    "round_trip_s": (1e-12, 1e12),
    "round_trip_sigma_s": (1e-15, 1e3),
}


def field_of(column: str) -> str:
    """The attribute of a `Row` that a column fills."""
    return "time_ns" if column == "time_utc" else column


@dataclass
class CellReader:
    """Reads one column. `marks` and `order` are what the rest of the table proves."""

    column: str
    unit: str = ""
    marks: frozenset[str] = frozenset()
    order: str = ""
    layout: Layout = MEASUREMENTS

    def read(self, text: str) -> tuple[object, float]:
        """The value, None if the cell is empty, and what its last digit is worth."""
        if text.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(text)):
            text = formula[1]
        if self.column == self.layout.columns[0].name:  # a name, which may be "NA"
            return " ".join(unguarded(text).split()) or None, 0.0
        if len(text) <= 4 and plain(text).lower() in _EMPTY:
            return None, 0.0
        if self._own_unit:
            return self._time(text) if self._own_unit == "UTC" else self._number(text)
        if self.column in ("simulated", "wanted"):
            return parse_flag(text), 0.0
        if self.column == "use":
            if text.lower() not in _USES:
                raise InputError(
                    f"{quoted(text)} is no way to use a measurement", "Write auto, always or never"
                )
            return _USES[text.lower()], 0.0
        whole = _WHOLE.fullmatch(plain(text))  # a catalogue number that was held as a quantity
        return re.sub(r"\D", "", whole[1]) if whole else " ".join(unguarded(text).split()), 0.0

    def __post_init__(self) -> None:
        self._own_unit = self.layout.by_name[self.column].unit
        self._exponent = unit_exponent(self.unit, self._own_unit) or 0
        self._offset_s = times.zone_offset_s(self.unit) or 0

    def _number(self, text: str) -> tuple[float, float]:
        if self._own_unit == "°":
            parse = parse_latitude if "lat" in self.column else parse_longitude
            return parse(text), 0.0
        value, step = read_number(text, self._own_unit, self._exponent, self.marks)
        low, high = RANGES.get(self.column, (-1e15, 1e15))
        if not low <= value <= high:
            fault = "must be above zero" if value <= 0 < low else "is out of range"
            raise InputError(f"{quoted(text)} {fault}", "Correct it, or leave the cell empty")
        if value > 1e6 and value % 1e4 == 0:  # 7.85E+09 saved once more is 7850000000
            digits = str(int(value))
            step = max(step, math.pow(10, len(digits) - len(digits.rstrip("0"))))
        return value, step

    def _time(self, text: str) -> tuple[int, float]:
        if self.unit in times.COUNTS:
            return times.read_count(text, self.unit)
        chosen = self.unit if self.unit in (times.DAY_FIRST, times.MONTH_FIRST) else ""
        return times.read_time(text, self.order or chosen, self._offset_s)
