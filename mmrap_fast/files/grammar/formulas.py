"""The text of a formula. It is parsed, and never run as Python.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("-" | "+") signed | atom ["^" signed]
atom    = number | "x" | "r" | "(" sum ")" | ("ln" | "exp" | "sqrt") "(" sum ")"
"""

import re

from ...model.formulas import Formula

MOST_LETTERS, MOST_NESTING = 1_000, 50
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|\w+|\S", re.IGNORECASE)
_FUNCTIONS = ("ln", "exp", "sqrt")
_VARIABLE_IN_USE = re.compile(r"[*(] ?x\b|\b[xr] ?[*^]|\* ?r\b|(?:ln ?\(|\(1 ?- ?)r\)")


class FormulaError(ValueError):
    """The argument says what is wrong, and at which letter."""


def looks_like_a_formula(text: str) -> bool:
    """It may still be faulty."""
    return bool(_VARIABLE_IN_USE.search(text))


def parse_formula(text: str) -> Formula:
    if len(text) > MOST_LETTERS:
        raise FormulaError(f"has {len(text):,} letters, above the limit of {MOST_LETTERS:,}")
    parser = _Parser(text)
    parser.sum()
    parser.expect("", "an operator")
    return Formula(text, tuple(parser.steps))


class _Parser:
    def __init__(self, text: str) -> None:
        tokens = [(match[0].lower(), match.start()) for match in _TOKEN.finditer(text)]
        self.tokens = [("", len(text)), *reversed(tokens)]
        self.steps: list[str | float] = []
        self.depth = 0

    def take(self, *wanted: str) -> str:
        return self.tokens.pop()[0] if self.tokens[-1][0] in wanted else ""

    def fault(self, wanted: str) -> FormulaError:
        token, place = self.tokens[-1]
        found = f"has {token[:20]!r}" if token else "ends"
        return FormulaError(f"{found} at letter {place + 1}, where it needs {wanted}")

    def expect(self, token: str, wanted: str) -> None:
        if self.tokens[-1][0] != token:
            raise self.fault(wanted)
        self.tokens.pop()

    def sum(self) -> None:
        self.product()
        while operator := self.take("+", "-"):
            self.product()
            self.steps.append(operator)

    def product(self) -> None:
        self.signed()
        while operator := self.take("*", "/"):
            self.signed()
            self.steps.append(operator)

    def signed(self) -> None:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise FormulaError(
                f"nests deeper than {MOST_NESTING} at letter {self.tokens[-1][1] + 1}"
            )
        if sign := self.take("-", "+"):
            self.signed()
            if sign == "-":
                self.steps.append("negate")
        else:
            self.atom()
            if self.take("^"):
                self.signed()
                self.steps.append("^")
        self.depth -= 1

    def atom(self) -> None:
        if variable := self.take("x", "r"):
            self.steps.append(variable)
        elif re.fullmatch(_NUMBER, self.tokens[-1][0]):
            self.steps.append(float(self.tokens.pop()[0]))
        else:
            function = self.take(*_FUNCTIONS)
            self.expect("(", "a bracket" if function else "a number, x, r, ln, exp, sqrt or (")
            self.sum()
            self.expect(")", "an operator or a closing bracket")
            if function:
                self.steps.append(function)
