"""A signal model: the analog filter that makes the signal out of white noise. `s` is in radians per sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

MAX_ORDER = 24
DEFAULT_ORDER, DEFAULT_ROLLOFF_DB = 12, 12  # of a fit
ROLLOFFS_DB = (6, 12, 18, 24)  # to an octave
_SLOWEST, _FASTEST = 1e-5, 50.0


@dataclass(frozen=True, eq=False)
class Model:
    """num(s) / den(s), highest power first: stable and strictly proper."""

    num: np.ndarray
    den: np.ndarray

    @classmethod
    def of(cls, num: Any, den: Any) -> Self:
        """A checked model. A design's spec holds the arguments: `Model.of(**design.spec["model"])`."""
        num, den = (np.trim_zeros(np.asarray(part, float), "f") for part in (num, den))
        if not (len(num) and len(den) and np.isfinite(num).all() and np.isfinite(den).all()):
            raise ValueError("num and den must be finite and not all zero")
        if len(num) >= len(den):
            raise ValueError(
                "not strictly proper, so its samples have infinite power; give den a higher degree than num"
            )
        if len(den) - 1 > MAX_ORDER:
            raise ValueError(f"order {len(den) - 1} is past the limit of {MAX_ORDER}; use fewer poles")
        sizes = np.abs(np.concatenate([num, den]))
        if sizes.max() > 1e100 or sizes[sizes > 0].min() < 1e-100:
            raise ValueError("a coefficient is outside 1e-100 to 1e100; s is in radians per sample")
        model = cls(num, den)
        slowest = model.poles[model.poles.real.argmax()]
        if slowest.real > -1e-12:
            raise ValueError(f"unstable, with a pole at {slowest + 0:.4g}; every pole needs a negative real part")
        if slowest.real > -_SLOWEST:
            raise ValueError(f"the pole at {slowest:.4g} is barely stable; give it a real part below {-_SLOWEST:g}")
        if np.abs(model.poles).min() > _FASTEST:
            raise ValueError("every pole lies far above Nyquist; s is in radians per sample, not per second")
        return model

    @cached_property
    def poles(self) -> np.ndarray:
        return np.roots(self.den)

    @property
    def rolloff(self) -> int:
        """Poles less zeros: each makes the level fall by 6 dB an octave in the end."""
        return len(self.den) - len(self.num)

    def response(self, radians: np.ndarray) -> np.ndarray:
        return np.polyval(self.num, 1j * radians) / np.polyval(self.den, 1j * radians)

    def slowed(self, factor: float) -> Self:
        """The same sound, sampled `factor` times as fast."""
        powers = factor ** np.arange(len(self.den))[::-1]
        return self.of(self.num * powers[self.rolloff :], self.den * powers)

    def table(self) -> dict[str, list[float]]:
        return {"num": self.num.tolist(), "den": self.den.tolist()}
