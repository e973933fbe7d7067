"""The memory that audio threads work in, and Python's end of it."""

import numpy as np

from rtresample.host.plugin import new_state
from rtresample.live.kernels.layout import RING, STAGE
from rtresample.native.loader import load


def mapped_frames(frames: int, channels: int) -> np.ndarray:
    """Zeros that have been written, so that an audio thread never waits for a page."""
    return np.full((frames, channels), 0, np.float32)


class Stage:
    """A native `process` function with a buffer for its output."""

    def __init__(self, process: int, state: int, frames: int, channels: int) -> None:
        self._target = mapped_frames(frames, channels)
        self._state = new_state(STAGE, process=process, state=state, target=self._target)
        self.address: int = self._state.ctypes.data


class Ring:
    def __init__(self, capacity: int, channels: int) -> None:
        self.capacity = capacity
        self._data = mapped_frames(capacity, channels)
        self._state = new_state(RING, data=self._data, capacity=capacity, channels=channels)
        self._read, self._write = load("live.kernels.ring:read").call, load("live.kernels.ring:append").call
        self.address: int = self._state.ctypes.data

    @property
    def written(self) -> int:
        return int(self._state["written"])

    @property
    def waiting(self) -> int:
        return self.written - int(self._state["read"])

    @property
    def lost(self) -> int:
        """Frames for which there was no room."""
        return int(self._state["lost"])

    def read(self) -> np.ndarray:
        """All that is waiting, in one call: each call gives up the GIL, which may be slow to come back."""
        block = np.empty((self.waiting, self._data.shape[1]), np.float32)
        return block[: self._read(self.address, block.ctypes.data, len(block))] if len(block) else block

    def write(self, block: np.ndarray) -> None:
        block = np.ascontiguousarray(block, np.float32)
        self._write(self.address, block.ctypes.data, len(block))
