"""Kinds of file that are known but cannot be used, so that each is refused as what it is."""

import re
from typing import NoReturn

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.source import Source
from geoloc_gui.formats.text.decoding import UnknownKind
from geoloc_gui.wording.grammar import quoted

_AS_TEXT = "Save its content as plain text"
_REPACK = "Unpack it, or pack it as zip"
_ASK_ORBIT = "Ask for the orbit as an OEM, an OPM, SP3 or element sets"
_AS_SHAPES = "Export it as KML or GeoJSON"
_FINALS = "Give the IERS's finals2000A file"

# What the file begins with, what it is, and the remedy.
_BINARY = (
    (rb"%PDF", "a PDF document", _AS_TEXT),
    (rb"\{\\rtf", "a rich-text document", _AS_TEXT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*", "a picture", ""),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _REPACK),
    (rb"Rar!\x1a", "a RAR archive", _REPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _REPACK),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a netCDF or HDF file", "Export it as CSV, IONEX or GeoTIFF"),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "Export it as CSV"),
    (rb"SQLite format 3", "a GeoPackage, or packed MBTiles", "Export it as GeoJSON, or unpack it"),
    (rb"\x00\x00\x27\x0a", "a shapefile", _AS_SHAPES),
    (rb"DAF/|NAIF/DAF|DAFETF", "a SPICE kernel", _ASK_ORBIT),
    (
        rb"(?:RIFF|RF64)[\s\S]{4}WAVE|BLUE(?:EEEI|IEEE)",
        "a recording, which is read only from a file of its own",
        "Unpack it",
    ),
)
_TEXT = (
    (r"RINEX VERSION / TYPE|COMPACT RINEX", "a RINEX file of navigation satellites' data", ""),
    (r"\A%=(?:SNX|TRO|BIA)", "a SINEX solution", ""),
    (r"ANTEX VERSION / SYST", "an ANTEX file of antenna patterns", ""),
    (r"^H1 +CPF", "a laser-ranging prediction (CPF)", _ASK_ORBIT),
    (r"^H1 +CRD", "laser ranging (CRD)", "Give round trips as a table or a TDM"),
    (r"^ephemeris_(start|source):", "an ephemeris in the modified ITC format", _ASK_ORBIT),
    (r"almanac for PRN", "a YUMA almanac", _ASK_ORBIT),
    (r"^\$\$SOE|^ ?JPL/HORIZONS", "a table from JPL Horizons", _ASK_ORBIT),
    (r"^\s*stk\.v\.\d", "an STK file, but no ephemeris", _ASK_ORBIT),
    (r"IERS BULLETIN|B U L L E T I N|EOP.{0,30}C04", "an IERS bulletin or series", _FINALS),
    (r"\A\s*ncols\s+\d+\s+nrows", "an Esri ASCII grid", "Export it as GeoTIFF"),
    (r"\Acandidate[,;]emitter[,;]status", "a table of fixes that was exported", "Open its case"),
    (r"<gpx[\s>]", "a GPX file", _AS_SHAPES),
    (r'"core:datatype"', "a recording's metadata, away from its samples", "Unpack both"),
)
_MESSAGES = {
    "AEM": "attitude ephemeris",
    "APM": "attitude parameter",
    "ACM": "attitude comprehensive",
    "CDM": "conjunction data",
    "OCM": "orbit comprehensive",
    "RDM": "re-entry data",
}
_VERSION = re.compile(rf"^\s?CCSDS_({'|'.join(_MESSAGES)})_VERS", re.IGNORECASE | re.MULTILINE)
_NO_DATA = re.compile(r"No \w+ data found|Invalid query|GP data has not updated", re.IGNORECASE)

Named = tuple[str, str] | None


def binary(source: Source) -> Named:
    return next(((what, how) for mark, what, how in _BINARY if re.match(mark, source.data)), None)


def message(source: Source) -> Named:
    """A CCSDS message that has much in common with those that are read."""
    found = _VERSION.search(source.start[:20_000])
    code = (source.xml.tag if source.xml is not None else found[1] if found else "").upper()
    return (
        (f"a CCSDS {_MESSAGES[code]} message ({code})", _ASK_ORBIT) if code in _MESSAGES else None
    )


def named(source: Source) -> Named:
    """What it is, and the remedy. Ask this only once no reader has taken it."""
    start = source.start[:20_000]
    if _NO_DATA.match(start):
        raise InputError(
            f"This is a server's answer, with no element sets: {quoted(start, 200)}",
            "Check the catalogue number or group, and fetch it again",
        )
    for mark, what, how in _TEXT:
        if re.search(mark, start, re.IGNORECASE | re.MULTILINE):
            return what, how
    if source.xml is not None:
        return f"XML of the kind {quoted(source.xml.tag)}, with nothing that can be used", ""
    return None if source.json is None else ("JSON with no element sets, stations or outlines", "")


def refuse(source: Source) -> NoReturn:
    what, how = binary(source) or message(source) or named(source) or ("not usable", "")
    raise UnknownKind(f"This is {what}", how)
