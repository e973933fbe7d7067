"""Make the largest of many sums of squares least, by a primal-dual interior-point method."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

_GAP = 1e-3  # of the squared error: 0.004 dB
_MAX_STEPS = 80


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
    member = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    count = member.shape[0]
    free = np.arange(count) < count - len(limits)
    residual = basis @ start - target
    unit = np.sqrt((member @ residual**2)[free].max())
    residual /= unit
    ceiling = np.concatenate([np.zeros(free.sum()), (limits / unit) ** 2])

    x, level = np.zeros(len(start)), 1.5
    slack = np.maximum(level * free + ceiling - member @ residual**2, 0.1 * (free + ceiling))
    price = 1 / (slack * free.sum())
    for _ in range(_MAX_STEPS):
        squares = member @ residual**2
        excess = squares - level * free - ceiling
        if price @ slack < _GAP * level and (excess < _GAP * (level * free + 0.1 * ceiling)).all():
            break
        slopes = np.column_stack([(member * (2 * residual)).tocsr() @ basis, -1.0 * free])
        matrix = _gram(slopes, price / slack)
        matrix[:-1, :-1] += _gram(basis, 2 * price[group])
        factor = _cholesky(matrix)
        aim = np.zeros(count)
        for corrector in (False, True):  # Mehrotra's predictor, then his corrector
            pull = (aim + price * (excess + slack)) / slack
            step = -linalg.cho_solve(factor, slopes.T @ pull + np.eye(1, len(matrix), len(x))[0])
            change = basis @ step[:-1]
            slack_step = -(excess + slack) - slopes @ step
            price_step = (aim - price * slack_step) / slack - price
            reach = min(_reach(slack, slack_step), _reach(price, price_step))
            if not corrector:
                left = (slack + reach * slack_step) @ (price + reach * price_step) / (slack @ price)
                aim = max(left**2, 0.1) * (slack @ price) / count - reach * slack_step * price_step
        x, level = x + reach * step[:-1], level + reach * step[-1]
        residual, slack, price = residual + reach * change, slack + reach * slack_step, price + reach * price_step

    weights = price[group]
    lowest = residual - basis @ linalg.cho_solve(_cholesky(_gram(basis, weights)), basis.T @ (weights * residual))
    bound = (weights @ lowest**2 - price @ ceiling) / price[free].sum()
    return Solution(linalg.solve_triangular(triangle, start + unit * x), float(unit * np.sqrt(max(bound, 0))))


def _gram(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    scaled = rows * np.sqrt(weights)[:, None]
    return scaled.T @ scaled


def _cholesky(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    return linalg.cho_factor(matrix + 1e-12 * np.diag(np.diag(matrix)), check_finite=False)


def _reach(values: np.ndarray, step: np.ndarray) -> float:
    """The longest part of a step that keeps the values clearly positive."""
    return float(1 / max(1, (-step / values).max() / 0.95))
