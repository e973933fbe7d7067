"""The first run with an empty cache, and each library's import after numpy's: seconds in a new process."""

import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import soundfile
from benchmarks.signals import noise
from benchmarks.timing import seconds

LIBRARIES = (
    "llvmlite.binding numba soundfile av mutagen sounddevice rich.progress platformdirs "
    "scipy.signal control slycot matplotlib.figure PIL.Image pedalboard distributed soxr samplerate"
)


def import_seconds(module: str) -> float:
    script = f"import numpy, time; start = time.perf_counter(); import {module}; print(time.perf_counter() - start)"
    return float(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "in.wav"), noise(441_000, 2), 44100)
        command = [sys.executable, "-m", "rtresample", "convert", "in.wav", "out.wav", "--rate", "48k"]
        environment = {**os.environ, "RTRESAMPLE_CACHE": folder}
        first = seconds(partial(subprocess.run, command, cwd=folder, env=environment, capture_output=True, check=True))
    print(f"The first `convert`, which compiles: {first:.1f} s.\n\n| import | seconds |\n|---|---|")
    for module in LIBRARIES.split():
        print(f"| {module} | {statistics.median(import_seconds(module) for _ in range(3)):.2f} |", flush=True)
