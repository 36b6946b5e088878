"""Say what each column was taken for."""

from ..errors import suggestion
from .amounts import is_usual_resource
from .headers import KINDS, ROLES, understand
from .reading import ColumnReading
from .table import Table
from .units import Unit, describe_unit
from .values import SHARES, parse

_WORDS = {
    "cost": "the price",
    "mtbf": "the mean time between failures",
    "mttr": "the mean time to repair",
    "build": "which modules are trains",
    "works_if": "the rule of a network",
    "from": "where a link starts",
    "to": "where a link ends",
    "one_way": "which links are one way",
    "price_unit": "how many pieces a price is for",
    "required": "how many copies must work",
    "overhead": "the paper's overhead",
    "not_fitted": "which parts are not fitted",
    "fitted": "which parts are fitted",
    "mode_share": "each failure mode's share",
}


def describe_columns(table: Table) -> None:
    name = table.get("name")
    for column in table.columns:
        label = column.role in ("name", "number") and column is not name and not column.verdict
        used = bool(column.role) and column.role != "ignore" and not label
        if column.verdict:
            text = column.verdict if used or column.role else f"not used: {column.verdict}"
        elif used:
            text = _WORDS.get(
                column.role, "the " + column.role.replace("_", " ").replace("weibull", "Weibull")
            )
            if column.role in KINDS or column.role in SHARES:
                text += " of the whole line" * bool(column.meaning and column.meaning.total)
                text += _unit_clause(column.role, parse(table, column).unit)
        elif column.header in table.reading.units:
            unit = describe_unit(table.reading.units[column.header])
            text = "a resource" + f" in {unit}" * bool(unit) + ", once a limit names it"
        else:
            text = "a label" if label else "not used"
        table.reading.columns.append(ColumnReading(column.header, text, used))


def _unit_clause(role: str, unit: Unit) -> str:
    if unit.kind == "time" and role in ("reliability", "failure_probability"):
        return f", over {unit.period:,.12g} hours"
    text = describe_unit(unit)
    return text and (f", {text}" if text.startswith("per ") else f", in {text}")


def describe_ignored(table: Table) -> str:
    """The warning about columns that nothing explains."""

    def hint(header: str) -> str:
        known = header in ROLES or ((meaning := understand(header)) and meaning.clear)
        return "" if known else suggestion(header, ROLES, cutoff=0.75)

    units = table.reading.units
    headers = [
        each.header
        for each in table.columns
        if not (
            each.role or each.verdict or (each.header in units and is_usual_resource(each.header))
        )
    ]
    note = ". A numeric column counts once a limit names it" * any(
        each in units for each in headers
    )
    listed = ", ".join(f"{header!r}{hint(header)}" for header in headers)
    return listed and f"ignored columns: {listed}{note}"
