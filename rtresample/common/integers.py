"""Checks on the integers that users pass."""

from numbers import Integral


def is_whole(value: object) -> bool:
    """An integer of Python's or numpy's, and not a bool."""
    return isinstance(value, (int, Integral)) and not isinstance(value, bool)  # `Integral` alone is slow to ask
