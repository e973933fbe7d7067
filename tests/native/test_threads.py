"""Races, each in fresh processes with no warm-up. Only public calls are used, and freed memory is overwritten."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest
from host_support import needs_ladspa
from support import run_script

import rtresample as rt

HEAD = """
import sys, threading, time
import numpy as np
import rtresample as rt
sys.setswitchinterval(1e-5)
x = np.random.default_rng(0).uniform(-0.5, 0.5, (60_000, 2)).astype("float32")

def together(*jobs):
    barrier, results = threading.Barrier(len(jobs)), [None] * len(jobs)
    def run(k):
        barrier.wait()
        results[k] = jobs[k]()
    threads = [threading.Thread(target=run, args=(k,)) for k in range(len(jobs))]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
    return results

def repeat(job, seconds=0.7):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        job()

def streamed(stream, size):
    return np.concatenate([*(stream.process(x[at : at + size]) for at in range(0, len(x), size)), stream.flush()])

def steered(size):
    stream = rt.Resampler(48000, 44100, 2, variable=True)
    stream.set_ratio(1.1, 20_000)
    return streamed(stream, size)
"""
ROUTES = {
    "two stages": "rt.resample(x, 47999, 44101)",
    "two stages in float64": "rt.resample(x.astype(float), 47999, 44101, 'best')",
    "one stage": "rt.resample(x, 44100, 48000)",
    "shared among threads": "rt.resample(np.tile(x, (4, 1)), 44101, 47999, workers=2)",
    "direct, for an array": "rt.resample(x, 44100, 48000, sys.argv[1])",
    "direct, periodic": "streamed(rt.Resampler(44100, 48000, 2), 100)",
    "direct, polynomial": "steered(100)",
    "long blocks": "streamed(rt.Resampler(47999, 44101, 2), 20_000)",
    "long blocks, steered": "steered(20_000)",
    "bank": "streamed(rt.BankStream(rt.load_design('music-110').analysis, 2), 1000)",
    "chain": "streamed(rt.Chain(['resample rate=16k', 'eq db=3 oversample=2', 'limiter'], 48000, 2), 1000)",
}


def race(source, *arguments):
    return run_script(HEAD + source, *arguments, MALLOC_PERTURB_="165")


@pytest.fixture(scope="module")
def shallow_design(tmp_path_factory):
    path = tmp_path_factory.mktemp("design") / "shallow.npz"
    rt.save_design(rt.build_design({"kind": "resampler", "passband": 0.8, "stopband": 1.2, "delay": 4}), path)
    return path


@pytest.mark.parametrize("route", ROUTES)
def test_a_first_call_from_eight_threads_gives_the_serial_result(route, shallow_design):
    source = f"""
job = lambda: {ROUTES[route]}
results = together(*[job] * 8)
serial = job()
assert 0.1 < serial.std() < 0.4 and all(np.array_equal(result, serial) for result in results)
"""
    for _ in range(8 if route == "two stages" else 2):
        race(source, shallow_design)


@needs_ladspa
def test_reset_while_another_thread_runs_a_ladspa_chain():
    race("""
chain = rt.Chain(["ladspa:plate"], 48000, 1)
clean = chain.process(x[:4000, 0])
def check():
    assert abs(chain.process(x[:4000, 0])).max() < 20
together(lambda: repeat(check), lambda: repeat(chain.reset))
chain.reset()
assert np.array_equal(chain.process(x[:4000, 0]), clean)
""")


def test_set_ratio_from_another_thread_never_writes_past_out():
    race("""
block = np.tile(x, (10, 1))
for delay in 0, 0.0003, 0.001, 0.003:
    stream = rt.Resampler(48000, 48000, 2, variable=True)
    room = stream.max_output(len(block))
    memory = np.full((5 * room, 2), 7, "float32")
    def process():
        try:
            stream.process(block, out=memory[:room])
        except ValueError as error:  # the new ratio came first
            assert "out must be" in str(error)
    together(process, lambda: (time.sleep(delay), stream.set_ratio(4)))
    assert (memory[room:] == 7).all()
