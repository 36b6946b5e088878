"""The parts of the hybrid search: one design that is changed a little at a time."""
