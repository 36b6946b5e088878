"""A network's rule as a decision diagram: each decision asks whether one child works.

The diagram is reduced and ordered, so a child that the rule names many times is asked about once
on every path, and the chances of the paths simply add up.
"""

from typing import Any, NamedTuple, TypeAlias

from ..errors import InputError
from .items import Network

MOST_CHILDREN, MOST_DECISIONS = 400, 100_000
_MOST_WORK = 3 * MOST_DECISIONS  # decisions and partial results on the way, at 200 bytes or so each
FAILS_RULE, WORKS_RULE = 0, 1
IN, OUT = "in", "out"

Link: TypeAlias = tuple[int, str, str, bool]  # the child, from, to, and whether it is one way


class Formula(NamedTuple):
    """At least ``least`` of the terms hold. A term that is a number is a child."""

    least: int
    terms: "list[Formula | int]"


class TooLargeError(InputError):
    def __init__(self) -> None:
        super().__init__(
            f"the rule needs over {MOST_DECISIONS:,} decisions. Put parts that belong together "
            "under groups of their own, or name them side by side"
        )


class _Diagram:
    """Decisions are (layer, no, yes), and are known by their place in ``steps``."""

    def __init__(self, layers: int) -> None:
        self.steps = [(layers, 0, 0), (layers, 1, 1)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.joined: dict[tuple[int, int, int], int] = {}

    def decision(self, layer: int, no: int, yes: int) -> int:
        if no == yes:
            return no
        found = self.known.setdefault((layer, no, yes), len(self.steps))
        if found == len(self.steps):
            self.steps.append((layer, no, yes))
        return found

    def either(self, a: int, b: int, c: int) -> int:
        """The rule "a, or both b and c"."""
        if a == WORKS_RULE or FAILS_RULE in (b, c) or a in (b, c):
            return a
        if a == FAILS_RULE and (b == WORKS_RULE or c in (WORKS_RULE, b)):
            return max(b, c)
        found = self.joined.get((a, b, c))
        if found is None:
            if b == c == WORKS_RULE:
                return WORKS_RULE
            if len(self.joined) > _MOST_WORK:
                raise TooLargeError
            steps = self.steps
            layer = min(steps[a][0], steps[b][0], steps[c][0])
            no, yes = zip(
                *(steps[k][1:] if steps[k][0] == layer else (k, k) for k in (a, b, c)), strict=True
            )
            found = self.joined[a, b, c] = self.decision(layer, self.either(*no), self.either(*yes))
        return found

    def of(self, formula: Formula | int, layer_of: dict[int, int]) -> int:
        if isinstance(formula, int):
            return self.decision(layer_of[formula], FAILS_RULE, WORKS_RULE)
        terms = [self.of(term, layer_of) for term in formula.terms]
        at_least = [WORKS_RULE] + [FAILS_RULE] * formula.least  # of the terms taken so far
        for taken, term in enumerate(reversed(terms), 1):
            for k in range(
                min(taken, formula.least), max(formula.least - len(terms) + taken - 1, 0), -1
            ):
                at_least[k] = self.either(at_least[k], term, at_least[k - 1])
        return at_least[-1]

    def extract(self, root: int, order: list[int]) -> list[tuple[int, int, int]]:
        """The decisions that the root reaches, from the last layer to the first."""
        used = {root}
        for k in range(root, 1, -1):
            if k in used:
                used.update(self.steps[k][1:])
        kept = sorted(used - {0, 1}, key=lambda k: (-self.steps[k][0], k))
        if len(kept) > MOST_DECISIONS:
            raise TooLargeError
        place = {0: 0, 1: 1} | {k: number for number, k in enumerate(kept, 2)}
        return [
            (order[layer], place[no], place[yes])
            for layer, no, yes in map(self.steps.__getitem__, kept)
        ]


def from_formula(formula: Formula | int, words: tuple[str | int, ...]) -> Network:
    """Children are asked about in the order of their first mention, so related ones are near."""
    order = list(dict.fromkeys(word for word in words if isinstance(word, int)))
    diagram = _Diagram(len(order))
    root = diagram.of(formula, {child: layer for layer, child in enumerate(order)})
    return Network(diagram.extract(root, order), order, words=words)


def from_links(links: list[Link]) -> Network:
    """The rule that ``in`` reaches ``out``. With no way at all, it has no decisions.

    Links are taken in the order of a breadth-first walk. All that matters of those taken is which
    of the junctions that have links still to come can reach which, so that is a decision's state.
    """
    ordered = _breadth_first(links)
    last_use = {end: layer for layer, link in enumerate(ordered) for end in link[1:3]}
    layers: list[list[tuple[Any, Any]]] = []
    states: dict[frozenset[tuple[str, str]], int] = {frozenset(): 0}
    for layer, (_, start, end, one_way) in enumerate(ordered):
        closed = {each for each in (start, end) if last_use[each] == layer} - {IN, OUT}
        open_ends = last_use.get(IN, -1) > layer, last_use.get(OUT, -1) > layer
        following: dict[frozenset[tuple[str, str]], int] = {}
        layers.append([])
        for reach in states:
            linked = _with_link(reach, start, end)
            linked = linked if one_way or linked is None else _with_link(linked, end, start)
            outcomes = (_next_state(each, closed, open_ends) for each in (reach, linked))
            no, yes = (
                each if isinstance(each, bool) else following.setdefault(each, len(following))
                for each in outcomes
            )
            layers[-1].append((no, yes))
        states = following
        if sum(map(len, layers)) + len(states) > 1.5 * MOST_DECISIONS:
            raise TooLargeError
    diagram, below = _Diagram(len(ordered)), [FAILS_RULE] * len(states)
    for layer in range(len(ordered) - 1, -1, -1):
        pairs = (
            [int(each) if isinstance(each, bool) else below[each] for each in pair]
            for pair in layers[layer]
        )
        below = [diagram.decision(layer, *pair) for pair in pairs]
    order = [link[0] for link in ordered]
    return Network(diagram.extract(below[0], order), order, links=tuple(links))


def _breadth_first(links: list[Link]) -> list[Link]:
    neighbours: dict[str, list[str]] = {}
    for _, start, end, _ in links:
        neighbours.setdefault(start, []).append(end)
        neighbours.setdefault(end, []).append(start)
    queue = [IN]
    for junction in queue:
        queue += [each for each in dict.fromkeys(neighbours.get(junction, ())) if each not in queue]
    rank = {junction: place for place, junction in enumerate(queue)}
    return sorted(links, key=lambda link: sorted(rank.get(end, len(rank)) for end in link[1:3]))


def _with_link(
    reach: frozenset[tuple[str, str]], start: str, end: str
) -> frozenset[tuple[str, str]] | None:
    """The pairs (a, b) with a way from a to b, once this link works; None if in then reaches out.

    A junction that ``in`` reaches is as good as ``in``, and likewise for ``out``, so no more is
    kept of those.
    """
    start, end = IN if (IN, start) in reach else start, OUT if (end, OUT) in reach else end
    if (start, end) == (IN, OUT):
        return None
    if end == IN or start == OUT or (IN, end) in reach or (start, OUT) in reach or start == end:
        return reach
    before = [start, *(a for a, b in reach if b == start)]
    after = [end, *(b for a, b in reach if a == end)]
    if start == IN or end == OUT:
        settled = set(after if start == IN else before)
        new = {(IN, each) if start == IN else (each, OUT) for each in settled}
        return frozenset(new | {pair for pair in reach if settled.isdisjoint(pair)})
    return reach | {(a, b) for a in before for b in after if a != b}


def _next_state(
    reach: frozenset[tuple[str, str]] | None, closed: set[str], open_ends: tuple[bool, bool]
) -> frozenset[tuple[str, str]] | bool:
    if reach is None:
        return True
    if closed:
        reach = frozenset(pair for pair in reach if closed.isdisjoint(pair))
    fed = open_ends[0] or any(a == IN for a, _ in reach)
    return reach if fed and (open_ends[1] or any(b == OUT for _, b in reach)) else False
