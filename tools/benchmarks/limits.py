"""How near each kernel is to one core's limits, on stereo float32 with `high`."""

from fractions import Fraction
from functools import partial
from math import log2

import numpy as np
from benchmarks.signals import PAIRS, noise
from benchmarks.timing import seconds, speedup
from numba import njit

import rtresample as rt
from rtresample.engine.direct import DirectFilter
from rtresample.engine.kernels.lanes import lanes_of
from rtresample.engine.kernels.vectors import splat, totals
from rtresample.engine.routes import fft_route
from rtresample.engine.rows import spline_rows

LANES, CHAINS, STEPS = lanes_of("float32"), 12, 1_000_000
PEAK_FLOPS = 2 * LANES * CHAINS * STEPS


@njit
def multiply_add(scale):
    """Enough independent chains to fill every multiply-add unit."""
    s = splat(scale, LANES)
    a, b, c, d = s, s + s, s * s, s - s
    e, f, g, h = a + b, b + b, c + b, c * b
    i, j, k, m = e + f, f + f, g + f, g * f
    for _ in range(STEPS):
        a, b, c, d, e, f = a * s + s, b * s + s, c * s + s, d * s + s, e * s + s, f * s + s
        g, h, i, j, k, m = g * s + s, h * s + s, i * s + s, j * s + s, k * s + s, m * s + s
    return totals((a + b + c + d + e + f, g + h + i + j + k + m))


def fft_flops(ratio: Fraction, frames: int) -> float:
    """The usual 5 N log2 N for each transform, and 8 for each weight. One transform holds two blocks, as if stereo."""
    route = fft_route(rt.load_design("high").spline, ratio, np.dtype("float32"))
    shape = route.fft.cut(frames, 2).plan.shape
    sides = (shape.in_size, shape.in_branches), (shape.out_size, shape.out_branches)
    each = sum(5 * size * log2(size / branches) for size, branches in sides) + 8 * shape.out_size * shape.in_branches
    return each * frames / shape.out_hop


def run() -> None:
    peak = partial(multiply_add, np.float32(0.3))
    print(f"Multiply-add peak: {PEAK_FLOPS / min(seconds(peak) for _ in range(30)) / 1e9:.0f} GFLOP/s.\n")
    print("| rates | FFT: ns a frame | of the peak | times a copy | direct: ns a frame | of the peak |")
    print("|---|---|---|---|---|---|")
    for in_rate, out_rate in PAIRS:
        x, frames = noise(20 * in_rate, 2), 20 * out_rate
        ratio = Fraction(out_rate, in_rate)
        stream = DirectFilter(spline_rows(rt.load_design("high").spline, ratio, "float32", False), ratio, 2, x.dtype)
        fft = partial(rt.resample, x, in_rate, out_rate, workers=1)
        direct = partial(stream.process, x, np.empty((stream.max_output(len(x)), 2), np.float32))
        taps = rt.load_design("high").spline.length * max(in_rate / out_rate, 1)
        # A copy of the mean length moves as many bytes as resampling must.
        copy = partial(np.copyto, *(noise((len(x) + frames) // 2, 2) for _ in range(2)))
        cells = [
            f"{min(seconds(fft) for _ in range(15)) / frames * 1e9:.1f}",
            f"{speedup(fft, peak) * fft_flops(ratio, frames) / PEAK_FLOPS:.0%}",
            f"{1 / speedup(fft, copy):.1f}",
            f"{min(seconds(direct) for _ in range(5)) / frames * 1e9:.1f}",
            f"{speedup(direct, peak, 7) * 4 * taps * frames / PEAK_FLOPS:.0%}",
        ]
        print(f"| {in_rate} to {out_rate} | {' | '.join(cells)} |", flush=True)
