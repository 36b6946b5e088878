"""PSO and the GA, with the moves of their compiled forms on both kinds of variable."""

import numpy as np

from .space import Space

_BLEND = 0.5  # how far beyond its parents a child's u may lie, as a share of their distance
_FINEST_STEP = 1e-3  # of a range


def particle_swarm(space: Space, particles: int, inertia: float, c1: float, c2: float) -> None:
    copies, u = space.first_population(particles)
    n, random = copies.shape[1], space.random
    low = np.concatenate([space.lower - 0.49, space.low])
    high = np.concatenate([space.upper + 0.49, space.high])
    position, best, best_rank = (
        np.hstack([copies, u]),
        np.hstack([copies, u]),
        space.fitness(copies, u),
    )
    velocity = random.uniform(-1, 1, position.shape) * np.minimum(high - low, 1)
    while True:
        own, social = random.random((2, *position.shape))
        velocity = inertia * velocity + c1 * own * (best - position)
        velocity += c2 * social * (best[best_rank.argmax()] - position)
        velocity = np.clip(velocity, low - high, high - low)
        position = np.clip(position + velocity, low, high)
        rank = space.fitness(np.rint(position[:, :n]).astype(np.int64), position[:, n:])
        better = rank > best_rank
        best[better], best_rank[better] = position[better], rank[better]


def genetic(space: Space, size: int, mutations: float) -> None:
    """A child's u is a blend of its parents' (BLX), and mutates by a step of any scale."""
    copies, u = space.first_population(size)
    rank, random = space.fitness(copies, u), space.random
    rate = mutations / (np.count_nonzero(space.lower < space.upper) + u.shape[1] or 1)
    while True:
        rivals = random.integers(size, size=(2, size))
        mate = np.where(rank[rivals[0]] >= rank[rivals[1]], *rivals)
        x = np.where(random.random(copies.shape) < 0.5, copies, copies[mate])
        stepped = x + random.choice([-1, 1], x.shape)
        fresh = random.integers(space.lower, space.upper + 1, x.shape)
        mutant = np.where(random.random(x.shape) < 0.75, stepped, fresh)
        x = np.clip(np.where(random.random(x.shape) < rate, mutant, x), space.lower, space.upper)

        blend = u + random.uniform(-_BLEND, 1 + _BLEND, u.shape) * (u[mate] - u)
        scale = np.float_power(_FINEST_STEP, random.random(u.shape)) * (space.high - space.low)
        blend += np.where(random.random(u.shape) < rate, scale * random.uniform(-1, 1, u.shape), 0)
        blend = np.clip(blend, space.low, space.high)
        child_rank = space.fitness(x, blend)
        better = child_rank > rank
        copies[better], u[better], rank[better] = x[better], blend[better], child_rank[better]
