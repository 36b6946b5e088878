"""What one header may say: a role, a unit, and every word that is left over."""

import functools
import re
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from .units import PER, PERCENT, PIECES, PLAIN, Unit, as_unit, is_unit_word, parse_unit, words
from .vocabulary import LABELS, LIFE, ROLES, SHELF_ROLES, WORDS

# What a figure was measured at, or ranges over, does not change what it is.
_CONDITIONS = re.compile(
    r"(?:@|\b(?:at|bei) )? ?[0-9]+ ?(?:\u00b0 ?)?C\b|[0-9]+ ?% ?U?CL\b|\b0 ?(?:-|\.\.|to) ?1\b(?!0)"
)
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_POWER_OF_TEN = re.compile(r"0?\.?0*10*(e-?[0-9]+)?|000s?")
_FOR_A_PERIOD = ("reliability", "failure_probability")
_RATE_UNITS = {"fit", "fits", "fpmh", "fph", "fpy"}
_RANGE_ROLES = {
    frozenset(role.split("_")): role
    for role in ("min_reliability", "max_reliability", "chosen_reliability")
}
_SHORT = {"minimum": "min", "maximum": "max", "r": "reliability"}


class Meaning(NamedTuple):
    role: str
    rank: int = 0  # of its phrase among the role's
    phrase: str = ""
    weak: bool = False  # its phrase is weak or rare
    rare: bool = False
    unit: Unit | None = PLAIN  # None if its words spell no unit that the role can have
    each: bool = False  # it says that it is for one piece
    total: bool = False  # it says that it is for the whole line
    left: tuple[str, ...] = ()  # the words that were not understood
    bracketed: bool = False  # whatever is not the phrase stands in brackets
    foreign: bool = False  # a word makes it something else, as in "Repair cost"
    unsure: bool = False  # a word left over may be a scale, a divisor or a part of the whole
    tag: bool = False  # a label that names one physical part, however often it recurs
    chosen: bool = False  # the user gave it

    @property
    def clear(self) -> bool:
        return self.unit is not None and not self.left and not self.foreign


def _index_phrases() -> dict[str, list[Meaning]]:
    index: dict[str, list[Meaning]] = {}
    for role in ROLES.values():
        strong, rare = role.phrases.split(), role.rare.split()
        for rank, phrase in enumerate(strong + role.weak.split() + rare):
            meaning = Meaning(role.name, rank, phrase, rank >= len(strong), phrase in rare)
            index.setdefault(phrase, []).append(meaning)
    return index


_PHRASES = _index_phrases()


@functools.cache
def _harmless(role: str) -> frozenset[str]:
    own = frozenset(ROLES[role].harmless.split())
    return own | WORDS["harmless_to_life"] if role in LIFE[:-1] else own


def _names(word: str, role: str) -> bool:
    return any(each.role == role and not each.weak for each in _PHRASES.get(word, ()))


@functools.lru_cache(4096)
def header_meanings(header: str) -> tuple[Meaning, ...]:
    """The meanings of the phrase that explains most of a header, the likeliest first."""
    tokens = [part for word in words(_CONDITIONS.sub(" ", header)) for part in _unglued(word)][:30]
    if "".join(tokens) in _PHRASES:
        return tuple(sorted(_around(tokens, 0, len(tokens)), key=_unlikeliness))
    outside = "".join(words(_BRACKETS.sub("", header))).removeprefix("unit").removesuffix("each")
    found = [each._replace(bracketed=outside == each.phrase) for each in _candidates(tokens)]
    found = sorted(filter(_is_enough, found), key=_unlikeliness)
    return tuple(each for each in found if each.phrase == found[0].phrase)


def header_meaning(header: str) -> Meaning | None:
    return next(iter(header_meanings(header)), None)


def shelf_meaning(header: str) -> Meaning | None:
    """As `header_meaning`, among the roles that a list has only where spares are asked for."""
    tokens, found = words(header)[:30], []
    for first, end in combinations(range(len(tokens) + 1), 2):
        phrase, rest = "".join(tokens[first:end]), tokens[:first] + tokens[end:]
        for role in SHELF_ROLES:
            if phrase in ROLES[role].with_spares.split():
                found.append(_qualified(Meaning(role, phrase=phrase), rest))
    return min(filter(_names_a_shelf_role, found), key=_unlikeliness, default=None)


def _names_a_shelf_role(meaning: Meaning) -> bool:
    """A single common word must be the whole header, and for a lead time have a unit."""
    if meaning.phrase in ("lead", "lt", "delivery"):
        return meaning.clear and meaning.unit != PLAIN
    return meaning.clear if meaning.role == "spares" else not meaning.foreign


