"""KiwiSDR's WAV, in which a `kiwi` chunk gives the GPS time of each of many `data` chunks.

The chunk holds the minutes since the last GPS solution, a spare byte, and the second of the GPS
week with its nanoseconds. The header's rate is rounded to a hertz, which is 100 µs in a second.
"""

import struct
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoloc_gui.core.earth.inertial import utc_ns_from
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.formats.recordings.names import parse_name
from geoloc_gui.formats.recordings.packets import Payloads
from geoloc_gui.formats.recordings.segments import packet_pieces
from geoloc_gui.formats.recordings.stored import Stored, Zone

CHUNK = b"kiwi"

_STAMP = struct.Struct("<BxII")
_NO_SOLUTION = 254  # and 255: the receiver has had none, or none for hours
_WEEK_NS, _FIRST_SUNDAY_NS = 7 * NS_PER_DAY, 3 * NS_PER_DAY
_RATE_ERROR = 1e-3  # far more than the rounding of the header's rate and the crystal's error


def with_stamps(
    stored: Stored, payloads: Payloads, stamps: Sequence[bytes], frame_bytes: int
) -> Stored:
    """The recording with the start, the true rate and the losses that its stamps give."""
    ages, seconds, nanoseconds = np.array(
        [_STAMP.unpack_from(each.ljust(_STAMP.size, b"\xff")) for each in stamps]
    ).T
    in_week_ns = seconds * NS_PER_S + nanoseconds
    counts = payloads.sizes_bytes // frame_bytes
    steps_ns = np.diff(in_week_ns) % _WEEK_NS
    solved = ages < _NO_SOLUTION
    nominal_ns = counts[:-1] * NS_PER_S / (stored.rate_hz or 1)
    sound = solved[:-1] & solved[1:] & (np.abs(steps_ns / nominal_ns - 1) < _RATE_ERROR)
    if not sound.any():
        return stored.warned(
            "The KiwiSDR had no GPS solution, so its start and its true rate are not known",
            "Use a receiver with a GPS aerial, or a reference",
        )
    sample_ns = steps_ns[sound].sum() / counts[:-1][sound].sum()
    # The first chunks carry no stamp, or one left from the receiver's last user. They, and any
    # others that agree with neither neighbour, are timed from the nearest stamp that does.
    trusted = np.flatnonzero(np.append(sound, False) | np.append(False, sound))
    numbers = np.arange(len(counts))
    anchors = trusted[np.maximum(np.searchsorted(trusted, numbers, "right") - 1, 0)]
    firsts = payloads.starts_bytes[:-1] // frame_bytes
    since_ns = (in_week_ns[anchors] - in_week_ns[trusted[0]]) % _WEEK_NS
    since_ns += np.round((firsts - firsts[anchors]) * sample_ns).astype(np.int64)

    named = parse_name(stored.path.name)
    about_ns = named.start_ns if named else stored.path.stat().st_mtime_ns - 3 * NS_PER_DAY
    gps_ns = _FIRST_SUNDAY_NS + int(in_week_ns[trusted[0]])
    gps_ns += round((about_ns - gps_ns) / _WEEK_NS) * _WEEK_NS
    stamps_ns = utc_ns_from("GPS", np.array([gps_ns])) + since_ns
    pieces = packet_pieces(
        stored.path, payloads, stamps_ns, None, sample_ns / frame_bytes, frame_bytes
    )
    stored = replace(
        stored,
        pieces=tuple(pieces),
        start_ns=pieces[0].start_ns,
        rate_hz=float(NS_PER_S / sample_ns),
        zone=Zone.UTC,
    )
    if named:
        return stored
    return stored.warned(
        "Its GPS stamps give no week, and its name no date, so the file's own date is used",
        "Check the day, or give the file its first name again",
    )
