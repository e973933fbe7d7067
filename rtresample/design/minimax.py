"""Make the largest of many Euclidean norms least: a second-order cone program, by a primal-dual interior method."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

_GAP = 5e-4  # 0.004 dB
_MAX_STEPS = 60


class Solution(NamedTuple):
    x: np.ndarray
    bound: float  # by duality, no x that keeps the limits has a smaller error


def minimax(rows: np.ndarray, target: np.ndarray, group: np.ndarray, limits: np.ndarray) -> Solution:
    """Row i of `rows @ x - target` belongs to `group[i]`, and each group has a Euclidean norm.

    The last `len(limits)` groups must keep their norms within `limits`; the largest of the others is made least.
    """
    # Errors reach -190 dB, so step away from the least-squares answer in an orthonormal basis, in units of its error.
    basis, triangle = linalg.qr(rows, mode="economic", check_finite=False)
    start = basis.T @ target
    residual = basis @ start - target
    norms = np.sqrt(np.bincount(group, residual**2))
    free = np.arange(len(norms)) < len(norms) - len(limits)
    unit = max(norms[free].max(), 1e-300)
    cones = _Cones(group, len(norms))

    # The unknowns are the step and the error. They put `matrix @ y + offset` in the cones: each bound, then its rows.
    matrix = linalg.block_diag(free[:, None], basis)
    offset = np.concatenate([np.zeros(free.sum()), limits, residual]) / unit
    y = 2 * np.eye(1, matrix.shape[1])[0]
    slack = matrix @ y + offset
    slack[: len(norms)] = np.maximum(slack[: len(norms)], 2 * norms / unit)
    price = cones.identity / free.sum()
    for _ in range(_MAX_STEPS):
        missing = matrix @ y + offset - slack
        if slack @ price < _GAP * y[0] and np.abs(missing).max() < 0.1 * _GAP * y[0]:
            break
        scaling = _Scaling(cones, slack, price)
        scaled, point, lacking = scaling.shrink(matrix), scaling.shrink(slack), scaling.shrink(missing)
        normal = scaled.T @ scaled
        factor = linalg.cho_factor(normal + 1e-14 * np.diag(np.diag(normal)), check_finite=False)
        unpriced = np.eye(1, len(y))[0] - matrix.T @ price
        aim = -point
        for corrector in (False, True):  # Mehrotra's predictor, then his corrector
            step = linalg.cho_solve(factor, scaled.T @ (aim - lacking) - unpriced, check_finite=False)
            slack_step = scaled @ step + lacking
            price_step = aim - slack_step
            reach = min(cones.reach(point, slack_step), cones.reach(point, price_step))
            if not corrector:
                centre = (1 - reach) ** 2 * (point @ point) / len(norms) * cones.identity
                aim = cones.divide(centre - cones.multiply(slack_step, price_step), point) - point
        y, slack = y + reach * step, slack + reach * (matrix @ step + missing)
        price = price + reach * scaling.shrink(price_step)
    bound = max(float(-unit * offset @ price), 0.0)
    return Solution(linalg.solve_triangular(triangle, start + unit * y[1:]), bound)


class _Cones:
    """The algebra of many cones at once. A vector holds every cone's head, and then the rows of all their tails."""

    def __init__(self, group: np.ndarray, count: int) -> None:
        self.owner = np.concatenate([np.arange(count), group])
        self.identity = 1.0 * (np.arange(len(self.owner)) < count)
        self.sign = 2 * self.identity - 1
        self._members = sparse.csr_array((np.ones(len(self.owner)), (self.owner, np.arange(len(self.owner)))))

    def dot(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Each cone's inner product, repeated for each of its entries. `v` may have columns."""
        return (self._members @ (u * v) if v.ndim == 1 else (self._members * u).tocsr() @ v)[self.owner]

    def size(self, u: np.ndarray) -> np.ndarray:
        return np.sqrt(self.dot(self.sign * u, u))

    def multiply(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return np.where(self.identity, self.dot(u, v), u[self.owner] * v + v[self.owner] * u)

    def divide(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        head = self.dot(self.sign * v, u) / self.size(v) ** 2
        return np.where(self.identity, head, (u - head * v) / v[self.owner])

    def reach(self, point: np.ndarray, step: np.ndarray) -> float:
        """The longest part of a step that stays clearly inside."""
        square = self.size(point) ** 2
        middle, product = self.dot(self.sign * point, step) / square, self.dot(self.sign * step, step) / square
        return float(1 / max(1, (np.sqrt(np.maximum(middle**2 - product, 0)) - middle).max() / 0.97))


class _Scaling:
    """Nesterov and Todd's: the map that shrinks the slack to the point that its inverse takes the price to."""

    def __init__(self, cones: _Cones, slack: np.ndarray, price: np.ndarray) -> None:
        self._cones, self._factor = cones, np.sqrt(cones.size(price) / cones.size(slack))
        slack, price = slack / cones.size(slack), price / cones.size(price)
        middle = (cones.sign * slack + price) / np.sqrt(2 + 2 * cones.dot(slack, price))
        self._axis = (middle + cones.identity) / np.sqrt(middle[cones.owner] + 1)

    def shrink(self, values: np.ndarray) -> np.ndarray:
        mirrored = self._cones.dot(self._axis, values).T
        mirrored *= self._axis * self._factor
        mirrored -= values.T * (self._cones.sign * self._factor)
        return mirrored.T
