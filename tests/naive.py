"""The model in slow, obvious, exact arithmetic. It shares nothing with the package.

A system is a list of rows, each a dict with the columns of a parts list.
"""

import functools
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


def through_a_mission(r, count, k, dormancy, switch):
    """Step the chain of failures through the mission, by the series of its exponential."""
    total = -r.ln()
    leaving = [total * (k + dormancy * (count - j - k)) for j in range(count - k + 1)]
    onward = [rate - total * k * (1 - switch) for rate in leaving]
    term = [Decimal(j == 0) for j in range(len(leaving))]
    works, power = sum(term), 0
    while max(map(abs, term)) > Decimal("1e-130"):
        power += 1
        term = [
            (term[j - 1] * onward[j - 1] * (j > 0) - term[j] * leaving[j]) / power
            for j in range(len(term))
        ]
        works += sum(term)
    return works


def under_repair(r, count, k, dormancy, crews):
    weights = [Decimal(1)]
    for j in range(count):
        failing = min(k, count - j) + dormancy * max(count - j - k, 0)
        weights.append(weights[-1] * (1 - r) / r * failing / min(j + 1, crews))
    return sum(weights[: count - k + 1]) / sum(weights)


@functools.cache
def copies(r, count, k, dormancy, switch, beta, crews):
    """``crews`` is None for a mission."""
    if count < k or r in (0, 1):
        return Fraction(r if count >= k else 0)
    if dormancy == 1 and not beta and crews in (None, math.inf):
        return 1 - sum(math.comb(count, j) * r**j * (1 - r) ** (count - j) for j in range(k))
    with localcontext(prec=900 if r < 1e-3 and dormancy < 1 else 160):
        chance = Decimal(r.numerator) / r.denominator
        dormancy, switch, beta = (Decimal(str(each)) for each in (dormancy, switch, beta))
        with localcontext(prec=160):
            apart, spared = chance ** (1 - beta), chance**beta
        if crews is None and dormancy < 1:
            return Fraction(spared * through_a_mission(apart, count, k, dormancy, switch))
        return Fraction(
            spared * under_repair(apart, count, k, dormancy, min(crews or count, count))
        )


def redundant(row, r, count):
    dormancy = {"cold": 0, "warm": row.get("dormancy")}.get(row.get("standby"), 1)
    crews = row.get("crews", math.inf) if row.get("repaired") else None
    return copies(
        r,
        count,
        row.get("required", 1),
        dormancy,
        row.get("switch", 1),
        row.get("common_cause", 0),
        crews,
    )


def stationary(moves, start):
    """Of a Markov chain, by Gaussian elimination. ``moves`` gives a state's (state, rate) pairs."""
    states = [start]
    for state in states:
        states += [to for to, rate in moves(state) if rate and to not in states]
    size = len(states)
    rows = [[Decimal(0)] * (size + 1) for _ in states]
    for k, state in enumerate(states):
        for to, rate in moves(state):
            if rate:
                rows[states.index(to)][k] += rate
                rows[k][k] -= rate
    rows[-1] = [Decimal(1)] * (size + 1)
    for k in range(size):
        rows[k:] = sorted(rows[k:], key=lambda row: -abs(row[k]))
        for other in range(size):
            if other != k and rows[other][k]:
                factor = rows[other][k] / rows[k][k]
                rows[other] = [a - factor * b for a, b in zip(rows[other], rows[k], strict=True)]
    return {state: rows[k][-1] / rows[k][k] for k, state in enumerate(states)}


