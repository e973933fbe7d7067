"""Time two contenders in turn, so that both meet the same machine."""

import statistics
import time
from collections.abc import Callable


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def speedup(ours: Callable[[], object], peer: Callable[[], object], rounds: int = 15) -> float:
    """The median of the peer's time over ours, after one warm-up of each."""
    ours()
    peer()
    return statistics.median(seconds(peer) / seconds(ours) for _ in range(rounds))
