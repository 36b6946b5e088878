"""Kernels of the exact solver."""
