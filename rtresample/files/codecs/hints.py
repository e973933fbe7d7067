"""What a decoder is told before it starts."""

from typing import NamedTuple

from rtresample.files.metadata import Metadata


class DecoderHints(NamedTuple):
    """FFmpeg finds for itself what is None."""

    track: int | None = None  # counted from 1
    repeatable: bool = False  # see `open_reader`
    wants_tags: bool = True
    demuxer: str | None = None
    metadata: Metadata | None = None
    frames: int | None = None  # the length that the header states, without the encoder's padding
    most_padding: int = 0  # that libsndfile may add to that
