"""Compiled code. Kernels know arrays only: no pandas, no messages, no files."""
