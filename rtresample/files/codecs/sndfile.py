"""Short Vorbis, and ADPCM and its kin, through libsndfile, which starts faster than FFmpeg."""

import os

import numpy as np
import soundfile

from rtresample.files.codecs.hints import DecoderHints
from rtresample.files.codecs.quick_reader import QuickReader
from rtresample.files.pcm import to_float
from rtresample.files.source import ByteSource
from rtresample.files.speakers import VORBIS_ORDER
from rtresample.host.speakers import USUAL_MASKS

_BITS = {
    "PCM_S8": "8",
    "PCM_16": "16",
    "PCM_24": "24",
    "ALAC_16": "16",
    "ALAC_20": "24",
    "ALAC_24": "24",
    "ALAC_32": "32",
}
_CODECS = {"IMA_ADPCM": "adpcm_ima", "MS_ADPCM": "adpcm_ms", "GSM610": "gsm"}
_CAN_SEEK = ("alac", "adpcm_ms")  # the others carry something from block to block


class _ForwardFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Otherwise soundfile seeks after each read, which is slow and for some codecs wrong."""
        return False


class SndfileReader(QuickReader):
    """Raises LibsndfileError for a file that is not for it."""

    def __init__(self, source: ByteSource, hints: DecoderHints) -> None:
        super().__init__(source, hints)
        self._file = _ForwardFile(os.dup(source.on_disk().fileno()))
        self.format, subtype = self._file.format.lower(), self._file.subtype
        self.codec = _CODECS.get(subtype, subtype.lower().partition("_")[0])
        self._describe(self._file.samplerate, self._file.channels, _BITS.get(subtype))
        is_padded = hints.frames and 0 < self._file.frames - hints.frames <= hints.most_padding
        self.expected_frames = self._length = (is_padded and hints.frames) or self._file.frames
        self._is_vorbis = self.format == "ogg"
        if self._is_vorbis and self._known.mask is None and self.channels > 2:
            self._known.mask = USUAL_MASKS.get(self.channels)

    def close(self) -> None:
        self._file.close()
        super().close()

    def _decode(self, frames: int, dtype: np.dtype) -> np.ndarray:
        frames = min(frames, self._length - self._position)  # an appended tag would be taken for damage
        try:
            if not self._is_vorbis:
                integers = self._file.read(frames, "int16" if self.bits in ("8", "16") else "int32", always_2d=True)
                return to_float(integers, dtype)
            block = self._file.read(frames, dtype.name, always_2d=True)
        except soundfile.LibsndfileError:
            self.warn("damaged; some audio may be missing")
            return np.empty((0, self.channels), dtype)
        order = VORBIS_ORDER.get(self.channels)
        return block.take(np.argsort(order), axis=1) if order else block

    def _is_complete(self) -> bool:
        return self._position == self._length

    def _seek(self, frame: int) -> None:
        if self.codec in _CAN_SEEK:
            try:
                self._position = self._file.seek(frame)
            except soundfile.LibsndfileError:
                self._hand_over()
