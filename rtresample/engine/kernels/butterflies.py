"""Small DFTs, written out as straight-line code when a kernel compiles."""

from dataclasses import dataclass
from math import cos, gcd, pi, sin
from typing import Any

from llvmlite import ir


@dataclass
class Real:
    """Arithmetic on these emits the instructions."""

    builder: Any
    value: Any

    def _apply(self, instruction: str, other: "Real | float") -> "Real":
        kind = self.value.type
        operand = other.value if isinstance(other, Real) else ir.Constant(kind, [other] * kind.count)
        return Real(self.builder, getattr(self.builder, instruction)(self.value, operand, flags=["contract", "nsz"]))

    def __add__(self, other: "Real") -> "Real":
        return self._apply("fadd", other)

    def __sub__(self, other: "Real") -> "Real":
        return self._apply("fsub", other)

    def __mul__(self, other: "Real | float") -> "Real":
        return self._apply("fmul", other)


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

    def times(self, re: Real | float, im: Real | float) -> "Complex":
        return Complex(self.re * re - self.im * im, self.re * im + self.im * re)

    def plus_product(self, cell: "Complex", re: Real, im: Real) -> "Complex":
        return Complex(self.re + cell.re * re - cell.im * im, self.im + cell.re * im + cell.im * re)

    def turned(self, steps: int, size: int) -> "Complex":
        """Times exp(-2 pi i steps / size)."""
        c, s = cos(2 * pi * steps / size), -sin(2 * pi * steps / size)
        if steps == 0:
            return self
        if 4 * steps == size:
            return Complex(self.im, self.re * -1.0)
        if 8 * steps == size:
            return Complex(self.re + self.im, self.im - self.re) * c
        if 8 * steps == 3 * size:
            return Complex(self.re - self.im, self.im + self.re) * c
        return self.times(c, s)


def dft(x: list[Complex]) -> list[Complex]:
    size = len(x)
    if size == 2:
        return [x[0] + x[1], x[0] - x[1]]
    a = next((factor for factor in (4, 2, 3) if size % factor == 0 and factor < size), None)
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


def _odd_dft(x: list[Complex]) -> list[Complex]:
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
        y[k] = Complex(even.re + odd.im * scale, even.im + odd.re * -scale)
        y[-k] = Complex(even.re + odd.im * -scale, even.im + odd.re * scale)
    return y
