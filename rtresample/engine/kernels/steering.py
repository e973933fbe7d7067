"""Change a stream's ratio, also from a native callback."""

from collections.abc import Callable

from rtresample.engine.kernels.layout import STREAM
from rtresample.native.intrinsics import record


def set_ratio() -> Callable[..., None]:
    def run(state: int, ratio: float, ramp: int) -> None:
        s = record(state, STREAM)
        s.target, s.ramp = int(s.unit / ratio + 0.5), ramp
        if ramp:
            slope = abs(s.target - s.step) // ramp  # towards zero, so that the step never passes its target
            s.slope = slope if s.target > s.step else -slope
        else:
            s.step = s.target

    return run
