"""Column labels, compared as people would compare them."""

import re
import unicodedata

_UNIT = re.compile(r"[(\[].*?[)\]]|\b(?:usd|eur|gbp|chf|jpy|pct|percent|in)\b")


def squeeze(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", header).casefold().replace("\u03bb", "lambda")
    return "".join(filter(str.isalnum, folded))


def without_unit(header: str) -> str:
    """`squeeze`, after dropping a unit in brackets or a currency."""
    return squeeze(_UNIT.sub("", header.casefold().replace("_", " ")))


# Columns that a saved design has for its reader's sake.
SENSITIVITY = (
    "subtree_reliability",
    "subtree_unreliability",
    "copies_cost",
    "subtree_cost",
    "importance",
    "next_copy_gain",
    "next_copy_cost",
)
SPARE_SENSITIVITY = ("next_spare_gain", "next_spare_cost")  # where there are shelves
