"""How late a contender's stream runs, and how fast it converts."""

import time

import numpy as np

from rtresample.compare.contender import Contender, Job

_FED = 6000  # frames of the lower rate
_ROUNDS, _PATIENCE = 5, 0.1


def stream_lag(contender: Contender, job: Job) -> float | None:
    """The most that output trails input in seconds, fed under a frame at a time. None if it cannot stream."""
    if contender.stream is None:
        return None
    process, block = contender.stream(), np.zeros((max(1, int(job.top / 2)), 1), contender.dtype)
    made = np.cumsum([len(process(block)) for _ in range(int(_FED * job.top / len(block)))])
    fed = len(block) * np.arange(1, len(made) + 1)
    return max(0.0, float((fed / float(job.in_rate) - made / float(job.out_rate)).max()))


def timed(contender: Contender, job: Job, signal: np.ndarray) -> tuple[np.ndarray, float]:
    """The output, and the seconds of `signal` converted in a second: the best of a few runs, or of one slow one."""
    samples, runs = np.ascontiguousarray(signal, contender.dtype), list[float]()
    while len(runs) < _ROUNDS and sum(runs) < _PATIENCE:
        start = time.perf_counter()
        output = contender.convert(samples)
        runs.append(time.perf_counter() - start)
    return np.asarray(output, float), len(signal) / float(job.in_rate) / min(runs)
