"""Studies: sweeps of many runs, their run file, their workers and their statistics."""
