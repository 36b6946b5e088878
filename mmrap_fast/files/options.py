"""What the user may say about how to read a list."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError, check_number, listing, suggestion
from ..model.labels import squeeze
from .grammar.headers import Meaning, chosen_meaning, named_role
from .grammar.numbers import read_option
from .grammar.units import Unit
from .grammar.vocabulary import ROLES, SAVED_LIVES, WORDS

MEASURES = ("reliability", "availability")
ROLE_NAMES = (
    *(role for role in ROLES if role not in ("pack", "unit", *SAVED_LIVES)),
    *sorted(WORDS["shorthands"]),
)
_POSITION = re.compile(r"#([0-9]{1,5})")


class Choices:
    """The roles that the user gave to columns, by header or by a position such as ``#3``."""

    def __init__(self, columns: Mapping[str, str] | None = None) -> None:
        self.texts = {str(key): role for key, role in (columns or {}).items()}
        self.roles: dict[str, Meaning] = {}
        for key, role in self.texts.items():
            meaning = named_role(role) if isinstance(role, str) else None
            if meaning is None:
                raise InputError(
                    f"{role!r} is not a column role{suggestion(str(role), ROLE_NAMES)}; the roles "
                    f"are {', '.join(ROLE_NAMES)} and ignore, and a unit may follow, as in "
                    "'mtbf (days)'"
                )
            self.roles[key] = meaning
        self.by_header = {squeeze(key): key for key in self.roles if not _POSITION.fullmatch(key)}

    def key_of(self, header: str, position: int | None = None) -> str | None:
        """The key that names a column. One that is the very header comes before a position."""
        if not self.roles:
            return None
        if header in self.roles and _POSITION.fullmatch(header):
            return header
        if f"#{position}" in self.roles:
            return f"#{position}"
        return header if header in self.roles else self.by_header.get(squeeze(header))

    def meaning(self, header: str, position: int | None = None) -> Meaning | None:
        key = self.key_of(header, position)
        return None if key is None else chosen_meaning(header, self.roles[key])


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """What `read_system` documents, and the resources that a command's limits name."""

    mission_time: float | str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] | None = None
    marked_rows: str | None = None
    assume_perfect: bool = False
    measure: str | None = None
    terminals: str | Sequence[object] | None = None
    spares: bool = False
    limited: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.marked_rows not in (None, "keep", "drop"):
            raise InputError(f"marked_rows must be 'keep' or 'drop', not {self.marked_rows!r}")
        if self.measure not in (None, *MEASURES):
            raise InputError(f"measure must be one of {listing(MEASURES)}, not {self.measure!r}")
        if self.mission_time is not None:
            check_number("mission_time", self.hours, 1e-300, 1e100)

    @cached_property
    def choices(self) -> Choices:
        return Choices(self.columns)

    @cached_property
    def ends(self) -> list[str]:
        """The junctions that a network's links must join."""
        given = ("in", "out") if self.terminals is None else self.terminals
        names = given.split(",") if isinstance(given, str) else given
        ends = [" ".join(str(name).casefold().split()) for name in names]
        if len(ends) != 2 or len(set(ends) - {""}) != 2:
            raise InputError(f"terminals must be two junctions, such as 'A,B', not {given!r}")
        return ends

    @cached_property
    def hours(self) -> float | None:
        if isinstance(self.mission_time, str):
            return read_option("the mission time", self.mission_time, Unit("time"))
        return self.mission_time
