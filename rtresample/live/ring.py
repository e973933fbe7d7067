"""Python's end of a ring that an audio thread fills."""

import numpy as np

from rtresample.live.kernels.layout import RING
from rtresample.native.loader import load


def new_record(layout: np.dtype, **fields: float) -> np.recarray:
    """One zeroed record with a fixed address, `.ctypes.data`."""
    state = np.zeros((), layout).view(np.recarray)
    for name, value in fields.items():
        state[name] = value
    return state


class Ring:
    def __init__(self, capacity: int, channels: int) -> None:
        self._data = np.empty((capacity, channels), np.float32)
        self._data.fill(0)  # map every page now, so that the audio thread never waits for one
        self._state = new_record(RING, data=self._data.ctypes.data, capacity=capacity, channels=channels)
        self._read = load("live.kernels.ring:read").call
        self.address: int = self._state.ctypes.data

    @property
    def written(self) -> int:
        return int(self._state.written)

    @property
    def waiting(self) -> int:
        return self.written - int(self._state.read)

    @property
    def lost(self) -> int:
        """Frames for which there was no room."""
        return int(self._state.lost)

    def read(self) -> np.ndarray:
        """All that is waiting, in one call: each call gives up the GIL, which may be slow to come back."""
        block = np.empty((self.waiting, self._data.shape[1]), np.float32)
        return block[: self._read(self.address, block.ctypes.data, len(block))] if len(block) else block
