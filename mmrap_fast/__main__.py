"""``python -m mmrap_fast``, which is the same as ``mmrap``."""

from .cli.main import main

if __name__ == "__main__":
    main()
