"""What a FLAC file states of its audio, and where that lies."""

import struct
from typing import NamedTuple

from rtresample.files.codecs.mp3_frames import id3_size
from rtresample.files.codecs.trailing_tags import start_of_tags
from rtresample.files.source import ByteSource

_HEAD = struct.Struct(">4sB5xH6xQ")
_MOST_METADATA_BLOCKS = 10_000


class StreamInfo(NamedTuple):
    """The packets lie between the bytes `start` and `end`, and `block` is the most frames in one."""

    rate: int
    channels: int
    bits: int
    frames: int
    block: int
    start: int
    end: int


def stream_info(source: ByteSource) -> StreamInfo | None:
    """None unless it is a FLAC file."""
    source.seek(0)
    source.seek(id3_size(source.peek(10)))
    magic, kind, block, fields = _HEAD.unpack(source.peek(_HEAD.size).ljust(_HEAD.size))
    if magic != b"fLaC" or kind & 127:
        return None
    source.skip(4)
    for _ in range(_MOST_METADATA_BLOCKS):
        header = source.read(4)
        source.skip(int.from_bytes(header[1:]))
        if not header or header[0] & 128:  # which marks the last
            break
    start = source.position
    return StreamInfo(*_unpacked(fields), block, start, start_of_tags(source))


def mono_frames(source: ByteSource) -> int | None:
    """The stated length, if a mono FLAC file begins where the source stands."""
    if len(head := source.peek(_HEAD.size)) < _HEAD.size:
        return None
    magic, _, _, fields = _HEAD.unpack(head)
    _, channels, _, frames = _unpacked(fields)
    return frames if magic == b"fLaC" and channels == 1 else None


def _unpacked(fields: int) -> tuple[int, int, int, int]:
    """The rate, channels, bits and frames."""
    return fields >> 44, (fields >> 41 & 7) + 1, (fields >> 36 & 31) + 1, fields % 2**36
