"""An MP3's headers. The Xing header states its length, and so where the next file begins if several were joined."""

import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from rtresample.files.codecs.trailing_tags import ID3V1_BYTES
from rtresample.files.source import ByteSource

_STEP = 1 << 16
_XING_REACH = 4 + 32 + 120 + 24
_LONGEST_TAG = 1 << 26
_ENCODERS = (b"LAME", b"Lavf", b"Lavc")  # whose delay FFmpeg removes
_MPEG1_KILOBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_MPEG2_KILOBITS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_MPEG1_RATES = (44100, 48000, 32000, 0)
_RATE_DIVISORS = (4, 0, 2, 1)  # by the code of the version
_FORM_BITS = 0xFFFE0CCF  # of a header: all but the bit rate, the padding, and what else may vary in a stream


class XingHeader(NamedTuple):
    """`start` and `end` count bytes from where it was looked for."""

    start: int
    end: int | None
    packets: int  # that follow its own
    delay: int | None  # of the encoder
    frames: int | None  # without that delay and the padding


def id3_size(head: bytes) -> int:
    """Of the ID3v2 tag that begins with these ten bytes, or 0."""
    if not head.startswith(b"ID3") or len(head) < 10:
        return 0
    size = 0
    for byte in head[6:10]:  # seven bits in each
        size = 128 * size + byte % 128
    return size + (20 if head[5] & 16 else 10)  # which flags a footer


def is_mpeg_audio(head: bytes) -> bool:
    """By MPEG's sync bits, and a layer, which AAC lacks."""
    return len(head) > 1 and head[0] == 0xFF and head[1] & 0xE0 == 0xE0 and bool(head[1] & 6)


@lru_cache(maxsize=256)
def packet_size(header: bytes, like: bytes | None = None) -> int:
    """By its first four bytes. 0 unless it is of layer III, states its bit rate, and has the form of `like`."""
    if len(header) < 4 or not is_mpeg_audio(header) or header[1] >> 1 & 3 != 1:
        return 0
    divisor, rate = _RATE_DIVISORS[header[1] >> 3 & 3], _MPEG1_RATES[header[2] >> 2 & 3]
    kilobits = (_MPEG1_KILOBITS if divisor == 1 else _MPEG2_KILOBITS)[header[2] >> 4]
    if not (divisor and rate and kilobits) or (int.from_bytes(header) ^ int.from_bytes(like or header)) & _FORM_BITS:
        return 0
    return (1152 if divisor == 1 else 576) * 125 * kilobits // (rate // divisor) + (header[2] >> 1 & 1)


def whole_packets(data: bytes, like: bytes) -> tuple[int, int]:
    """How many with the form of the header `like` follow one another from the start, and how many bytes they take."""
    count = end = 0
    while 0 < (size := packet_size(data[end : end + 4], like)) <= len(data) - end:
        count, end = count + 1, end + size
    return count, end


def xing_header(source: ByteSource, offset: int = 0) -> XingHeader | None:
    """Of the MP3 that begins `offset` bytes ahead, with or without an ID3 tag."""
    offset += id3_size(source.peek(offset + 10)[offset:])
    if offset > _LONGEST_TAG or not is_mpeg_audio(source.peek(offset + 2)[offset:]):
        return None
    frame = source.peek(offset + _XING_REACH)[offset:].ljust(_XING_REACH, b"\0")
    is_mpeg1, is_mono = frame[1] >> 3 & 3 == 3, frame[3] >> 6 == 3
    at = 4 + ((17 if is_mono else 32) if is_mpeg1 else (9 if is_mono else 17))
    name, flags, packets, size = struct.unpack_from(">4sIII", frame, at)
    if name not in (b"Xing", b"Info") or not flags & 1:
        return None
    lame = frame[at + 12 + 4 * (flags >> 1 & 1) + 100 * (flags >> 2 & 1) + 4 * (flags >> 3 & 1) :]
    delay, padding = divmod(int.from_bytes(lame[21:24]), 4096) if lame.startswith(_ENCODERS) else (None, 0)
    frames = packets * (1152 if is_mpeg1 else 576) - (delay or 0) - padding
    end = offset + size if flags & 2 and size > _XING_REACH else None
    return XingHeader(offset, end, packets, delay, frames if frames > 0 else None)


def _next_file(source: ByteSource) -> int | None:
    """How far ahead another MP3 begins, if nothing but the tags of this one lie between."""
    offset = 0
    if (head := source.peek(32)).startswith(b"APETAGEX"):
        offset = min(32 + int.from_bytes(head[12:16], "little"), _LONGEST_TAG)
    if source.peek(offset + 3)[offset:] == b"TAG":
        offset += ID3V1_BYTES
    offset_of_audio = min(offset + id3_size(source.peek(offset + 10)[offset:]), _LONGEST_TAG)
    if not is_mpeg_audio(source.peek(offset_of_audio + 2)[offset_of_audio:]):
        return None
    return offset if offset_of_audio or xing_header(source) else None


def is_joined(source: ByteSource, header: XingHeader, size: int) -> bool:
    if header.end is None or header.end >= size:
        return False
    source.seek(header.end)
    return _next_file(source) is not None


def links(source: ByteSource) -> Iterator[Iterator[bytes]]:
    """The bytes of each of the joined files in turn, as they arrive."""
    while source.peek(1):
        yield _link(source)


def _link(source: ByteSource) -> Iterator[bytes]:
    if (header := xing_header(source)) and header.end:
        end = source.position + header.end
        while source.position < end and (data := source.read_arrived(min(end - source.position, _STEP))):
            yield data
        if (offset := _next_file(source)) is not None:
            source.skip(offset)
            return
    while data := source.read_arrived(_STEP):
        yield data
