"""Run a kernel's own source in Python, where that is quicker than compiling it first."""
