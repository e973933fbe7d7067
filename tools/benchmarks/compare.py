"""`rtresample compare` with a report, whole process, on 10 s of sound. The limit is 20 s."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from benchmarks.timing import seconds
from scipy import signal

_JOBS = [(44100, 1, "16k"), (48000, 2, "16k"), (48000, 2, "44.1k"), (44100, 2, "48k")]


def run() -> None:
    print("| 10 s of | to | seconds | report, MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        clip, report = Path(folder, "clip.wav"), Path(folder, "report.html")
        for index, (rate, channels, target) in enumerate(_JOBS):
            noise = np.random.default_rng(0).standard_normal((10 * rate, channels))
            soundfile.write(clip, signal.lfilter([0.03], [1, -0.9], noise, axis=0), rate, "PCM_24")
            command = [sys.executable, "-m", "rtresample", "compare", clip, "--rate", target, "--report", report]
            compare = partial(subprocess.run, [*command, "--force"], check=True, capture_output=True)
            if not index:
                compare()  # fills the kernel cache
            taken, size = seconds(compare), report.stat().st_size / 1e6
            print(
                f"| {rate / 1000:g} kHz {'mono' if channels == 1 else 'stereo'} | {target} | {taken:.1f} | {size:.0f} |"
            )
