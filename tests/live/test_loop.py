"""Sound through `rtresample live` on JACK, where every sample is known: probe, mic, program, speaker, probe."""

import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from audio_probe import lag, probe, probing
from live_support import PERIOD, RATE, as_captured, assert_same, live, noise, offline, on_devices, require

import rtresample as rt

pytestmark = on_devices

LOOP = "--input", "mic", "--output", "speaker", "--json"
BUILT_IN = ["eq type=peak freq=1k db=6", "limiter ceiling=-12", "gain db=-6"]
FLOOR = 1e-5  # the preset's: offline, long blocks go through the FFT kernel

# Holds the GIL, 100 ms at a time, from the first byte of standard input to the second.
WITH_GIL_HOG = """
import ctypes, os, select, sys, threading
from rtresample.cli.main import main

def hog():
    os.read(0, 1)
    holds = 0
    while not select.select([0], [], [], 0.001)[0]:
        ctypes.PyDLL(None).usleep(100_000)
        holds += 1
    os.write(1, b"%d\\n" % holds)

threading.Thread(target=hog, daemon=True).start()
sys.exit(main())
"""

WITHOUT_PRIVATE_API = """
import sys, sounddevice
from rtresample.cli.main import main

original = sounddevice._StreamBase.__init__
def changed(self, *arguments, **options):
    if options.get("wrap_callback", "") is None:
        raise TypeError("unexpected keyword argument")
    original(self, *arguments, **options)
sounddevice._StreamBase.__init__ = changed
sys.exit(main())
"""

PYTHON_PLUGIN = """
import rtresample as rt

class Swap(rt.Plugin):
    def process(self, block):
        return block[:, ::-1] / 2
"""


def recording_at_16k(path, plugins):
    return "--rate", "16k", "--record", path, "--bits", "float", *(f"--plugin={plugin}" for plugin in plugins)


