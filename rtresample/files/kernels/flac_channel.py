"""One channel of a FLAC packet, which RFC 9639 calls a subframe. Functions that read return the next `at`."""

from typing import Any

import numpy as np

from rtresample.files.kernels.bits import (
    INVALID,
    PEEK_BITS,
    is_past_end,
    leading_zeros,
    next_one,
    peek,
    signed,
    unsigned,
)
from rtresample.files.kernels.layout import MOST_ORDER
from rtresample.native.intrinsics import advance, subroutine

_CONSTANT, _VERBATIM, _FIXED, _LINEAR = 0, 1, 8, 32  # the last two are each the first of a range of orders
_MOST_FIXED_ORDER = 4
_MOST_PRECISION = 15


@subroutine
def _read_plain(data: Any, at: int, x: Any, count: int, bits: int) -> Any:
    for i in range(count):
        x[i] = signed(data, at + i * bits, bits)
    return at + count * bits


@subroutine
def _read_one_rice(data: Any, at: int, parameter: int) -> Any:
    """Returns the number too."""
    one = next_one(data, at)
    return one + 1 + parameter, (one - at) << parameter | unsigned(data, one + 1, parameter)


@subroutine
def _take_rice(word: Any, parameter: int) -> Any:
    """The number at the start of a word, its length, and the rest of the word."""
    zeros = leading_zeros(word | np.uint64(1))
    word <<= np.uint64(zeros)
    # The top bits include the 1 that ends the zeros.
    number = ((zeros - 1) << parameter) + np.int64(word >> np.uint64(63 - parameter))
    return number, zeros + 1 + parameter, word << np.uint64(1 + parameter)


@subroutine
def _read_rice(data: Any, at: int, x: Any, count: int, parameter: int) -> Any:
    """Each load has to wait for the numbers before it, so one load serves three where they fit."""
    done = 0
    while done < count:
        a, a_bits, word = _take_rice(peek(data, at), parameter)
        b, b_bits, word = _take_rice(word, parameter)
        c, c_bits, word = _take_rice(word, parameter)
        if a_bits + b_bits + c_bits <= PEEK_BITS and done + 3 <= count:
            x[done], x[done + 1], x[done + 2] = a, b, c
            at, done = at + a_bits + b_bits + c_bits, done + 3
        elif a_bits + b_bits <= PEEK_BITS and done + 2 <= count:
            x[done], x[done + 1] = a, b
            at, done = at + a_bits + b_bits, done + 2
        else:
            at, x[done] = _read_one_rice(data, at, parameter)
            done += 1
    for i in range(count):  # the lowest bit is the sign
        x[i] = np.uint32(x[i]) >> 1 ^ -(x[i] & 1)
    return at


@subroutine
def _read_residual(data: Any, at: int, x: Any, count: int, order: int) -> Any:
    """For the samples from `order` on."""
    method, length = unsigned(data, at, 2), count >> unsigned(data, at + 2, 4)
    if method > 1 or length < order or length << unsigned(data, at + 2, 4) != count:
        return INVALID
    at, parameter_bits, start, end = at + 6, 4 + method, order, length
    while end <= count and not is_past_end(data, at):
        parameter = unsigned(data, at, parameter_bits)
        at += parameter_bits
        if parameter == (1 << parameter_bits) - 1:
            at = _read_plain(data, at + 5, advance(x, start), end - start, unsigned(data, at, 5))
        else:
            at = _read_rice(data, at, advance(x, start), end - start, parameter)
        start, end = end, end + length
    return at


def _predictor(taps: int) -> Any:
    """With a constant number of taps, the sum is unrolled."""

    @subroutine
    def predict(x: Any, start: int, end: int, weights: Any, shift: int) -> None:
        latest = np.int64(x[start - 1])
        for i in range(start, end):
            total = np.int64(x[i]) << shift
            for k in range(taps - 1, 0, -1):
                total += np.int64(weights[k]) * x[i - 1 - k]
            latest = (total + weights[0] * latest) >> shift
            x[i] = latest

    return predict


_predict_4, _predict_8, _predict_12, _predict_any = map(_predictor, (4, 8, 12, MOST_ORDER))


@subroutine
def _predict(x: Any, order: int, count: int, weights: Any, shift: int) -> None:
    """Turns the residual into samples."""
    for k in range(order, MOST_ORDER):
        weights[k] = 0
    if order > 12:
        _predict_any(x, order, count, weights, shift)
    elif order > 8:
        _predict_12(x, order, count, weights, shift)
    elif order > 4:
        _predict_8(x, order, count, weights, shift)
    elif order > 0:
        _predict_4(x, order, count, weights, shift)


@subroutine
def _read_predicted(data: Any, at: int, x: Any, count: int, bits: int, kind: int, weights: Any) -> Any:
    order = kind - _LINEAR + 1 if kind >= _LINEAR else kind - _FIXED
    if order > count:
        return INVALID
    at, shift = _read_plain(data, at, x, order, bits), 0
    if kind >= _LINEAR:
        precision, shift = unsigned(data, at, 4) + 1, signed(data, at + 4, 5)
        if precision > _MOST_PRECISION or shift < 0:
            return INVALID
        at = _read_plain(data, at + 9, weights, order, precision)
    else:
        binomial = -1
        for k in range(order):  # with alternating signs
            binomial = -binomial * (order - k) // (k + 1)
            weights[k] = binomial
    at = _read_residual(data, at, x, count, order)
    _predict(x, order, count, weights, shift)
    return at


@subroutine
def read_channel(data: Any, at: int, x: Any, count: int, bits: int, weights: Any) -> Any:
    """Needs room for `count` int32 at `x`, MOST_ORDER that it can read before them, and as many int32 `weights`."""
    kind, wasted = unsigned(data, at, 7), 0
    if unsigned(data, at + 7, 1):
        wasted = next_one(data, at + 8) - (at + 7)
    if wasted >= bits:
        return INVALID
    at, bits = at + 8 + wasted, bits - wasted
    if kind == _CONSTANT:
        value = signed(data, at, bits)
        for i in range(count):
            x[i] = value
        at += bits
    elif kind == _VERBATIM:
        at = _read_plain(data, at, x, count, bits)
    elif _FIXED <= kind <= _FIXED + _MOST_FIXED_ORDER or _LINEAR <= kind < _LINEAR + MOST_ORDER:
        at = _read_predicted(data, at, x, count, bits, kind, weights)
    else:
        return INVALID
    if wasted:
        for i in range(count):
            x[i] <<= wasted
    return at
