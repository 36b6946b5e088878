"""95% confidence intervals."""

import functools
import math

_Z = 1.959963984540054


@functools.cache
def t_factor(freedom: int) -> float:
    """The 97.5% point of Student's t distribution."""
    if freedom < 1:
        return math.nan
    if freedom > 300:  # Fisher's expansion, good to seven digits here
        second = (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96
        return _Z + (_Z**3 + _Z) / 4 / freedom + second / freedom**2
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _central_mass(angle, freedom) < 0.95 else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _central_mass(angle: float, freedom: int) -> float:
    """The chance that ``|t| < sqrt(freedom) * tan(angle)``, which is a finite sum of cosines."""
    odd = freedom % 2
    total, term = 0.0, math.cos(angle) ** odd
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return (angle + math.sin(angle) * total) * 2 / math.pi if odd else math.sin(angle) * total


def share_interval(share: float, count: int) -> tuple[float, float]:
    """Wilson's interval, which stays honest at shares of 0 and 1."""
    pull = _Z**2 / count
    centre = (share + pull / 2) / (1 + pull)
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return (0.0 if share == 0 else centre - half), (1.0 if share == 1 else centre + half)
