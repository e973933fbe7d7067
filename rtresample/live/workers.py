"""Threads that run a chain from Python: for plugins that need it, and for a file."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtresample.live.route import BACKLOG_SECONDS, Route

_POLL_SECONDS = 0.001  # an audio thread may not take the lock that waking us would need
_FILE_BLOCK_SECONDS = 0.04
_DRAIN_SECONDS = 0.3  # of silence after a file, to push its end through the device's own buffers


class FileInput(NamedTuple):
    name: str
    rate: float
    read: Callable[[int], np.ndarray]  # up to this many frames, and none only at the end


class Worker(threading.Thread):
    def __init__(self, route: Route) -> None:
        super().__init__(name="rtresample-worker", daemon=True)
        self.route = route
        self.stopping = threading.Event()
        self.error: Exception | None = None
        self.busy = 0.0  # seconds

    def run(self) -> None:
        try:
            self._work()
        except Exception as error:  # the session reports it
            self.error = error

    def _work(self) -> None:
        while not self.stopping.wait(_POLL_SECONDS):
            self._empty_inbox()
        self._empty_inbox()

    def _empty_inbox(self) -> None:
        inbox = self.route.inbox
        if inbox and inbox.lost:
            raise ValueError(f"the chain fell {BACKLOG_SECONDS} s behind the input; record first, and use convert")
        if inbox and len(block := inbox.read()):
            start = time.perf_counter()
            self.route.deliver(self.route.chain.process(block))
            self.busy += time.perf_counter() - start


class FileWorker(Worker):
    """Feeds a file at the speaker's pace or, without a speaker, at the clock's."""

    def __init__(self, route: Route, source: FileInput) -> None:
        super().__init__(route)
        self._source = source

    def _work(self) -> None:
        state, started = self.route.state, time.monotonic()
        frames = max(round(_FILE_BLOCK_SECONDS * self._source.rate), 1)
        while self._wait_for_room(started):
            block = self._source.read(min(frames, int(state["wanted"] - state["captured"])))
            if not len(block):
                self._finish()
                return
            self.route.feed(block)
            self._empty_inbox()

    def _wait_for_room(self, started: float) -> bool:
        route = self.route
        while not self.stopping.is_set():
            if route.speaker:
                ahead = route.queued - route.lead
            else:
                ahead = int(route.state["captured"]) / float(self._source.rate) - (time.monotonic() - started)
            if ahead <= 0 and not (route.tape and route.tape.waiting > route.tape.capacity // 2):
                return True
            self.stopping.wait(max(ahead, 0.005))
        return False

    def _finish(self) -> None:
        route, chain = self.route, self.route.chain
        route.deliver(chain.flush())
        route.state["tape"], route.state["wanted"] = 0, route.state["captured"]
        if route.speaker:
            seconds = _DRAIN_SECONDS + route.filter_latency + float(route.state["buffer"])
            route.deliver(np.zeros((round(seconds * chain.out_rate), chain.out_channels), np.float32))
            while route.queued > 0 and not self.stopping.wait(0.01):
                pass
