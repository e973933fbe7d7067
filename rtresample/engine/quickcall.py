"""A built-in function for the usual `process` call. Checks in Python and ctypes cost more than a short block."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from rtresample.engine.kernels.layout import QUICK_CALL
from rtresample.native.loader import load

_FAST_CALL = 0x80  # METH_FASTCALL
_NEW_FROM_DESCR = 94  # its place in numpy's table of C functions
_PYTHON_FUNCTIONS = {
    "slice": "PySequence_GetSlice",
    "release_gil": "PyEval_SaveThread",
    "take_gil": "PyEval_RestoreThread",
    "keep": "Py_IncRef",
    "drop": "Py_DecRef",
}
_object, _address = ctypes.py_object, ctypes.c_void_p
_new_function = ctypes.PYFUNCTYPE(_object, _address, _object, _address)(("PyCFunction_NewEx", ctypes.pythonapi))
_open_capsule = ctypes.PYFUNCTYPE(_address, _object, _address)(("PyCapsule_GetPointer", ctypes.pythonapi))
_allocate = ctypes.PYFUNCTYPE(_address, ctypes.c_size_t)(("PyMem_RawMalloc", ctypes.pythonapi))


def quick_call(process: int, state: int, dtype: np.dtype, channels: int) -> tuple[Callable[..., Any], Any]:
    """`call(block, out)` and its QUICK_CALL record. It returns None, and does nothing, for anything unusual."""
    record = _template().copy()
    for name, value in {
        "process": process,
        "state": state,
        "dtype": id(dtype),
        "ndim": min(channels, 2),
        "channels": channels,
        "frame_bytes": channels * dtype.itemsize,
    }.items():
        record[name] = value
    return _new_function(_definition(), record, None), record[0]


@cache
def _template() -> np.ndarray:
    from numpy._core._multiarray_umath import _ARRAY_API  # what every extension module imports

    record = np.zeros(1, QUICK_CALL)
    record["array_type"], record["none"], record["long_block"] = id(np.ndarray), id(None), 2**62
    record["new_array"] = (_address * 100).from_address(_open_capsule(_ARRAY_API, None))[_NEW_FROM_DESCR]
    for name, symbol in _PYTHON_FUNCTIONS.items():
        record[name] = ctypes.cast(ctypes.pythonapi[symbol], _address).value
    return record


@cache
def _definition() -> int:
    """A PyMethodDef, with its name after it. Never freed: a function may outlive this module."""
    start = _allocate(40)
    entry = load("engine.kernels.quickcall:process", object.__basicsize__).address
    (ctypes.c_int64 * 4).from_address(start)[:] = [start + 32, entry, _FAST_CALL, 0]
    ctypes.memmove(start + 32, b"process\0", 8)
    return start
