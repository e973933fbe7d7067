"""Numba kernels as plain C functions, which later runs load from a cache without importing numba."""
