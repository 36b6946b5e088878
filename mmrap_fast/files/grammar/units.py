"""The grammar of units, for headers, cells, number formats and options.

A unit is scales and one base, and after "per" or "/" a scale and perhaps a time:
``k h``, ``10^-6 / h``, ``% / 1000 h``, ``EUR per 100``.
"""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from ...model.items import YEAR

ONE = Decimal(1)


class Unit(NamedTuple):
    """One unit is ``size / per`` of its kind's base: an hour, once an hour, a kilogram."""

    kind: str = ""  # "" for a plain number, or "time", "rate", "money", "mass" and so on
    size: Decimal = ONE
    per: Decimal = ONE
    percent: bool = False  # `size` includes the hundredth
    currency: str = ""

    @property
    def factor(self) -> Decimal:
        return self.size / self.per

    @property
    def period(self) -> float:
        """The hours that a chance is for. A percent sign scales the chance, and not these."""
        return float(self.factor * (100 if self.percent else 1))

    def __str__(self) -> str:
        return _describe(self)


PLAIN = Unit()
PERCENT = Unit(size=Decimal("0.01"), percent=True)


def _table(kind: str, sizes: Mapping[Any, str]) -> dict[str, Unit]:
    return {
        word: Unit(kind, Decimal(size)) for size, words in sizes.items() for word in words.split()
    }


