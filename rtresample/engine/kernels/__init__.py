"""Numba kernels, and the layouts of the records that they share with Python."""
