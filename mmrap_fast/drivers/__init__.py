"""The public functions: each checks its arguments, and wires the layers below together."""
