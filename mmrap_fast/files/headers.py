"""What one header says: a role, a unit, and every word that is left over."""

import functools
import re
import shlex
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError, suggestion
from ..model.labels import squeeze
from .units import PER, PERCENT, PIECES, PLAIN, Unit, as_unit, is_unit_word, parse_unit, words
from .vocabulary import EACH, HARMLESS, PHRASES, SHORTHANDS, TOTAL

_ROLE = {
    phrase: (role, rank)
    for role, phrases in PHRASES.items()
    for rank, phrase in enumerate(phrases.split())
}
ROLES = (*(role for role in PHRASES if role not in ("pack", "unit")), *SHORTHANDS)
LIFE = (
    "reliability",
    "failure_probability",
    "failure_rate",
    "annual_failure_rate",
    "mtbf",
    "weibull_scale",
)
LABELS = ("name", "number", "parent", "level")
# The headers that a saved design gives a role. Any other column of it is a resource.
SAVED = (
    "name parent copies reliability cost failure_probability overhead structure min_copies "
    "max_copies quantity required standby switch common_cause"
).split()
# The same, where the design has what they are for.
SAVED_IF_USED = "availability unavailability crews dormancy build works_if from to one_way".split()
_TIMES = ("mtbf", "mttr", "weibull_scale", "weibull_location")
# The kinds of unit that each role can have. Any other role has none.
KINDS = {
    "cost": ("", "money"),
    "failure_rate": ("rate",),
    "failure_probability": ("", "rate", "time"),
    "reliability": ("", "time"),
    "annual_failure_rate": ("", "rate"),
    **dict.fromkeys(_TIMES, ("", "time")),
    **dict.fromkeys(("availability", "unavailability"), ("",)),
}
# What a figure was measured at, or ranges over, does not change what it is.
_CONDITIONS = re.compile(
    r"(?:@|\b(?:at|bei) )? ?[0-9]+ ?(?:\u00b0 ?)?C\b|[0-9]+ ?% ?U?CL\b|\b0 ?(?:-|\.\.|to) ?1\b(?!0)"
)
OR_IGNORE = "; otherwise give it the role ignore"  # ends the advice that has a `remedy`
_BRACKETS = re.compile(r"[(\[].*?[)\]]")


class Meaning(NamedTuple):
    role: str
    rank: int = 0  # the lower wins a role; -1 if the user chose it
    unit: Unit | None = PLAIN  # None if its words spell no unit that the role can have
    each: bool = False  # it says that it is for one piece
    total: bool = False  # it says that it is for the whole line
    left: tuple[str, ...] = ()  # the words that were not understood
    phrase: str = ""
    bracketed: bool = False  # whatever is not the phrase stands in brackets

    @property
    def clear(self) -> bool:
        return self.unit is not None and not self.left


@functools.lru_cache(4096)
def understand(header: str) -> Meaning | None:
    """The best reading of a header, or None if it names no role."""
    tokens = [part for word in words(_CONDITIONS.sub(" ", header)) for part in _unglued(word)][:30]
    if "".join(tokens) in _ROLE:
        return _around(tokens, 0, len(tokens))
    found = [
        _around(tokens, first, end)
        for first in range(len(tokens))
        for end in range(first + 1, min(first + 6, len(tokens)) + 1)
        if "".join(tokens[first:end]) in _ROLE
    ]
    rate = as_unit(word for word in tokens if is_unit_word(word))
    named = {"fit", "fits", "fpmh", "fph", "fpy"} & {*tokens}
    if named or (
        rate and rate.kind == "rate" and "rate" in tokens and any(word[0] == "1" for word in tokens)
    ):
        found.append(_qualified("failure_rate", 0, "fit", tokens))
    if {*tokens} <= PIECES | {"unit"} and tokens and tokens != ["unit"]:
        found.append(Meaning("quantity", 99, phrase="pcs"))
    elif tokens == ["unit"]:
        found.append(Meaning("unit"))
    outside = "".join(words(_BRACKETS.sub("", header)))
    found = [
        each._replace(bracketed=outside.removeprefix("unit").removesuffix("each") == each.phrase)
        for each in found
    ]
    # A short or common word names a role only in a header that is wholly understood.
    found = [
        each
        for each in found
        if (each.clear and (len(each.phrase) > 1 or each.unit != PLAIN))
        or each.bracketed
        or (each.role not in (*LABELS, "price_unit", "from", "build") and len(each.phrase) > 2)
    ]
    return min(
        found,
        key=lambda each: (
            len(each.left),
            each.unit is None,
            each.role == "price_unit",
            -len(each.phrase),
        ),
        default=None,
    )


def _around(tokens: list[str], first: int, end: int) -> Meaning:
    phrase = "".join(tokens[first:end])
    # "min" is minutes only after "per", or after the name of a time.
    timed = _ROLE[phrase][0] in (*_TIMES, "reliability", "failure_probability")
    rest = [
        "minimum" if word == "min" and not (PER & {*tokens[:k]} or (timed and k >= end)) else word
        for k, word in enumerate(tokens)
        if not first <= k < end
    ]
    if phrase in ("lambda", "failurerate") and rest[:1] in (["p"], ["lambda"]):
        rest = rest[1 + (rest[1:2] == ["p"]) :]
    return _qualified(*_ROLE[phrase], phrase, rest)


