"""Read bits, the highest of each byte first.

`data` is `(address, size)`, and SPARE_BYTES follow it. `at` counts bits, from 0 up. Past the end a read is safe, but
means nothing: so callers check `at` once, when they are done.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rtresample.native.intrinsics import subroutine

PEEK_BITS = 57
INVALID = 1 << 60  # an `at` past any end


@intrinsic
def big_endian_word(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bswap(builder.load(builder.inttoptr(args[0], ir.IntType(64).as_pointer()), align=1))

    return types.uint64(types.int64), emit


@intrinsic
def leading_zeros(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctlz(args[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@subroutine
def is_past_end(data: Any, at: int) -> Any:
    return at > 8 * data[1]


@subroutine
def peek(data: Any, at: int) -> Any:
    """A word that starts with the next PEEK_BITS."""
    return big_endian_word(data[0] + min(at >> 3, data[1])) << np.uint64(at & 7)


def _field_reader(function: Callable[..., Any]) -> Any:
    """A subroutine with one signature. numba would otherwise compile it again for each constant `count`."""
    reader = subroutine(function)
    reader.compile((types.UniTuple(types.int64, 2), types.int64, types.int64))
    reader.disable_compile()
    return reader


@_field_reader
def unsigned(data: Any, at: int, count: int) -> Any:
    return np.int64(peek(data, at) >> np.uint64(64 - count)) if count else 0


@_field_reader
def signed(data: Any, at: int, count: int) -> Any:
    return np.int64(peek(data, at)) >> (64 - count) if count else 0


@subroutine
def next_one(data: Any, at: int) -> Any:
    """Where the next bit that is set lies."""
    while not is_past_end(data, at):
        zeros = leading_zeros(peek(data, at))
        if zeros < PEEK_BITS:
            return at + zeros
        at += PEEK_BITS
    return at
