"""Find the header row, and decide what each column means."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import InputError, listing, suggestion
from ..model.labels import SENSITIVITY, squeeze, without_unit
from .sheet import Cell, Sheet, as_text, is_blank

HEADER_SEARCH = 50  # rows that may stand above the header, empty ones aside

# Headers for each role, without case, spaces or punctuation. Where a file has two for the name or
# the number, the earlier wins; for other roles only the first, the role's own name, settles it.
_SYNONYMS = {
    "name": "name itemname partname componentname component part item element equipment node "
    "description itemdescription partdescription designation partnumber partno",
    "parent": "parent parentname parentitem parentid parentpart parentassembly parentcomponent "
    "parentmodule partof belongsto nexthigherassembly nha",
    "level": "level lvl bomlevel indent indentlevel indenture indenturelevel depth outlinelevel",
    "number": "number wbs wbscode wbsnumber outline outlinenumber itemno itemnumber no nr num "
    "position pos id itemid index ref lcn code",
    "reliability": "reliability r rel unitreliability",
    "failure_probability": "failureprobability probabilityoffailure unreliability pof pfail "
    "failureprob q",
    "cost": "cost price unitcost unitprice costeach priceeach costperunit priceperunit",
    "overhead": "overhead",
    "structure": "structure",
    "min_copies": "mincopies minimumcopies",
    "max_copies": "maxcopies maximumcopies",
    "quantity": "quantity qty qnty qtyper quantityper qtyperassembly",
    "required": "required k krequired requiredcopies copiesrequired",
    "standby": "standby standbytype standbymode",
    "switch": "switch switchreliability switchprobability",
    "common_cause": "commoncause commoncausebeta commoncausefactor betafactor ccf ccfbeta",
    "weibull_shape": "weibullshape shape weibullbeta shapebeta",
    "copies": "copies",
}
_ROLE = {
    word: (role, k) for role, words in _SYNONYMS.items() for k, word in enumerate(words.split())
}

_HOUR = "(?:h|hr|hrs|hour|hours)"
_YEAR = "(?:y|yr|yrs|year|years)"
_RATE = "(?:failurerate|failrate|failures|hazardrate|lambda|rate|fr)"
_PER = "(?:in)?(?:failures|f|1|x)?(?:per)?"
_TIME = "(?:mtbf|mttf|meantimebetweenfailures|meantimetofailure)"
_SCALE = "(?:weibullscale|scale|weibulleta|scaleeta|eta|characteristiclife)"
# Life data: the whole header, unit included, must match.
_LIFE = {
    "failure_rate_per_hour": f"{_RATE}{_PER}{_HOUR}1?|{_RATE}?fph",
    "fpmh": f"{_RATE}?(?:in)?fpmh|{_RATE}{_PER}(?:million|1e6|1e06|106|10e6|1000000|m){_HOUR}",
    "fit": f"{_RATE}?(?:in)?fits?(?:rate)?|{_RATE}{_PER}(?:billion|1e9|1e09|109){_HOUR}",
    "failure_rate_per_year": f"{_RATE}{_PER}{_YEAR}1?",
    "mtbf_hours": f"{_TIME}(?:in)?{_HOUR}",
    "mtbf_years": f"{_TIME}(?:in)?{_YEAR}",
    "mtbf": _TIME,
    "weibull_scale_hours": f"{_SCALE}(?:in)?{_HOUR}",
    "weibull_scale_years": f"{_SCALE}(?:in)?{_YEAR}",
    "weibull_scale": _SCALE,
}
ROLES = (*_SYNONYMS, *_LIFE)


@dataclass
class Column:
    header: str
    cells: list[Cell]

    @property
    def in_percent(self) -> bool:
        return bool(re.search(r"%|percent|pct", self.header, re.IGNORECASE))


@dataclass
class Columns:
    sheet: Sheet
    rows: list[int]  # the number of each item's row
    known: dict[str, Column]  # by role
    others: list[Column]

    def complain(self, index: int, role: str | None, message: str) -> None:
        column = self.known[role].header if role in self.known else role
        self.sheet.complain(self.rows[index], column, message)


def _recognise(header: str, chosen: Mapping[str, str]) -> tuple[str, int] | None:
    """A header's role and precedence. "lambda" and "no_unit" are settled later."""
    whole, bare = squeeze(header), without_unit(header)
    if whole in chosen:
        return chosen[whole], -1
    if header.strip() == "#":
        return _ROLE["no"]
    for role, pattern in _LIFE.items():
        if re.fullmatch(pattern, whole) and not ("%" in header or re.search(r"-\s*[69]", header)):
            return role, 0
    if whole == "lambda":
        return "lambda", 0
    if re.match(f"failurerate|hazardrate|{_TIME}|weibullscale", whole) or bare in ("lambda", "fr"):
        return "no_unit", 0
    return _ROLE.get(whole) or _ROLE.get(bare)


