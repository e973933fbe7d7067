"""Which channels of an input to open, and which of those to use."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rtresample.common.errors import UsageError
from rtresample.common.integers import is_whole
from rtresample.host.builtin.mix import Mix
from rtresample.host.loading import Item
from rtresample.live.devices import Device


class Pick(NamedTuple):
    opened: int  # channels that the input delivers
    picked: list[int]  # those to use, in order, from 0

    def plugins(self) -> list[Item]:
        """What a chain starts with."""
        return [] if self.picked == list(range(self.opened)) else [Mix(matrix=np.eye(self.opened)[self.picked])]


def checked_pick(pick: int | Iterable[int]) -> list[int]:
    numbers = list(pick) if isinstance(pick, Iterable) else [pick]
    if not numbers or not all(is_whole(n) and n >= 1 for n in numbers):
        raise ValueError(f"pick must be a list of inputs, counted from 1, such as [2] or [3, 4], not {pick!r}")
    return [int(number) for number in numbers]


def pick_from_device(device: Device, numbers: list[int] | None, channels: int) -> Pick:
    """The inputs with these numbers, from 1; without any, as many of the first `channels` as there are."""
    picked = _indices(numbers, device.name, device.inputs) if numbers else list(range(min(channels, device.inputs)))
    return Pick(device.inputs if device.needs_all_channels else max(picked) + 1, picked)


def pick_from_file(name: str, channels: int, numbers: list[int] | None) -> Pick:
    return Pick(channels, _indices(numbers, name, channels) if numbers else list(range(channels)))


def _indices(numbers: list[int], name: str, channels: int) -> list[int]:
    if max(numbers) > channels:
        raise UsageError(f"cannot pick channel {max(numbers)} of {name}, which has {channels}")
    return [number - 1 for number in numbers]
