"""Small DFTs, written out as straight-line code when a kernel compiles.

Their time goes with the count of instructions, so each multiplication waits for an addition to fuse with.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, gcd, isclose, pi, sin
from typing import Any

from llvmlite import ir
from numba.core import cgutils

_FUSE = ["contract", "nsz"]


@dataclass
class Real:
    """`value * scale`. Arithmetic on these emits the instructions."""

    builder: Any
    value: Any
    scale: float = 1.0

    def emitted(self) -> Any:
        return self.value if self.scale == 1 else self.builder.fmul(self.value, self._constant(self.scale), flags=_FUSE)

    def _constant(self, number: float) -> Any:
        return self.value.type([number] * self.value.type.count)

    def __add__(self, other: "Real") -> "Real":
        b = self.builder
        if other.scale == -1 and self.scale != 1:  # so that no sign is left over
            return Real(b, b.fsub(self.emitted(), other.value, flags=_FUSE))
        kept, term = (other, self) if other.scale == 1 else (self, other)
        ratio, kind = term.scale / kept.scale, self.value.type
        if isclose(abs(ratio), 1, rel_tol=1e-15):
            return Real(b, (b.fadd if ratio > 0 else b.fsub)(kept.value, term.value, flags=_FUSE), kept.scale)
        # LLVM would rather share a product between two sums than fuse it into both.
        name = f"llvm.fmuladd.v{kind.count}{kind.element.intrinsic_name}"
        fused = cgutils.get_or_insert_function(b.module, ir.FunctionType(kind, [kind] * 3), name)
        return Real(b, b.call(fused, [term.value, self._constant(ratio), kept.value]), kept.scale)

    def __sub__(self, other: "Real") -> "Real":
        return self + other * -1.0

    def __mul__(self, other: "Real | float") -> "Real":
        if isinstance(other, Real):
            return Real(self.builder, self.builder.fmul(self.value, other.value, flags=_FUSE), self.scale * other.scale)
        return Real(self.builder, self.value, self.scale * other)


@dataclass
class Complex:
    re: Real
    im: Real

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, scale: float) -> "Complex":
        return Complex(self.re * scale, self.im * scale)

    def turned(self, steps: int, size: int) -> "Complex":
        """Times exp(-2 pi i steps / size)."""
        if steps == 0:
            return self
        if 4 * steps == size:
            return Complex(self.im, self.re * -1.0)
        return self * cos(2 * pi * steps / size) + self.turned(1, 4) * sin(2 * pi * steps / size)


@dataclass
class Product:
    """A cell times a factor that is known only at run time."""

    cell: Complex
    re: Real
    im: Real

    def value(self) -> Complex:
        a, b = self.cell.re, self.cell.im
        return Complex(a * self.re - b * self.im, a * self.im + b * self.re)

    def plus(self, other: Complex) -> Complex:
        a, b = self.cell.re, self.cell.im
        return Complex(other.re + a * self.re - b * self.im, other.im + a * self.im + b * self.re)


def _value(x: Complex | Product) -> Complex:
    return x.value() if isinstance(x, Product) else x


def _sum_and_difference(x: Complex | Product, y: Complex | Product) -> list[Complex]:
    first = _value(x)
    if isinstance(y, Complex):
        return [first + y, first - y]
    total = y.plus(first)
    return [total, first * 2.0 - total]


def dft(x: Sequence[Complex | Product]) -> list[Complex]:
    size = len(x)
    if size == 2:
        return _sum_and_difference(*x)
    a = next((factor for factor in (4, 3, 2) if size % factor == 0 and factor < size), None)
    if a is None:
        return _odd_dft(x)
    b = size // a
    if gcd(a, b) == 1:  # coprime factors need no twiddles
        columns = [dft([x[(i * b + j * a) % size] for j in range(b)]) for i in range(a)]
        rows = [dft([column[j] for column in columns]) for j in range(b)]
        return [rows[k % b][k % a] for k in range(size)]
    columns = [dft(x[i::a]) for i in range(a)]
    rows = [dft([columns[i][j].turned(i * j, size) for i in range(a)]) for j in range(b)]
    return [rows[k % b][k // b] for k in range(size)]


def _odd_dft(x: Sequence[Complex | Product]) -> list[Complex]:
    size, half, first = len(x), range(1, (len(x) + 1) // 2), _value(x[0])
    sums, differences = zip(*(_sum_and_difference(x[j], x[-j]) for j in half), strict=True)
    y = [sum(sums, first)] * size
    for k in half:
        angles = [2 * pi * j * k / size for j in half]
        even = sum((term * cos(angle) for term, angle in zip(sums, angles, strict=True)), first)
        odd, *rest = (term * sin(angle) for term, angle in zip(differences, angles, strict=True))
        y[k], y[-k] = _sum_and_difference(even, sum(rest, odd).turned(1, 4))
    return y
