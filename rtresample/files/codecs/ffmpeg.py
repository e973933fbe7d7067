"""Whatever FFmpeg's libraries can decode, with a warning wherever audio may be missing."""

from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

import numpy as np

from rtresample.files.base_reader import Reader
from rtresample.files.codecs import description
from rtresample.files.codecs.appended import AppendedFile
from rtresample.files.codecs.ffmpeg_log import FfmpegLog
from rtresample.files.codecs.hints import DecoderHints
from rtresample.files.codecs.pieces import PIECE_FRAMES, TrackPieces
from rtresample.files.codecs.seeking import NEAREST_SEEK_SECONDS, can_seek, frames_near
from rtresample.files.codecs.track import RENEWAL_SECONDS, Track, open_track
from rtresample.files.metadata import Metadata
from rtresample.files.prefetch import prefetched
from rtresample.files.source import ByteSource

Pieces = Generator[np.ndarray, None, None]

_SMALL_BYTES = 1 << 21


class FfmpegReader(Reader):
    """Decodes in a thread, where a Ctrl-C cannot get lost in FFmpeg's calls back into Python.

    A small file needs none, which would slow it: FFmpeg reads it from memory, and runs no Python code for that.
    """

    def __init__(self, source: ByteSource, hints: DecoderHints) -> None:
        super().__init__(source)
        self._hints = hints
        self._exact_frames = hints.frames  # to which the padding is cut
        self._position = 0
        # Frames in a piece: a pipe may have no more than are asked for.
        self._wanted = 1 if source.size is None else PIECE_FRAMES
        self._log, self._data = FfmpegLog(), None
        if source.size is not None:
            source.seek(0)
        self._appended = AppendedFile(source)
        if source.size is not None and source.size <= _SMALL_BYTES:
            self._data = source.read(source.size)
        self._start(self._from_start(describes=True))

    def close(self) -> None:
        self._pieces.close()
        super().close()

    def skip(self, frames: int) -> int:
        start, target = self._position, min(self._position + frames, self.expected_frames or 0)
        nearest = RENEWAL_SECONDS if self._is_renewed else NEAREST_SEEK_SECONDS
        if self._can_seek and target - start > nearest * self.rate:
            self._pieces.close()
            self._start(self._from_near(target))
        super().skip(start + frames - self._position)
        return self._position - start

    def _start(self, pieces: Pieces) -> None:
        """The first piece may be empty."""
        self._pieces = self._log.during(pieces)
        if self._data is None:
            self._pieces = prefetched(self._pieces, self.source.may_block, self.source.may_read_ahead)
        self._piece = next(self._pieces)

    def _read_metadata(self) -> Metadata:
        return self._metadata

    def _read(self, frames: int, dtype: np.dtype) -> np.ndarray:
        self._wanted = min(frames, PIECE_FRAMES) if self.source.size is None else PIECE_FRAMES
        return self._next(frames, dtype)

    def _read_arrived(self, frames: int, dtype: np.dtype) -> np.ndarray:
        self._wanted = 1
        return self._next(frames, dtype)

    def _next(self, frames: int, dtype: np.dtype) -> np.ndarray:
        if not len(self._piece):
            self._piece = next(self._pieces, self._piece)
        part, self._piece = self._piece[:frames], self._piece[frames:]
        self._position += len(part)
        return part.astype(dtype, copy=False)

    def _from_start(self, describes: bool) -> Pieces:
        with open_track(self, self._hints, self._log, self._data) as track:
            frames = track.frames(self.warn)
            first = next(frames, None)
            if describes:
                self._describe_from(track, first)
            self._position = 0
            yield np.empty((0, self.channels), np.float32)
            yield from self._to_end(track, chain([first], frames))
        if self.source.size is None:
            self.source.drain()

    def _from_near(self, target: int) -> Pieces:
        with open_track(self, self._hints, self._log, self._data) as track:
            if found := frames_near(track, target, self.warn):
                self._position, frames = found
                yield np.empty((0, self.channels), np.float32)
                yield from self._to_end(track, frames)
                return
        yield from self._from_start(describes=False)

    def _to_end(self, track: Track, frames: Iterator[Any]) -> Pieces:
        unpadded = None if self.format == "flac" else self._exact_frames  # FLAC is unpadded, and may state too little
        pieces = TrackPieces(self, track, frames, self._position, unpadded, lambda: self._wanted)
        yield from pieces
        self._check_length(track, pieces.position)
        if position := self._appended.start_after(track.last_position):
            self.warn_of_appended_file(position)

    def _describe_from(self, track: Track, frame: Any) -> None:
        self.format, self.codec, self.tracks = track.format, track.codec, len(track.container.streams.audio)
        if frame is None:  # which only these formats can say in good order
            frame = track.stream.codec_context
            if self.warnings or self._hints.frames or self.format not in ("flac", "ogg") or not frame.rate:
                raise self.refusal("holds no audio that can be decoded")
        self._describe(frame.rate, frame.layout.nb_channels, description.bits_of(track, frame.format.packed.name))
        self.bit_rate = None if self.bits else description.bit_rate_of(track, self.source.size)
        self._exact_frames = self._exact_frames or description.gapless_frames(track, frame.rate)
        self.expected_frames = self._exact_frames or round(description.seconds_of(track) * frame.rate) or None
        self._can_seek = self.source.size is not None and can_seek(self.format, self.codec)
        self._is_renewed = track.is_renewed
        metadata = self._metadata = description.metadata_of(track, frame.rate, self._hints.metadata)
        if metadata.mask is None and self.channels > 2:
            metadata.mask = description.speakers_of(track, frame.layout)[0]
        metadata.ambisonic |= description.is_ambisonic(frame.layout)
        if self.tracks > 1 and self._hints.track is None:
            self.warn(description.track_choice(track))
            metadata.dropped.append("the other audio tracks")

    def _check_length(self, track: Track, total: int) -> None:
        is_stated = description.states_its_length(track) if self._hints.frames is None else self._hints.frames
        stated = self.expected_frames if is_stated else None
        slack = 0 if self.format == "flac" else max(2 * 1152, 3 * track.stream.codec_context.frame_size)  # of padding
        if stated and total + slack < stated:
            self.warn(f"cut short: it holds {total} of the {stated} frames that its header states")
