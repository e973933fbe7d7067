"""An array at any ratio: the FFT kernel filters and oversamples, and a short window interpolates."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil, floor, inf, log2

import numpy as np

from rtresample.engine import interpolator
from rtresample.engine.clock import Clock
from rtresample.engine.fftplan import cheapest_radices
from rtresample.engine.kernels import entries
from rtresample.engine.kernels.layout import INTERPOLATION, INTERPOLATOR_SHAPES
from rtresample.engine.overlapsave import OverlapSave, fft_job
from rtresample.engine.response import response_at
from rtresample.engine.threads import scratch
from rtresample.filters.spline import Spline
from rtresample.native.state import State

_STEPS = 8  # to an octave
_SPREAD = 6  # frames of the lower rate by which undoing the droop lengthens the filter on each side


class TwoStage:
    """It serves every ratio of one `scale`: the frames of the lower rate to an input frame."""

    def __init__(self, spline: Spline, scale: float, sample: str, inner: str) -> None:
        up = 2 ** max(ceil(log2(spline.stopband / 2 / interpolator.MOST_BAND)), 0)
        down = next(d for d in range(int(1 / scale), 0, -1) if cheapest_radices(d)[0] < inf)
        self._middle, self._types = Fraction(up, down), (inner, sample)
        self._width = INTERPOLATOR_SHAPES[inner][0]

        def gains(size: int, count: int) -> np.ndarray:
            droop = interpolator.droop(np.arange(count) * (down / up / size), inner)
            return response_at(spline, 0, 2 / size / scale, count) / droop

        # Band and reach are rounded outwards, so that nearby ratios share all but the filter's weights.
        lower = 2 ** (floor(log2(scale * down) * _STEPS) / _STEPS) / down
        band = spline.stopband * min(lower * 2 ** (1 / _STEPS), 1 / down) / 2
        reach = (spline.length - spline.delay + _SPREAD) / lower, (spline.delay + _SPREAD) / lower
        self.fft = OverlapSave(self._middle, gains, band, *reach, (sample, inner, inner))

    def tasks(self, x: np.ndarray, y: np.ndarray, clock: Clock) -> tuple[int, Callable[[int, int], bool]]:
        (up, down), width, (signals, frames, channels) = self._middle.as_integer_ratio(), self._width, y.shape
        group = 2 - channels % 2
        groups, unit = channels // group, clock.unit * down  # times `up`, the clock counts oversampled frames
        step = clock.step * up
        margin = width + up + 1
        plan = self.fft.cut(frames * step // unit + margin, group).plan
        batch = self.fft.batch_frames(plan.shape, group)
        span = (batch - margin) * unit // step + 1
        spans = -(-frames // span)
        inner, interpolate = self._types[0], entries.interpolate(*self._types).call

        def run(first: int, last: int) -> bool:
            middle = scratch("middle", batch * group * np.dtype(inner).itemsize).view(inner).reshape(1, batch, group)
            filtering = fft_job(plan, x, middle, group, batch // plan.shape.out_hop, start=0, early=0)
            reading = State(
                INTERPOLATION,
                table=interpolator.polynomials(inner),
                source=middle,
                target=y,
                group=group,
                channels=channels,
            )
            reading["step_whole"], reading["step_part"] = _fixed_point(step, unit)
            for task in range(first, last):
                signal, part = divmod(task, spans * groups)
                done, channel = part // groups * span, part % groups * group
                time = clock.time * up + done * step
                period = (time // unit - width // 2 + 1) // up
                filtering["in_channel"], filtering["in_start"] = channel, period * down - plan.shape.lead
                if not self.fft.convolve(filtering, x[signal], middle, 0, 1):
                    return False
                reading["start"] = (signal * frames + done) * channels + channel
                reading["count"] = min(span, frames - done)
                reading["whole"], reading["part"] = _fixed_point(time - (period * up + width // 2 - 1) * unit, unit)
                interpolate(reading)
            return True

        return signals * spans * groups, run


def _fixed_point(value: int, unit: int) -> tuple[int, int]:
    """The whole part, and the bits of a 64-bit fraction as an int64."""
    whole, part = divmod((value << 64) // unit, 1 << 64)
    return whole, part - (part >> 63 << 64)
