"""Run plugins one after another, between two buffers."""

from collections.abc import Callable

import numpy as np

from rtresample.host.kernels.layout import SERIES, STEP
from rtresample.native.intrinsics import call, pointer, record, subroutine
from rtresample.native.layout import Address


def process(dtype: str) -> Callable[..., int]:
    real = np.dtype(dtype).type
    size = np.dtype(dtype).itemsize

    @subroutine
    def copy(source: int, target: int, samples: int) -> None:
        x, y = pointer(source, real), pointer(target, real)
        for i in range(samples):
            y[i] = x[i]

    @subroutine
    def silence_non_finite(address: int, samples: int) -> int:
        x = pointer(address, real)
        is_finite, count = True, 0
        for i in range(samples):  # a plain test vectorises better than a count
            is_finite &= abs(x[i]) < real(np.inf)
        if not is_finite:
            for i in range(samples):
                if not abs(x[i]) < real(np.inf):
                    x[i] = 0
                    count += 1
        return count

    def run(state: Address, source: Address, frames: int, target: Address) -> int:
        """Needs a SERIES whose two buffers each hold the most that any step makes of `piece` frames."""
        series = record(state, SERIES)
        done = made = 0
        while done < frames:
            count = min(frames - done, series.piece)
            count -= count > 2 and frames - done == count + 1  # leave no lone frame, which some plugins fail on
            front, back = series.front, series.back
            copy(source + done * series.channels * size, front, count * series.channels)
            series.non_finite += silence_non_finite(front, count * series.channels)
            done += count
            block = front
            for index in range(series.count):
                step = record(pointer(series.steps, np.int64)[index], STEP)
                count = max(call(step.process, (step.state, block, count, back)), 0)
                front, back = back, front
                skipped = min(step.skip, count)
                step.skip -= skipped
                count -= skipped
                block = front + skipped * step.out_channels * size
                series.non_finite += silence_non_finite(block, count * step.out_channels)
            copy(block, target + made * series.out_channels * size, count * series.out_channels)
            made += count
        series.fed += frames
        series.made += made
        return made

    return run
