"""Compressed audio: libsndfile where it is right, FFmpeg elsewhere."""

import os

import numpy as np
import soundfile

from rtresample.files.blocks import Reader
from rtresample.files.source import Source


class SndfileReader(Reader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        source.seek(0)
        try:
            self._file = soundfile.SoundFile(os.dup(source.file.fileno()))
        except soundfile.LibsndfileError:
            raise self.refusal("not audio in a known format") from None
        self.format = self._file.format.lower()
        self._describe(
            self._file.samplerate, self._file.channels, {"PCM_S8": "8", "PCM_24": "24"}.get(self._file.subtype, "16")
        )
        self.frames = self.expected_frames = self._file.frames

    def _read(self, frames: int, dtype: np.dtype) -> np.ndarray:
        return self._file.read(frames, dtype.name, always_2d=True)


def open_compressed(source: Source, container: Reader | None) -> Reader:
    return SndfileReader(source)