def _unlikeliness(meaning: Meaning) -> tuple[int, ...]:
    minor = meaning.role == "price_unit" and meaning.phrase != "priceunit"
    return len(meaning.left), meaning.unit is None, minor, -len(meaning.phrase), meaning.weak


def _candidates(tokens: list[str]) -> Iterator[Meaning]:
    for first in range(len(tokens)):
        for end in range(first + 1, min(first + 6, len(tokens)) + 1):
            if "".join(tokens[first:end]) in _PHRASES:
                yield from _around(tokens, first, end)
    # A unit of failure rate needs no phrase beside it.
    unit = as_unit(filter(is_unit_word, tokens)) or PLAIN
    scaled = unit.kind == "rate" and "rate" in tokens and any(word[0] == "1" for word in tokens)
    if scaled or _RATE_UNITS & {*tokens}:
        yield _qualified(Meaning("failure_rate", phrase="fit"), tokens)
    if tokens == ["unit"]:
        yield Meaning("unit")
    elif tokens and {*tokens} <= PIECES | {"unit"}:
        yield Meaning("quantity", 99, "pcs", weak=True, rare=True)


def _is_enough(meaning: Meaning) -> bool:
    """A short or common word names a role only in a header that is wholly understood."""
    if meaning.bracketed:
        return True
    if meaning.clear:
        return len(meaning.phrase) > 1 or meaning.unit != PLAIN
    if meaning.role in (*LABELS, "price_unit", "from", "to", "build"):
        return False
    return len(meaning.phrase) > (6 if meaning.weak else 2)


def _around(tokens: list[str], first: int, end: int) -> Iterator[Meaning]:
    """Each meaning of the phrase ``tokens[first:end]``, with what the other words add to it."""
    for meaning in _PHRASES["".join(tokens[first:end])]:
        timed = "time" in ROLES[meaning.role].units
        rest = []
        for k, word in enumerate(tokens):
            # "min" is minutes only after "per", or after the name of a time.
            least = word == "min" and not (PER & {*tokens[:k]} or (timed and k >= end))
            if not first <= k < end:
                rest.append("minimum" if least else word)
        if meaning.phrase in ("lambda", "failurerate") and rest[:1] in (["p"], ["lambda"]):
            rest = rest[2:] if rest[1:2] == ["p"] else rest[1:]  # the handbooks' symbol
        yield _qualified(meaning, rest)


def _qualified(meaning: Meaning, rest: list[str]) -> Meaning:
    role = meaning.role
    if role in LABELS:
        return meaning._replace(left=tuple(rest), foreign=bool(WORDS["foreign"] & {*rest}))
    understood = WORDS["harmless"] | _harmless(role) | WORDS["each"] | WORDS["total"]
    if ROLES[role].units and role != "cost":
        understood -= {"d", "du"}  # days, or dangerous failures
    other = [
        word
        for word in rest
        if word not in understood and (is_unit_word(word) or not _names(word, role))
    ]
    spelt, left = _split_off_unit(role, other)
    divisors = {after for before, after in pairwise(rest) if before in PER}
    if role == "quantity":  # per skid, per panel: for one of whatever holds it
        left = [word for word in left if word not in divisors or _is_unsure(word)]
    return meaning._replace(
        unit=_fitted_unit(role, spelt),
        each=bool(WORDS["each"] & {*rest} or PIECES & divisors),
        total=bool(WORDS["total"] & {*rest}),
        left=tuple(left),
        foreign=bool(WORDS["foreign"] & {*left} or {*ROLES[role].foreign.split()} & {*rest}),
        unsure=any(map(_is_unsure, left)) or bool(divisors & {*left}),
    )


def _is_unsure(word: str) -> bool:
    figure = any(ROLES[each.role].numeric and not each.weak for each in _PHRASES.get(word, ()))
    listed = word in WORDS["unsure"] or word in WORDS["partial"]
    return figure or listed or len(word) == 1 or not word.isalpha()


def _split_off_unit(role: str, rest: list[str]) -> tuple[list[str], list[str]]:
    """The words that belong to a unit, and the others."""
    spelt: list[str] = []
    left: list[str] = []
    for before, word, after in zip(["", *rest], rest, [*rest[1:], ""], strict=False):
        stray = word[0].isdigit() and not _is_scale_or_period(role, before, word, after)
        (spelt if is_unit_word(word) and not stray else left).append(word)
    if "d" in spelt and as_unit(spelt) is None:
        return [word for word in spelt if word != "d"], [*left, "d"]
    return spelt, left


