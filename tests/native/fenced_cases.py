"""fenced_cases.py LIBRARY before|after CASE|all: seeded cases, in which a kernel that strays ends the process.

Every array, and so every state and table, lies against a guard page, and a freed one can never be touched again.
Before each call of a kernel, garbage is collected, and every cache is emptied.
"""

import ctypes
import dataclasses
import gc
import io
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
from engine_support import DTYPES, FLOORS, noise, reference_error_db, streamed
from flac_support import random_flac
from host_support import build_lv2_bundle, run, run_native
from numpy._core._multiarray_umath import _ARRAY_API

import rtresample as rt
from rtresample.engine import threads
from rtresample.files.codecs.flac_header import stream_info
from rtresample.files.codecs.flac_stream import FlacStream
from rtresample.files.quantiser import Quantiser
from rtresample.files.source import ByteSource
from rtresample.live.bursts import BurstInput, BurstQueue
from rtresample.live.kernels.layout import FROM_FILE, IN_BURSTS, ONE_CLOCK, TWO_CLOCKS
from rtresample.live.path import AudioPath, Playback
from rtresample.live.swap import Swap
from rtresample.live.switch import Switch
from rtresample.mending.estimate import fill_clipped
from rtresample.native import compiler, loader, memory

RATES = [8000, 11025, 16000, 22050, 44100, 48000, 96000, 44101, 47999, 12345.6]
SIZES = [0, 1, 2, 3, 15, 16, 17, 63, 255, 256, 257, 1023, 1025, 3000]
SAMPLES = ["float32", "float64", "int16", "int32"]
rng = np.random.default_rng(1)


def pick(choices):
    return choices[rng.integers(len(choices))]


def sizes():
    return [pick(SIZES), pick(SIZES), pick(SIZES[8:])]


def assert_resampled(y, x, in_rate, out_rate, quality):
    limit = {"float32": -100, "int16": -70}.get(x.dtype.name, FLOORS[quality])
    assert in_rate == out_rate or reference_error_db(y, x, in_rate, out_rate, quality, picks=6) < limit


def arrays():
    for _ in range(70):
        quality, rates = pick(list(DTYPES)), (pick(RATES), pick(RATES))
        x = noise(pick([1, 2, 50, 999, 7001, 30_000]), pick([1, 2, 3, 4]), pick([DTYPES[quality]] * 3 + SAMPLES[3:]))
        y = rt.resample(np.asarray(x, order=pick("CF")), *rates, quality, workers=1)
        assert_resampled(y, x, *rates, quality)
    for _ in range(20):
        rates, frames, channels = (pick(RATES), pick(RATES)), pick([1, 50, 999, 7001]), pick([1, 2, 3])
        x = noise(pick([2, 5, 17]) * frames, channels, pick(SAMPLES)).reshape(-1, frames, channels)
        y = rt.resample(x, *rates, workers=1, axis=1)
        for k in 0, -1:
            assert_resampled(y[k], x[k], *rates, "high")
    live = rt.load_design("live")
    shallow = dataclasses.replace(live, spline=dataclasses.replace(live.spline, floor_db=-20))
    for frames in 1, 70, 70_000:
        x = noise(frames, 2, "int16")
        for quality in "live", shallow:
            assert_resampled(rt.resample(x, 44100, 48000, quality, workers=1), x, 44100, 48000, "live")


def streams():
    for _ in range(40):
        quality, rates, channels = pick(list(DTYPES)), (pick(RATES), pick(RATES)), pick([1, 2, 3, 5])
        x, variable = noise(pick([1, 300, 4000, 25_000]), channels, DTYPES[quality]), pick([False, False, True])
        stream = rt.Resampler(*rates, channels, quality, x.dtype, variable=variable)
        cuts = [pick([9000, 20_000]), *sizes()] if len(x) > 4000 else sizes()
        assert_resampled(streamed(stream, x, cuts, direct=pick([False, True])), x, *rates, quality)
        for _ in range(6 * variable):
            stream.set_ratio(rates[1] / rates[0] * pick([0.95, 1.001, 4]), pick([0, 1, 700, 10**6]))
            assert np.abs(stream.process(x[: pick([*SIZES, 25_000])].copy())).max(initial=0) < 2
        stream.flush()
    for _ in range(25):
        up, down, width = rng.integers(1, [9, 9, 40])
        bank, x = rt.Bank(rng.standard_normal((up, width)), rng.integers(-50, 20, up), int(down)), noise(2500, 3)
        stream = rt.BankStream(bank, 3)
        assert np.array_equal(streamed(stream, x, sizes(), direct=True), streamed(stream, x, [2500], direct=True))


