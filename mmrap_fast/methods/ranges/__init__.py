"""The forms of the searches that choose reliabilities with the copies. They are NumPy code."""
