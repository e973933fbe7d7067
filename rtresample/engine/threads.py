"""Share numbered tasks among threads. Their results never depend on who runs them."""

import os
import threading
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from rtresample.common.cores import usable_cores
from rtresample.common.integers import is_whole
from rtresample.common.locks import importing
from rtresample.native.memory import aligned_zeros

_MAX_WORKERS = 256
_SAMPLES_WORTH_A_THREAD = 200_000
_PIECES_PER_WORKER = 16


class _Local(threading.local):
    """A signal handler may resample in the middle of a task, so each depth of such calls keeps its own memory."""

    def __init__(self) -> None:
        self.depth = 0
        self.kept: defaultdict[int, dict[str, Any]] = defaultdict(dict)


_local = _Local()


def worker_count(workers: int | None, samples: int) -> int:
    """How many threads to use, of at most `workers`. None stands for every core."""
    if workers is not None and not (is_whole(workers) and workers >= 1):
        raise ValueError(f"workers must be 1 or more, or None for every core, not {workers!r}")
    if workers == 1 or samples < 2 * _SAMPLES_WORTH_A_THREAD:
        return 1
    return min(int(workers or usable_cores()), samples // _SAMPLES_WORTH_A_THREAD, _MAX_WORKERS)


def run_all(run: Callable[[int, int], bool], tasks: int, workers: int) -> bool:
    """Call `run(first, last)` over all tasks. True if every call returns true."""
    if workers == 1:
        return _run_deeper(run, 0, tasks)
    share = -(-tasks // (workers * _PIECES_PER_WORKER))
    starts = iter(range(0, tasks, share))

    results: list[bool | BaseException] = []

    def work(working: threading.Lock) -> None:
        with working:
            try:
                results.append(all(_run_deeper(run, first, min(first + share, tasks)) for first in starts))
            except BaseException as error:
                results.append(error)
            finally:
                deque(starts, 0)  # after a failure the other threads stop too, and a late one finds no task

    own, *others = (threading.Lock() for _ in range(min(workers, tasks) or 1))
    with suppress(RuntimeError):  # Python is shutting down, or has no thread to spare: this one does the rest
        for working in others:
            _pool(os.getpid()).submit(work, working)
    work(own)
    for working in others:
        with working:  # one that has not started by now has nothing left to do
            pass
    if errors := [result for result in results if isinstance(result, BaseException)]:
        raise errors[0]
    return all(results)


def _run_deeper(run: Callable[[int, int], bool], first: int, last: int) -> bool:
    depth = _local.depth
    try:
        _local.depth = depth + 1
        return run(first, last)
    finally:
        _local.depth = depth


@cache
def _pool(process: int) -> Any:
    """One for each process: threads do not survive a fork."""
    with importing:
        from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(_MAX_WORKERS, "rtresample")


def kept() -> dict[str, Any]:
    """What this thread keeps from task to task. Only for a task that `run_all` runs."""
    return _local.kept[_local.depth]


def scratch(use: str, size: int) -> np.ndarray:
    """This thread's working memory for one use, as `size` bytes. It is kept, because new pages are slow."""
    memory = kept().get(use)
    if memory is None or len(memory) < size:
        memory = kept()[use] = aligned_zeros((size,), np.uint8)
    return memory[:size]
