"""A built design: what the designer hands to the engine."""

from dataclasses import dataclass
from typing import Any

from rtresample.bank import Bank
from rtresample.kernel import Kernel

KINDS = ("resampler", "interpolator", "downsampler")


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A resampler has a kernel. The other kinds have two banks, which one after the other rebuild x[n] at index n."""

    kind: str
    spec: dict[str, Any]  # complete: defaults filled in, and models as `num` and `den`
    figures: dict[str, Any]  # at least `optimum`, `error` and `delay`
    kernel: Kernel | None = None
    analysis: Bank | None = None  # full rate to kept values
    synthesis: Bank | None = None  # and back

    def __repr__(self) -> str:
        return f"<{self.kind} design: delay {self.figures['delay']}, error {self.figures['error']:.4g}>"

    def banks(self) -> tuple[Bank, Bank]:
        """The analysis and synthesis banks, or a refusal if this is a resampler."""
        if self.analysis is None or self.synthesis is None:
            raise ValueError("this is a resampler design, for 'convert'; give an interpolator or a downsampler")
        return self.analysis, self.synthesis
