"""The display and the keys, in a real terminal."""

import json
import re
import shlex
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from audio_probe import probe
from live_support import PERIOD, assert_same, noise, offline, on_devices, require, wait_until
from support import COMMAND

import rtresample as rt
from rtresample.live.controls import Controls


class Terminal:
    def __init__(self, rig):
        self._rig = rig

    def tmux(self, *words):
        command = ["tmux", "-u", "-f", "/dev/null", "-S", self._rig.folder / "tmux", *words]
        return subprocess.run(command, env=self._rig.environment, capture_output=True, text=True).stdout

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def expect(self, pattern):
        wait_until(lambda: re.search(pattern, self.tmux("capture-pane", "-p", "-J")))


@contextmanager
def terminal(rig, summary, *words):
    require([] if shutil.which("tmux") else ["tmux"])
    command = shlex.join([*COMMAND, "live", "--input", "mic", "--output", "speaker", "--json", *words])
    screen = Terminal(rig)
    screen.tmux(
        "new-session",
        "-d",
        "-x",
        "100",
        "-y",
        "50",
        "sh",
        "-c",
        f"trap : INT; {command} > {summary}; echo exit $?; stty -a; cat",
    )
    try:
        screen.expect("q quit")
        yield screen
    finally:
        screen.tmux("kill-server")


@on_devices
def test_keys_change_bypass_and_gain_and_the_terminal_is_left_as_it_was(jack, tmp_path):
    played = noise(0.2)
    with terminal(jack, tmp_path / "summary", "--plugin", "gain db=-20") as screen:
        screen.expect(r"(?s)in .*silent.*out .*silent.*load \d.*drift .*dropouts \d.*latency 0\.0 ms")
        screen.press("b", "-", "-", "Down", "-")
        screen.expect(r"gain -3 dB +1 gain \(bypassed\)")
        heard = probe(jack, played)
        screen.expect(r"out .* -\d+\.\d dB")
        screen.press("q")
        screen.expect(r"(?s)exit 0.* icanon .* echo ")
    assert_same(heard[PERIOD:], offline(["gain db=-3"], played), 1e-7)
    assert json.loads((tmp_path / "summary").read_text())["gain_db"] == -3


@on_devices
def test_space_switches_to_the_other_contender(jack, tmp_path):
    played = noise(0.2)
    with terminal(jack, tmp_path / "summary", "--rate", "16k", "--ab", "live", "best") as screen:
        screen.expect(r"\[A live\]")
        screen.press("Space")
        screen.expect(r"\[B best\]")
        heard = probe(jack, played)
        screen.press("C-c")
        screen.expect("exit 0")
    late = PERIOD + round(48000 * json.loads((tmp_path / "summary").read_text())["latency"]["filters"])
    # `best` leaves nothing near 8 kHz, so the result is the same wherever the 16 kHz samples fell.
    expected = rt.resample(rt.resample(played, 48000, 16000, "best"), 16000, 48000, "high")
    assert_same(heard[late:], expected, 1e-4)


def test_bypass_all_brings_back_only_what_was_running():
    chain = rt.Chain(["gain", "gain bypass=1", "mix channels=2", "gain"], 48000)
    controls, states = Controls(chain, 0), []
    for key in "bb29xB1":
        controls.press(key)
        states.append([int(slot.bypass) for slot in controls.slots])
    assert states == [[1, 1], [0, 1], [0, 0], [0, 0], [0, 0], [1, 1], [0, 1]]


@pytest.mark.parametrize(("keys", "db"), [("+" * 99, 24), ("-" * 99, -60), ("++0", 0)])
def test_gain_stays_in_its_range(keys, db):
    controls = Controls(rt.Chain(["gain"], 48000), 0)
    for key in keys:
        controls.press(key)
    assert controls.gain_db == db