def chains():
    parts = ["resample rate=16k", "resample rate=44101", "mix channels=1", "mix channels=6", "gain bypass=on", "meter"]
    parts += [
        "eq db=4 oversample=2",
        "limiter ceiling=-20 rate=32k",
        "limiter lookahead=0",
        "limiter ceiling=-20 true_peak=on",
        "meter true_peak=on",
        "decimate design=music-110",
    ]
    parts += ["ladspa:lpf", "ladspa:delay_5s delay=0.001", "lv2:eg-amp gain=-3", "clap:ZamComp threshold=-20"]
    for part in parts * 2:
        channels = pick([1, 2, 3])
        chain = rt.Chain([part, pick(parts), "gain"], 48000, channels, "live", pick(SAMPLES[:2]))
        x = noise(pick([1, 700, 4000]), channels, chain.dtype)
        np.testing.assert_allclose(run_native(chain, x, sizes()), run(chain, x, sizes()), atol=1e-4)
        chain[-1].set("db", -6)
        chain[-1].bypass = True
        native, room = chain.native, chain.max_output(len(x))
        del chain
        assert np.isfinite(native.process(x, room)).all()


def lv2_services():
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, LV2_PATH=folder):
        build_lv2_bundle(Path(folder))
        soundfile.write(side := Path(folder, "side.wav"), noise(300, 3, "float32"), 48000)
        for part in "urn:test:keyed", f"urn:test:keyed sidechain={side}", "urn:test:fixed", "urn:test:working":
            for live in False, True:
                chain, x = rt.Chain(f"lv2:{part}", 48000, 2, live=live), noise(1100, 2, "float32")
                assert run_native(chain, x, sizes()).shape == x.shape


class Copy(rt.Plugin):
    def process(self, block):
        return block


def callbacks():
    for mode in [ONE_CLOCK, TWO_CLOCKS, FROM_FILE] * 2:
        channels, outputs, rate = pick([1, 2, 3]), pick([1, 2]), pick([8000, 44100, 96000])
        sides = [f"resample rate={rate}"], [f"resample rate={rate} quality=high"]
        plugins = [Switch(*sides)] if mode == ONE_CLOCK else sides[0]
        chain = rt.Chain(plugins, 48000, channels, "live")
        path = AudioPath(chain, record=True, speaker=Playback(48000, outputs, "live", mode, 0.01))
        x, recorded, done = noise(150_000, channels), [], 0  # longer than the speaker's ring
        while done < len(x):
            source = x[done : done + pick(SIZES[1:] + [3000] * 9)].copy()
            target = np.empty((len(source), outputs), "float32")
            arguments = source, target, len(source), None, 0, path.state
            if done < 100_000 and pick([True, False, False]):
                chain._guard.run(path.callback.call, *arguments)
            else:
                path.callback.call(*arguments)
            assert np.abs(target).max() < 1.5
            recorded.append(path.recording.read())
            done += len(source)
        expected = run(rt.Chain(sides[0], 48000, channels, "live"), x)
        np.testing.assert_allclose(np.concatenate([*recorded, chain.flush()]), expected, atol=1e-4)


def swaps():
    for rate in 8000, 96000:
        channels, last = pick([1, 2, 3]), f"resample rate={rate}"
        swap = Swap([last])
        chain = rt.Chain([swap], 48000, channels, "live", live=True)
        path = AudioPath(chain, record=True, speaker=Playback(48000, 2, "live", ONE_CLOCK))
        x, recorded, done = noise(60_000, channels) / 4, [], 0
        for plugins in ["limiter lookahead=20", last], [last], ["gain", last]:
            swap.offer(incoming := swap.new_chain(plugins))
            path.add_latency(incoming.latency - swap.chain.latency)
            while swap.is_swapping or swap.backlog:
                source = x[done : done + pick(SIZES[1:] + [3000] * 9)].copy()
                path.callback.call(source, np.empty((len(source), 2), "float32"), len(source), None, 0, path.state)
                recorded.append(path.recording.read())
                done += len(source)
            swap.retire()
        expected = run(rt.Chain([last], 48000, channels, "live"), x[:done])
        np.testing.assert_allclose(np.concatenate([*recorded, chain.flush()]), expected, atol=1e-3)


def bursts():
    for plugins in [], ["limiter"], [Copy()], [Copy(), "limiter"]:
        channels, rate = pick([1, 2, 3]), pick([8000, 44100, 96000])
        speaker = Playback(48000, 2, "live", IN_BURSTS)
        path = AudioPath(rt.Chain(plugins, rate, channels), record=False, speaker=speaker, pending=0.05)
        queue, loudest = BurstQueue(path, BurstInput(0.05, 0.001)), 0
        for turn in range(80):  # longer than the speaker's ring
            queue.write(noise(pick(SIZES), channels))
            while path.needs_worker and queue.run_piece():
                pass
            target = np.empty((pick(SIZES[1:] + [3000] * 19), 2), "float32")
            path.callback.call(None, target, len(target), None, 0, path.state)
            loudest = max(loudest, np.abs(target).max())
            if turn % 30 == 29:
                queue.clear()
        assert 0.1 < loudest < 1.5


