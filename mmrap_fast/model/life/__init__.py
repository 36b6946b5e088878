"""How long a design lasts without repair, and how often it stops with it."""
