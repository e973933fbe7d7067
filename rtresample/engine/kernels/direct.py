"""The streaming kernel: one dot product for each output sample, as soon as its input is there."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtresample.engine.kernels.layout import STREAM
from rtresample.engine.kernels.vectors import advance, lanes_of, load, splat, store, to_sample, totals
from rtresample.native.intrinsics import flush_denormals, pointer, record, restore_denormals, subroutine


def process(sample_type: str, inner_type: str) -> Callable[..., int]:
    sample, real, lanes = np.dtype(sample_type).type, np.dtype(inner_type).type, lanes_of(inner_type)

    @subroutine
    def all_finite(x: Any, count: int) -> bool:
        finite = True
        for k in range(count):
            finite &= x[k] - x[k] == 0
        return finite

    @subroutine
    def take(s: Any, x: Any, frames: int) -> int:
        """Append as many frames as fit to each channel's history."""
        history, channels, capacity = pointer(s.history, real), s.channels, s.capacity
        room = capacity - s.width - (s.fed - s.base)
        if room == 0:
            room = min(s.whole + s.earliest, s.fed) - s.base
            s.base += room
            for channel in range(channels):
                kept, old = advance(history, channel * capacity), advance(history, channel * capacity + room)
                for k in range(s.fed - s.base):
                    kept[k] = old[k]
        frames, left = min(frames, room), advance(history, s.fed - s.base)
        if channels == 1:
            for k in range(frames):
                left[k] = x[k]
        elif channels == 2:  # a fixed stride vectorises
            for k in range(frames):
                left[k], left[capacity + k] = x[2 * k], x[2 * k + 1]
        else:
            for channel in range(channels):
                for k in range(frames):
                    left[channel * capacity + k] = x[k * channels + channel]
        s.fed += frames
        return frames

    @subroutine
    def blend(s: Any, fraction: float) -> Any:
        """Taps for any fraction of a frame, from a polynomial for each tap."""
        width, terms, blended = s.width, s.terms, pointer(s.blended, real)
        row = min(int(fraction * s.rows), s.rows - 1)
        u = splat(real(2 * (fraction * s.rows - row) - 1), lanes)
        table = advance(pointer(s.taps, real), row * terms * width)
        for k in range(0, width, lanes):
            taps = load(table, k, lanes) * u + load(table, width + k, lanes)
            taps = (taps * u + load(table, 2 * width + k, lanes)) * u + load(table, 3 * width + k, lanes)
            if terms == 6:
                taps = (taps * u + load(table, 4 * width + k, lanes)) * u + load(table, 5 * width + k, lanes)
            store(blended, k, taps)
        return blended

    @subroutine
    def convolve(taps: Any, width: int, x: Any, capacity: int, channels: int, y: Any) -> None:
        zero, pairs = splat(real(0), lanes), width & -(2 * lanes)
        for channel in range(0, channels - 1, 2):  # two channels share each load of taps
            left, right = advance(x, channel * capacity), advance(x, (channel + 1) * capacity)
            a = b = c = d = zero
            for k in range(0, pairs, 2 * lanes):
                g, h = load(taps, k, lanes), load(taps, k + lanes, lanes)
                a, b = a + g * load(left, k, lanes), b + g * load(right, k, lanes)
                c, d = c + h * load(left, k + lanes, lanes), d + h * load(right, k + lanes, lanes)
            if pairs < width:
                g = load(taps, pairs, lanes)
                a, b = a + g * load(left, pairs, lanes), b + g * load(right, pairs, lanes)
            first, second = totals(a + c, b + d)
            y[channel], y[channel + 1] = to_sample(first, sample), to_sample(second, sample)
        if channels & 1:
            last, a, c = advance(x, (channels - 1) * capacity), zero, zero
            for k in range(0, pairs, 2 * lanes):
                a = a + load(taps, k, lanes) * load(last, k, lanes)
                c = c + load(taps, k + lanes, lanes) * load(last, k + lanes, lanes)
            if pairs < width:
                a = a + load(taps, pairs, lanes) * load(last, pairs, lanes)
            y[channels - 1] = to_sample(totals(a + c, zero)[0], sample)

    @subroutine
    def give(s: Any, y: Any) -> int:
        """Write every output whose input has arrived."""
        history, table = advance(pointer(s.history, real), -s.base), pointer(s.taps, real)
        offsets, needs = pointer(s.offsets, np.int64), pointer(s.needs, np.int64)
        channels, capacity, width, fed, unit = s.channels, s.capacity, s.width, s.fed, s.unit
        periodic, rows, whole, part, row = s.terms == 1, s.rows, s.whole, s.part, s.row
        step_whole, step_part, made = s.step // unit, s.step % unit, 0
        while whole + needs[row] <= fed:
            x = advance(history, whole + offsets[row])
            taps = advance(table, row * width) if periodic else blend(s, part / unit)
            convolve(taps, width, x, capacity, channels, advance(y, made * channels))
            made += 1
            part += step_part
            carry = part >= unit
            whole, part = whole + step_whole + carry, part - unit if carry else part
            if periodic:
                row = row + 1 if row + 1 < rows else 0
            elif s.ramp:
                s.ramp -= 1
                s.step = s.step + s.slope if s.ramp else s.target
                step_whole, step_part = s.step // unit, s.step % unit
        s.whole, s.part, s.row = whole, part, row
        return made

    def run(state: int, source: int, frames: int, target: int) -> int:
        s, x, y = record(state, STREAM), pointer(source, sample), pointer(target, sample)
        if not all_finite(x, frames * s.channels):
            return -1
        if s.terms == 0:  # equal rates
            for k in range(frames * s.channels):
                y[k] = x[k]
            s.whole = s.base = s.fed = s.fed + frames
            return frames
        mode, taken, made = flush_denormals(), 0, 0
        while taken < frames:
            taken += take(s, advance(x, taken * s.channels), frames - taken)
            made += give(s, advance(y, made * s.channels))
        restore_denormals(mode)
        return made

    return run