def quantisers():
    for _ in range(60):
        bits, channels = pick([8, 16, 24, 32]), pick([1, 2, 7])
        quantiser = Quantiser(bits, channels, 44100, pick(["tpdf", "shaped", "none"]))
        for frames in sizes():
            x = noise(frames, channels, pick(SAMPLES[:2]))
            y = quantiser(x)
            assert np.abs(y / np.iinfo(y.dtype).max - x).max(initial=0) < max(40 * 2.0 ** (1 - bits), 1e-6)


def flac():
    def decoded(data):
        source = ByteSource(io.BytesIO(data))
        stream = FlacStream(source, stream_info(source))
        return stream.read(len(x) + 1) if stream.start() else x[:0]

    for _ in range(30):
        data, x = random_flac(rng)
        assert np.array_equal(decoded(data), x)
        for _ in range(25):
            at, count = int(rng.integers(44, pick([60, len(data)]))), pick([1, 1, 4, 100])
            patch = pick([rng.bytes(count), bytes(count), b"\xff" * count])
            y = decoded(data[:at] + pick([b"", patch + data[at + count :], patch + data[at + count :], bytes(9999)]))
            assert np.array_equal(y, x[: len(y)])


def mending():
    for frames in (2, 40, 3000, 12000):
        x = np.sin(0.05 * np.arange(frames)) + noise(frames, 1, "float64")[:, 0] / 100
        lost = rng.random(frames) < pick([0.01, 0.3]) * (frames < 12000)
        lost[[0, -1]] = True, False
        lost[frames // 2 : frames // 2 + frames // 40] = True
        assert np.abs(rt.mend(x, lost)).max() < 3
        flat = x.clip(-0.9, 0.9)
        assert np.abs(fill_clipped(flat, flat != x, range(frames))).max() < 3


def overrun():
    """A control: a kernel that is told of one frame too many."""
    kernel, state, *_ = rt.Chain("gain", 48000).native
    x = noise(100, 1)
    kernel.call(state, x, 101, np.empty_like(x))


CASES = arrays, streams, chains, lv2_services, callbacks, swaps, bursts, quantisers, flac, mending


def fence_arrays(library, side):
    pointer, value = ctypes.c_void_p, ctypes.py_object
    ctypes.c_int.in_dll(library, "fence_before").value = side == "before"
    new_capsule = ctypes.PYFUNCTYPE(value, pointer, ctypes.c_char_p, pointer)(("PyCapsule_New", ctypes.pythonapi))
    open_capsule = ctypes.PYFUNCTYPE(pointer, value, pointer)(("PyCapsule_GetPointer", ctypes.pythonapi))
    set_handler = ctypes.PYFUNCTYPE(value, value)((pointer * 305).from_address(open_capsule(_ARRAY_API, None))[304])
    set_handler(new_capsule(ctypes.addressof(ctypes.c_char.in_dll(library, "handler")), b"mem_handler", None))
    memory.ALIGNMENT = 1  # no slack around aligned arrays


def collect_before_each_call():
    engine = [module for name, module in sys.modules.items() if name.startswith("rtresample.engine.")]
    caches = {value for module in engine for value in vars(module).values() if hasattr(value, "cache_clear")}
    make_kernel, compile_kernel = loader.Kernel.__init__, compiler.compile_kernel

    def make(kernel, *arguments):
        make_kernel(kernel, *arguments)
        call = kernel.call

        def collect_and_call(*arguments):
            for cache in caches:
                cache.cache_clear()
            threads._local.kept.clear()  # so that working memory has its exact size
            gc.collect()
            return call(*arguments)

        kernel.call = collect_and_call

    def compile_and_freeze(*arguments):
        code = compile_kernel(*arguments)
        gc.freeze()
        return code

    loader.Kernel.__init__, compiler.compile_kernel = make, compile_and_freeze
    gc.freeze()  # the libraries' own objects would make each collection slow


def print_kernels_as_they_load():
    machine_code = loader._machine_code

    def load(variant):
        print(variant.name.partition("(")[0], flush=True)
        return machine_code(variant)

    loader._machine_code = load


if __name__ == "__main__":
    for source in Path(threads.__file__).parent.glob("[a-z]*.py"):
        import_module(f"rtresample.engine.{source.stem}")
    print_kernels_as_they_load()
    collect_before_each_call()
    fence_arrays(ctypes.CDLL(sys.argv[1]), sys.argv[2])
    for case in CASES if sys.argv[3] == "all" else [globals()[sys.argv[3]]]:
        case()
