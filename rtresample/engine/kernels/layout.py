"""The records that Python fills and the kernels read. Pointers are int64."""

import numpy as np


def _fields(integers: str, floats: str = "") -> np.dtype:
    kinds = (integers, np.int64), (floats, np.float64)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


TILE = 4  # outputs of the direct kernel that share each load of input

# Times count input frames. The next output is at whole + part / unit, and the one after it step / unit later.
STREAM = _fields("""
    taps offsets needs wholes rows terms width earliest
    channels history capacity base fed
    whole part unit row step target slope ramp
""")

# What the call from Python needs to know of its stream, and the functions of Python and numpy that it uses.
QUICK_CALL = _fields(
    "process state array_type dtype ndim frames channels frame_bytes long_block"
    " none new_array slice release_gil take_gil keep drop",
    floats="bunching most_ratio",
)

# One call of the FFT kernel: its plan, then its signal. See `fftplan` for the tables.
FFT_JOB = _fields("""
    run_passes passes twiddles origins weights in_places out_places
    pass_count terms in_points out_points in_size in_hop out_hop
    in_ahead in_pace out_ahead out_pace rows scratch staging group groups
    source in_channels in_frames in_start target out_channels out_frames out_start
""")

# One step of an FFT plan: `count` transforms of `radix * gap` cells each, from cell `first` on.
FFT_PASS = _fields("kind radix first count gap table")
# Forward passes end with one that needs no twiddles. Inverse passes start with one that applies the filter.
KINDS = FORWARD, LAST_FORWARD, WEIGH, INVERSE = range(4)
RADICES = (2, 3, 4, 5, 6, 7, 8)

# One call of the short interpolator. Times have a whole part and a 64-bit fraction.
INTERPOLATION = _fields("""
    table source group target channels count whole part step_whole step_part slope_whole slope_part
""")
# Its taps, the terms of each tap's polynomial, and the bits that choose among polynomials.
INTERPOLATOR_SHAPES = {"float32": (8, 3, 6), "float64": (12, 4, 7)}
