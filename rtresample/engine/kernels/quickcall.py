"""Check a block, make its result and run the direct kernel, as a Python built-in function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtresample.engine.kernels.layout import QUICK_CALL
from rtresample.native.intrinsics import call, pointer, record, subroutine

_READABLE, _WRITABLE = 0x101, 0x501  # C-ordered and aligned, and writable too
_SHAPE = QUICK_CALL.fields["frames"][1] if QUICK_CALL.fields else 0  # frames, then channels


def process(header: int) -> Callable[..., int]:
    """`header` is the size of an object's header, which ends with its type."""
    # The start of every array, fixed by numpy's binary interface.
    words = [(name, np.int64) for name in ("shape", "strides", "base", "dtype")]
    layout = np.dtype([("type", np.int64), ("data", np.int64), ("ndim", np.int32), *words, ("flags", np.int32)], True)

    @subroutine
    def array_at(address: int) -> Any:
        return record(address + header - 8, layout)

    @subroutine
    def usable_frames(q: Any, address: int, flags: int) -> int:
        a = array_at(address)
        if a.type != q.array_type or a.dtype != q.dtype or a.ndim != q.ndim or a.flags & flags != flags:
            return -1
        shape = pointer(a.shape, np.int64)
        return shape[0] if a.ndim == 1 or shape[1] == q.channels else -1

    def run(self: int, arguments: int, count: int) -> int:
        q = record(array_at(self).data, QUICK_CALL)
        block, out, result = pointer(arguments, np.int64)[0], pointer(arguments, np.int64)[1], 0
        frames, made = usable_frames(q, block, _READABLE), -1
        q.frames = int((frames + q.bunching) * q.most_ratio) + 2
        if frames < 0:
            usable = False
        elif out == q.none:
            usable = frames < q.long_block
        elif usable_frames(q, out, _WRITABLE) < q.frames:
            usable = False
        else:
            gap = array_at(out).data - array_at(block).data
            usable = gap >= frames * q.frame_bytes or -gap >= q.frames * q.frame_bytes
        if usable:
            if out == q.none:
                call(q.keep, (q.dtype,))  # the new array takes this reference
                out = call(q.new_array, (q.array_type, q.dtype, q.ndim, array_at(self).data + _SHAPE, 0, 0, 0, 0))
                if not out:
                    return 0
            else:
                call(q.keep, (out,))
            source, target = array_at(block).data, array_at(out).data
            thread = call(q.release_gil, (0,))
            made = call(q.process, (q.state, source, frames, target))
            call(q.take_gil, (thread,))
            if made >= 0:
                result = call(q.slice, (out, 0, made))
            call(q.drop, (out,))
        if made < 0:
            call(q.keep, (q.none,))
            return q.none
        return result

    return run
