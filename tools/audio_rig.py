"""Real PortAudio streams for the live tests and benchmark: private servers, and a probe around the program under test.

probe --> mic --> program under test --> speaker --> probe
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from ctypes.util import find_library
from pathlib import Path

import numpy as np

VIRTUAL_AUDIO = Path(__file__).with_name("virtual-audio")


def missing_packages(backend):
    """The Debian packages that this backend needs and lacks."""
    found = {"libportaudio2": find_library("portaudio")}
    if backend == "jack":
        found["jackd2"] = shutil.which("jackd") and shutil.which("jack_thru")
    else:
        found["pulseaudio"] = shutil.which("pulseaudio")
        found["libasound2-plugins"] = any(Path("/usr/lib").glob("*/alsa-lib/libasound_module_pcm_pulse.so"))
        found["libfaketime"] = any(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
    return [package for package, present in found.items() if not present]


@contextmanager
def servers(**settings):
    """Yield the environment in which programs see `mic` and `speaker`. `rate=44100` sets VA_RATE, and so on."""
    environment = os.environ | {f"VA_{name.upper()}": str(value) for name, value in settings.items()}
    hold = "import json, os, sys; print(json.dumps(dict(os.environ)), flush=True); sys.stdin.read()"
    command = [VIRTUAL_AUDIO, sys.executable, "-c", hold]
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        line = holder.stdout.readline()
        if not line:
            raise RuntimeError("tools/virtual-audio did not start")
        yield json.loads(line)


def probe(environment, signal, rate=48000, speaker_rate=None):
    """Play stereo `signal` into `mic`, and return what `speaker` gave meanwhile.

    Both sides keep in step, frame for frame, unless `speaker_rate` gives the speaker a clock of its own.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "signal.npy")
        np.save(path, np.asarray(signal, np.float32))
        command = [sys.executable, __file__, path, str(rate), str(speaker_rate or 0)]
        subprocess.run(command, env=environment, check=True, timeout=60 + len(signal) / rate)
        return np.load(path)


def _play_and_record(path, rate, speaker_rate):
    import sounddevice as sd

    signal, heard, done, position = np.load(path), [], threading.Event(), 0

    def play(target, frames, *_):
        nonlocal position
        block = signal[position : position + frames]
        target[: len(block)], target[len(block) :] = block, 0
        position += frames
        if position >= len(signal):
            done.set()

    def record(source, *_):
        heard.append(source.copy())

    def both(source, target, frames, *_):
        record(source)
        play(target, frames)

    with ExitStack() as streams:
        if speaker_rate:
            streams.enter_context(sd.InputStream(speaker_rate, 0, "speaker", 2, latency=0.2, callback=record))
            streams.enter_context(sd.OutputStream(rate, 0, "mic", 2, latency=0.2, callback=play))
        else:
            streams.enter_context(sd.Stream(rate, 0, ("speaker", "mic"), 2, callback=both))
        done.wait()
        np.save(path, np.concatenate(heard[:]))


if __name__ == "__main__":
    _play_and_record(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
