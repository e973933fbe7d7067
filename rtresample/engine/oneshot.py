"""Resample a whole array."""

import numpy as np

from rtresample.engine.quality import Quality
from rtresample.engine.resampler import Resampler
from rtresample.rates import Rate


def resample(
    x: np.ndarray, in_rate: Rate, out_rate: Rate, quality: Quality = "high", workers: int | None = None, axis: int = 0
) -> np.ndarray:
    x = np.asarray(x).swapaxes(0, axis)
    stream = Resampler(in_rate, out_rate, x.shape[1] if x.ndim > 1 else 1, quality, x.dtype)
    return np.concatenate([stream.process(x), stream.flush()]).swapaxes(0, axis)
