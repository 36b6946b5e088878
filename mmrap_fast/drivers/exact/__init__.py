"""The exact solver: passes of the merge kernel, and the choices made between them."""
