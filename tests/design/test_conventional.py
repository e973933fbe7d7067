import numpy as np
import pytest
from design_support import through
from pytest import approx

from rtresample.design import conventional

TIMES, MIDDLE = np.arange(1680), slice(300, -300)


@pytest.mark.parametrize("pattern", [[1, 0], [1, 1, 0], [0, 1, 1, 0], [1, 1, 0, 1, 0, 0, 1]])
def test_band_limited_reconstruction_is_exact_within_its_band(pattern):
    share = np.mean(pattern)
    x = np.sin(np.pi * np.outer(TIMES, [0.13 * share, 0.4 * share, 0.85 * share]) + 1)
    assert through(conventional.band_limited(pattern, delay=200), x)[MIDDLE] == approx(x[MIDDLE], abs=1e-3)


def test_band_limited_reconstruction_turns_a_tone_above_its_band_into_three_times_its_power():
    x = np.sin(0.83 * np.pi * TIMES)
    error = (through(conventional.band_limited([1, 1, 0]), x) - x)[MIDDLE]
    assert np.mean(error**2) == approx(3 * 0.5, rel=0.01)


@pytest.mark.parametrize("pattern", [[1, 1, 0], [0, 0, 1, 0, 1]])
def test_straight_lines(pattern):
    x, kept = np.random.default_rng(0).standard_normal(len(TIMES)), np.resize(pattern, len(TIMES)) == 1
    assert through(conventional.linear(pattern), x)[MIDDLE] == approx(np.interp(TIMES, TIMES[kept], x[kept])[MIDDLE])


@pytest.mark.parametrize(("factor", "rank"), [(2, 1), (4, 1), (3, 2)])
def test_low_pass_decimation_keeps_its_band_and_nothing_else(factor, rank):
    x = np.sin(np.pi * np.outer(TIMES, [0.7 * rank / factor, 1.3 * rank / factor]))
    assert through(conventional.low_pass(factor, rank), x)[MIDDLE] == approx(x[MIDDLE] * [1, 0], abs=1e-3)
