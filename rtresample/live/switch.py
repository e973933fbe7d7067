"""Two contenders in step, as one plugin with a cross-fade between them."""

import math
from collections.abc import Sequence

import numpy as np

from rtresample.host.chain import Chain
from rtresample.host.loading import Item
from rtresample.host.plugin import GLIDE_SECONDS, Native, Plugin, new_state
from rtresample.live.buffers import Ring, Stage
from rtresample.live.kernels.layout import SWITCH
from rtresample.native.loader import load
from rtresample.rates import Rate

_PIECE = 1024  # frames; no fewer than a chain's native code hands to a plugin
_SLACK = 64  # frames by which rounding may add to a latency


class Switch(Plugin):
    """Each side is a list of native plugins; both must end at one rate. The latency is the slower side's."""

    name = "A/B"
    holds_back = True
    trusted = True
    bypassable = False

    def __init__(self, a: Sequence[Item], b: Sequence[Item]) -> None:
        self._items = a, b
        self._state = new_state(SWITCH)

    @property
    def side(self) -> int:
        """0 for A, 1 for B. Any thread may set it."""
        return int(self._state["goal"])

    @side.setter
    def side(self, side: int) -> None:
        self._state["goal"] = side

    def prepare(self, rate: Rate, channels: int) -> None:
        self._chains = [Chain(items, rate, channels, self.quality) for items in self._items]
        self.out_rate = self._chains[0].out_rate
        seconds = max(chain.latency for chain in self._chains)
        self.latency = seconds * float(rate)
        most = self.max_output(_PIECE)
        natives = [native for chain in self._chains if (native := chain.native)]
        self._stages = [Stage(native.address, native.state, most, channels) for native in natives]
        self._rings = [Ring(most + 2 * math.ceil(seconds * self.out_rate) + _SLACK, channels) for _ in natives]
        for side, stage, ring in zip("ab", self._stages, self._rings, strict=True):
            self._state[side], self._state[f"{side}_ring"] = stage.address, ring.address
        self._state["step"] = 1 / max(GLIDE_SECONDS * float(self.out_rate), 1)
        self._kernel = load("live.kernels.switch:process")

    def max_output(self, frames: int) -> int:
        return max(chain.max_output(frames) for chain in self._chains)

    def native(self, frames: int) -> Native | None:
        return Native(self._kernel.address, self._state.ctypes.data) if frames <= _PIECE else None

    def process(self, block: np.ndarray) -> np.ndarray:
        parts = []
        for piece in np.split(block, range(_PIECE, len(block), _PIECE)):
            target = np.empty((self.max_output(len(piece)), self.channels), np.float32)
            made = self._kernel.call(self._state.ctypes.data, piece.ctypes.data, len(piece), target.ctypes.data)
            parts.append(target[:made])
        return np.concatenate(parts)

    def flush(self) -> np.ndarray:
        a, b = (
            np.concatenate([ring.read(), chain.flush()]) for ring, chain in zip(self._rings, self._chains, strict=True)
        )
        mix = float(self._state["mix"])
        return a * (1 - mix) + b * mix

    def reset(self) -> None:
        for ring, chain in zip(self._rings, self._chains, strict=True):
            ring.read()
            chain.reset()
        self._state["mix"] = self._state["goal"]
