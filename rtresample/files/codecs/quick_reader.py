"""What the readers share that are quicker than FFmpeg, but leave damaged and unusual audio to it."""

from abc import abstractmethod

import numpy as np

from rtresample.common.locks import importing
from rtresample.files.base_reader import Reader
from rtresample.files.codecs.hints import DecoderHints
from rtresample.files.metadata import Metadata
from rtresample.files.source import ByteSource


class QuickReader(Reader):
    """FFmpeg takes over where `_decode` stops early. A subclass sets `_length`, to what the header states."""

    _length: int

    def __init__(self, source: ByteSource, hints: DecoderHints) -> None:
        super().__init__(source)
        self._hints, self._known = hints, hints.metadata or Metadata()
        self._rest: Reader | None = None
        self._position = 0

    def skip(self, frames: int) -> int:
        start, end = self._position, self._position + frames
        if self._rest is None and (target := min(end, self._length - 1)) > start:
            self._seek(target)
        while self._rest is None and self._position < end and len(self.read_piece(end - self._position)):
            pass
        if self._rest:
            self._position += self._rest.skip(end - self._position)
        return self._position - start

    def close(self) -> None:
        if self._rest:
            self._rest.close()
            self.adopt_warnings(self._rest)
        super().close()

    def _read_metadata(self) -> Metadata:
        return self._known

    def _read(self, frames: int, dtype: np.dtype) -> np.ndarray:
        if self._rest is None:
            block = self._decode(frames, dtype)
            if not len(block) and not self._is_complete():
                self._hand_over()
        if self._rest:
            block = self._rest.read(frames, dtype)
            if not len(block):
                self.adopt_warnings(self._rest)
        self._position += len(block)
        return block

    def _hand_over(self) -> None:
        with importing:
            from rtresample.files.codecs.ffmpeg import FfmpegReader

        self._rest = FfmpegReader(self.source, self._hints._replace(frames=self._length))
        self._rest.skip(self._position)

    @abstractmethod
    def _decode(self, frames: int, dtype: np.dtype) -> np.ndarray:
        """Up to `frames` frames, and none where it can go no further."""

    @abstractmethod
    def _is_complete(self) -> bool:
        """Whether the place where it can go no further is the end."""

    @abstractmethod
    def _seek(self, frame: int) -> None:
        """Go to `frame` or anywhere before it, and set `_position`; or hand over."""
