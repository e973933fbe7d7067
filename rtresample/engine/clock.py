"""The times of a stream's outputs in closed form, exactly as the direct kernel steps through them."""

from bisect import bisect_left
from typing import NamedTuple


class Clock(NamedTuple):
    """Times are in units, `unit` to an input frame. The step grows by `slope` for `ramp` outputs, then is `target`."""

    time: int
    unit: int
    step: int
    slope: int = 0
    ramp: int = 0
    target: int = 0

    def after(self, outputs: int) -> "Clock":
        time, unit, step, slope, ramp, target = self
        gliding = min(outputs, ramp)
        time += gliding * step + slope * gliding * (gliding - 1) // 2
        if ramp:
            step = step + gliding * slope if gliding < ramp else target
        return Clock(time + (outputs - gliding) * step, unit, step, slope, ramp - gliding, target)

    def count_before(self, frame: int) -> int:
        """How many outputs come before an input frame's time."""
        end, steady = frame * self.unit, self.after(self.ramp)
        if steady.time < end:
            return self.ramp - (steady.time - end) // steady.step
        return bisect_left(range(self.ramp), end, key=lambda outputs: self.after(outputs).time)
