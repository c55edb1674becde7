"""VITA 49 packets, of which DIFI is a profile: back to back in a file, or in a packet capture.

Data packets hold samples, a time stamp and a four-bit counter. The rate, the centre and the
samples' depth come only in context packets, which may lie anywhere among them.
"""

import struct
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from geoloc_gui.core.arrays import Ints
from geoloc_gui.core.earth.inertial import utc_ns_from
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.utc import NS_PER_DAY, NS_PER_S
from geoloc_gui.formats.recordings import pcap
from geoloc_gui.formats.recordings.names import with_name
from geoloc_gui.formats.recordings.packets import Payloads
from geoloc_gui.formats.recordings.samples import Layout
from geoloc_gui.formats.recordings.segments import COUNTER_MODULUS, packet_pieces
from geoloc_gui.formats.recordings.stored import Stored

_DATA_KINDS, _CONTEXT_KIND, _LAST_KIND = (0, 1), 4, 7
_GPS_SECONDS, _GPS_EPOCH_NS = 2, 3657 * NS_PER_DAY
_SAMPLE_COUNT, _PICOSECONDS = 1, 2
_PROLOGUE_BYTES, _CONTEXT_BYTES = 28, 160
_LINK_FRAME, _LINK_END = b"VRLP", b"VEND"  # VITA 49.1 wraps packets between these
# The words that each context field takes, from bit 30 of the indicator down to bit 15.
_FIELD_WORDS = (1, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 1, 1, 2, 1, 2)
_IF_REFERENCE, _RF_REFERENCE, _RF_OFFSET, _RATE, _FORMAT = 28, 27, 26, 21, 15
_FURTHER_INDICATORS, _FIELD_ATTRIBUTES = 0b1110, 1 << 7
_STEPS_PER_HZ = 1 << 20
_ITEM_KINDS = {0x00: "i", 0x10: "u", 0x0E: "f", 0x0F: "f"}
_FEWEST_PACKETS = 2  # one datagram of other traffic may look like a packet
_COUNTED_SHARE = 0.7  # each stream's first packet follows none, nor does one after a loss


class _Prologue(NamedTuple):
    kind: int
    size_bytes: int
    stream_id: int
    clocks: int  # the two bits of each time stamp's type
    counter: int
    seconds: int
    fraction: int
    payload_at: int
    payload_bits: int


@dataclass(slots=True)
class _Stream:
    """Five numbers for each data packet: payload offset and bits, counter, seconds, fraction."""

    clocks: int = 0
    numbers: "array[int]" = field(default_factory=lambda: array("q"))


_Context = tuple[_Prologue, int, dict[int, int]]  # with its offset, and its fields by their bit


def is_packets(head: bytes) -> bool:
    """Whether it is packets throughout, nearly all of which their stream's counter follows."""
    if head[:4] == _LINK_FRAME:
        return True
    at, counters, follows = 0, dict[tuple[int, int], int](), []
    while at + _PROLOGUE_BYTES <= len(head):
        if not (packet := _prologue(head[at : at + _PROLOGUE_BYTES])):
            return False
        if packet.kind in _DATA_KINDS:
            stream = packet.stream_id, packet.clocks
            follows.append((packet.counter - 1) % COUNTER_MODULUS == counters.get(stream))
            counters[stream] = packet.counter
        at += packet.size_bytes
    return sum(follows) >= max(_FEWEST_PACKETS, _COUNTED_SHARE * len(follows))


