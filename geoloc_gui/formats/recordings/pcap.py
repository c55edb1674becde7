"""The UDP datagrams in a packet capture, classic or pcapng, and where in the file they lie.

Libraries for captures hand over each packet's bytes but not its place, which streaming needs.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from geoloc_gui.core.problems import InputError

_CLASSIC = {
    b"\xd4\xc3\xb2\xa1": "<",
    b"\x4d\x3c\xb2\xa1": "<",
    b"\xa1\xb2\xc3\xd4": ">",
    b"\xa1\xb2\x3c\x4d": ">",
}
_SECTION, _SECTION_ORDERS = b"\n\r\r\n", {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE_BLOCK, _SIMPLE_BLOCK, _ENHANCED_BLOCK = 1, 3, 6
# The length of each link layer's header: loopback, Ethernet, raw IP and Linux's "any".
_LINK_BYTES = {0: 4, 108: 4, 1: 14, 12: 0, 101: 0, 228: 0, 229: 0, 113: 16, 276: 20}
_ETHERNET, _VLAN_TAGS, _UDP = 1, (b"\x81\x00", b"\x88\xa8"), 17
_HEADERS_BYTES = 100  # enough for the link, IP and UDP


def is_capture(head: bytes) -> bool:
    return head[:4] in _CLASSIC or (head[:4] == _SECTION and head[8:12] in _SECTION_ORDERS)


def datagrams(path: Path, file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    """Each one's destination address and port, and its payload's offset and size."""
    end = file.seek(0, 2)
    file.seek(0)
    frames = _classic_frames(file) if file.read(4) in _CLASSIC else _pcapng_frames(file)
    for link, offset, captured in frames:
        if link not in _LINK_BYTES or offset + captured > end:
            continue
        file.seek(offset)
        headers, at = file.read(_HEADERS_BYTES).ljust(2 * _HEADERS_BYTES, b"\0"), _LINK_BYTES[link]
        while link == _ETHERNET and headers[at - 2 : at] in _VLAN_TAGS:
            at += 4
        if headers[at] >> 4 == 4 and headers[at + 9] == _UDP:
            if int.from_bytes(headers[at + 6 : at + 8]) & 0x1FFF:  # not a datagram's first fragment
                continue
            address, at = headers[at + 16 : at + 20], at + 4 * (headers[at] & 15)
        elif headers[at] >> 4 == 6 and headers[at + 6] == _UDP:
            address, at = headers[at + 24 : at + 40], at + 40
        else:
            continue
        size = int.from_bytes(headers[at + 4 : at + 6]) - 8
        if at + 8 + size <= captured:
            yield address + headers[at + 2 : at + 4], offset + at + 8, size
        elif 4 * int.from_bytes(headers[at + 10 : at + 12]) == size:  # VITA 49's own length
            raise InputError(
                "Its packets were fragmented on the network, or cut short in the capture",
                "Capture whole packets, on a link with jumbo frames",
                str(path),
            )


def _classic_frames(file: BinaryIO) -> Iterator[tuple[int, int, int]]:
    """Each frame's link type, offset and captured size."""
    file.seek(0)
    header = file.read(24).ljust(24, b"\0")
    order = _CLASSIC[header[:4]]
    link, at = struct.unpack_from(f"{order}I", header, 20)[0] & 0xFFFF, 24
    while len(record := file.read(16)) == 16:
        (captured,) = struct.unpack_from(f"{order}I", record, 8)
        yield link, at + 16, captured
        at = file.seek(at + 16 + captured)


def _pcapng_frames(file: BinaryIO) -> Iterator[tuple[int, int, int]]:
    order, at = "<", file.seek(0)
    links: list[int] = []
    while len(block := file.read(28)) >= 20:
        if block[:4] == _SECTION:
            order, links = _SECTION_ORDERS.get(block[8:12], order), []
        kind, size, first, captured = struct.unpack(f"{order}III8xI4x", block.ljust(28, b"\0"))
        if size < 12:
            return
        if kind == _INTERFACE_BLOCK:
            links.append(struct.unpack_from(f"{order}H", block, 8)[0])
        elif kind == _ENHANCED_BLOCK and first < len(links):
            yield links[first], at + 28, captured
        elif kind == _SIMPLE_BLOCK and links:
            yield links[0], at + 12, min(first, size - 16)
        at = file.seek(at + size)
