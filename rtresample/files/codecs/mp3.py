"""A sound MP3, decoded many packets at a time. Packet by packet, Python would take as long as the decoder."""

from collections.abc import Generator
from typing import Any

import av
import av.logging
import numpy as np

from rtresample.files.base_reader import Reader
from rtresample.files.codecs.ffmpeg_log import FfmpegLog
from rtresample.files.codecs.hints import DecoderHints
from rtresample.files.codecs.mp3_frames import XingHeader, packet_size, whole_packets
from rtresample.files.codecs.pieces import samples_of
from rtresample.files.codecs.quick_reader import QuickReader
from rtresample.files.codecs.seeking import NEAREST_SEEK_SECONDS
from rtresample.files.codecs.trailing_tags import start_of_tags
from rtresample.files.source import ByteSource

_STEP = 1 << 15  # bytes, whose samples still fit the cache
_DECODER_DELAY = 529


class Mp3Packets:
    """Those up to the byte `end`, from where the source stands."""

    def __init__(self, source: ByteSource, end: int) -> None:
        self._source, self._end, self._first_header = source, end, source.peek(4)
        self._decoder: Any = av.CodecContext.create("mp3float", "r")
        self._is_stopped = False
        self.count = 0  # that have been decoded

    @property
    def is_at_end(self) -> bool:
        return self._source.position == self._end and not self._is_stopped

    def next_frames(self) -> list[Any]:
        """One of FFmpeg's frames for each packet. Empty from shortly before any damage or change of form on."""
        source, log = self._source, FfmpegLog()
        count, size = whole_packets(source.peek(min(_STEP, self._end - source.position)), self._first_header)
        if self._is_stopped or not count:
            return []
        (frames,) = log.during(self._decoded(source.read(size)))
        self._is_stopped = len(frames) != count or any(level <= av.logging.ERROR for level, *_ in log.lines)
        self.count += count
        return [] if self._is_stopped else frames

    def _decoded(self, data: bytes) -> Generator[list[Any], None, None]:
        try:
            frames = self._decoder.decode(av.Packet(data))
        except av.FFmpegError:
            frames = []
        yield frames


class Mp3Reader(QuickReader):
    """Gives what `FfmpegReader` would, to the last bit. Make one with `open_mp3`."""

    format = codec = "mp3"

    def __init__(
        self, source: ByteSource, hints: DecoderHints, xing: XingHeader, packets: Mp3Packets, frames: list[Any]
    ) -> None:
        super().__init__(source, hints)
        rate, length = frames[0].rate, frames[0].samples
        self._describe(rate, frames[0].layout.nb_channels, None)
        self.bit_rate = round(8 * ((xing.end or 0) - xing.start) / (xing.packets + 1) * rate / length)
        self._packets, self._stated_packets, self._queue = packets, xing.packets, av.AudioFifo()
        for frame in frames:
            self._queue.write(frame)
        delay = (xing.delay or 0) + _DECODER_DELAY
        self._take(delay)
        self._length = xing.frames or 0
        self.expected_frames = self._end = max(min(self._length, xing.packets * length - delay), 0)

    def _decode(self, frames: int, dtype: np.dtype) -> np.ndarray:
        return self._take(min(frames, self._end - self._position)).astype(dtype, copy=False)

    def _take(self, frames: int) -> np.ndarray:
        queue = self._queue
        while queue.samples < frames and (decoded := self._packets.next_frames()):
            for frame in decoded:
                queue.write(frame)
        if not (frames := min(frames, queue.samples)):
            return np.empty((0, self.channels), np.float32)
        return samples_of(queue.read(frames), None)

    def _is_complete(self) -> bool:
        self._packets.next_frames()  # of padding
        return self._position == self._end and self._packets.is_at_end and self._packets.count == self._stated_packets

    def _seek(self, frame: int) -> None:
        if frame - self._position > NEAREST_SEEK_SECONDS * self.rate:
            self._hand_over()


def open_mp3(source: ByteSource, xing: XingHeader, hints: DecoderHints) -> Reader | None:
    """None unless the file has the size that its header states, and starts well."""
    if not (source.size and xing.end and xing.frames and xing.delay is not None and hints.metadata):
        return None
    if start_of_tags(source) != xing.end:
        return None
    source.seek(xing.start)
    own_size = packet_size(source.peek(4))
    if not own_size or xing.start + own_size >= xing.end:
        return None
    source.skip(own_size)
    packets = Mp3Packets(source, xing.end)
    frames = packets.next_frames()
    return Mp3Reader(source, hints._replace(demuxer="mp3"), xing, packets, frames) if frames else None
