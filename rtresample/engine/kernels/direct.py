"""The streaming kernel: one dot product for each output sample, as soon as its input is there.

Neighbouring outputs run together over the same aligned vectors of input. Each row of taps has zeros on both sides,
so that it can slide to its place, and a sum does not depend on its neighbours.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtresample.engine.kernels.layout import STREAM, TILE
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
        room = capacity - s.width - lanes - (s.fed - s.base)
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
    def blend(s: Any, fraction: float, blended: Any) -> None:
        """Taps for any fraction of a frame, from a polynomial for each tap."""
        width, terms = s.width, s.terms
        row = min(int(fraction * s.rows), s.rows - 1)
        u = splat(real(2 * (fraction * s.rows - row) - 1), lanes)
        table = advance(pointer(s.taps, real), row * terms * width)
        for k in range(0, width, lanes):
            taps = load(table, k, lanes) * u + load(table, width + k, lanes)
            taps = (taps * u + load(table, 2 * width + k, lanes)) * u + load(table, 3 * width + k, lanes)
            if terms == 6:
                taps = (taps * u + load(table, 4 * width + k, lanes)) * u + load(table, 5 * width + k, lanes)
            store(blended, k, taps)

    @subroutine
    def convolve(s: Any, taps: Any, x: Any, length: int, y: Any, last: int) -> None:
        """Outputs 0 to `last` of a tile. The rest repeat the last one."""
        channels, capacity, zero = s.channels, s.capacity, splat(real(0), lanes)
        t0, t1, t2, t3 = taps
        y1, y2, y3 = min(last, 1) * channels, min(last, 2) * channels, last * channels
        for k in range(0, channels - 1, 2):  # two channels share each load of taps
            left, right = advance(x, k * capacity), advance(x, (k + 1) * capacity)
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = zero
            n = 0
            while n < length:
                u, v = load(left, n, lanes), load(right, n, lanes)
                h0, h1, h2, h3 = load(t0, n, lanes), load(t1, n, lanes), load(t2, n, lanes), load(t3, n, lanes)
                a0, a1, a2, a3 = a0 + h0 * u, a1 + h1 * u, a2 + h2 * u, a3 + h3 * u
                b0, b1, b2, b3 = b0 + h0 * v, b1 + h1 * v, b2 + h2 * v, b3 + h3 * v
                n += lanes
            both = totals((a0, b0, a1, b1, a2, b2, a3, b3))
            y[k], y[k + 1] = to_sample(both[0], sample), to_sample(both[1], sample)
            y[y1 + k], y[y1 + k + 1] = to_sample(both[2], sample), to_sample(both[3], sample)
            y[y2 + k], y[y2 + k + 1] = to_sample(both[4], sample), to_sample(both[5], sample)
            y[y3 + k], y[y3 + k + 1] = to_sample(both[6], sample), to_sample(both[7], sample)
        if channels & 1:
            k, n = channels - 1, 0
            a0 = a1 = a2 = a3 = zero
            while n < length:
                u = load(x, k * capacity + n, lanes)
                a0, a1 = a0 + load(t0, n, lanes) * u, a1 + load(t1, n, lanes) * u
                a2, a3 = a2 + load(t2, n, lanes) * u, a3 + load(t3, n, lanes) * u
                n += lanes
            sums = totals((a0, a1, a2, a3))
            y[k], y[y1 + k] = to_sample(sums[0], sample), to_sample(sums[1], sample)
            y[y2 + k], y[y3 + k] = to_sample(sums[2], sample), to_sample(sums[3], sample)

    @subroutine
    def give(s: Any, y: Any) -> int:
        """Write every output whose input has arrived."""
        offsets, needs = pointer(s.offsets, np.int64), pointer(s.needs, np.int64)
        periodic, rows, unit, stride, spread = s.terms == 1, s.rows, s.unit, s.stride, s.spread
        table, history = pointer(s.taps if periodic else s.blended, real), pointer(s.history, real)
        whole, part, row, fed = s.whole - s.base, s.part, s.row, s.fed - s.base
        step_whole, step_part, made = s.step // unit, s.step % unit, 0
        while whole + needs[row] <= fed:
            first = latest = whole + offsets[row]
            start, count, joins = first & -lanes, 0, True
            t0 = t1 = t2 = t3 = table
            for k in range(TILE):
                begin = whole + offsets[row]
                joins &= (whole + needs[row] <= fed) & (first <= begin) & (begin <= first + spread)
                t0, t1, t2 = t1, t2, t3
                if joins:
                    taps = advance(table, (row if periodic else k) * stride)
                    if not periodic:
                        blend(s, part / unit, taps)
                    t3, latest, count = advance(taps, start - begin), max(latest, begin), count + 1
                    part += step_part
                    carry = part >= unit
                    whole, part = whole + step_whole + carry, part - unit if carry else part
                    row = row + 1 if row + 1 < rows and periodic else 0
                    if not periodic and s.ramp:
                        s.ramp -= 1
                        s.step = s.step + s.slope if s.ramp else s.target
                        step_whole, step_part = s.step // unit, s.step % unit
            x, length = advance(history, start), latest + s.width - start
            convolve(s, (t0, t1, t2, t3), x, length, advance(y, made * s.channels), count - 1)
            made += count
        s.whole, s.part, s.row = whole + s.base, part, row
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