""")


@pytest.mark.parametrize(
    "make",
    [
        "rt.Resampler(44100, 48000, 2)",
        "rt.Resampler(47999, 44101, 2)",
        "rt.Chain(['resample rate=48k', 'gain'], 44100, 2)",
    ],
)
def test_threads_that_share_a_stream_take_turns(make):
    """Every block is the same constant, so any order of whole calls gives one known result."""
    race(f"""
stream = {make}
def feed(size, count):
    return np.concatenate([stream.process(np.full((size, 2), 0.25, "float32")) for _ in range(count)])
parts = together(lambda: feed(64, 3000), lambda: feed(500, 400), lambda: feed(20_000, 10))
y = np.concatenate([*parts, stream.flush()])
serial = np.concatenate([feed(592_000, 1), stream.flush()])
assert len(y) == len(serial) and np.allclose(np.sort(y, 0), np.sort(serial, 0), atol=1e-5)
together(*[lambda job=job: repeat(job, 0.3) for job in (lambda: feed(700, 5), stream.reset, stream.flush)])
""")


def test_a_thread_that_outlives_the_main_one():
    source = """
def late():
    threading.main_thread().join()
    long = np.tile(x, (20, 1))
    print(np.array_equal(rt.resample(long, 44100, 48000, workers=2), rt.resample(long, 44100, 48000, workers=1)))
if sys.argv[1] == "used":
    rt.resample(np.tile(x, (20, 1)), 44100, 48000, workers=2)
threading.Thread(target=late).start()
"""
    assert race(source, "used") == race(source, "unused") == "True\n"


def test_a_call_from_inside_a_call_is_refused():
    class Meddler(rt.Plugin):
        def process(self, block):
            chain.reset()

    chain = rt.Chain([Meddler()], 48000)
    with pytest.raises(ValueError, match="in the middle of a call"):
        chain.process([0.5])
    chain.reset()


def test_a_helper_that_starts_late_leaves_the_result_alone(monkeypatch):
    """These samples overflow the FFT, so the direct kernel makes the result again."""
    x, late = np.full(500_000, 1e38, "float32"), []
    serial = rt.resample(x, 44100, 48000, workers=1)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(ThreadPoolExecutor, "submit", lambda _, *job: late.append(job))
    y = rt.resample(x, 44100, 48000, workers=2)
    for work, *arguments in late:
        work(*arguments)
    assert late and np.isfinite(serial).all() and np.array_equal(y, serial)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no interval timer")
def test_a_signal_handler_may_resample_in_the_middle_of_a_call():
    race("""
import signal
x = np.tile(x, (5, 1))
jobs = lambda x: (rt.resample(x, 47999, 44101, workers=1), rt.Resampler(47999, 44101, 2).process(x))
serial, handled = jobs(x), []
def handle(*_):
    handled.append(len(jobs(x[:290_000])))
    signal.setitimer(signal.ITIMER_REAL, 0.001)
signal.signal(signal.SIGALRM, handle)
handle()
results = [jobs(x) for _ in range(5)]
signal.signal(signal.SIGALRM, signal.SIG_IGN)
assert len(handled) > 1 and all(all(map(np.array_equal, result, serial)) for result in results)
""")


def test_ctrl_c_at_any_line_stays_one_and_leaves_later_calls_right():
    """Two lengths take two plans, between which a thread's job changes."""
    short, long = (np.random.default_rng(0).standard_normal(frames, np.float32) for frames in (300, 30_000))
    expected = rt.resample(long, 48000, 16000)
    rt.resample(short, 48000, 16000)

    def trace(frame, event, _):
        if event == "line" and next(lines) == last:
            raise KeyboardInterrupt
        return trace

    last = 0
    while True:
        np.testing.assert_array_equal(rt.resample(long, 48000, 16000), expected)
        lines, tracer = count(), sys.gettrace()
        try:
            sys.settrace(trace)
            rt.resample(short, 48000, 16000)
            break
        except KeyboardInterrupt:
            last += 1
        finally:
            sys.settrace(tracer)
    assert last > 50
