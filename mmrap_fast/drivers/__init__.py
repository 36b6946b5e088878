"""The public functions: they check input, run kernels and return results and frames."""