@functools.cache
def with_a_shelf(r, mttr, lead, count, spares, k, dormancy, crews, quantity):
    """Of a row's whole quantity. ``r`` is one copy's availability if it never waits for a part."""
    if count < k or r == 1:
        return Fraction(count >= k)
    with localcontext(prec=150):
        r, mttr, lead, dormancy = (Decimal(str(each)) for each in (r, mttr, lead, dormancy))
        total = count * quantity

        def moves(state):
            failed, ordered = state
            running = min(k, total - failed) + dormancy * max(total - failed - k, 0)
            return [
                ((failed + 1, ordered + 1), running * (1 - r) / r / mttr),
                ((failed - 1, ordered), min(failed - max(ordered - spares, 0), crews) / mttr),
                ((failed, ordered - 1), ordered / lead),
            ]

        up, ways = [0] * (total + 1), [0] * (total + 1)
        for failures in itertools.product(range(count + 1), repeat=quantity):
            choices = math.prod(math.comb(count, j) for j in failures)
            ways[sum(failures)] += choices
            up[sum(failures)] += choices * (max(failures) <= count - k)
        shares = stationary(moves, (0, 0)).items()
        return Fraction(sum(share * up[j] / ways[j] for (j, _), share in shares))


def stocked(rows, spares):
    return [row | {"stock": count} for row, count in zip(rows, spares, strict=True)]


def own_reliability(row, count, parts=1):
    """Of the item's own copies; for trains, each has ``parts`` inside."""
    if "lead_time_hours" in row:
        dormancy = {"cold": 0, "warm": row.get("dormancy")}.get(row.get("standby"), 1)
        figures = (row["reliability"], row["mttr_hours"], row["lead_time_hours"])
        rule = (row.get("required", 1), dormancy, row.get("crews", 1000), row.get("quantity", 1))
        return with_a_shelf(*figures, count, row.get("stock", 0), *rule)
    return redundant(row, Fraction(row["reliability"]) * parts, count) if "cost" in row else 0


def holds(rule, working):
    """A rule is a name, or (k, terms)."""
    return (
        rule in working
        if isinstance(rule, str)
        else sum(holds(term, working) for term in rule[1]) >= rule[0]
    )


def connects(links):
    reached = {"in"}
    for _ in links:
        for link in links:
            if link["from"] in reached or (link["to"] in reached and "one_way" not in link):
                reached |= {link["from"], link["to"]}
    return "out" in reached


def network(row, below, parts):
    total = 0
    for state in itertools.product((0, 1), repeat=len(below)):
        up = list(itertools.compress(below, state))
        if holds(row["rule"], {each["name"] for each in up}) if "rule" in row else connects(up):
            total += math.prod(
                part if on else 1 - part for part, on in zip(parts, state, strict=True)
            )
    return total


def reliability(rows, design, item=None, own=own_reliability):
    item = root(rows) if item is None else item
    row, parts = rows[item], [reliability(rows, design, k, own) for k in children(rows, item)]
    if not parts:
        assembled = 0
    elif row.get("structure", "series") == "series":
        assembled = math.prod(parts)
    elif row["structure"] == "network":
        assembled = network(row, [rows[k] for k in children(rows, item)], parts)
    else:
        assembled = 1 - math.prod(1 - part for part in parts)
    if "lead_time_hours" in row and not parts:  # one shelf serves the whole quantity
        return own(row, design[item])
    if "build" in row:
        return own(row, design[item], assembled) ** row.get("quantity", 1)
    return (1 - (1 - own(row, design[item])) * (1 - assembled)) ** row.get("quantity", 1)


def functions(rows, design):
    def enough(row, count, parts=1):
        return parts * int("cost" in row and count >= row.get("required", 1))

    return reliability(rows, design, own=enough) == 1


def use(rows, design, resource="cost", item=None):
    item = root(rows) if item is None else item
    row, count = rows[item], design[item]
    total = exact(row.get(resource, 0)) * count
    if resource == "cost" and count:
        total += exact(row.get("overhead", 0)) ** count
    inside = sum(use(rows, design, resource, k) for k in children(rows, item))
    total += inside * (count if "build" in row else 1)
    shelf = row.get("stock", 0) * exact(row.get("spare_cost", row.get("cost", 0)))
    return total * row.get("quantity", 1) + (shelf if resource == "cost" else 0)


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
            or (levels == "one" and design[item] and used and "build" not in row)
            or (levels == "components" and design[item] and below and "build" not in row)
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
