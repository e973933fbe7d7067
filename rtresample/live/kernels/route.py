"""PortAudio's callback: input to the chain, the chain to the recording and the speaker. No GIL, lock or allocation."""

from collections.abc import Callable

import numpy as np

from rtresample.live.kernels import ring
from rtresample.live.kernels.layout import DRIFT, FROM_FILE, RING, ROUTE, STAGE, TWO_CLOCKS, WRITTEN
from rtresample.native.intrinsics import (
    call,
    flush_denormals,
    load_acquire,
    pointer,
    record,
    restore_denormals,
    store_release,
    subroutine,
)

XRUN = 0x7  # PortAudio's flags for input underflow, input overflow and output underflow
UNSIGNED_LONG = 0xFFFFFFFF
SAME_DROPOUT = 0.15  # seconds: one stall shows in several ways, and is counted once
LONG_DROPOUT = 1.0  # seconds after which trouble that goes on is counted again
RECOVERY = 0.5  # seconds after a dropout in which a jump of the queue belongs to it
STALL = 0.08  # seconds late: not every host API reports its own dropouts
RAMP = 0.05  # seconds for a new ratio
METER_FALL = 2.3  # nepers, or 20 dB, a second


@subroutine
def _now(address: int, slot: int) -> float:
    """`slot` is 0 or 1: the input and output threads each have room for their own reading."""
    route = record(address, ROUTE)
    reading = route.readings + 16 * slot
    if route.clock_hz:  # a counter, as on Windows
        call(route.clock, (reading,))
        return pointer(reading, np.int64)[0] / route.clock_hz
    call(route.clock, (route.clock_id, reading))
    return pointer(reading, np.int64)[0] + 1e-9 * pointer(reading, np.int64)[1]


@subroutine
def _drop(address: int, now: float) -> None:
    route = record(address, ROUTE)
    if now - route.last_dropout > SAME_DROPOUT or now - route.last_counted > LONG_DROPOUT:
        route.dropouts += 1
        route.last_counted = now
    route.last_dropout = now


@subroutine
def _meter(level: float, source: int, samples: int, seconds: float) -> float:
    values = pointer(source, np.float32)
    peak = np.float32(0)
    for k in range(samples):
        peak = abs(values[k]) if abs(values[k]) > peak else peak
    return max(min(np.float64(peak), 1e6), level / (1 + METER_FALL * seconds))


@subroutine
def run_stage(address: int, source: int, frames: int) -> tuple[int, int]:
    """The address and number of the frames that come out. Without a stage, those that went in."""
    if not address:
        return source, frames
    stage = record(address, STAGE)
    return stage.target, max(call(stage.process, (stage.state, source, frames, stage.target)), 0)


def deliver() -> Callable[[int, int, int, float], None]:
    def run(address: int, source: int, frames: int, now: float) -> None:
        """Hand one block of the chain's output to the recording and the speaker."""
        route = record(address, ROUTE)
        route.out_level = _meter(route.out_level, source, frames * route.channels, frames / route.rate)
        if route.tape and not ring.write(route.tape, source, frames):
            _drop(address, now)
        if not route.speaker:
            return
        if route.mode == TWO_CLOCKS:
            correction = record(route.drift, DRIFT).correction
            if correction != route.correction:
                route.correction = correction
                state = record(route.resampler, STAGE).state
                ratio = route.out_rate / route.rate / (1 + correction)
                call(route.set_ratio, (state, ratio, np.int64(RAMP * route.out_rate)))
        source, frames = run_stage(route.mix, source, frames)
        source, frames = run_stage(route.resampler, source, frames)
        ring.overwrite(route.speaker, source, frames)
        # When frame 0 would have been written, in nanoseconds: one number, so the speaker reads it whole.
        store_release(address, np.int64(1e9 * (now - record(route.speaker, RING).written / route.out_rate)))

    return run


@subroutine
def _capture(address: int, source: int, frames: int, now: float) -> None:
    route = record(address, ROUTE)
    frames = max(min(frames, route.wanted - route.captured), 0)
    route.in_level = _meter(route.in_level, source, frames * route.in_channels, frames / route.in_rate)
    if route.inbox:
        ring.write(route.inbox, source, frames)
    else:
        for count in range(-(-frames // route.block)):
            start = count * route.block
            piece = source + 4 * start * route.in_channels
            target, made = run_stage(route.chain, piece, min(route.block, frames - start))
            call(route.deliver, (address, target, made, now))
    route.captured += frames


@subroutine
def _steer(address: int, frames: int, written: int, now: float) -> bool:
    """Run the drift controller. False while it is still measuring."""
    route = record(address, ROUTE)
    drift = record(route.drift, DRIFT)
    if not written:
        return False
    settled = drift.settled
    level = now - 1e-9 * load_acquire(address) - route.playhead / route.out_rate
    spare = (written - route.playhead - frames) / route.out_rate
    call(route.steer, (route.drift, level, spare, frames / route.out_rate))
    route.playhead += np.int64(drift.jump * route.out_rate)
    if drift.jump and settled and now - route.last_dropout > RECOVERY:
        _drop(address, now)
    return drift.settled != 0


@subroutine
def _play(address: int, target: int, frames: int, now: float) -> None:
    """The playhead moves on even when frames are late, so that lateness never becomes latency."""
    route = record(address, ROUTE)
    speaker = record(route.speaker, RING)
    samples = pointer(target, np.float32)
    for k in range(frames * speaker.channels):
        samples[k] = 0
    ending = route.captured >= route.wanted
    written = load_acquire(route.speaker + WRITTEN)
    if route.mode == FROM_FILE and not written:  # the file has not begun
        return
    if route.mode != TWO_CLOCKS or ending or _steer(address, frames, written, now):
        # Never a frame twice, nor one that the writer may be replacing.
        first = max(route.playhead, speaker.read, written - speaker.capacity // 2)
        last = min(route.playhead + frames, written)
        if first < last:
            ring.read_at(route.speaker, first, target + 4 * (first - route.playhead) * speaker.channels, last - first)
        if written < route.playhead + frames and not ending:
            _drop(address, now)
    route.playhead += frames
    if route.mode == FROM_FILE:  # a file can wait
        route.playhead = min(route.playhead, written)


@subroutine
def _note_timing(address: int, frames: int, now: float) -> None:
    route = record(address, ROUTE)
    if not route.output_calls:
        route.period = frames
        if route.inbox:  # a worker sees each block only after its callback
            route.playhead -= frames
    elif now - route.last_played > STALL + 2 * frames / route.out_rate + route.buffer:
        _drop(address, now)
    route.last_played = now


def callback() -> Callable[[int, int, int, int, int, int], int]:
    def run(source: int, target: int, frames: int, times: int, flags: int, address: int) -> int:
        route = record(address, ROUTE)
        mode = flush_denormals()
        frames &= UNSIGNED_LONG
        slot = 0 if source else 1
        now = _now(address, slot)
        if flags & XRUN:
            _drop(address, now)
        if source:
            _capture(address, source, frames, now)
            route.input_calls += 1
        if target:
            _note_timing(address, frames, now)
            _play(address, target, frames, now)
            route.output_calls += 1
        if source:
            route.callback_busy += _now(address, slot) - now
        restore_denormals(mode)
        return 0

    return run