def _is_scale_or_period(role: str, before: str, number: str, after: str) -> bool:
    if before in PER:
        return True
    if role in _FOR_A_PERIOD and (parse_unit(after) or PLAIN).kind == "time":
        return True
    if number == "1":
        return is_unit_word(after) and after != "x"
    # 10 is more often a footnote, and "100 pcs" may be a price for so many or from so many on.
    if number == "10" or after in PIECES:
        return False
    return bool(_POWER_OF_TEN.fullmatch(number)) and (not after or is_unit_word(after))


def _fitted_unit(name: str, spelt: list[str]) -> Unit | None:
    """The unit that the words spell, if the role can have it and it can mean only one thing."""
    role, unit = ROLES[name], as_unit(spelt)
    if unit is None or unit == PLAIN:
        return unit
    if name in ("mtbf", "mttr") and unit.kind == "rate" and unit.size == 1:  # MTBF / h
        return Unit("time", unit.per)
    if name == "quantity" and unit.kind in ("length", "mass", "volume", "area"):
        return PLAIN  # the price and the rate are for one of that unit
    if not role.units:
        return unit if unit == PERCENT else None
    misfits = (
        unit.kind not in role.units,
        name in LIFE and not unit.kind and unit.size > 1,  # times a million, or millions?
        # A fraction would scale the period, and not the chance.
        role.values == "chance" and unit.kind == "time" and any(map(_is_fraction, spelt)),
        unit.percent and ("money" in role.units or role.values == "duration"),
    )
    return None if any(misfits) else unit


def _is_fraction(word: str) -> bool:
    unit = parse_unit(word) or PLAIN
    return not unit.kind and not unit.percent and unit.size < 1


def _unglued(word: str) -> list[str]:
    """Split a word such as einzelpreis or mtbfhours around the role that it holds."""
    if word in _PHRASES or is_unit_word(word) or len(word) > 40:
        return [word]
    for size in range(len(word) - 1, 2, -1):
        for first in range(len(word) - size + 1):
            phrase = word[first : first + size]
            role = _PHRASES[phrase][0].role if phrase in _PHRASES else "name"
            if not (ROLES[role].units or role == "quantity") or not _names(phrase, role):
                continue
            before, after = _known(word[:first], role), _known(word[first + size :], role)
            if before is not None and after is not None and (not before or len(before[0]) > 1):
                return [*before, phrase, *after]
    return [word]


def _known(text: str, role: str) -> list[str] | None:
    """The text as words that may go with the role."""
    for size in range(len(text), 0, -1):
        word = text[:size]
        unit = is_unit_word(word) and (size > 1 or (size == len(text) and word in "hyd"))
        if unit or word in WORDS["each"] | WORDS["total"] | _harmless(role):
            rest = _known(text[size:], role)
            return None if rest is None else [word, *rest]
    return None if text else []


def named_role(text: str) -> Meaning | None:
    """A role as the user writes it, perhaps with a unit: ``cost``, ``fit`` or ``mtbf (days)``."""
    name, _, unit = text.partition(" ")
    if name == "ignore" and not unit:
        return Meaning(name)
    if resource := re.fullmatch("(.+)_formula", text):
        return Meaning("formula", phrase=resource[1])
    meaning = _qualified(Meaning(name), words(unit)) if name in ROLES else header_meaning(text)
    return meaning if meaning and meaning.clear else None


def chosen_meaning(header: str, role: Meaning) -> Meaning:
    """The meaning that the user gave a header. Without a unit of its own, the header's holds."""
    if role.role == "tag":
        own = header_meaning(header)
        return (own if own and own.role == "name" else Meaning("number"))._replace(
            tag=True, chosen=True
        )
    if role.unit == PLAIN and role.role not in ("ignore", "formula"):
        stated = next((each for each in header_meanings(header) if each.role == role.role), None)
        if stated is None:
            inside = _BRACKETS.findall(header) + re.findall("%", _BRACKETS.sub("", header))
            stated = _qualified(Meaning(role.role), words(" ".join(inside)))
        if stated.unit is not None or ROLES[role.role].values == "duration":
            role = role._replace(unit=stated.unit)
    return role._replace(rank=-1, weak=False, rare=False, chosen=True)


def range_role(header_words: Iterable[str]) -> str | None:
    """The role that a header would have in a list whose reliabilities are chosen."""
    return _RANGE_ROLES.get(frozenset(_SHORT.get(word, word) for word in header_words))


def stated_unit(header: str, meaning: Meaning | None) -> Unit:
    """The unit that a header gives. With no role, that is in its last brackets or its last word."""
    if meaning:
        return meaning.unit or PLAIN
    last = (_BRACKETS.findall(header) or words(header)[1:] or [""])[-1]
    unit = parse_unit(last)
    return unit if unit and unit.kind else PLAIN
