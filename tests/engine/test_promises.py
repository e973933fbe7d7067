"""The presets' promises, held against analytic tones."""

import numpy as np
import pytest
from engine_support import DTYPES, FLOORS, streamed

import rtresample as rt

PASSBANDS = {"high": (0.91, -58.8), "best": (0.95, -78.8), "live": (0.90, -100)}  # the edge, and the error up to it
STOPBANDS = {"high": 1.0, "best": 1.0, "live": 1.1}
LATENCIES = {"high": 110, "best": 300, "live": 25}
PAIRS = [(44100, 48000), (48000, 44100), (48000, 16000), (16000, 48000), (16001, 16000), (47999, 44101), (8000, 47999)]
PAIRS += [(44101, 44100)]  # a tone's images land so near it that they add to its own error


def measure(fractions, rates, quality, direct):
    """For each tone, one to a channel: its complex gain, the level of all else, and the whole level."""
    low = min(rates)
    angles = [np.pi * low / rate * np.outer(np.arange(3000 * rate // low), fractions) + 0.3 for rate in rates]
    x = np.cos(angles[0]).astype(DTYPES[quality])
    if direct:
        y = streamed(rt.Resampler(*rates, len(fractions), quality, x.dtype), x, [999], direct=True)
    else:
        y = rt.resample(x, *rates, quality)
    middle = slice(len(y) // 5, -len(y) // 5)
    for angle, tone in zip(angles[1][middle].T, y[: len(angles[1])][middle].T.astype(float), strict=True):
        basis = np.c_[np.cos(angle), np.sin(angle)]
        fit = np.linalg.lstsq(basis, tone, rcond=None)[0]
        yield complex(*fit), np.sqrt(2 * np.mean((tone - basis @ fit) ** 2)), np.sqrt(2 * np.mean(tone**2))


@pytest.mark.parametrize("direct", [False, True], ids=["fft", "direct"])
@pytest.mark.parametrize("rates", PAIRS, ids=str)
@pytest.mark.parametrize("quality", FLOORS)
def test_tones(quality, rates, direct):
    (edge, error_db), stop, top = PASSBANDS[quality], STOPBANDS[quality], 0.9999 * rates[0] / min(rates)
    floor = 10 ** (FLOORS[quality] / 20)
    for gain, rest, _ in measure(np.linspace(0.003, edge, 24), rates, quality, direct):
        assert abs(gain - 1) <= 10 ** (error_db / 20) and rest <= floor
    between = [fraction for fraction in np.linspace(edge, min(stop, top), 16) if abs(fraction - 1) > 0.005]
    assert max(level for *_, level in measure(between, rates, quality, direct)) <= 10 ** (0.5 / 20)
    if top > stop:
        stopped = stop + (top - stop) * np.linspace(0, 1, 40) ** 3  # densest at the edge, where the FFT cuts
        assert max(level for *_, level in measure(stopped, rates, quality, direct)) <= floor


@pytest.mark.parametrize("rates", PAIRS, ids=str)
@pytest.mark.parametrize("quality", FLOORS)
def test_latency(quality, rates):
    assert rt.Resampler(*rates, quality=quality).latency * min(rates) <= LATENCIES[quality]
