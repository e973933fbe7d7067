"""Decode FLAC's packets, which RFC 9639 calls frames. It stops at whatever is not the stream's next, sound packet."""

from typing import Any

import numpy as np

from rtresample.files.kernels.bits import INVALID, big_endian_word, is_past_end, leading_zeros, peek, unsigned
from rtresample.files.kernels.flac_channel import read_channel
from rtresample.files.kernels.layout import ANYWHERE, FLAC, MOST_ORDER, PLANE
from rtresample.native.intrinsics import advance, pointer, record, subroutine
from rtresample.native.layout import Address

_SYNC = 0x7FFC
_LEFT_SIDE, _SIDE_RIGHT, _MID_SIDE = 8, 9, 10  # a lower code is one less than the number of channels
# By their codes in a header. Code 0 stands for the stream's own.
_RATES = np.array([0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000, 0, 0, 0, 0])
_BITS = np.array([0, 8, 12, 0, 16, 20, 24, 32])


def _crc_table() -> np.ndarray:
    """Row k has the CRC-16 of each byte, followed by k bytes of zeros."""
    crc, rows = np.arange(256, dtype=np.uint16) << 8, []
    for _ in range(8):
        for _ in range(8):
            crc = crc << 1 ^ (crc >> 15) * 0x8005
        rows.append(crc)
    return np.array(rows)


_CRC = _crc_table()


@subroutine
def _crc(address: int, size: int) -> Any:
    crc = np.uint64(0)
    for start in range(0, size - 7, 8):
        word, crc = big_endian_word(address + start) ^ crc << np.uint64(48), np.uint64(0)
        for k in range(8):
            crc ^= _CRC[k, np.uint8(word >> np.uint64(8 * k))]
    for i in range(size - size % 8, size):
        byte = pointer(address, np.uint8)[i]
        crc = np.uint16(crc << np.uint64(8)) ^ _CRC[0, np.uint8(crc >> np.uint64(8) ^ byte)]
    return crc


@subroutine
def _read_number(data: Any, at: int) -> Any:
    """It is coded as in UTF-8."""
    ones = leading_zeros(~peek(data, at))
    if ones == 1 or ones > 7:
        return INVALID, 0
    number = unsigned(data, at + ones + 1, 7 - ones)
    for k in range(1, ones):
        number = number << 6 | unsigned(data, at + 8 * k + 2, 6)
    return at + 8 * max(ones, 1), number


@subroutine
def _read_count(data: Any, at: int, code: int) -> Any:
    if code == 6 or code == 7:
        bits = 8 * (code - 5)
        return at + bits, unsigned(data, at, bits) + 1
    return at, 0 if code == 0 else 192 if code == 1 else (144 if code < 6 else 1) << code


@subroutine
def _read_rate(data: Any, at: int, code: int) -> Any:
    if code == 12:
        return at + 8, 1000 * unsigned(data, at, 8)
    if code == 13 or code == 14:
        return at + 16, (1 if code == 13 else 10) * unsigned(data, at, 16)
    return at, _RATES[code]


@subroutine
def _read_header(s: Any, data: Any, start: int) -> Any:
    """Where it ends, the packet's first frame, its count of frames, and the code of its channels."""
    rate_code, coupling = unsigned(data, start + 20, 4), unsigned(data, start + 24, 4)
    bits_code = unsigned(data, start + 28, 3)
    at, number = _read_number(data, start + 32)
    at, count = _read_count(data, at, unsigned(data, start + 16, 4))
    at, rate = _read_rate(data, at, rate_code)
    first = number * s.block
    is_expected = (
        unsigned(data, start, 15) == _SYNC
        and count > 0
        and (rate_code == 0 or rate == s.rate)
        and (bits_code == 0 or _BITS[bits_code] == s.bits)
        and (2 if _LEFT_SIDE <= coupling <= _MID_SIDE else coupling + 1) == s.channels
        and (s.position == first or s.position == ANYWHERE)
    )
    return at + 8 if is_expected else INVALID, first, count, coupling  # the packet's CRC covers the header's


@subroutine
def _plane(s: Any, channel: int) -> Any:
    return advance(pointer(s.planes, np.int32), MOST_ORDER + channel * PLANE)


@subroutine
def _uncouple(a: Any, b: Any, count: int, coupling: int) -> None:
    if coupling == _LEFT_SIDE:
        for i in range(count):
            b[i] = a[i] - b[i]
    elif coupling == _SIDE_RIGHT:
        for i in range(count):
            a[i] += b[i]
    elif coupling == _MID_SIDE:
        for i in range(count):
            right = a[i] - (b[i] >> 1)
            a[i], b[i] = right + b[i], right


@subroutine
def _fits(x: Any, count: int, bits: int) -> Any:
    magnitudes = np.int32(0)
    for i in range(count):
        magnitudes = np.int32(magnitudes | x[i] ^ x[i] >> 31)
    return magnitudes >> (bits - 1) == 0


@subroutine
def _next_packet(s: Any) -> bool:
    data = s.data, s.size
    at, first, count, coupling = _read_header(s, data, 8 * s.offset)
    side = 0 if coupling == _SIDE_RIGHT else 1 if coupling >= _LEFT_SIDE else -1  # which has one more bit
    for channel in range(s.channels):
        if is_past_end(data, at):
            return False
        at = read_channel(data, at, _plane(s, channel), count, s.bits + (channel == side), pointer(s.weights, np.int32))
    end = (at + 7) // 8 + 2
    if end > s.size or _crc(s.data + s.offset, end - s.offset):
        return False
    _uncouple(_plane(s, 0), _plane(s, 1), count, coupling)
    for channel in range(s.channels):
        if not _fits(_plane(s, channel), count, s.bits):  # an encoder's sums overflowed
            return False
    s.offset, s.first, s.position, s.count = end, first, first, count
    return True


@subroutine
def _interleave(s: Any, start: int, count: int, y: Any) -> None:
    scale, channels = np.float32(1 / (1 << (s.bits - 1))), s.channels
    if channels == 2:  # a constant stride vectorises
        left, right = advance(_plane(s, 0), start), advance(_plane(s, 1), start)
        for i in range(count):
            y[2 * i], y[2 * i + 1] = np.float32(left[i]) * scale, np.float32(right[i]) * scale
        return
    for channel in range(channels):
        x = advance(_plane(s, channel), start)
        for i in range(count):
            y[i * channels + channel] = np.float32(x[i]) * scale


def decode(state: Address, target: Address, frames: int) -> int:
    """Write up to `frames` frames of float32 to `target`, and return how many.

    Needs a FLAC state of up to 8 channels and 24 bits, with SPARE_BYTES after `data`. `planes` is PLANE int32 for
    each channel, and `weights` is MOST_ORDER int32. Set `count` to 0 along with `position`.
    """
    s, done = record(state, FLAC), 0
    while done < frames and (0 <= s.position - s.first < s.count or _next_packet(s)):
        start = s.position - s.first
        count = min(s.count - start, frames - done)
        _interleave(s, start, count, advance(pointer(target, np.float32), done * s.channels))
        s.position += count
        done += count
    return done
