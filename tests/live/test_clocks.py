"""Two PulseAudio servers, with rates and clocks of their own. Buffers are long, as these do not wait for anyone."""

import signal
import time

import numpy as np
import pytest
from audio_probe import probe, probing
from live_support import RATE, live, on_devices, open_pulse, tone

pytestmark = on_devices

ACROSS = "--input", "mic", "--input-rate", "48k", "--output", "speaker", "--json"
SPEAKER_RATE = 44100


def fit_tone(samples, near):
    """The frequency of a tone in Hz, and all else in dB below it. The tone's phase may wander slowly."""
    windows = samples[: len(samples) // 441 * 441].reshape(-1, 441) / 0.5  # 10 ms: whole cycles of `near`
    times = np.linspace(-1, 1, 441, endpoint=False)[:, None]
    basis = np.exp(1j * np.pi * near / 100 * times) * times ** np.arange(4)
    weights = np.linalg.lstsq(np.c_[basis.real, basis.imag], windows.T)[0]
    rest = windows.T - np.c_[basis.real, basis.imag] @ weights
    phase = np.unwrap(np.angle(weights[0] - 1j * weights[4]))
    return near + np.polyfit(np.arange(len(phase)) / 100, phase, 1)[0] / (2 * np.pi), 20 * np.log10(np.abs(rest).max())


def test_48k_in_and_44k1_out_on_drifting_clocks():
    ppm = 3000  # enough to stand out from these servers' jitter within seconds
    with open_pulse(drift_ppm=ppm) as rig, live(rig, *ACROSS, "--buffer", 300) as program:
        heard = probe(rig, tone(1000, 12))
        summary = program.summary()
    assert (summary["input"]["rate"], summary["output"]["rate"]) == (48000, 44100)
    _, rest_db = fit_tone(heard[3 * SPEAKER_RATE : 11 * SPEAKER_RATE, 0], 1000)
    hertz, _ = fit_tone(heard[6 * SPEAKER_RATE : 11 * SPEAKER_RATE, 0], 1000)
    assert rest_db < -60  # one lost or repeated frame would show at -25 dB
    # By the speaker's clock the tone is sharp. With a fixed ratio it would come out at 1000 Hz, and the queue grow.
    # The loop is still locking here; the simulated runs hold it to a few ppm.
    assert (hertz / 1000 - 1) * 1e6 == pytest.approx(ppm, rel=0.7)
    assert summary["drift_ppm"] > 0


def test_ten_stalls_are_counted_and_latency_returns_to_its_target():
    clicks = np.zeros((12 * RATE, 2))
    clicks[RATE :: RATE * 3 // 5] = 0.5
    with open_pulse() as rig, live(rig, *ACROSS) as program:
        with probing(rig, clicks) as listen:
            time.sleep(3)
            for _ in range(10):
                program.send_signal(signal.SIGSTOP)
                time.sleep(0.1)
                program.send_signal(signal.SIGCONT)
                time.sleep(0.5)
            heard = listen()
        summary = program.summary()
    arrivals = np.flatnonzero(np.abs(heard[:, 0]) > 0.2) / SPEAKER_RATE
    arrivals = arrivals[np.diff(arrivals, prepend=-1) > 0.01]
    change = (arrivals - arrivals[0] + 0.3) % 0.6
    assert summary["dropouts"] >= 10
    assert np.ptp(arrivals) > 9
    assert abs(np.median(change[-3:]) - np.median(change[:3])) < 0.1  # of the second that was lost


def test_one_pulseaudio_device_serves_as_input_and_output():
    """Never as one duplex stream, whose start can fail silently there."""
    words = "--input", "default", "--output", "default", "--buffer", 300, "--json"
    with open_pulse(rate=44100) as rig, live(rig, *words) as program:
        heard = probe(rig, tone(1000, 3, 44100))
        assert program.summary()["drift_ppm"] is not None
    assert fit_tone(heard[-SPEAKER_RATE // 2 :, 0], 1000)[1] < -60
    assert np.abs(heard[-SPEAKER_RATE // 2 :]).max() == pytest.approx(0.5, abs=0.01)
