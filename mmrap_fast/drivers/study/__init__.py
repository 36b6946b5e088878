"""Sweeps: which runs a study has, where they run, and how their rows reach the disk."""
