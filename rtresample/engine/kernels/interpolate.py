"""Read an oversampled signal at any times, through a short kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from rtresample.engine.kernels.layout import INTERPOLATION, INTERPOLATOR_SHAPES
from rtresample.engine.kernels.vectors import advance, emit_shuffle, load, splat, to_sample, totals
from rtresample.native.intrinsics import flush_denormals, pointer, record, restore_denormals, subroutine


@intrinsic
def _unzip(_: Any, a: Any, b: Any) -> Any:
    """The left and the right channel of two vectors of stereo frames."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sides = [emit_shuffle(builder, args[0], args[1], list(range(side, 2 * a.lanes, 2))) for side in (0, 1)]
        return context.make_tuple(builder, signature.return_type, sides)

    return types.UniTuple(a, 2)(a, b), emit


def interpolate(inner_type: str, target_type: str) -> Callable[..., None]:
    real, result = np.dtype(inner_type).type, np.dtype(target_type).type
    width, terms, bits = INTERPOLATOR_SHAPES[inner_type]
    lanes = 32 // np.dtype(inner_type).itemsize
    row_shift, rest_shift, scale = np.uint64(64 - bits), np.uint64(bits), real(2.0**-63)

    @subroutine
    def taps_at(table: Any, part: int, k: int) -> Any:
        row = advance(table, np.int64(np.uint64(part) >> row_shift) * terms * width + k)
        u = splat(real(np.int64(np.uint64(part) << rest_shift) ^ np.int64(-(2**63))) * scale, lanes)
        taps = load(row, 0, lanes)
        for term in range(1, terms):
            taps = taps * u + load(row, term * width, lanes)
        return taps

    @subroutine
    def added(whole: int, part: int, more_whole: int, more_part: int) -> tuple[int, int]:
        total = np.uint64(part) + np.uint64(more_part)
        return whole + more_whole + (total < np.uint64(more_part)), np.int64(total)

    def run(job: int) -> None:
        j, mode = record(job, INTERPOLATION), flush_denormals()
        table, x, y = pointer(j.table, real), pointer(j.source, real), pointer(j.target, result)
        whole, part, step_whole, step_part = j.whole, j.part, j.step_whole, j.step_part
        slope_whole, slope_part, channels, zero = j.slope_whole, j.slope_part, j.channels, splat(real(0), lanes)
        if j.group == 1:
            for n in range(j.count):
                a = zero
                for k in range(0, width, lanes):
                    a = a + taps_at(table, part, k) * load(x, whole + k, lanes)
                y[n * channels] = to_sample(totals(a, a)[0], result)
                whole, part = added(whole, part, step_whole, step_part)
                step_whole, step_part = added(step_whole, step_part, slope_whole, slope_part)
        else:
            for n in range(j.count):
                a = b = zero
                for k in range(0, width, lanes):
                    taps = taps_at(table, part, k)
                    left, right = _unzip(load(x, 2 * (whole + k), lanes), load(x, 2 * (whole + k) + lanes, lanes))
                    a, b = a + taps * left, b + taps * right
                first, second = totals(a, b)
                y[n * channels], y[n * channels + 1] = to_sample(first, result), to_sample(second, result)
                whole, part = added(whole, part, step_whole, step_part)
                step_whole, step_part = added(step_whole, step_part, slope_whole, slope_part)
        restore_denormals(mode)

    return run
