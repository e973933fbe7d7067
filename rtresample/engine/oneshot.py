"""Resample a whole array."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rtresample.common.errors import suggestion
from rtresample.common.rates import Rate, exact_ratio, output_frames
from rtresample.engine.arrays import as_samples, number_type, refuse_non_finite
from rtresample.engine.batches import UNSTATED_AXIS, Batch, time_axis
from rtresample.engine.clock import Clock
from rtresample.engine.edges import EDGES, Edges, reach, surrounded
from rtresample.engine.quality import Quality, spline_of
from rtresample.engine.routes import Direct, Route, fft_route
from rtresample.engine.threads import run_all, worker_count
from rtresample.filters.spline import Spline


def resample(
    x: ArrayLike,
    in_rate: Rate,
    out_rate: Rate,
    quality: Quality = "high",
    workers: int | None = None,
    axis: int = UNSTATED_AXIS,
    *,
    edges: Edges = "silence",
) -> np.ndarray:
    """Change the sample rate of a whole array.

    Args:
        x: samples in any shape and memory order: float32, float64, int16, int32, complex64 or complex128.
        in_rate: the rate of `x` in Hz. A float counts as the decimal that it prints as.
        out_rate: the rate of the result.
        quality: a preset's name, the path of a design or a spec, or a `Design`.
        workers: the most threads to use; by default every core. The result does not depend on it.
        axis: the one along which time runs, such as -1 for `(batch, channels, time)`. It is 0 by default. With three
            dimensions or more it must be given, unless no other axis is longer than 8.
        edges: what lies outside the array. "silence" suits sound, "periodic" a loop or a single cycle, and "extend"
            a signal with an offset or a trend.

    Returns:
        A new array of the same dtype, with `ceil(frames * out_rate / in_rate)` frames along `axis`. Its frame 0 is at
        the input's time 0. Integers are rounded to nearest and saturate.

    Raises:
        ValueError: a rate or the ratio is past its limit, `quality` or `edges` is unknown, a sample is NaN or
            infinite, `axis` is missing, or time and channels look mixed up.
        SampleTypeError: `x` has another dtype.

    Example:
        >>> rt.resample(np.zeros((8, 2, 44100), np.float32), 44100, 16000, axis=-1).shape
        (8, 2, 16000)
    """
    if edges not in EDGES:
        raise ValueError(f"no edges {edges!r}; {suggestion(str(edges), EDGES)}")
    given, spline = np.asarray(x), spline_of(quality)
    dtype = number_type(given.dtype)  # first, or a path or bytes would be refused for having no axis
    time = time_axis(given.shape, axis, edges == "silence")
    batch, ratio = Batch(given, time, dtype), _ratio(in_rate, out_rate)
    signals, lead, (up, down) = batch.signals, 0, ratio.as_integer_ratio()
    count, frames, channels = signals.shape
    shape = count, output_frames(frames, ratio), channels
    threads = worker_count(workers, count * (frames + shape[1]) * channels)
    if up == down or not signals.size:
        refuse_non_finite(given.swapaxes(0, time))
        return batch.as_given(signals.copy() if up == down else np.empty(shape, signals.dtype))

    if edges != "silence":
        refuse_non_finite(given.swapaxes(0, time))
        lead = reach(spline, ratio)
        signals = surrounded(signals, edges, lead, ratio)
    y, clock = np.empty(shape, signals.dtype), Clock(lead * up, up, down)
    route = _route(in_rate, out_rate, spline, y.dtype)
    if route is None or not _render(route, signals, y, clock, threads):
        refuse_non_finite(given.swapaxes(0, time))
        # Finite samples can still be large enough to overflow an FFT.
        _render(Direct(spline, ratio, y.dtype), signals, y, clock, threads)
    return batch.as_given(as_samples(y, batch.signals.dtype))


# Looked up by the rates as given, because fractions are slow to make and to hash.
_ratio = lru_cache(maxsize=32, typed=True)(exact_ratio)


@lru_cache(maxsize=32, typed=True)
def _route(in_rate: Rate, out_rate: Rate, spline: Spline, samples: np.dtype) -> Route | None:
    return fft_route(spline, _ratio(in_rate, out_rate), samples)


def _render(route: Route, signals: np.ndarray, results: np.ndarray, clock: Clock, threads: int) -> bool:
    tasks, run = route.tasks(signals, results, clock)
    return run_all(run, tasks, threads)