def _qualified(role: str, rank: int, phrase: str, rest: list[str]) -> Meaning:
    if role in LABELS:
        return Meaning(role, rank, left=tuple(rest), phrase=phrase)
    harmless = HARMLESS[""] | HARMLESS.get(role, frozenset())
    each = bool(EACH & {*rest}) or any(a in PER and b in PIECES for a, b in pairwise(rest))
    total = bool(TOTAL & {*rest})
    if "d" in rest and role in KINDS and role != "cost":  # days, or dangerous failures
        harmless -= {"d"}
    if role in ("reliability", "failure_probability"):
        harmless |= {"t"}
    rest = [word for word in rest if word not in harmless and word not in EACH | TOTAL]
    rest = [word for word in rest if _ROLE.get(word, ("",))[0] != role or is_unit_word(word)]
    spelt: list[str] = []
    left: tuple[str, ...] = ()
    for before, word, after in zip(["", *rest], rest, [*rest[1:], ""], strict=False):
        # A number is a scale if it is a power of ten, and a period if a chance has a time after it.
        stray = word[0].isdigit() and not (
            (
                re.fullmatch(r"0?\.?0*10*(e-?[0-9]+)?|000s?", word)
                and (is_unit_word(after) if after else word != "1")
                and (word, after) != ("1", "x")
                and word != "10"  # more often a footnote
                and (after not in PIECES or word == "1")  # a price for so many, or from so many on?
            )
            or before in PER
            or (
                role in ("reliability", "failure_probability")
                and (parse_unit(after) or PLAIN).kind == "time"
            )
        )
        if is_unit_word(word) and not stray:
            spelt.append(word)
        else:
            left += (word,)
    if "d" in spelt and as_unit(spelt) is None:
        spelt, left = [word for word in spelt if word != "d"], (*left, "d")
    unit = as_unit(spelt)
    if role in ("mtbf", "mttr") and unit and unit.kind == "rate" and unit.size == 1:  # MTBF / h
        unit = Unit("time", unit.per)
    if role == "quantity" and unit and unit.kind in ("length", "mass", "volume", "area"):
        unit = PLAIN  # the price and the rate are for one of that unit
    if unit and unit.kind not in KINDS.get(role, ("",)) and (role, unit) != ("failure_rate", PLAIN):
        unit = None
    if unit and unit.size > 1 and not unit.kind and role in LIFE:  # times a million, or millions?
        unit = None
    if unit and unit.kind == "time" and role not in _TIMES and any(map(_is_fraction, spelt)):
        unit = None  # it would scale the period, and not the chance
    if unit and unit.percent and role in ("cost", *_TIMES):
        unit = None
    if unit and role not in KINDS and unit not in (PLAIN, PERCENT):
        unit = None
    return Meaning(role, rank, unit, each, total, left, phrase)


def _is_fraction(word: str) -> bool:
    unit = parse_unit(word) or PLAIN
    return not unit.kind and not unit.percent and unit.size < 1


def _unglued(word: str) -> list[str]:
    """Split a word such as einzelpreis or mtbfhours around the role that it holds."""
    if word in _ROLE or is_unit_word(word) or len(word) > 40:
        return [word]
    for size in range(len(word) - 1, 2, -1):
        for first in range(len(word) - size + 1):
            role = _ROLE.get(word[first : first + size], ("",))[0]
            if role in KINDS or role == "quantity":
                before, after = _known(word[:first], role), _known(word[first + size :], role)
                if before is not None and after is not None and (not before or len(before[0]) > 1):
                    return [*before, word[first : first + size], *after]
    return [word]


def _known(text: str, role: str) -> list[str] | None:
    """The text as words that may go with the role."""
    for size in range(len(text), 0, -1):
        word = text[:size]
        unit = is_unit_word(word) and (size > 1 or (size == len(text) and word in "hyd"))
        if unit or word in EACH or word in TOTAL or word in HARMLESS.get(role, ()):
            rest = _known(text[size:], role)
            return None if rest is None else [word, *rest]
    return None if text else []


def chosen_meaning(header: str, role: str) -> Meaning:
    """The meaning that the user gave a header. Without a unit of its own, the header's holds."""
    meaning = Meaning("ignore") if role == "ignore" else understand(role)
    assert meaning is not None
    if meaning.unit == PLAIN and meaning.role != "ignore":
        stated = understand(header)
        if stated is None or stated.role != meaning.role:
            inside = " ".join(_BRACKETS.findall(header)) + " %" * ("%" in _BRACKETS.sub("", header))
            stated = _qualified(meaning.role, 0, "", words(inside))
        if stated.unit is not None or meaning.role in _TIMES:
            meaning = meaning._replace(unit=stated.unit)
    return meaning._replace(rank=-1)


def check_choices(columns: Mapping[str, str] | None) -> dict[str, str]:
    """Check the user's header-to-role mapping, and key it by squeezed headers."""
    for role in (columns or {}).values():
        meaning = understand(role) if isinstance(role, str) else None
        if role != "ignore" and not (meaning and meaning.clear):
            raise InputError(
                f"{role!r} is not a column role{suggestion(str(role), ROLES)}; the roles are "
                f"{', '.join(ROLES)} and ignore, and a unit may follow, as in 'mtbf (days)'"
            )
    return {squeeze(str(header)): role for header, role in (columns or {}).items()}


def meaning_of(header: str, chosen: Mapping[str, str]) -> Meaning | None:
    role = chosen.get(squeeze(header)) if chosen else None
    return understand(header) if role is None else chosen_meaning(header, role)


def stated_unit(header: str, meaning: Meaning | None) -> Unit:
    """The unit that a header gives. With no role, that is in its last brackets or its last word."""
    if meaning:
        return meaning.unit or PLAIN
    last = (_BRACKETS.findall(header) or words(header)[1:] or [""])[-1]
    unit = parse_unit(last)
    return unit if unit and unit.kind else PLAIN


def remedy(header: str, role: str) -> str:
    """The option that gives a header a role, ready to paste."""
    return (
        "--column "
        f"{shlex.quote(f'{header}={role}') if chr(39) in header else repr(f'{header}={role}')}"
    )
