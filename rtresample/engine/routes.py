"""The ways to resample a long signal. Each cuts the work into tasks that threads can share.

All compute the same sum, y(t) = sum of x[n] h(t - n), to within the design's error floor.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import Protocol

import numpy as np

from rtresample.engine.arrays import SAMPLE_TYPES
from rtresample.engine.clock import Clock
from rtresample.engine.direct import DirectFilter
from rtresample.engine.fftplan import cheapest_radices
from rtresample.engine.overlapsave import OverlapSave, fft_job
from rtresample.engine.quality import allows_fft, inner_type
from rtresample.engine.response import response_at
from rtresample.engine.rows import spline_rows
from rtresample.engine.twostage import TwoStage
from rtresample.filters.spline import Spline

Tasks = tuple[int, Callable[[int, int], bool]]

_MAX_PERIOD = 1500  # frames of the lower rate; longer ones are faster in two stages
_DIRECT_TASK_FRAMES = 1 << 16


class Route(Protocol):
    def tasks(self, x: np.ndarray, y: np.ndarray, clock: Clock) -> Tasks:
        """How many tasks fill `y` at the clock's times, and `run(first, last)`, which is false if a sum is not finite.

        Both arrays are C-ordered (signals, frames, channels), and each signal of `x` starts at time 0.
        """


class OneStage:
    """One FFT stage, where the ratio is of small primes."""

    def __init__(self, spline: Spline, ratio: Fraction, sample: str, inner: str) -> None:
        scale = min(float(ratio), 1.0)
        self._up, self._down = ratio.numerator, ratio.denominator
        self._inverse_of_down = pow(self._down, -1, self._up)
        reach = (spline.length - spline.delay) / scale, spline.delay / scale
        band = spline.stopband * scale / 2

        def gains(size: int, count: int) -> np.ndarray:
            return response_at(spline, 0, 2 / size / scale, count)

        self.fft = OverlapSave(ratio, gains, band, *reach, (sample, inner, sample))

    def tasks(self, x: np.ndarray, y: np.ndarray, clock: Clock) -> Tasks:
        (signals, frames, channels), up, down = y.shape, self._up, self._down
        group = 2 - channels % 2
        # Blocks start where an output falls on an input frame.
        time = clock.time * up // clock.unit
        early = time * self._inverse_of_down % up
        plan, blocks, batches = self.fft.cut(frames + early, group, signals)
        start = (time - early * down) // up - plan.shape.lead

        def run(first: int, last: int) -> bool:
            return self.fft.convolve(fft_job(plan, x, y, group, blocks, start, early), x, y, first, last) != 0

        return batches * (channels // group), run


class Direct:
    """The streaming kernel, over spans of time. It serves any spline and ratio, from a whole frame on."""

    def __init__(self, spline: Spline, ratio: Fraction, samples: np.dtype) -> None:
        self._rows, self._ratio = spline_rows(spline, ratio, inner_type(spline, ratio, samples), False), ratio

    def tasks(self, x: np.ndarray, y: np.ndarray, clock: Clock) -> Tasks:
        rows, lead = self._rows, clock.time // clock.unit
        signals, frames, channels = y.shape
        span = max(int(_DIRECT_TASK_FRAMES * min(float(self._ratio), 1.0)) // channels, 1)
        spans = -(-frames // span)

        def run(first: int, last: int) -> bool:
            direct = DirectFilter(rows, self._ratio, channels, x.dtype)
            for task in range(first, last):
                signal, done = task // spans, task % spans * span
                direct.render(x[signal], y[signal, done : done + span], done * rows.step, lead)
            return True

        return signals * spans, run


_two_stage = lru_cache(maxsize=32)(TwoStage)


def has_one_stage(ratio: Fraction) -> bool:
    terms = ratio.as_integer_ratio()
    return min(terms) <= _MAX_PERIOD and all(cheapest_radices(term)[0] < inf for term in terms)


@lru_cache(maxsize=32)
def fft_route(spline: Spline, ratio: Fraction, samples: np.dtype) -> Route | None:
    """The fastest route through the FFT kernel, if there is one."""
    if not allows_fft(spline):
        return None
    types = SAMPLE_TYPES[samples], inner_type(spline, ratio, samples)
    if has_one_stage(ratio):
        one_stage = OneStage(spline, ratio, *types)
        if one_stage.fft.possible:
            return one_stage
    two_stage = _two_stage(spline, min(float(ratio), 1.0), *types)
    return two_stage if two_stage.fft.possible else None