def read(path: Path) -> list[Stored]:
    """A recording for each stream."""
    streams: dict[tuple[int, bytes], _Stream] = defaultdict(_Stream)
    contexts: dict[tuple[int, bytes], list[_Context]] = defaultdict(list)
    with path.open("rb", buffering=1 << 16) as file:
        for destination, offset, packet in _packets(path, file):
            key, at = (packet.stream_id, destination), offset + packet.payload_at
            if packet.kind in _DATA_KINDS and packet.payload_bits:
                streams[key].clocks = packet.clocks
                streams[key].numbers.extend(
                    (at, packet.payload_bits, packet.counter, packet.seconds, packet.fraction)
                )
            elif packet.kind == _CONTEXT_KIND:
                file.seek(at)
                fields = _fields(file.read(min(packet.payload_bits // 8, _CONTEXT_BYTES)))
                if not contexts[key] or fields != contexts[key][-1][2]:
                    contexts[key].append((packet, offset, fields))
    keys = sorted(key for key, each in streams.items() if len(each.numbers) >= 5 * _FEWEST_PACKETS)
    if not keys:
        cause = "It holds no stream of VITA 49 or DIFI data packets, and no other framing is known"
        raise InputError(cause, "Save the samples alone, as SigMF or raw IQ", str(path))
    found = []
    for number, key in enumerate(keys):
        same_id = [each for other in contexts if other[0] == key[0] for each in contexts[other]]
        any_id = [each for some in contexts.values() for each in some] if len(keys) == 1 else []
        stored = with_name(_described(path, streams[key], contexts.get(key) or same_id or any_id))
        found.append(replace(stored, path=path / f"stream {number + 1}") if keys[1:] else stored)
    return found


def _packets(path: Path, file: BinaryIO) -> Iterator[tuple[bytes, int, _Prologue]]:
    """Each packet's destination on the network, if it has one, its offset and its prologue."""
    captured = pcap.is_capture(file.read(12))
    runs = pcap.datagrams(path, file) if captured else [(b"", 0, file.seek(0, 2))]
    for destination, at, size in runs:
        end = at + size
        while at < end:
            file.seek(at)
            head = file.read(_PROLOGUE_BYTES)
            if head[:4] in (_LINK_FRAME, _LINK_END):
                at += 8 if head[:4] == _LINK_FRAME else 4
                continue
            packet = _prologue(head)
            if not packet and not captured and at and end - at >= _PROLOGUE_BYTES:
                cause = f"Its VITA 49 packets break off at byte {at:,}"
                raise InputError(cause, "Copy the file again, or cut it there", str(path))
            if not packet or at + packet.size_bytes > end:
                break
            yield destination, at, packet
            at += packet.size_bytes


def _prologue(head: bytes) -> _Prologue | None:
    if len(head) < _PROLOGUE_BYTES:
        return None
    header, *words = struct.unpack(">7I", head)
    kind, clocks, size_bytes = header >> 28, header >> 20 & 15, 4 * (header & 0xFFFF)
    stream_id = words.pop(0) if kind not in (0, 2) else 0
    pad_bits = seconds = fraction = 0
    if header >> 27 & 1:  # a class identifier
        pad_bits, words = words[0] >> 27, words[2:]
    if clocks >> 2:
        seconds = words.pop(0)
    if clocks & 3:
        fraction, words = (words[0] << 32 | words[1]) & (1 << 63) - 1, words[2:]
    payload_at = _PROLOGUE_BYTES - 4 * len(words)
    trailer_bytes = 4 * (header >> 26 & 1) * (kind < _CONTEXT_KIND)
    bits = 8 * (size_bytes - payload_at - trailer_bytes) - pad_bits
    if kind > _LAST_KIND or bits < 0:
        return None
    counter = header >> 16 & 15
    return _Prologue(
        kind, size_bytes, stream_id, clocks, counter, seconds, fraction, payload_at, bits
    )


def _fields(payload: bytes) -> dict[int, int]:
    """The context fields that describe the samples, by their bit in the first indicator word."""
    indicator, fields = int.from_bytes(payload[:4]), {}
    if indicator & _FIELD_ATTRIBUTES:  # each field is then a list of its statistics
        return {}
    at = 4 + 4 * (indicator & _FURTHER_INDICATORS).bit_count()
    for bit, words in zip(range(30, 14, -1), _FIELD_WORDS, strict=True):
        if indicator >> bit & 1:
            if bit in (_IF_REFERENCE, _RF_REFERENCE, _RF_OFFSET, _RATE, _FORMAT):
                fields[bit] = int.from_bytes(payload[at : at + 8], signed=bit != _FORMAT)
            at += 4 * words
    return fields


def _described(path: Path, stream: _Stream, contexts: list[_Context]) -> Stored:
    said = {}
    for bit, name in ((_RATE, "sample rate"), (_FORMAT, "sample format")):
        values = {fields[bit] for _, _, fields in contexts if fields.get(bit)}
        if len(values) > 1:
            cause = f"Its {name} changes during the recording"
            raise InputError(cause, "Record again with one setting", str(path))
        said[bit] = values.pop() if values else 0
    rate_hz = said[_RATE] / _STEPS_PER_HZ or None
    sample_type, packed_bits = _sample_type(path, said[_FORMAT]) if said[_FORMAT] else (None, 0)
    frame_bytes = Layout.of(sample_type, 1, path).frame_bytes if sample_type else None

    offsets, bits, counters, seconds, fractions = np.array(stream.numbers).reshape(-1, 5).T
    sizes = 2 * (bits // packed_bits) if packed_bits else bits // 8
    sizes -= sizes % (frame_bytes or 1)
    stamps_ns = _stamps_ns(stream.clocks, seconds, fractions, rate_hz)
    order = _in_order(stamps_ns, counters, sizes)
    if not len(order):
        raise InputError("Its packets hold no whole sample", "Record it again", str(path))
    timed = stamps_ns is not None and stream.clocks & 3 in (_SAMPLE_COUNT, _PICOSECONDS)
    centres_hz = _centres_hz(contexts, offsets, stamps_ns if timed else None, rate_hz)
    pieces = packet_pieces(
        path,
        Payloads(offsets[order], sizes[order], packed_bits),
        stamps_ns[order] if timed and stamps_ns is not None else None,
        _skipped(counters[order]),
        NS_PER_S / rate_hz / frame_bytes if rate_hz and frame_bytes else None,
        frame_bytes,
        [centres_hz[number] for number in order],
    )
    if not frame_bytes and not timed and len(pieces) > 1:
        cause = "Packets are missing, and neither stamps nor context tell how many samples"
        raise InputError(cause, "Record it again with its context packets", str(path))
    if stamps_ns is not None and not timed:
        pieces[0] = replace(pieces[0], start_ns=int(stamps_ns[order[0]]), step_ns=NS_PER_S)
    return Stored.of(path, *pieces, sample_type=sample_type, rate_hz=rate_hz)


def _sample_type(path: Path, payload_format: int) -> tuple[str, int]:
    """The SigMF datatype, and the bits of each value where they have to be unpacked."""
    first, vector_size = payload_format >> 32, (payload_format & 0xFFFF) + 1
    link_efficient, complexity, item_kind = first >> 31, first >> 29 & 3, first >> 24 & 31
    bits, kind = (first >> 6 & 63) + 1, _ITEM_KINDS.get(item_kind)
    whole = bits in ((32, 64) if kind == "f" else (8, 16, 32))
    packed = kind == "i" and bits < 16 and (link_efficient or 32 % bits == 0)
    repeats = payload_format >> 16 & 0xFFFF
    if complexity > 1 or not kind or vector_size > 1 or repeats or not (whole or packed):
        raise InputError(
            f"Its VITA 49 payload format, {payload_format:#018x}, is not one that is read",
            "Send one channel of I and Q, as integers of 4 to 16 or 32 bits, or as floats",
            str(path),
        )
    width = bits if whole else 16
    name = f"{'c' if complexity else 'r'}{kind}{width}{'_be' if width > 8 else ''}"
    return name, 0 if whole else bits


def _stamps_ns(clocks: int, seconds: Ints, fractions: Ints, rate_hz: float | None) -> Ints | None:
    if not clocks >> 2 and clocks & 3 != _PICOSECONDS:
        return None
    stamps_ns = seconds * NS_PER_S
    if clocks & 3 == _PICOSECONDS:
        stamps_ns += (fractions + 500) // 1000
    elif clocks & 3 == _SAMPLE_COUNT:
        if not rate_hz:
            return None
        stamps_ns += np.round(np.minimum(fractions / rate_hz, 1e6) * NS_PER_S).astype(np.int64)
    if clocks >> 2 == _GPS_SECONDS:
        gps_ns = np.array([_GPS_EPOCH_NS + int(stamps_ns[0])])
        stamps_ns += utc_ns_from("GPS", gps_ns) - stamps_ns[0]
    return stamps_ns


def _in_order(stamps_ns: Ints | None, counters: Ints, sizes: Ints) -> Ints:
    """The packets' numbers as they were sent. A network may repeat them, or swap them."""
    order = np.flatnonzero(sizes)
    if stamps_ns is None or not len(order):
        return order
    by_time = order[np.argsort(stamps_ns[order], kind="stable")]
    repeated = (np.diff(stamps_ns[by_time]) == 0) & (np.diff(counters[by_time]) == 0)
    by_time = by_time[np.append(True, ~repeated)]
    breaks = [np.count_nonzero(_skipped(counters[each])) for each in (order, by_time)]
    return by_time if breaks[1] < breaks[0] else order


def _skipped(counters: Ints) -> Ints:
    """How many packets the counter missed after each. Some senders never advance it."""
    return (np.diff(counters) - 1) % COUNTER_MODULUS * bool(np.ptp(counters))


def _centres_hz(
    contexts: list[_Context], offsets: Ints, stamps_ns: Ints | None, rate_hz: float | None
) -> list[float | None]:
    """Each data packet's centre. The first that is stated holds from the start."""
    said: dict[int, int] = {}
    changes: list[tuple[int, float]] = []
    for packet, offset, fields in contexts:
        said |= fields
        rf_hz, offset_hz, if_hz = (
            said.get(bit, 0) / _STEPS_PER_HZ for bit in (_RF_REFERENCE, _RF_OFFSET, _IF_REFERENCE)
        )
        # The RF reference lies at the IF reference in the samples. Some name an analogue IF there.
        inside_hz = if_hz if abs(if_hz) <= (rate_hz or 0) / 2 else 0.0
        if centre_hz := rf_hz + offset_hz - inside_hz if rf_hz else if_hz - inside_hz:
            numbers = np.array([packet.seconds]), np.array([packet.fraction])
            since_ns = _stamps_ns(packet.clocks, *numbers, rate_hz)
            if stamps_ns is None or since_ns is None or not packet.clocks & 3:
                changes.append((int(np.count_nonzero(offsets < offset)), centre_hz))
            else:
                changes.append((int(np.count_nonzero(stamps_ns < since_ns[0])), centre_hz))
    centres_hz: list[float | None] = [changes[0][1] if changes else None] * len(offsets)
    for (_, before_hz), (first, centre_hz) in pairwise(changes):
        if centre_hz != before_hz:
            centres_hz[first:] = [centre_hz] * (len(offsets) - first)
    return centres_hz