def find_header(sheet: Sheet, chosen: Mapping[str, str]) -> tuple[int, int]:
    """The first row that names the most roles, and how many; one role does not make a header."""
    best = (0, 0)
    for index, (_, cells) in enumerate(sheet.rows[:HEADER_SEARCH]):
        texts = [cell for cell in cells[:200] if isinstance(cell, str) and len(cell) < 200]
        roles = {found[0] for text in texts if (found := _recognise(text, chosen))}
        if len(roles) > max(best[1], 1):
            best = (index, len(roles))
        if "cost" in roles and len(roles) > 2:
            break
    return best


def check_choices(columns: Mapping[str, str] | None) -> dict[str, str]:
    """Check the user's header-to-role mapping, and key it as `find_header` expects."""
    for role in (columns or {}).values():
        if role not in (*ROLES, "ignore"):
            raise InputError(
                f"{role!r} is not a column role{suggestion(str(role), ROLES)}; "
                f"the roles are {', '.join(ROLES)} and ignore"
            )
    return {squeeze(str(header)): role for header, role in (columns or {}).items()}


def read_columns(sheet: Sheet, chosen: Mapping[str, str]) -> Columns:
    """Split a sheet into columns and give them their roles."""
    if not sheet.rows:
        raise InputError(f"{sheet.source} is empty")
    top, _ = find_header(sheet, chosen)
    (line, cells), body = sheet.rows[top], sheet.rows[top + 1 :]
    headers = [" ".join(as_text(cell).split()) for cell in cells]
    for key in chosen.keys() - set(map(squeeze, headers)):
        sheet.complain(line, None, f"there is no column {key!r}; there are {listing(headers, 30)}")
    _check_widths(sheet, len(headers), body)
    widths = [len(row) for _, row in body]
    claims: dict[str, list[tuple[int, Column]]] = {}
    others = []
    for k in range(max([len(headers), *widths])):
        header = headers[k] if k < len(headers) else ""
        column = Column(header, [row[k] if k < len(row) else None for _, row in body])
        if found := _recognise(header, chosen):
            claims.setdefault(found[0], []).append((found[1], column))
        elif header not in SENSITIVITY and (header or not all(map(is_blank, column.cells))):
            column.header = header or f"(column {k + 1})"
            others.append(column)
    known = _settle(sheet, line, claims, others)
    for role in ("name", "cost"):
        if role not in known:
            sheet.complain(
                line,
                None,
                f"no {role} column among {listing(filter(None, headers), 30)}. Add a header "
                f"{role!r}, or name the column with --column 'HEADER={role}' (columns=)",
            )
    if not body:
        sheet.complain(line, None, "there are no items below the header")
    if any(row == line for row, _ in sheet.problems):
        sheet.raise_problems()
    return Columns(sheet, [number for number, _ in body], known, others)


def _check_widths(sheet: Sheet, width: int, body: list[tuple[int, list[Cell]]]) -> None:
    """A row longer than the header has probably had a value split in two."""
    if sheet.delimiter is None:
        return
    padded = len({len(row) for _, row in body}) == 1
    for line, row in body:
        if len(row) > width and not (
            all(map(is_blank, row[width:])) and (padded or sheet.delimiter != ",")
        ):
            sheet.complain(
                line,
                None,
                f"{len(row)} cells under {width} headers. Put quotes around any value that "
                f"contains {sheet.delimiter!r}, or remove the extra cells",
            )
    for _, row in body:
        del row[width:]


def _settle(
    sheet: Sheet, line: int, claims: dict[str, list[tuple[int, Column]]], others: list[Column]
) -> dict[str, Column]:
    """Choose one column for each role, adding the rest to ``others``."""
    claims.pop("ignore", None)
    rates = "--column '{}=fpmh' (columns=), or =fit, =failure_rate_per_hour, =mtbf_hours"
    for _, column in claims.pop("no_unit", []):
        if not all(map(is_blank, column.cells)):
            message = "the unit is missing or unknown. Rename the column, or pass " + rates
            sheet.complain(line, column.header, message.format(column.header))
    for _, column in claims.pop("lambda", []):
        if "reliability" in claims:
            claims.setdefault("overhead", []).append((0, column))
        else:
            message = "is this a failure rate or the paper's overhead? Say which with " + rates
            sheet.complain(line, column.header, message.format(column.header) + " or =overhead")
    known = {}
    for role, rivals in claims.items():
        rivals.sort(key=lambda rival: rival[0])
        precedence, known[role] = rivals[0]
        for other_precedence, other in rivals[1:]:
            if other_precedence == precedence or (
                precedence > 0 and role not in ("name", "number")
            ):
                sheet.complain(
                    line,
                    other.header,
                    f"this column and {known[role].header!r} could both be the {role}. Remove "
                    f"one, or choose with --column 'HEADER={role}' (columns=)",
                )
            others.append(other)
    return known
