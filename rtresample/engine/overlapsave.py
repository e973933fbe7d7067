"""Filter and change the rate by a ratio of small primes, block by block through the FFT kernel."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import ceil, inf, log2
from typing import NamedTuple

import numpy as np

from rtresample.common.cached import cached_property
from rtresample.engine.fftplan import BlockShape, FftPlan, Gains, cheapest_radices, make_plan
from rtresample.engine.kernels import entries
from rtresample.engine.kernels.lanes import lanes_of
from rtresample.engine.kernels.layout import FFT_JOB
from rtresample.engine.threads import kept, scratch
from rtresample.native import target
from rtresample.native.state import State

_MAX_CELLS = 100_000
_SECOND_CACHE_BYTES = 800_000
_LEAST_HOP = 16  # a tile of the widest vectors


class Cut(NamedTuple):
    """How signals are cut up: `blocks` for each, and `batches` for one group of channels of them all."""

    plan: FftPlan
    blocks: int
    batches: int


class OverlapSave:
    """`gains` is a filter that stops at `band` cycles to an input frame, and reaches `behind` and `ahead` frames."""

    def __init__(
        self,
        ratio: Fraction,
        gains: Gains,
        band: float,
        behind: float,
        ahead: float,
        types: tuple[str, str, str],
    ) -> None:
        self._gains, self._band, self._types = gains, band, types
        self._lanes = lanes_of(types[1])
        self._shapes = _candidates(ratio.numerator, ratio.denominator, band, ceil(behind), ahead)
        self.possible = bool(self._shapes)
        self._plan_for = lru_cache(maxsize=8)(self._make_plan)
        self.cut = lru_cache(maxsize=64)(self._cheapest_cut)

    def batch_frames(self, shape: BlockShape, group: int) -> int:
        """The output of one batch of blocks, for `group` channels."""
        return 2 * self._lanes // group * shape.out_hop

    def _cheapest_cut(self, out_frames: int, group: int, signals: int = 1) -> Cut:
        least, pairs_in_batch = inf, self._lanes // group
        for cost, shape in self._shapes:
            # Two blocks share a transform, and with it their rounding errors. So a signal takes whole pairs.
            pairs = -(-out_frames // (2 * shape.out_hop))
            batches = -(-signals * pairs // pairs_in_batch)  # the end of one signal shares a batch with the next
            if cost * batches < least:
                least, best = cost * batches, (shape, 2 * pairs, batches)
        return Cut(self._plan_for(best[0]), *best[1:])

    def _make_plan(self, shape: BlockShape) -> FftPlan:
        return make_plan(shape, self._band, self._gains, self._types[1])

    @cached_property
    def convolve(self) -> Callable[[State, np.ndarray, np.ndarray, int, int], int]:
        """`convolve(job, x, y, first, last)` runs these batches of a job for `x` and `y`. 0 if a sum is not finite."""
        return entries.convolve(*self._types).call


def fft_job(plan: FftPlan, x: np.ndarray, y: np.ndarray, group: int, blocks: int, start: int, early: int) -> State:
    """This thread's FFT_JOB, set to fill all of `y`, which is (signals, frames, channels).

    Each signal has `blocks`. The first reads from frame `start` on, and starts `early` frames before its part of `y`.
    """
    job = kept().get("job")
    if job is None or job["plan"] is not plan.state:
        job = kept()["job"] = _job_for(plan, kept().pop("job", None))  # so that one left half set is not kept
    (_, in_frames, in_channels), (signals, out_frames, out_channels) = x.shape, y.shape
    job.update(
        signals=signals,
        blocks=blocks,
        group=group,
        groups=out_channels // group,
        in_channel=0,
        in_channels=in_channels,
        in_frames=in_frames,
        in_start=start,
        out_channels=out_channels,
        out_frames=out_frames,
        out_start=-early,
    )
    return job


def _job_for(plan: FftPlan, job: State | None) -> State:
    """The same job if its memory suffices, because signals of varied lengths change the plan at most calls."""
    shape, cell_bytes = plan.shape, 2 * target.vector_bytes()
    cells, staging = plan.cells * cell_bytes, max(shape.in_size, shape.out_hop) * cell_bytes
    if job is None or len(job["cells"]) < cells or len(job["staging"]) < staging:
        job = State(
            FFT_JOB,
            rows=scratch("rows", 2 * cell_bytes),  # an address for each float32 of a cell
            cells=scratch("cells", cells),
            staging=scratch("staging", staging),
        )
    job["plan"] = plan.state
    return job


@lru_cache(maxsize=64)
def _candidates(up: int, down: int, band: float, lead: int, ahead: float) -> list[tuple[float, BlockShape]]:
    """Block shapes, each with the cost of one batch. Each is cheaper for a frame than every smaller one."""
    overlap = ceil((lead + ahead) / down)
    least = overlap + max(ceil(_LEAST_HOP / min(up, down)), overlap // 2)
    most = min(max(16 * overlap, 2 * least), _MAX_CELLS // (up + down))
    found: list[tuple[float, BlockShape]] = []
    for periods in _smooth_numbers(least, most):
        in_size, out_size, hop = periods * down, periods * up, periods - overlap
        bins = 2 * ceil(band * in_size) - 1
        in_branches = _branches(in_size, ceil(0.85 * bins))
        out_branches = 1 if in_branches > 1 else _branches(out_size, bins)
        shape = BlockShape(in_size, out_size, hop * down, hop * up, lead, in_branches, out_branches)
        cost = _cost(shape, bins)
        if not found or cost / shape.out_hop < 0.985 * found[-1][0] / found[-1][1].out_hop:
            found.append((cost, shape))
    return found


def _cost(shape: BlockShape, bins: int) -> float:
    in_branch, out_branch = shape.in_size // shape.in_branches, shape.out_size // shape.out_branches
    passes = shape.in_size * cheapest_radices(in_branch)[0] + shape.out_size * cheapest_radices(out_branch)[0]
    weighing = shape.out_size * (2 * shape.in_branches * ceil(bins / out_branch) - 1)
    work = passes + weighing + 5 * (shape.in_size + shape.out_hop)
    size = (shape.in_size + shape.out_size) * 2 * target.vector_bytes()
    return work * (1 + 0.1 * max(log2(2 * size / _SECOND_CACHE_BYTES), 0))


def _smooth_numbers(least: int, most: int) -> list[int]:
    """The products of the primes that the FFT has butterflies for."""
    numbers = [1]
    for prime in 2, 3, 5, 7:
        for number in numbers:
            if number * prime <= most:
                numbers.append(number * prime)
    return sorted(number for number in numbers if least <= number <= most)


def _branches(size: int, least: int) -> int:
    """The most equal parts of `size` that each have `least` points."""
    return next(count for count in range(max(size // least, 1), 0, -1) if size % count == 0)
