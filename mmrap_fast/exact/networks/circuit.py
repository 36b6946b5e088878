"""Write the part of the tree above some leaves, networks included, as a `Circuit`."""

from collections.abc import Sequence

import numpy as np

from ...arrays import NETWORK, SERIES, Array
from ...kernels.layout import REPEAT
from ..dp.program import Program
from .cuts import ALWAYS, FIRST_CLASS, NEVER, Circuit

FAILS, WORKS = 0, 1


def build_circuit(program: Program, top: int, classes: Sequence[int]) -> Circuit:
    """For the subtree at ``top``. The gates that Q needs come first, since R is seldom wanted."""
    builder = _Builder(program, classes)
    fails = builder.place(top, FAILS)
    for_fails = builder.count
    works = builder.place(top, WORKS)
    gates = np.concatenate([np.zeros((0, 4)), *builder.gates], dtype=np.uint32, casting="unsafe")
    values = np.zeros(builder.inputs + len(gates))
    values[ALWAYS] = 1
    ends = np.array([for_fails, len(gates), fails, works])
    return Circuit(gates, ends, values, values.copy(), values.copy(), builder.multilinear)


def no_circuit() -> Circuit:
    return Circuit(
        np.zeros((0, 4), np.uint32),
        np.zeros(4, np.int64),
        np.zeros(0),
        np.zeros(0),
        np.zeros(0),
        False,
    )


class _Builder:
    def __init__(self, program: Program, classes: Sequence[int]) -> None:
        self.program, self.inputs = program, FIRST_CLASS + 2 * len(classes)
        self.gates: list[Array] = []
        self.count, self.multilinear = 0, True
        self.places = {
            (node, chance): FIRST_CLASS + 2 * k + chance
            for k, node in enumerate(classes)
            for chance in (FAILS, WORKS)
        }

    def place(self, node: int, chance: int) -> int:
        """Where a node's Q or R is among the values."""
        if (node, chance) not in self.places:
            operation, left, right, _, amount, _, _ = self.program.tree.nodes[node].tolist()
            if operation == NETWORK:
                found = self._network(amount, chance)
            elif operation == REPEAT:
                found = self._repeat(left, amount, chance)
            else:
                # The smaller side may need both its chances, and the larger only one.
                small, large = sorted((left, right), key=self.program.pairs.size.__getitem__)
                either = (operation == SERIES) == (chance == FAILS)
                other = self.place(small, 1 - chance) if either else NEVER
                found = self._join(
                    either, self.place(small, chance), other, self.place(large, chance)
                )
            self.places[node, chance] = found
        return self.places[node, chance]

    def _add(self, gates: Array | list[list[int]]) -> int:
        self.gates.append(np.asarray(gates))
        self.count += len(gates)
        return self.inputs + self.count - 1

    def _join(self, either: bool, a: int, not_a: int, b: int) -> int:
        """The chance of either event, or of both."""
        return self._add([[a, ALWAYS, not_a, b] if either else [a, b, NEVER, NEVER]])

    def _repeat(self, node: int, times: int, chance: int) -> int:
        """So many alike in series, by squaring."""
        self.multilinear = False
        power, total = (self.place(node, FAILS), self.place(node, WORKS)), (NEVER, ALWAYS)
        while times:
            if times & 1:
                total = self._series(total, power)
            power, times = self._series(power, power), times >> 1
        return total[chance]

    def _series(self, a: tuple[int, int], b: tuple[int, int]) -> tuple[int, int]:
        return self._join(True, *a, b[FAILS]), self._join(False, a[WORKS], NEVER, b[WORKS])

    def _network(self, item: int, chance: int) -> int:
        """One gate for each node of the binary decision diagram."""
        program, tree = self.program, self.program.model.tree
        network = program.model.items.networks[int(tree.order[item])]
        asked = np.zeros((len(tree.order), 2), np.int64)
        for child in network.order:
            top = int(program.pairs.top[tree.place[child]])
            asked[child] = self.place(top, chance), self.place(top, 1 - chance)
        child, *branches = network.decisions.T
        ends = [ALWAYS, NEVER] if chance == FAILS else [NEVER, ALWAYS]
        places = np.append(ends, self.inputs + self.count + np.arange(len(child)))
        same, other = places[branches[chance]], places[branches[1 - chance]]
        return self._add(np.stack([asked[child, 0], same, asked[child, 1], other], axis=1))
