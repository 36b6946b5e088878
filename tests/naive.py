"""The model in slow, obvious, exact arithmetic. It shares nothing with the package.

A system is a list of rows, each a dict with the columns of a parts list.
"""

import itertools
import math
from decimal import Decimal, localcontext
from fractions import Fraction


def exact(value):
    """The decimal that a float was typed as."""
    return Fraction(str(value))


def children(rows, item):
    return [k for k, row in enumerate(rows) if row["parent"] == rows[item]["name"]]


def root(rows):
    return next(k for k, row in enumerate(rows) if row["parent"] is None)


def own_reliability(row, count):
    if count == 0 or "cost" not in row:
        return Fraction(0)
    r = Fraction(row["reliability"])
    with localcontext(prec=120):
        if row.get("standby") == "cold" and 0 < r < 1:
            chance = Decimal(row["reliability"])
            step = -chance.ln() * Decimal(str(row.get("switch", 1)))
            later = sum(step**k / math.factorial(k) for k in range(1, count))
            return Fraction(chance * (1 + later))
        if row.get("common_cause") and 0 < r < 1:
            chance, beta = Decimal(row["reliability"]), Decimal(str(row["common_cause"]))
            if count > 1:
                return Fraction(chance**beta * (1 - (1 - chance ** (1 - beta)) ** count))
    too_few = range(min(row.get("required", 1), count + 1))
    return 1 - sum(math.comb(count, k) * r**k * (1 - r) ** (count - k) for k in too_few)


def reliability(rows, design, item=None, own=own_reliability):
    item = root(rows) if item is None else item
    row, parts = rows[item], [reliability(rows, design, k, own) for k in children(rows, item)]
    if not parts:
        assembled = 0
    elif row.get("structure", "series") == "series":
        assembled = math.prod(parts)
    else:
        assembled = 1 - math.prod(1 - part for part in parts)
    return (1 - (1 - own(row, design[item])) * (1 - assembled)) ** row.get("quantity", 1)


def functions(rows, design):
    def enough(row, count):
        return int("cost" in row and count >= row.get("required", 1))

    return reliability(rows, design, own=enough) == 1


def use(rows, design, resource="cost", item=None):
    item = root(rows) if item is None else item
    row, count = rows[item], design[item]
    total = exact(row.get(resource, 0)) * count
    if resource == "cost" and count:
        total += exact(row.get("overhead", 0)) ** count
    total += sum(use(rows, design, resource, k) for k in children(rows, item))
    return total * row.get("quantity", 1)


def holds_copies(rows, design, item):
    return design[item] > 0 or any(holds_copies(rows, design, k) for k in children(rows, item))


def obeys(rows, design, levels="all"):
    for item, row in enumerate(rows):
        below = children(rows, item)
        bounded = design[item] if "cost" in row else sum(design[k] for k in below)
        used = sum(holds_copies(rows, design, k) for k in below)
        if (
            not row.get("min_copies", 0) <= bounded <= row.get("max_copies", math.inf)
            or ("cost" not in row and design[item])
            or (row.get("structure") == "choice" and used > 1)
            or (levels == "one" and design[item] and used)
            or (levels == "components" and design[item] and below)
        ):
            return False
    return True


def within(rows, design, budget):
    return all(use(rows, design, name) <= exact(limit) for name, limit in budget.items())


def feasible(rows, design, budget, levels="all"):
    return obeys(rows, design, levels) and functions(rows, design) and within(rows, design, budget)


def fitness(rows, design, budget):
    value = reliability(rows, design)
    for name, limit in budget.items():
        if (amount := use(rows, design, name)) > exact(limit):
            value *= (exact(limit) / amount) ** 2
    return value


def feasible_designs(rows, budget, levels="all", most=3):
    """Every feasible design, as (reliability, cost, design)."""
    ranges = [range(row.get("max_copies", most) + 1 if "cost" in row else 1) for row in rows]
    return [
        (reliability(rows, design), use(rows, design), design)
        for design in itertools.product(*ranges)
        if feasible(rows, design, budget, levels)
    ]


def close(value, truth, tolerance=1e-12):
    return abs(Fraction(float(value)) - truth) <= Fraction(tolerance) * truth + Fraction(1e-300)


def same_chance(r, q, truth, tolerance=1e-12):
    """Whether both R and 1 - R agree with an exact reliability."""
    return close(r, truth, tolerance) and close(q, 1 - truth, tolerance)
