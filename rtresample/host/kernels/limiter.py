"""A look-ahead limiter.

The gain is the mean, over a window, of the least gain that any frame in a window needs. Every term of that mean has
seen the frame that is leaving the delay, so the result cannot pass the ceiling.
"""

import math
from collections.abc import Callable

import numpy as np

from rtresample.host.kernels.glide import advance, glide_at, is_moving
from rtresample.host.kernels.layout import LIMITER, UNITY
from rtresample.host.kernels.true_peak import true_peak
from rtresample.native.intrinsics import pointer, record
from rtresample.native.layout import Address

_ROUNDING = 1 - 2.0**-23  # so that a sample rounded to float32 stays under the ceiling


def process(dtype: str) -> Callable[..., int]:
    real = np.dtype(dtype).type

    def run(state: Address, source: Address, frames: int, target: Address) -> int:
        """Needs a LIMITER with two glides, whose rings have `mask + 1` frames: a power of two above `window` and
        `delay + 1`. With `true_peak`, it needs PEAK_TAPS `taps` and PEAK_SUMS `sums` for each channel.
        """
        limiter = record(state, LIMITER)
        x, y, delayed = pointer(source, real), pointer(target, real), pointer(limiter.delayed, real)
        gains, times = pointer(limiter.gains, np.int64), pointer(limiter.times, np.int64)
        needs = pointer(limiter.needs, np.float64)
        decibels, release = glide_at(limiter.glides, 0), glide_at(limiter.glides, 1)
        channels, length, mask = limiter.channels, limiter.length, limiter.mask
        window, delay, is_true_peak = limiter.window, limiter.delay, limiter.true_peak
        now, head, tail, total, envelope = limiter.now, limiter.head, limiter.tail, limiter.total, limiter.envelope
        ceiling = keep = 0.0
        for frame in range(frames):
            if is_moving(decibels) | is_moving(release) | (frame == 0):
                ceiling = _ROUNDING * 10.0 ** (advance(decibels, 1) / 20)
                keep = math.exp(-1000 / (advance(release, 1) * limiter.rate))
            peak = ceiling
            for channel in range(channels):
                sample = delayed[(now & mask) * channels + channel] = x[frame * channels + channel]
                if is_true_peak:
                    peak = max(peak, true_peak(limiter.taps, limiter.sums, channel, sample))
                else:
                    peak = max(peak, abs(sample))

            # The window's minimum is at the head of a queue of rising needs.
            need = ceiling / peak
            while tail > head and needs[(tail - 1) & mask] >= need:
                tail -= 1
            needs[tail & mask], times[tail & mask] = need, now
            tail += 1
            head += times[head & mask] <= now - window
            least = needs[head & mask]
            envelope = least if least - envelope < 1e-7 else least + keep * (envelope - least)

            gains[now & mask] = np.int64(envelope * UNITY)
            total += gains[now & mask] - gains[(now - length) & mask]
            gain = total / (length * UNITY)
            limiter.deepest = min(limiter.deepest, gain)
            for channel in range(channels):
                y[frame * channels + channel] = gain * delayed[((now - delay) & mask) * channels + channel]
            now += 1
        limiter.now, limiter.head, limiter.tail, limiter.total, limiter.envelope = now, head, tail, total, envelope
        return frames

    return run
