"""Kernels of the exact solver. They work on the binary tree of `layout.NODE`."""
