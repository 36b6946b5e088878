"""The model, and the flat arrays and tables that kernels read."""
