"""The one way to hand a record to a kernel."""

from typing import Any

import numpy as np

from rtresample.native.layout import Layout
from rtresample.native.memory import Owner, Pointee, address_of


class State(Owner):
    """A record with named fields, which keeps alive all that it points to.

        state = State(GAIN, channels=2, glides=array)
        state["channels"]  # 2
        state["glides"]  # the array

    A pointer takes an array, another State, a Kernel, any other `Owner`, or None: never a number. Setting it again
    lets go of what it held, so do that only while no kernel runs on this state. A number is one aligned store, which
    a running kernel sees whole.
    """

    def __init__(self, layout: Layout, /, **fields: Any) -> None:
        self._layout = layout
        self._pointees: dict[str, Pointee] = {}
        words = np.zeros(layout.dtype.itemsize // 8, np.int64)
        self._integers, self._floats = words.data, words.view(np.float64).data
        self.address = address_of(words)
        self.update(**fields)

    def __getitem__(self, name: str) -> Any:
        layout = self._layout
        if name in layout.integers:
            return self._integers[layout.integers[name]]
        return self._pointees.get(name) if name in layout.pointers else self._floats[layout.floats[name]]

    def __setitem__(self, name: str, value: Any) -> None:
        layout = self._layout
        if name in layout.integers:
            self._integers[layout.integers[name]] = value
        elif name in layout.pointers:
            self._integers[layout.pointers[name]] = address_of(value)
            self._pointees[name] = value
        else:
            self._floats[layout.floats[name]] = value

    def update(self, **fields: Any) -> None:
        integers, places = self._integers, self._layout.integers
        for name, value in fields.items():
            if name in places:  # a call for each would be much of a short array's time
                integers[places[name]] = value
            else:
                self[name] = value

    def __reduce__(self) -> Any:
        raise TypeError("machine code's state cannot be copied or pickled; make a new object where it is needed")
