"""Specs, and measurements through the real engine that share no code with the designer."""

import json
from functools import cache

import numpy as np
from scipy import signal
from support import ROOT

from rtresample.cli.main import main
from rtresample.design.build import build_design
from rtresample.engine.bankstream import BankStream

SAMPLES = ROOT / "tests" / "design" / "samples"
FIRST_ORDER = {"num": [1], "den": [10, 1]}
LOW_PASS = {"num": [1], "den": [16, 8, 1]}
RESONANT = {"num": [0.5], "den": [1, 0.25, 4]}
RESONANT_MEASURED = {"num": [0.5], "den": [1, 1.25, 4.25, 4]}


@cache
def _built(text):
    return build_design(json.loads(text))


def interpolator(pattern, delay, model=FIRST_ORDER, **keys):
    return _built(json.dumps({"kind": "interpolator", "pattern": pattern, "delay": delay, "model": model, **keys}))


def downsampler(factor, rank, model, **keys):
    return _built(json.dumps({"kind": "downsampler", "factor": factor, "rank": rank, "model": model, **keys}))


def command(*words):
    return main([str(word) for word in words])


def through(banks, x):
    for bank in banks:
        stream = BankStream(bank, 1 if x.ndim == 1 else x.shape[1], "float64")
        x = np.concatenate([stream.process(x), stream.flush()])
    return x


def analog(model):
    return lambda radians: signal.freqs(model["num"], model["den"], radians)[1]


class Loop:
    """A design between its signal model and the error, judged at `fast` instants to a frame."""

    def __init__(self, built):
        spec, (analysis, synthesis) = built.spec, built.banks()
        self.period, self.memory = analysis.down, 2 + analysis.width // analysis.down + synthesis.width // analysis.up
        if built.kind == "downsampler":
            self.fast, self.repeats, self.stride = 24, 1, 1
            self.banks = analysis, built.synthesis_at(self.fast)
            self.wanted, self.seen = analog(spec["model"]), analog(spec.get("measured", spec["model"]))
            return
        self.fast, self.banks = spec["fast"], (analysis, synthesis)
        self.repeats, self.stride = self.fast, 1 if spec["hold"] == "zoh" else self.fast
        num, den, _ = signal.cont2discrete((spec["model"]["num"], spec["model"]["den"]), 1 / self.fast)
        self.wanted = self.seen = lambda radians: signal.freqz(num[0], den, radians / self.fast)[1]

    def error(self, wanted, seen):
        """Both are real, and at the fast rate."""
        rebuilt = through(self.banks, seen[:: self.fast]).repeat(self.repeats, axis=0)
        return (wanted - rebuilt)[:: self.stride]

    def noise_rms(self, periods=30000):
        count = periods * self.period * self.fast // (1 if self.repeats > 1 else 4)
        noise = np.fft.rfft(np.random.default_rng(1).standard_normal(count)) * np.sqrt(self.fast)
        radians = 2 * np.pi * self.fast * np.fft.rfftfreq(count)
        error = self.error(*(np.fft.irfft(noise * part(radians), count) for part in (self.wanted, self.seen)))
        return np.sqrt(np.mean(error[len(error) // 50 : -len(error) // 50] ** 2))

    def worst_gain(self, thetas=33):
        """Find the worst tone, with its aliases, by an SVD of what the engine does to each; then play it alone."""
        size = self.period * self.fast
        times = np.arange((2 * self.memory + 1) * size) / self.fast
        middle = slice(self.memory * size // self.stride, (self.memory + 1) * size // self.stride)

        def errors(theta, mix):
            radians = (theta + 2 * np.pi * (np.arange(size) - size // 2)) / self.period
            tones = np.exp(1j * np.outer(times, radians))
            inputs = (np.ascontiguousarray(tones * part(radians) @ mix) for part in (self.wanted, self.seen))
            rows = np.ascontiguousarray(self.error(*(x.view(float) for x in inputs))[middle]).view(complex)
            return rows / np.sqrt(len(rows))

        theta = max(np.linspace(0, np.pi, thetas), key=lambda theta: np.linalg.norm(errors(theta, np.eye(size)), 2))
        worst = np.linalg.svd(errors(theta, np.eye(size)))[2][:1].conj().T
        return np.linalg.norm(errors(theta, worst))

    def measured(self, norm):
        return self.noise_rms() if norm == "h2" else self.worst_gain()
