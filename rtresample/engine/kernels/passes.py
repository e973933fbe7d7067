"""Run an FFT plan over cells: forward passes, the filter's weights, and inverse passes.

Forward passes leave the spectrum in digit-reversed order and inverse passes start from it, so nothing is sorted.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtresample.engine.kernels.butterflies import butterfly
from rtresample.engine.kernels.layout import FFT_JOB, FFT_PASS, FORWARD, RADICES, WEIGH
from rtresample.engine.kernels.vectors import advance, lanes_of, load, splat, store
from rtresample.native.intrinsics import pointer, record, subroutine

_PASS_BYTES = FFT_PASS.itemsize


def _transformer(radices: tuple[int, ...], lanes: int) -> Any:
    """A subroutine that runs one pass of any of these radices."""
    radix, cell = radices[0], 2 * lanes
    plain, forward, inverse = (butterfly(radix, lanes, twiddle) for twiddle in ("", "after", "before"))
    other = _transformer(radices[1:], lanes) if radices[1:] else None

    def own(p: Any, z: Any, twiddles: Any) -> None:
        count, gap = p.count, p.gap * cell
        if gap == cell:
            for i in range(count):
                plain(advance(z, i * radix * cell), cell, twiddles)
        elif p.kind == FORWARD:
            for i in range(count):
                for j in range(gap // cell):
                    forward(advance(z, i * radix * gap + j * cell), gap, advance(twiddles, j * 2 * (radix - 1)))
        else:
            for i in range(count):
                for j in range(gap // cell):
                    inverse(advance(z, i * radix * gap + j * cell), gap, advance(twiddles, j * 2 * (radix - 1)))

    mine = subroutine(own)
    if other is None:
        return mine

    def either(p: Any, z: Any, twiddles: Any) -> None:
        if p.radix == radix:
            mine(p, z, twiddles)
        else:
            other(p, z, twiddles)

    return subroutine(either)


def run_passes(inner_type: str) -> Callable[..., None]:
    real, lanes = np.dtype(inner_type).type, lanes_of(inner_type)
    cell, transform = 2 * lanes, _transformer(RADICES, lanes)

    @subroutine
    def weigh(z: Any, target: Any, count: int, origins: Any, weights: Any, terms: int) -> None:
        if terms == 1:
            for i in range(count):
                a, b = load(z, origins[i], lanes), load(z, origins[i] + lanes, lanes)
                c, s = splat(weights[2 * i], lanes), splat(weights[2 * i + 1], lanes)
                store(target, i * cell, a * c - b * s)
                store(target, i * cell + lanes, a * s + b * c)
            return
        for i in range(count):
            ac = bs = as_ = bc = splat(real(0), lanes)
            for k in range(i * terms, (i + 1) * terms):
                a, b = load(z, origins[k], lanes), load(z, origins[k] + lanes, lanes)
                c, s = splat(weights[2 * k], lanes), splat(weights[2 * k + 1], lanes)
                ac, bs, as_, bc = ac + a * c, bs + b * s, as_ + a * s, bc + b * c
            store(target, i * cell, ac - bs)
            store(target, i * cell + lanes, as_ + bc)

    def run(job: int) -> None:
        j = record(job, FFT_JOB)
        z = pointer(j.scratch, real)
        for index in range(j.pass_count):
            p = record(j.passes + index * _PASS_BYTES, FFT_PASS)
            cells = advance(z, p.first * cell)
            if p.kind == WEIGH:
                origins, weights = pointer(j.origins, np.int32), pointer(j.weights, real)
                weigh(z, cells, p.count, advance(origins, p.table), advance(weights, 2 * p.table), j.terms)
            else:
                transform(p, cells, advance(pointer(j.twiddles, real), 2 * p.table))

    return run
