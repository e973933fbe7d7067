"""A stream of the engine as a plugin."""

from typing import Any

import numpy as np

from rtresample.host.plugin import Native, Plugin


class Stream(Plugin):
    """A subclass's `prepare` hands a Resampler or a BankStream to `use_stream`."""

    holds_back = True
    trusted = True

    def use_stream(self, stream: Any) -> None:
        self._stream = stream
        self.latency = stream.lookahead

    def process(self, block: np.ndarray) -> np.ndarray:
        return self._stream.process(block)

    def flush(self) -> np.ndarray:
        return self._stream.flush().reshape(-1, self.out_channels)

    def reset(self) -> None:
        self._stream.reset()

    def max_output(self, frames: int) -> int:
        return self._stream.max_output(frames)

    def native(self, frames: int) -> Native | None:
        return Native(self._stream.native.address, self._stream.native.state)