_TIMES = {
    1: "h hr hrs hour hours fh std stunde stunden heure heures hora horas",
    24: "d day days tag tage tagen j jour jours dia dias",
    168: "wk wks week weeks woche wochen semaine semaines semana semanas",
    730: "mo mos mth mths month months monat monate monaten mois mes meses",
    YEAR // 4: "quarter quarters quartal quartale trimestre trimestres",
    10 * YEAR: "decade decades",
    YEAR: "y yr yrs year years a annum jahr jahre jahren an ans annee annees ano anos",
    1000: "kh khr khrs khour khours kilohours",
    10**6: "mh mhr mhrs mhour mhours",
    10**9: "gh ghr ghrs",
}
_CURRENCIES = {
    "$": "$ dollar dollars",
    "USD": "usd us$",
    "CAD": "cad c$ ca$",
    "AUD": "aud a$ au$",
    "BRL": "brl r$",
    "EUR": "eur \u20ac euro euros",
    "GBP": "gbp \u00a3",
    "\u00a5": "\u00a5",
    "JPY": "jpy yen",
    "CNY": "cny rmb yuan",
    "INR": "inr \u20b9 rs",
    "kr": "kr",
    "PLN": "pln z\u0142",
    **{
        code.upper(): code for code in "chf sek nok dkk czk mxn nzd sgd hkd krw zar huf aed".split()
    },
}
_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN", "\u00a5": "JPY CNY", "kr": "SEK NOK DKK"}
_SCALES = {
    "1e3": "k thousand thousands tsd tausend mille milliers miles 000 000s",
    "1e6": "million millions mio mn mill millionen millon millones",
    "1e9": "billion billions bn mrd milliard milliarde milliarden",
    "1e2": "hundred hundreds",
    "1e5": "lakh lakhs",
    "1e7": "crore crores",
    "12": "dozen doz dutzend douzaine docena",
    "1e-3": "\u2030 permille promille",
    "1e-4": "\u2031",
    "1e-6": "ppm",
}
_WORDS = {
    **_table("time", _TIMES),
    **dict.fromkeys(
        "min mins minute minutes minuten minutos".split(), Unit("time", per=Decimal(60))
    ),
    **dict.fromkeys("s sec secs second seconds sekunden".split(), Unit("time", per=Decimal(3600))),
    **{
        word: Unit("rate", per=Decimal(per))
        for word, per in (
            ("fph", 1),
            ("fpy", YEAR),
            ("fpmh", 10**6),
            ("fit", 10**9),
            ("fits", 10**9),
        )
    },
    **_table("mass", {1: "kg kgs", "0.001": "g gram grams", "1e-6": "mg", 1000: "t tonne tonnes"}),
    **_table("mass", {"0.45359237": "lb lbs", "0.028349523125": "oz"}),
    **_table("length", {1: "m metre metres meter meters", "0.01": "cm", "0.001": "mm", 1000: "km"}),
    **_table("length", {"0.3048": "ft feet", "0.0254": "inch inches"}),
    **_table("volume", {1: "l litre litres liter liters", "0.001": "ml", 1000: "m3"}),
    **_table("area", {1: "m2"}),
    **_table("power", {1: "w watt watts", 1000: "kw"}),
    **_table("energy", {1: "wh", 1000: "kwh"}),
    **_table("cycles", {1: "cycle cycles zyklen ciclos demand demands"}),
    **_table("", _SCALES),
    **dict.fromkeys("% percent pct prozent".split(), PERCENT),
    **{
        word: Unit("money", currency=name)
        for name, words in _CURRENCIES.items()
        for word in words.split()
    },
    **{
        f"{prefix}{code}": Unit("money", Decimal(size), currency=code.upper())
        for prefix, size in (("k", 1000), ("t", 1000), ("m", 10**6))
        for code in ("eur", "usd", "gbp", "chf")
    },
    **dict.fromkeys(("cent", "cents", "ct"), Unit("money", Decimal("0.01"))),
}
PIECES = frozenset(
    "pc pcs piece pieces ea each units stk st stck stuck pce pz pzs ud uds un off".split()
)
PER = frozenset("/ per pro je par por".split())
_FILLERS = PIECES | frozenset(
    "x in en f failure failures ausfalle pannes fallos fallas defaillances "
    "operating op oper flight of occ occurrence occurrences outages faults".split()
)
_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]{1,2})?")
# A tolerance, a bound, a range or a date is one word, so that its numbers are taken for no scale.
_NO_SCALE = (
    r"[\u00b1+<>\u2264\u2265~]=? ?[0-9.]*[0-9]|-[0-9.]+ ?%|@ ?[0-9]+(?![0-9.]| ?[a-z])|[0-9]+\+|"
    r"@ ?[0-9.]+ ?k\b(?! ?[a-z])|"
    r"\b[0-9]+ ?(?:-|\.\.) ?[0-9]+\b|[0-9]*/ ?(?:19|20)[0-9]{2}\b(?! ?[a-z])"
)
_TOKEN = re.compile(
    rf"\b(?:us|ca|au|c|a|r)\$|{_NO_SCALE}|000s|\bm[23]\b|{_NUMBER.pattern}|[^\W\d_]+|"
    r"[%/#$\u2030\u2031\u00a3\u00a5\u20a0-\u20bf]"
)
_RAISED = re.compile("[\u207a\u207b]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")
_RESPELT = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"[\u2212\u2013]", "-"),
        (r"[\u00d7*]+(?= ?1)", " x "),
        (r"(?<![0-9.])10 ?(?:\^|\*\*|e) ?\(?\+?(-?[0-9]{1,2})\)?", r"1e\1"),
        (r"(?<![0-9.])10(-(?:0?[1-9]|1[0-2]))\b", r"1e\1"),
        (r"(?:(?<=[0-9])|\b)e\+([0-9])", r"e\1"),
        (r"\be(-?[0-9]{1,2})\b", r"1e\1"),
        (r"(?<=[0-9])[,.' ](?=000)", ""),
        (r"\bd['\u2019](?=[a-z])", ""),
        (r"(?:\bper |/ ?)?\b(?:pack|box|bag|reel|set) of (?=[0-9])", " / "),
        # In Spanish, mil is a thousand. In English it may be a million, and so stays unknown.
        (r"\bmil(?= (?:horas|dias|anos|pesos|euros))", "thousand"),
        (r"\bm\^([23])", r"m\1"),
        (r"\[?\bh+\]?:mm(?::ss)?\b", " h "),
        (r"^\W*\u03bc(?![a-z])", " mu "),
        (r"\b(h|hrs?|hours?|y|yrs?|years?|a) ?\^? ?-1\b", r"/ \1"),
    )
]


def with_carets(text: str) -> str:
    """Superscripts as ^-6 and the like."""
    return _RAISED.sub(lambda raised: "^" + unicodedata.normalize("NFKD", raised[0]), text)


