"""See an array of any shape as a batch of signals, without a copy where its order in memory allows."""

from math import prod

import numpy as np

from rtresample.common.integers import is_whole
from rtresample.common.rates import MAX_CHANNELS
from rtresample.engine.arrays import c_ordered, real_type

_MOST_USUAL_CHANNELS = 8


class _Unstated(int):
    """A default that can be told from the same number, passed."""


UNSTATED_AXIS: int = _Unstated(0)


class Batch:
    """`signals` is C-ordered (signals, frames, channels). The parts of a complex number are two channels."""

    def __init__(self, x: np.ndarray, axis: int, dtype: np.dtype) -> None:
        """`dtype` is the array's, as `number_type` gives it."""
        self._dtype, self._order = dtype, None
        if not x.flags.c_contiguous or prod(x.shape[axis + 1 :]) > MAX_CHANNELS:
            self._order = _memory_order(x, axis)
            x, axis = x.transpose(self._order), self._order.index(axis)
        shape = x.shape
        self._before, self._after = shape[:axis], shape[axis + 1 :]
        signals = c_ordered(x, dtype).reshape(prod(self._before), shape[axis], prod(self._after))
        self.signals = signals.view(real_type(dtype)) if dtype.kind == "c" else signals

    def as_given(self, signals: np.ndarray) -> np.ndarray:
        """Such signals of any length, with the axes and the dtype of the array."""
        if self._dtype.kind == "c":
            signals = signals.view(self._dtype)
        ordered = signals.reshape((*self._before, signals.shape[1], *self._after))
        if self._order is None:
            return ordered
        return ordered.transpose([self._order.index(k) for k in range(ordered.ndim)])


def _memory_order(x: np.ndarray, axis: int) -> list[int]:
    """The axes, outermost first. Time goes last if too many channels follow it: each would need its own history."""
    order = list(range(x.ndim))
    if not x.flags.c_contiguous:
        order.sort(key=lambda k: -abs(x.strides[k]))
    place = order.index(axis)
    if prod(x.shape[k] for k in order[place + 1 :]) > MAX_CHANNELS:
        order.append(order.pop(place))
    return order


def time_axis(shape: tuple[int, ...], axis: int, is_silent_outside: bool) -> int:
    """`axis` counted from 0. Refuses the usual mix-up of time and channels, whose result would look like sound."""
    if not is_whole(axis) or not -len(shape) <= axis < len(shape):
        raise ValueError(f"an array of shape {shape} has no axis {axis!r}")
    time = int(axis) % len(shape)
    width = max((0, *shape[:time], *shape[time + 1 :]))
    if axis is UNSTATED_AXIS and len(shape) > 2 and width > _MOST_USUAL_CHANNELS:
        raise ValueError(
            f"say along which axis of shape {shape} time runs: axis={len(shape) - 1} for (batch, channels, time), "
            "axis=1 for (batch, time, channels), or axis=0"
        )
    if width > MAX_CHANNELS:
        is_too_short = len(shape) == 2 and shape[time] <= _MOST_USUAL_CHANNELS and is_silent_outside
        if is_too_short or axis is UNSTATED_AXIS:
            widest = max(k for k, size in enumerate(shape) if size == width and k != time)
            raise ValueError(
                f"shape {shape} with axis={axis} means {width} signals of {shape[time]} frames; if time runs along "
                f"the axis of {width}, pass axis={widest}" + ("" if is_too_short else ", and if not, axis=0")
            )
    return time
