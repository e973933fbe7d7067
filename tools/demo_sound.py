"""demo_sound.py OUT: write six seconds of struck bells, whose sharp attacks and high partials test a resampler."""

import sys

import numpy as np
import soundfile

RATE, SECONDS = 44100, 6
PARTIALS = 1, 2, 2.76, 4.07, 5.4, 8.93, 13.34, 18.64, 24.8
SEMITONES = 0, 7, 12, 16, 14, 7, 9, 12, 4, 7, 0


def bell(pitch: float, frames: int) -> np.ndarray:
    time = np.arange(frames) / RATE
    audible = [partial for partial in PARTIALS if partial * pitch < 20_000]
    ring = sum(np.sin(2 * np.pi * p * pitch * time) * np.exp(-(2 + p / 2) * time) / np.sqrt(p) for p in audible)
    return ring * -np.expm1(-4000 * time)


def bells() -> np.ndarray:
    sound = np.zeros((RATE * SECONDS, 2))
    for index, semitones in enumerate(SEMITONES):
        start, pan = int((0.1 + 0.33 * index) * RATE), 0.3 + semitones / 16
        sound[start:] += np.outer(bell(392 * 2 ** (semitones / 12), len(sound) - start), (np.cos(pan), np.sin(pan)))
    return 0.5 * sound / abs(sound).max()


if __name__ == "__main__":
    soundfile.write(sys.argv[1], bells(), RATE, "PCM_24")
