"""The arrays that users pass, and the ones that kernels need."""

import ctypes

import numpy as np
from numpy.typing import DTypeLike

SAMPLE_TYPES = {np.dtype(name): name for name in ("float32", "float64", "int16", "int32")}
_CACHE_LINE = 64
_read_pointer = ctypes.c_void_p.from_address
# In numpy's stable C interface, an array's data pointer directly follows the object header.
DATA_OFFSET = object.__basicsize__


def address(array: np.ndarray) -> int:
    """`array.ctypes.data`, several times faster."""
    return _read_pointer(id(array) + DATA_OFFSET).value or 0


def aligned_zeros(count: int, dtype: DTypeLike) -> np.ndarray:
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -address(raw) % _CACHE_LINE
    return raw[skip : skip + size].view(dtype)


def sample_type(dtype: DTypeLike) -> np.dtype:
    native = np.dtype(dtype)
    if native in SAMPLE_TYPES:
        return native
    native = native.newbyteorder("=")
    if native not in SAMPLE_TYPES:
        raise TypeError(f"samples must be float32, float64, int16 or int32, not {native}; convert them with astype")
    return np.dtype(SAMPLE_TYPES[native])


def refuse_non_finite(frames: np.ndarray, first_frame: int = 0) -> None:
    if not (finite := np.isfinite(frames)).all():
        where = np.unravel_index(np.argmin(finite), frames.shape)
        value, frame = "NaN" if np.isnan(frames[where]) else "infinity", first_frame + int(where[0])
        raise ValueError(f"frame {frame} holds {value}; replace it first, for example with numpy.nan_to_num")
