"""The records that Python fills and the kernels read. Pointers are int64."""

import numpy as np


def _integers(names: str) -> np.dtype:
    return np.dtype([(name, np.int64) for name in names.split()], align=True)


# Times count input frames. The next output is at whole + part / unit, and the one after it step / unit later.
STREAM = _integers("""
    taps offsets needs rows terms width earliest blended
    channels history capacity base fed
    whole part unit row step target slope ramp
""")

# One call of the FFT kernel: its plan, then its signal. See `fftplan` for the tables.
FFT_JOB = _integers("""
    run_passes passes twiddles origins weights in_places out_places
    pass_count terms in_size in_hop out_hop
    rows scratch staging group groups
    source in_channels in_frames in_start target out_channels out_frames out_start
""")

# One step of an FFT plan: `count` transforms of `radix * gap` cells each, from cell `first` on.
FFT_PASS = _integers("kind radix first count gap table")
FORWARD, INVERSE, WEIGH = range(3)
RADICES = (2, 3, 4, 5, 6, 7, 8)

# One call of the short interpolator. Times have a whole part and a 64-bit fraction.
INTERPOLATION = _integers("""
    table source group target channels count whole part step_whole step_part slope_whole slope_part
""")
# Its taps, the terms of each tap's polynomial, and the bits that choose among polynomials.
INTERPOLATOR_SHAPES = {"float32": (8, 3, 6), "float64": (12, 4, 7)}
