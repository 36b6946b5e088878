"""What the package is measured against. None of it uses the package's kernels."""
