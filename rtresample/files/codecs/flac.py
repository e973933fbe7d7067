"""Ordinary FLAC files."""

from math import ceil

import numpy as np

from rtresample.files.base_reader import Reader
from rtresample.files.codecs.flac_header import StreamInfo, stream_info
from rtresample.files.codecs.flac_stream import FlacStream
from rtresample.files.codecs.hints import DecoderHints
from rtresample.files.codecs.quick_reader import QuickReader
from rtresample.files.source import ByteSource

_NEAREST_SEEK_SAMPLES = 1 << 18  # fewer are decoded sooner than a packet is found


class FlacReader(QuickReader):
    """Make one with `open_flac`."""

    format = codec = "flac"

    def __init__(self, source: ByteSource, hints: DecoderHints, info: StreamInfo, stream: FlacStream) -> None:
        super().__init__(source, hints)
        self._describe(info.rate, info.channels, str(8 * ceil(info.bits / 8)))
        self.expected_frames = self._length = info.frames
        self._stream = stream

    def adopt_warnings(self, inner: Reader) -> None:
        super().adopt_warnings(inner)
        stop = self._stream.position
        is_whole = stop >= self._length and stop == self._position
        if not (self.warnings or is_whole):  # FFmpeg passes some faults in silence
            self.warn(f"damaged or irregular from {stop / self.rate:.3f} s on; some audio may be wrong")

    def _decode(self, frames: int, dtype: np.dtype) -> np.ndarray:
        return self._stream.read(frames).astype(dtype, copy=False)

    def _is_complete(self) -> bool:
        return self._position >= self._length and self._stream.is_at_end()  # a header may state too little

    def _seek(self, frame: int) -> None:
        if (frame - self._position) * self.channels > _NEAREST_SEEK_SAMPLES:
            self._position = self._stream.seek(frame)


def open_flac(source: ByteSource, hints: DecoderHints) -> Reader | None:
    """None unless the file has 8 to 24 bits, states its length, and starts as its header says."""
    info = stream_info(source)
    if info is None or not 8 <= info.bits <= 24 or not info.frames:
        return None
    stream = FlacStream(source, info)
    return FlacReader(source, hints, info, stream) if stream.start() else None
