"""The model: items and their flattened tree, with a memory of what is derived from them."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from .items import Items
from .tree import flatten

T = TypeVar("T")
_MOST_REMEMBERED = 64


class Model:
    """What the package works on. The public `System` wraps one."""

    def __init__(self, items: Items, levels: str = "all") -> None:
        self.items, self.tree = items, flatten(items, levels)
        self.names, self.levels = items.names, levels
        self.memory: dict[Hashable, Any] = {}

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keep what is derived from the model. Racing threads just make it twice."""
        value = self.memory.get(key)
        if value is None:
            value = make()
            if len(self.memory) >= _MOST_REMEMBERED:
                self.memory.clear()
            self.memory[key] = value
        return value

    def __len__(self) -> int:
        return len(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.items, self.levels)
