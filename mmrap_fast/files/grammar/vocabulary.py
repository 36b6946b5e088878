"""The roles that a column can have, and the words for them, loaded from ``vocabulary.toml``."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

LIFE = (
    "reliability",
    "failure_probability",
    "failure_rate",
    "annual_failure_rate",
    "mtbf",
    "weibull_scale",
)
AVAILABILITIES = ("availability", "unavailability")
REPAIRS = ("mttr", "repair_rate")
LABELS = ("name", "number", "parent", "level")
LINK_ROLES = ("from", "to", "one_way")
SHELF_ROLES = ("lead_time", "spare_cost", "max_spares", "spares")
SAVED_LIVES = ("life_rate_per_hour", "life_shape", "life_delay_hours", "life_mission_hours")
# The headers that have their role in a saved design. Any other column of it is a resource.
ALWAYS_SAVED = (
    "name parent copies reliability cost failure_probability overhead structure min_copies "
    "max_copies quantity required standby switch common_cause"
).split()
SAVED = [*ALWAYS_SAVED, *AVAILABILITIES, *LINK_ROLES, "crews", "dormancy", "build", "works_if"]


@dataclass(frozen=True)
class Role:
    name: str
    says: str = ""  # what `check` calls it, if not by its name
    # What its cells hold: text, number, chance, duration, count, keyword, flag, levels or units.
    values: str = "text"
    units: Sequence[str] = ()  # the kinds of unit that it can have; "" is none
    phrases: str = ""  # headers that name it. Among names and numbers, the earlier one leads.
    weak: str = ""  # short or common headers, which name it only if the values fit
    rare: str = ""  # the same, and they yield to any of the above
    with_spares: str = ""  # headers that name it only where spares are asked for
    harmless: str = ""  # words beside a phrase that leave its meaning as it is
    foreign: str = ""  # words beside a phrase that make the column something else
    several: bool = False  # whether several columns may have it
    must_fit: bool = False  # its phrases have other senses, so the values must always fit
    needs: Sequence[str] = ()  # it counts only with one of these roles
    beside: Sequence[str] = ()  # it counts only where a column of this role holds this word
    keywords: Mapping[str, str] = field(default_factory=dict)  # each with its spellings

    @property
    def description(self) -> str:
        return self.says or "the " + self.name.replace("_", " ")

    @property
    def numeric(self) -> bool:
        return self.values in ("number", "chance", "duration", "count")

    def keyword(self, word: str) -> str | None:
        return next((key for key, forms in self.keywords.items() if word in forms.split()), None)


_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
ROLES = {name: Role(name, **entry) for name, entry in _DATA["roles"].items()}
WORDS = {name: frozenset(text.split()) for name, text in _DATA["words"].items()}
PATTERNS = {
    name: re.compile(text.replace("\n", ""), re.IGNORECASE)
    for name, text in _DATA["patterns"].items()
}