def words(text: str) -> list[str]:
    """Text as small words without accents, numbers such as 1e-6, and signs."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", with_carets(text))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = text.casefold().replace("_", " ")
    for letter, name in (
        ("\u03bb", "lambda"),
        ("\u03b1", "alpha"),
        ("\u03b8", "theta"),
        ("\u03b2", "beta"),
        ("\u03b7", "eta"),
        ("\u03b3", "gamma"),
        ("\u03c0", "pi"),
        ("\u03c3", "sum"),
    ):
        text = text.replace(letter, f" {name} ")
    for pattern, replacement in _RESPELT:
        text = pattern.sub(replacement, text)
    return _TOKEN.findall(text)


def is_unit_word(word: str) -> bool:
    known = word in _WORDS or word in PER or word in _FILLERS
    return known or bool(_NUMBER.fullmatch(word)) or "\u20a0" <= word <= "\u20bf"


def as_unit(tokens: Iterable[str], scale_m: bool = False) -> Unit | None:
    """The unit that the words spell, if any. With ``scale_m``, a lone m is a million."""
    kept = [word for word in tokens if word not in _FILLERS]
    split = next((k for k, word in enumerate(kept) if word in PER), len(kept))
    top = _product(kept[:split], scale_m)
    # A superscript that was lost leaves 106 for a million.
    lost = {"106": "1e6", "109": "1e9"}
    bottom = _product([lost.get(word, word) for word in kept[split:] if word not in PER], False)
    if top is None or bottom is None or bottom.size < 1 or bottom.percent:
        return None
    if top.kind == "time" and bottom.size > 1:  # h / 1000 may mean either scale
        return None
    if bottom.kind == "money" and not top.kind:  # Price / EUR
        return bottom._replace(size=ONE, per=bottom.size)
    if bottom.kind and (top.kind or bottom.kind != "time" or top.size > 1):
        return None
    kind = "rate" if bottom.kind else top.kind
    return top._replace(kind=kind, size=top.size * bottom.per, per=top.per * bottom.size)


def _product(tokens: list[str], scale_m: bool) -> Unit | None:
    total = PLAIN
    for word in tokens:
        if _NUMBER.fullmatch(word) and word != "000":
            unit = Unit(size=Decimal(word))
        elif word in ("m", "mm") and (scale_m or len(tokens) > 1):
            unit = Unit(size=Decimal(10**6))
        elif word in _WORDS:
            unit = _WORDS[word]
        elif "\u20a0" <= word <= "\u20bf":
            unit = Unit("money", currency=word)
        else:
            return None
        again = total.kind == unit.kind == "money" and same_currency(total.currency, unit.currency)
        if (total.kind and unit.kind and not again) or not unit.size:
            return None
        total = Unit(
            total.kind or unit.kind,
            total.size * unit.size,
            total.per * unit.per,
            total.percent or unit.percent,
            max(total.currency, unit.currency, key=len),
        )
    return total


@functools.lru_cache(1024)
def parse_unit(text: str, scale_m: bool = False) -> Unit | None:
    tokens = words(text)
    return as_unit(tokens, scale_m) if tokens or not text.strip() else None


def same_currency(a: str, b: str) -> bool:
    """A sign such as $ may stand for any of its currencies."""
    return (
        a == b or not a or not b or a in _SIGNS.get(b, "").split() or b in _SIGNS.get(a, "").split()
    )


def _describe(unit: Unit) -> str:
    size = f"{float(unit.size):,.12g}"
    if unit.kind == "rate":
        span = float(unit.per / unit.size)
        usual: dict[float, str] = {1: "an hour", YEAR: "a year"}
        return "failures " + usual.get(span, f"per {span:,.12g} hours")
    if unit == PERCENT:
        return "percent"
    if unit.kind in ("money", ""):
        scale = f"units of {size}" if unit.size != 1 else ""
        pieces = f"per {float(unit.per):,g}" if unit.per != 1 else ""
        return " ".join(filter(None, (scale, unit.currency, pieces)))
    if unit.kind == "time":
        named: dict[float, str] = {1: "hours", 24: "days", YEAR: "years"}
        if float(unit.factor) in named:
            return named[float(unit.factor)]
        if unit.size >= 1000:
            return f"units of {size} hours"
    return next((word for word, known in _WORDS.items() if known == unit), f"units of {size}")
