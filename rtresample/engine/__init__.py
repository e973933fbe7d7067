"""Runs banks and kernels over arrays and streams."""