def assert_equals_offline(path, plugins, played, heard, summary):
    """The recording is the chain's output, and the speaker gave that at 48 kHz, as late as the summary says."""
    recording, rate = soundfile.read(path, dtype="float32")
    chain = ["resample rate=16k", *plugins]
    captured = as_captured(played, recording, chain, 16000)
    expected = offline(chain, captured)
    assert rate == 16000
    assert len(recording) == summary["recording"]["frames"] == -(-round(summary["seconds"] * RATE) // 3)
    assert_same(recording, expected, FLOOR)

    expected = rt.resample(expected, 16000, RATE, "live")[len(captured) - len(played) :]
    late = lag(heard, expected)
    assert late - PERIOD == pytest.approx(RATE * (summary["latency"]["filters"] + summary["latency"]["queue"]), abs=1)
    assert_same(heard[late:], expected, FLOOR)


def test_an_empty_chain_is_a_wire_with_no_latency_of_its_own(jack):
    played = noise(0.3)
    with live(jack, *LOOP) as program:
        heard = probe(jack, played)
        summary = program.summary()
    assert_same(heard[PERIOD:], played)
    # PortAudio's own figure under JACK is not passed on.
    assert summary["latency"] == {"filters": 0, "queue": 0, "devices": None}
    assert summary["drift_ppm"] is None


def test_speaker_and_recording_equal_the_offline_chain(jack, tmp_path):
    require([] if Path("/usr/lib/ladspa/amp.so").exists() else ["ladspa-sdk"])
    require([] if Path("/usr/lib/lv2/eg-amp.lv2").exists() else ["lv2-examples", "liblilv-0-0"])
    foreign = "ladspa:amp_mono gain=2", "lv2:http://lv2plug.in/plugins/eg-amp gain=-3 oversample=2"
    plugins, played = [*BUILT_IN, *foreign, "meter"], noise(1)
    with live(jack, *LOOP, *recording_at_16k(tmp_path / "a.wav", plugins)) as program:
        heard = probe(jack, played)
        summary = program.summary()
    assert summary["native"]
    assert summary["latency"]["queue"] == 0
    peak = np.abs(soundfile.read(tmp_path / "a.wav")[0]).max(axis=0)
    assert summary["plugins"][-1]["readings"]["peak_db"] == pytest.approx(20 * np.log10(peak), abs=1e-3)
    assert "meter: peak" in program.said
    assert_equals_offline(tmp_path / "a.wav", plugins, played, heard, summary)


def test_the_same_while_another_thread_holds_the_gil(jack, tmp_path):
    plugins, played = BUILT_IN, noise(1.5)
    words = *LOOP, *recording_at_16k(tmp_path / "a.wav", plugins)
    with live(jack, *words, command=[sys.executable, "-c", WITH_GIL_HOG]) as program:
        program.stdin.write(b"1")
        heard = probe(jack, played)
        program.stdin.write(b"0")
        holds = int(program.stdout.readline())
        summary = program.summary()
    # This server waits for its programs, so a callback that needed the GIL would take one hold for each period.
    assert 5 < holds < len(played) / PERIOD / 3
    assert_equals_offline(tmp_path / "a.wav", plugins, played, heard, summary)


def test_a_python_plugin_runs_on_a_worker_with_its_latency_reported(jack, tmp_path):
    (tmp_path / "swap.py").write_text(PYTHON_PLUGIN)
    plugins, played = [f"{tmp_path}/swap.py:Swap"], np.pad(noise(0.5), ((0, RATE), (0, 0)))
    with live(jack, *LOOP, "--buffer", 980, *recording_at_16k(tmp_path / "a.wav", plugins)) as program:
        heard = probe(jack, played)
        summary = program.summary()
    assert "Swap needs Python" in program.said
    assert "1000 ms" in program.said
    assert not summary["native"]
    assert_equals_offline(tmp_path / "a.wav", plugins, played, heard, summary)


def test_sounddevices_public_api_serves_if_the_private_one_changes(jack, tmp_path):
    words, played = (*LOOP, *recording_at_16k(tmp_path / "a.wav", [])), noise(0.3)
    with live(jack, *words, command=[sys.executable, "-c", WITHOUT_PRIVATE_API]) as program:
        heard = probe(jack, played)
        summary = program.summary()
    assert "no native callbacks" in program.said
    assert not summary["native"]
    assert_equals_offline(tmp_path / "a.wav", [], played, heard, summary)


def test_raw_pcm_goes_down_a_pipe_and_nothing_is_played_unasked(jack):
    played = noise(0.3)
    with live(jack, "--input", "mic", "--record", "-", "--channels", 1, "--bits", "float") as program:
        heard = probe(jack, played)
        piped = np.frombuffer(program.end(), "<f4")[:, None]
    assert program.returncode == 0
    assert not heard.any()
    assert_same(piped[lag(piped, played) :], played[:, :1])


def test_one_channel_reaches_both_of_the_speakers_at_another_block_size(jack):
    played = noise(0.3)
    with live(jack, *LOOP, "--channels", 1, "--block", 100) as program:
        heard = probe(jack, played)
        assert program.summary()["output"]["channels"] == 2
    assert_same(heard[lag(heard, played) :], played[:, [0, 0]])


def test_a_file_plays_through_the_chain_to_its_last_frame(jack, tmp_path):
    sound = np.random.default_rng(1).uniform(-0.25, 0.25, (22050, 2)).astype(np.float32)
    soundfile.write(tmp_path / "in.wav", sound, 44100, "FLOAT")
    words = "--output", "speaker", "--plugin", "gain db=-6", "--record", tmp_path / "out.wav", "--buffer", 1000
    with probing(jack, np.zeros((0, 2))) as listen:
        with live(jack, "--input", tmp_path / "in.wav", *words, "--json") as program:
            assert program.summary(None)["seconds"] == 0.5
        heard = listen()
    expected = offline(["gain db=-6"], sound, 44100)
    np.testing.assert_array_equal(soundfile.read(tmp_path / "out.wav", dtype="float32")[0], expected)
    expected = rt.resample(expected, 44100, RATE, "live")
    assert_same(heard[lag(heard, expected) :], expected, FLOOR)
