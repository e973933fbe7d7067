"""Nonuniform interpolation (Nagahara, Ogura and Yamamoto): the optimal filter, shortened to an FIR bank."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from rtresample.bank import Bank
from rtresample.design.conventional import keeper
from rtresample.design.estimator import Estimator
from rtresample.design.evaluate import error_norm
from rtresample.design.lifting import System, discretised, frequency_response
from rtresample.design.model import Model
from rtresample.design.spectra import Signal, Spectrum
from rtresample.records import Design

if TYPE_CHECKING:
    import control

_MAX_WIDTH = 2048
_NEAR = 1.005


def design_interpolator(spec: dict[str, Any]) -> Design:
    optimum, system = solve(spec)
    analysis = keeper(spec["pattern"])

    @cache
    def shortened(width: int) -> tuple[Bank, float]:
        bank = _bank(system, spec, width)
        return bank, error_norm(analysis, *judged(spec, bank), spec["norm"])

    # The shortest bank that is near the optimum: double the width, then bisect. Each row keeps its own frame.
    low = (spec["delay"] // analysis.down + 1) * analysis.up if spec["delay"] else 0
    high = low + 1
    while shortened(high)[1] > _NEAR * optimum and high < _MAX_WIDTH:
        low, high = high, min(2 * high, _MAX_WIDTH)
    goal = max(_NEAR * optimum, (1 + _NEAR) / 2 * shortened(high)[1])
    while high - low > 1 + high // 16:
        middle = (low + high) // 2
        low, high = (low, middle) if shortened(middle)[1] <= goal else (middle, high)
    synthesis, error = shortened(high)
    figures = {"optimum": optimum, "error": error, "delay": spec["delay"], "taps": synthesis.width}
    return Design("interpolator", spec, figures, analysis=analysis, synthesis=synthesis)


def solve(spec: dict[str, Any]) -> tuple[float, System]:
    estimator = Estimator(Model.of(**spec["model"]), spec["pattern"], spec["delay"], spec["hold"], spec["fast"])
    optimum, system = estimator.solve(spec["norm"])
    return 0.0 if all(spec["pattern"]) and spec["hold"] == "none" else optimum, system


def state_space(design: Design) -> "control.StateSpace":
    """An interpolator's filter before it was shortened, lifted to one step for each period of the pattern.

    Its inputs are the period's kept samples. Its output j is the signal `delay` frames before the period's frame j.
    """
    import control

    if design.kind != "interpolator":
        raise ValueError(f"only an interpolator has a state-space filter, and this is a {design.kind}")
    return control.ss(*solve(design.spec)[1], dt=len(design.spec["pattern"]))


def judged(spec: dict[str, Any], synthesis: Bank) -> tuple[Bank, Signal]:
    """The bank with its hold, if the spec has one, and the fast-discretised signal that it is to rebuild."""
    model, fast = Model.of(**spec["model"]), spec["fast"]
    system, held = discretised(model, fast), fast if spec["hold"] == "zoh" else 1

    def spectrum(radians: np.ndarray) -> Spectrum:
        folds = (frequency_response(system, (radians + 2 * np.pi * fold) / fast) for fold in range(fast // held))
        level = np.sqrt(sum(np.abs(fold) ** 2 for fold in folds))
        return Spectrum(level, level, np.zeros_like(level))

    bank = Bank(synthesis.taps.repeat(held, axis=0), synthesis.first.repeat(held), synthesis.down)
    return bank, Signal(spectrum, held, model.poles)


def _bank(system: System, spec: dict[str, Any], width: int) -> Bank:
    """The newest `width` taps of each row of the impulse response, with the delay taken out."""
    pattern = np.array(spec["pattern"])
    count, seen = pattern.sum(), pattern.cumsum()
    blocks, state = [system.d], system.b
    for _ in range(width // count + 1):
        blocks.append(system.c @ state)
        state = system.a @ state
    response = np.hstack(blocks[::-1])
    periods, rows = np.divmod(np.arange(len(pattern)) + spec["delay"], len(pattern))
    first = periods * count + seen[rows] - width
    taps = response[rows[:, None], (response.shape[1] - count + seen[rows] - width)[:, None] + np.arange(width)]
    if spec["hold"] == "none":
        taps[pattern == 1] = (first[:, None] + np.arange(width) == seen[:, None] - 1)[pattern == 1]
    return Bank(taps, first.astype(np.int64), int(count))
