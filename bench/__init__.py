"""Speed and quality, measured beside baselines and peers. Run ``python -m bench --help``."""
