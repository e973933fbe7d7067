"""However a run ends, it leaves a playable recording."""

import resource
import signal
import subprocess

import numpy as np
import pytest
import soundfile
from audio_probe import lag, probe
from live_support import RATE, assert_same, live, noise, on_devices, open_pulse, wait_until
from support import run_cli

pytestmark = on_devices

LSB = 2.0**-15


def wait_for_seconds(path, seconds):
    wait_until(lambda: path.stat().st_size > seconds * RATE * 4)


def decoded(path):
    """By a player, which unlike libsndfile reads a FLAC file whose length was never filled in."""
    command = ["ffmpeg", "-v", "error", "-i", path, "-f", "f32le", "-"]
    return np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, "<f4").reshape(-1, 2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_every_frame(jack, tmp_path, number):
    with live(jack, "--input", "mic", "--record", tmp_path / "a.wav", "--json") as program:
        wait_for_seconds(tmp_path / "a.wav", 0.1)
        summary = program.summary(number)
    assert soundfile.info(tmp_path / "a.wav").frames == round(summary["seconds"] * RATE) > 0


def test_sigkill_leaves_what_was_heard(jack, tmp_path):
    wav, flac, played = tmp_path / "a.wav", tmp_path / "a.flac", noise(0.3)
    with live(jack, "--input", "mic", "--record", wav), live(jack, "--input", "mic", "--record", flac):
        probe(jack, played)
        wait_for_seconds(wav, wav.stat().st_size / RATE / 4 + 0.7)
    for recording in soundfile.read(wav)[0], decoded(flac):
        assert_same(recording[lag(recording, played) :], played, 2 * LSB)


def test_a_full_disk_is_one_line_and_keeps_what_fitted(jack, tmp_path):
    size = 100_001
    with live(jack, "--input", "mic", "--record", tmp_path / "a.wav") as program:
        resource.prlimit(program.pid, resource.RLIMIT_FSIZE, (size, size))
        program.end(None)
    assert program.returncode == 1
    assert program.said.splitlines()[-1] == f"rtresample: {tmp_path}/a.wav: File too large"
    frames = len(soundfile.read(tmp_path / "a.wav")[0])
    assert frames > 0
    assert 0 < (tmp_path / "a.wav").stat().st_size - 4 * frames < 200  # a header, and no stray bytes


def lose(rig, device, path, *words):
    with live(rig, "--input", "mic", "--output", "speaker", "--record", path, *words) as program:
        wait_for_seconds(path, 0.3)
        rig.servers[device].kill()
        program.end(None)
    assert program.returncode == 1
    assert "lost the audio device" in program.said.splitlines()[-1]
    assert repr(device) in program.said.splitlines()[-1]
    assert len(soundfile.read(path)[0]) > 0.25 * RATE


def test_a_lost_jack_server_ends_the_run(jack, tmp_path):
    lose(jack, "mic", tmp_path / "a.wav")


@pytest.mark.parametrize("device", ["mic", "speaker"])
def test_a_lost_pulseaudio_server_ends_the_run(tmp_path, device):
    with open_pulse() as rig:
        lose(rig, device, tmp_path / "a.wav")


def test_a_closed_pipe_ends_the_run_quietly(jack):
    with live(jack, "--input", "mic", "--record", "-") as program:
        program.stdout.read(100)
        program.stdout.close()
        assert program.wait(60) == 0
        assert program.stderr.read() == b""


def test_a_plugin_that_raises_ends_the_run_with_its_message(jack, tmp_path):
    (tmp_path / "bad.py").write_text(
        "import rtresample as rt\n"
        "class Bad(rt.Plugin):\n"
        "    calls = 0\n"
        "    def process(self, block):\n"
        "        self.calls += 1\n"
        "        if self.calls > 3:\n"
        "            raise ValueError('out of tape')\n"
        "        return block\n"
    )
    words = "--input", "mic", "--record", tmp_path / "a.wav", "--plugin", f"{tmp_path}/bad.py:Bad"
    result = run_cli("live", *words, env=jack.environment)
    assert result.returncode == 1
    assert "out of tape" in result.stderr.splitlines()[-1]
    assert len(soundfile.read(tmp_path / "a.wav")[0]) > 0
