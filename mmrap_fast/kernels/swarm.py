"""The loop that the population methods share. Each of them supplies only its move:

while next_block(tables, runs, swarm):
    ...  # overwrite the current block of swarm.position
    settle(tables, runs, swarm)
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Records
from .chances import NO_RANK, TIE, ranks
from .evaluate import is_wanted, parts, penalty, score, scored
from .jit import inline
from .layout import Tables
from .rules import breach_factor, count_breaches, functioning, restore_function, undo_breaches
from .runs import Runs, begin_run, improves, may_continue, note_best
from .screen import Screen, contenders, shortfall
from .simd import (
    ALL,
    LANES,
    PART,
    PARTS,
    as_mask,
    bits,
    first_lane,
    load,
    load_part,
    splat,
    splat_part,
    store,
    store_part,
    where,
)
from .stage_one import first_population

_PATIENCE = 16  # blocks; after so many misses, the screen is tried only on every such one
SWARM = np.dtype(
    [
        ("particles", "i8"),
        ("ruled", "i8"),  # 1 if designs within their bounds can still break a rule
        ("assemble", "i8"),  # stage 1: chance of building a module from parts, in 65536ths
        ("block", "i8"),
        ("leader", "i8"),  # the particle with the best fitness so far
        ("leader_rank", "i8"),
        ("leader_moved", "i8"),
        ("misses", "i8"),  # how many blocks in a row the screen has spared no work
    ]
)


class Swarm(NamedTuple):
    state: Records  # SWARM, one element
    position: Array  # these three are uint16, [block * n + item, lane]
    best: Array  # each particle's best position
    floor: Array  # each particle's lower bounds, L
    best_rank: Array  # [block, lane]: the rank of the fitness of `best`
    leader: Array  # the swarm's best position as of the last whole iteration
    stack: Array  # work arrays
    lanes: Records  # LANE_SETS
    fitness: Array  # of the current block, as ranks
    cost: Array
    chosen: Array  # [item, lane]: the designs of the current block that are scored in full
    screen: Screen


@inline
def next_block(tables: Tables, runs: Runs, swarm: Swarm) -> bool:
    """Step to the next block of particles; in iteration 0 it is already in position."""
    if not may_continue(runs):
        return False
    now, state, n = runs.progress[0], swarm.state[0], len(tables.items)
    state.block += 1
    if now.evaluations == 0:
        begin_run(runs)
        state.block = 0
        state.leader_rank = NO_RANK
    elif state.block == len(swarm.best_rank):
        state.block = 0
        now.iteration += 1
        if state.leader_moved:
            state.leader_moved = 0
            for i in range(n):
                swarm.leader[i] = swarm.best[state.leader // LANES * n + i, state.leader % LANES]
    if now.iteration == 0:
        budget = runs.budget[now.run]
        blocks = (swarm.position, swarm.best, swarm.floor)
        bounds = (runs.upper[budget], runs.start[budget])
        base = state.block * n
        first_population(tables, bounds, state.assemble, runs.random, blocks, base, swarm.lanes)
        store(swarm.best_rank, state.block, splat(NO_RANK, np.int64))
    return True


@inline
def _repair(tables: Tables, swarm: Swarm, base: int) -> tuple[int, int]:
    """Make the block function and obey the rules. Return which designs do, and which breach."""
    items, position, lanes = tables.items, swarm.position, swarm.lanes
    if functioning(tables, position, base, lanes) != ALL:
        restore_function(items, position, swarm.floor, base, lanes)
    if not swarm.state[0].ruled or not count_breaches(items, position, base, lanes, swarm.stack):
        return ALL, 0
    undo_breaches(items, position, swarm.best, base, lanes)
    breached = count_breaches(items, position, base, lanes, swarm.stack)
    return functioning(tables, position, base, lanes) & ~breached, breached


@inline
def settle(tables: Tables, runs: Runs, swarm: Swarm) -> int:
    """Repair and score the current block and update the bests. Return the lanes that improved."""
    now, state, n = runs.progress[0], swarm.state[0], len(tables.items)
    block, position, stack = state.block, swarm.position, swarm.stack
    base, limits = block * n, runs.limits[runs.budget[now.run]]
    sound, breached = _repair(tables, swarm, base)
    # Lanes that only pad the block, or lie beyond the evaluation limit, are never looked at.
    live = min(LANES, state.particles - block * LANES, now.max_evaluations - now.evaluations)
    wanted, improved, contending = (1 << live) - 1, 0, 0
    if now.iteration and len(swarm.screen.tables):
        state.misses += 1
        if state.misses < _PATIENCE or state.misses % _PATIENCE == 0:
            wanted &= contenders(
                tables.items, swarm.screen, (position, swarm.best), block, limits, now.rank
            )
            for part in range(PARTS):
                state.misses *= wanted >> part * PART & (1 << PART) - 1 != 0
    if not wanted:
        now.evaluations += live
        now.slice_left -= live
        return 0
    # Blanking the other lanes keeps their large counts from slowing the look-ups.
    mask = as_mask(wanted)
    for i in range(n):
        store(swarm.chosen, i, where(mask, load(position, base + i), 0))
    score(tables, swarm.chosen, np.int64(0), stack, wanted)
    for part in range(parts(stack)):
        if not is_wanted(wanted, part):
            continue
        r, q, cost = scored(stack, part)
        factor, within = penalty(tables, swarm.chosen, part, stack, cost, limits)
        if breached:
            factor *= breach_factor(stack, part)
        fitness = ranks(r * factor, q + r * (1 - factor))
        store_part(swarm.fitness, part, fitness)
        store_part(swarm.cost, part, cost)
        improved |= bits(fitness > load_part(swarm.best_rank, block * PARTS + part)) << part * PART
        to_beat = where(cost < now.cost, splat_part(now.rank - TIE - 1, np.int64), now.rank + TIE)
        contending |= (bits(fitness > to_beat) & within) << part * PART

    pending = improved = improved & wanted
    if improved:
        mask = as_mask(improved)
        for row in range(base, base + n):
            store(swarm.best, row, where(mask, load(position, row), load(swarm.best, row)))
    while pending:
        lane = first_lane(pending)
        pending &= pending - 1
        swarm.best_rank[block, lane] = swarm.fitness[lane]
        swarm.screen.bars[block, lane] = shortfall(swarm.fitness[lane])
        if swarm.fitness[lane] > state.leader_rank:
            state.leader_rank, state.leader = swarm.fitness[lane], block * LANES + lane
            state.leader_moved = 1

    pending = contending & sound & wanted
    while pending:
        lane = first_lane(pending)
        pending &= pending - 1
        offered = improves(now, swarm.fitness[lane], swarm.cost[lane])
        if offered and not improved >> lane & 1:  # a particle at its best has been offered before
            offered = False
            for row in range(base, base + n):
                offered |= position[row, lane] != swarm.best[row, lane]
        if offered:
            note_best(runs, swarm.fitness[lane], swarm.cost[lane], now.evaluations + lane + 1)
            for i in range(n):
                runs.designs[now.run, i] = position[base + i, lane]
    now.evaluations += live
    now.slice_left -= live
    return improved
