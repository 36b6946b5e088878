"""Stage 1 of 2DPSO: a random functioning structure for each particle, with few copies."""

import numpy as np

from ..arrays import NETWORK, SERIES, Array, Records
from .jit import helper
from .layout import Tables
from .random import close_generator, draw, open_generator, scale
from .simd import ALL, as_mask, bits, load, maximum, minimum, splat, store, where
from .specials import rule_holds


@helper
def first_population(
    tables: Tables,
    bounds: tuple[Array, Array],
    assemble: int,
    random: Array,
    blocks: tuple[Array, Array, Array],
    base: int,
    lanes: Records,
) -> None:
    """Fill one block of positions, best positions and lower bounds.

    From the root down, each item of a structure is either built from its children (all of a
    series, a working set of a network, one of any other group) or bought. Trains are both.
    A bought item has a lower bound of one copy and
    starts with one or two; a built module starts with none to two. Each particle draws its own
    chance of the second copy, so that the swarm spans cheap and dear designs at any size.

    The first particle of the swarm takes the start design, and so does every best position
    until it is first scored.
    """
    items, (upper, start) = tables.items, bounds
    position, best, floor = blocks
    for i in range(len(items)):
        item = items[i]
        if item.start == i:
            lanes[i].buildable = 0
        elif item.structure == NETWORK:
            lanes[i].buildable = rule_holds(tables.specials[i], tables.decisions, lanes) & 1
        viable = lanes[i].buildable != 0 or upper[i] >= item.required
        if item.assembled:
            viable = lanes[i].buildable != 0 and upper[i] >= item.required
        lanes[i].viable, lanes[i].working = viable, ALL * viable
        if item.parent >= 0:
            if item.eldest or viable != (item.joins == SERIES):
                lanes[item.parent].buildable = viable
            lanes[item.parent].choices = viable + (0 if item.eldest else lanes[item.parent].choices)

    generator = open_generator(random)
    none = splat(0, np.uint16)
    lavish, generator = draw(generator)
    for i in range(len(items) - 1, -1, -1):
        item = items[i]
        chance, generator = draw(generator)
        parent = item.parent
        member = ALL if parent < 0 else lanes[parent].open
        if not lanes[i].viable:
            member = 0
        elif parent >= 0 and item.joins == NETWORK:
            # Leave the child out of half the structures whose rule can do without it.
            lanes[i].working = bits(chance < 32768)
            lanes[i].working |= ALL & ~rule_holds(tables.specials[parent], tables.decisions, lanes)
            member &= lanes[i].working
            chance, generator = draw(generator)
        elif parent >= 0 and item.joins != SERIES:
            member &= bits(scale(chance, none + min(lanes[parent].choices, 65535)) == 0)
            lanes[parent].choices -= 1
            lanes[parent].open &= ~member
            chance, generator = draw(generator)
        built = member if lanes[i].buildable else 0
        if upper[i] >= item.required and assemble < 65536 and not item.assembled:
            built &= bits(chance < assemble)
        lanes[i].open = built

        chance, generator = draw(generator)
        bought = as_mask(member if item.assembled else member & ~built)
        low = maximum(where(bought, none + item.required, none), item.least)
        x = where(bought, where(chance < lavish, low + 1, low), low)
        if not (item.exclusive or item.assembled):
            x = maximum(x, where(as_mask(built), scale(chance, none + 3), none))
        x = minimum(x, upper[i])
        store(floor, base + i, low)
        store(best, base + i, none + start[i])
        store(position, base + i, where(as_mask(base == 0), load(best, base + i), x))
    close_generator(random, generator)
