"""Blocks from a microphone, at any rate."""

import asyncio
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from rtresample.common.errors import SampleTypeError
from rtresample.common.integers import is_whole
from rtresample.common.rates import Rate, checked_channels, exact_rate
from rtresample.engine.quality import Quality
from rtresample.host.builtin.mix import Mix
from rtresample.host.builtin.resample import Resample
from rtresample.host.chain import Chain
from rtresample.host.loading import Item, item_list
from rtresample.live.channels import checked_pick, pick_from_device
from rtresample.live.devices import find_device
from rtresample.live.endpoint import Endpoint, Waiting
from rtresample.live.path import BACKLOG_SECONDS
from rtresample.live.session import ZEROS_SECONDS, Session

_POLL_SECONDS = 0.002


class _Default(int):
    """Equal to a number that the caller gives, and still told apart from it."""


_ONE = _Default(1)


class Microphone(Endpoint):
    """An input device, opened at its own rate and resampled to `rate`, in blocks of exactly `frames` frames.

    Loop over it with `for`, or in asyncio with `async for`.

    Capture starts with the `with` block, or else with the first read. It needs no GIL, and audio waits up to 30 s to
    be read. A `RuntimeWarning` tells of audio that was dropped past that, and of a device that gives only exact zeros.

    Args:
        rate: of the blocks, in hertz; by default the device's.
        frames: in each block.
        channels: blocks are `(frames,)` for 1 and `(frames, channels)` for more. It takes the device's first inputs,
            or mixes those in `pick`. The default is 1, or as many as `pick` has.
        device: a number, a name or part of one, as `rtresample devices` lists them; by default the system's choice.
        device_rate: opens the device at this rate, not the listed one.
        pick: the device's inputs to use, counted from 1, such as `[2]`.
        quality: the resampler's preset or design.
        plugins: as `Chain` takes them. They run at `rate`.
        dtype: "float32" or "int16".

    Attributes:
        chain: the running `Chain`, as in `mic.chain["gain"].set("db", 0)`.
        latency: the seconds that filters and plugins add.
        rate, frames, channels, dtype: of the blocks, which a plugin may have changed.
        device_rate: the rate at which the device is open.

    Raises:
        ValueError: an argument is wrong, or no device or several match `device`.
        OSError: there is no input device or no PortAudio, or the device does not open.

    Example:
        >>> with rt.Microphone(rate=16000, frames=512) as mic:  # doctest: +SKIP
        ...     for block in mic:
        ...         break
        >>> block.shape  # doctest: +SKIP
        (512,)
    """

    def __init__(
        self,
        rate: Rate | None = None,
        frames: int = 512,
        channels: int = _ONE,
        *,
        device: str | int | None = None,
        device_rate: Rate | None = None,
        pick: int | Iterable[int] | None = None,
        quality: Quality = "live",
        plugins: Item | Iterable[Item] = (),
        dtype: DTypeLike = "float32",
    ) -> None:
        if not is_whole(frames) or frames < 1:
            raise ValueError(f"frames must be a whole number of 1 or more, not {frames!r}")
        self.frames: int = int(frames)
        self.dtype: np.dtype = np.dtype(dtype)
        numbers = None if pick is None else checked_pick(pick)
        channels = checked_channels(len(numbers or [1]) if channels is _ONE else channels)
        if rate is not None:
            exact_rate(rate)
        if self.dtype not in (np.float32, np.int16):
            raise SampleTypeError(f"a microphone gives float32 or int16, not {self.dtype}")
        found = find_device(device, "input")
        inputs = pick_from_device(found, numbers, channels)
        self.device_rate: Rate = found.rate if device_rate is None else device_rate
        start = [*inputs.plugins(), Resample(rate=self.device_rate if rate is None else rate), Mix(channels=channels)]
        self.chain = Chain([*start, *item_list(plugins)], self.device_rate, inputs.opened, quality, live=True)
        self.rate: Rate = self.chain.out_rate
        self.channels: int = self.chain.out_channels
        self.latency: float = self.chain.latency
        self._held: list[np.ndarray] = []  # out of the ring, and not yet in a block
        self._lost: int = 0
        self._warned_of_zeros: bool = False
        self._reading: threading.RLock = threading.RLock()  # the ring has one reader
        super().__init__(Session(found, self.chain, record=True, picked=inputs.picked))

    @property
    def dropouts(self) -> int:
        """How many times audio was lost, by the device or because nothing read it."""
        return self._session.status().dropouts

    def read(self) -> np.ndarray:
        """Wait for the next block.

        Returns:
            A new array of `dtype`: `(frames,)` for one channel, and `(frames, channels)` for more.

        Raises:
            OSError: the device is lost. The microphone is then closed, as it is after a plugin's error.
            ValueError: the microphone is closed.

        Example:
            >>> mic.read().dtype  # doctest: +SKIP
            dtype('float32')
        """
        if (block := self._wait(self._next_block())) is None:
            raise self._closed_error()
        return block

    async def aread(self) -> np.ndarray:
        """`read` for asyncio, with its result and errors.

        If it is cancelled, or `async for` is, the next call gets the block.

        Example:
            >>> block = await asyncio.wait_for(mic.aread(), 5)  # doctest: +SKIP
        """
        await asyncio.sleep(0)  # a reader that has fallen behind must still let other tasks run
        if (block := await self._await(self._next_block())) is None:
            raise self._closed_error()
        return block

    def clear(self) -> None:
        """Drop the audio that waits to be read, so that the next block starts now. Safe from any thread.

        Example:
            >>> speaker.drain()  # doctest: +SKIP
            >>> mic.clear()  # so as not to hear the speaker  # doctest: +SKIP
        """
        if self._session.is_running:
            with self._reading:
                self._session.read()
                self._held, self._lost = [], self._session.status().lost_frames

    def close(self) -> None:
        """Let go of the device. Safe from any thread, and more than once: it ends a loop over the microphone.

        Example:
            >>> threading.Timer(0.1, mic.close).start()  # doctest: +SKIP
            >>> blocks = list(mic)  # doctest: +SKIP
        """
        super().close()

    def __iter__(self) -> Iterator[np.ndarray]:
        while (block := self._wait(self._next_block())) is not None:
            yield block

    def __aiter__(self) -> Self:  # not a generator, which a cancellation would end for good
        return self

    async def __anext__(self) -> np.ndarray:
        await asyncio.sleep(0)
        if (block := await self._await(self._next_block())) is None:
            raise StopAsyncIteration
        return block

    def __repr__(self) -> str:
        shape = {"rate": self.rate, "frames": self.frames, "channels": self.channels, "dtype": self.dtype.name}
        return self._describe(**shape, device=self._session.source.name, device_rate=self.device_rate)

    def _next_block(self) -> Waiting[np.ndarray | None]:
        """None once the microphone is closed."""
        while not self.closed:
            with self._reading:
                if (missing := self._gather()) <= 0:
                    for message in self._warnings():
                        warnings.warn(message, RuntimeWarning, stacklevel=4)
                    return self._cut_block()
            yield min(max(missing / float(self.rate) / 2, _POLL_SECONDS), 0.05)
        return None

    def _gather(self) -> int:
        """Returns how many frames a block still lacks."""
        if (missing := self.frames - sum(map(len, self._held))) > 0 and len(part := self._session.read()):
            self._held.append(part)
            missing -= len(part)
        return missing

    def _cut_block(self) -> np.ndarray:
        held = np.concatenate(self._held) if len(self._held) > 1 else self._held[0]
        block, self._held = held[: self.frames], [held[self.frames :]]
        if self.dtype == np.int16:
            block = np.clip(np.rint(block * 32768), -32768, 32767)
        return np.array(block[:, 0] if self.channels == 1 else block, self.dtype)

    def _warnings(self) -> Iterator[str]:
        if (lost := self._session.status().lost_frames - self._lost) > 0:
            self._lost += lost
            yield f"{lost} frames were lost; read the microphone within {BACKLOG_SECONDS} s"
        if not self._warned_of_zeros and (message := self._session.only_zeros(ZEROS_SECONDS, "pick=")):
            self._warned_of_zeros = True
            yield message
