"""Small DFTs, written out as straight-line code when a kernel compiles.

A cell is one point of many transforms: a vector of real parts, then a vector of imaginary parts.
"""

from dataclasses import dataclass
from math import cos, gcd, pi, sin
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rtresample.engine.kernels.vectors import emit_load, emit_splat, emit_store

_INT64 = ir.IntType(64)


@dataclass
class _Real:
    """Arithmetic on these emits the instructions."""

    builder: Any
    value: Any

    def _apply(self, instruction: str, other: "_Real | float") -> "_Real":
        kind = self.value.type
        operand = other.value if isinstance(other, _Real) else ir.Constant(kind, [other] * kind.count)
        return _Real(self.builder, getattr(self.builder, instruction)(self.value, operand, flags=["contract", "nsz"]))

    def __add__(self, other: "_Real") -> "_Real":
        return self._apply("fadd", other)

    def __sub__(self, other: "_Real") -> "_Real":
        return self._apply("fsub", other)

    def __mul__(self, other: "_Real | float") -> "_Real":
        return self._apply("fmul", other)


@dataclass
class _Complex:
    re: _Real
    im: _Real

    def __add__(self, other: "_Complex") -> "_Complex":
        return _Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other: "_Complex") -> "_Complex":
        return _Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, scale: float) -> "_Complex":
        return _Complex(self.re * scale, self.im * scale)

    def times(self, re: _Real | float, im: _Real | float) -> "_Complex":
        return _Complex(self.re * re - self.im * im, self.re * im + self.im * re)

    def turned(self, steps: int, size: int) -> "_Complex":
        """Times exp(-2 pi i steps / size)."""
        c, s = cos(2 * pi * steps / size), -sin(2 * pi * steps / size)
        if steps == 0:
            return self
        if 4 * steps == size:
            return _Complex(self.im, self.re * -1.0)
        if 8 * steps == size:
            return _Complex(self.re + self.im, self.im - self.re) * c
        if 8 * steps == 3 * size:
            return _Complex(self.re - self.im, self.im + self.re) * c
        return self.times(c, s)


def _dft(x: list[_Complex]) -> list[_Complex]:
    size = len(x)
    if size == 2:
        return [x[0] + x[1], x[0] - x[1]]
    a = next((factor for factor in (4, 2, 3) if size % factor == 0 and factor < size), None)
    if a is None:
        return _odd_dft(x)
    b = size // a
    if gcd(a, b) == 1:  # coprime factors need no twiddles
        columns = [_dft([x[(i * b + j * a) % size] for j in range(b)]) for i in range(a)]
        rows = [_dft([column[j] for column in columns]) for j in range(b)]
        return [rows[k % b][k % a] for k in range(size)]
    columns = [_dft(x[i::a]) for i in range(a)]
    rows = [_dft([columns[i][j].turned(i * j, size) for i in range(a)]) for j in range(b)]
    return [rows[k % b][k // b] for k in range(size)]


def _odd_dft(x: list[_Complex]) -> list[_Complex]:
    size, half = len(x), range(1, (len(x) + 1) // 2)
    sums, differences = [x[j] + x[-j] for j in half], [x[j] - x[-j] for j in half]
    y = [sum(sums, x[0])] * size
    for k in half:
        angles = [2 * pi * j * k / size for j in half]
        even = sum((term * cos(angle) for term, angle in zip(sums, angles, strict=True)), x[0])
        # The first sine is taken out of the sum, and fuses with the last addition.
        scale = sin(angles[0])
        rest = zip(differences[1:], angles[1:], strict=True)
        odd = sum((term * (sin(angle) / scale) for term, angle in rest), differences[0])
        y[k] = _Complex(even.re + odd.im * scale, even.im + odd.re * -scale)
        y[-k] = _Complex(even.re + odd.im * -scale, even.im + odd.re * scale)
    return y


def butterfly(radix: int, lanes: int, twiddle: str) -> Any:
    """`run(z, gap, twiddles)` transforms cells `gap` numbers apart in place, with twiddles "before", "after" or not."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        z, gap, twiddles = args

        def twiddled(cell: _Complex, k: int) -> _Complex:
            if k == 0:
                return cell
            parts = (builder.load(builder.gep(twiddles, [_INT64(2 * k - 2 + part)])) for part in (0, 1))
            return cell.times(*(_Real(builder, emit_splat(builder, part, lanes)) for part in parts))

        starts = [builder.gep(z, [builder.mul(gap, _INT64(k))]) for k in range(radix)]
        places = [(start, builder.gep(start, [_INT64(lanes)])) for start in starts]
        cells = [_Complex(*(_Real(builder, emit_load(builder, part, lanes)) for part in place)) for place in places]
        if twiddle == "before":
            cells = [twiddled(cell, k) for k, cell in enumerate(cells)]
        for k, (cell, place) in enumerate(zip(_dft(cells), places, strict=True)):
            result = twiddled(cell, k) if twiddle == "after" else cell
            emit_store(builder, place[0], result.re.value)
            emit_store(builder, place[1], result.im.value)

    return intrinsic(lambda _, z, gap, twiddles: (types.void(z, types.int64, twiddles), emit))
