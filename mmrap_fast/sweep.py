"""``python -m mmrap_fast.sweep``, which is the same as ``mmrap sweep``."""

import sys

from .cli.main import main

if __name__ == "__main__":
    main(["sweep", *sys.argv[1:]])
