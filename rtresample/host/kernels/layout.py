"""The records that the host's Python side and its kernels share. Addresses are int64."""

import numpy as np


def _layout(integers: str, doubles: str = "") -> np.dtype:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in doubles.split()])


# Any thread writes `target`. The audio thread moves `value` to it, in a straight line of `length` frames.
GLIDE = _layout("length left", "target goal value step")
STEP = _layout("function state out_channels skip")
SERIES = _layout("steps count piece channels out_channels front back fed made non_finite")
DRY = _layout("ring mask written read channels out_channels glide")
GAIN = _layout("channels glides")
MIX = _layout("channels out_channels matrix")
