"""What the engine's benchmarks resample."""

import numpy as np

PAIRS = (44100, 48000), (48000, 44100), (48000, 16000), (44100, 16000), (96000, 48000), (16000, 48000)


def noise(frames: int, channels: int, dtype: str = "float32") -> np.ndarray:
    return np.random.default_rng(0).uniform(-0.5, 0.5, (frames, channels)).astype(dtype)
