"""The tags that some programs append to a file of any format: APE, and after that ID3v1."""

import struct

from rtresample.files.source import ByteSource

ID3V1_BYTES = 128
_APE_MAGIC = b"APETAGEX"
_APE_FOOTER = struct.Struct("<8s4xI4xI8x")
_HAS_HEADER = 1 << 31


def start_of_tags(source: ByteSource) -> int:
    """The byte at which they begin, or else the size of the file."""
    end = source.size or 0
    if not _ape_size(source, end) and _before(source, end, ID3V1_BYTES).startswith(b"TAG"):
        end -= ID3V1_BYTES
    return end - _ape_size(source, end)


def has_ape_tag(source: ByteSource) -> bool:
    """Whether a footer lies anywhere near the end, even one that `start_of_tags` would not trust."""
    return _APE_MAGIC in _before(source, source.size or 0, _APE_FOOTER.size + ID3V1_BYTES)


def _ape_size(source: ByteSource, end: int) -> int:
    magic, size, flags = _APE_FOOTER.unpack(_before(source, end, _APE_FOOTER.size))
    size += _APE_FOOTER.size if flags & _HAS_HEADER else 0
    return size if magic == _APE_MAGIC and size <= end else 0


def _before(source: ByteSource, end: int, count: int) -> bytes:
    source.seek(max(end - count, 0))
    return source.read(min(count, end)).rjust(count)
