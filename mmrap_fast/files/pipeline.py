"""The stages from files to checked items.

Each stage makes a new immutable value from the last, and appends to ``findings`` what the user
should know. Every word of a header, every column and every row is either understood, or is the
subject of a finding. An error refuses the list, but only after the stage's other errors are found.

    Sheet   cells                          formats/
    Table   columns under their headers    table/
    Table   with the roles of columns      columns/
    Parts   with names and parents         tree/, rows/, logic/
    Items   figures                        items/, checks/
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputWarning
from ..model.items import Items
from .checks.combinations import check_combinations
from .checks.matches import check_matches
from .checks.plausible import check_plausible
from .checks.repeats import check_repeats
from .columns.infer import infer_roles
from .columns.questions import question_roles
from .columns.unused import check_unused
from .describe import describe_errors, describe_reading, errors_of
from .findings import Findings, RefusalError
from .formats.open import open_first, open_joined
from .items.build import Built, build_items, under_one_root
from .items.ranges import mark_ranges, with_blank_figures
from .items.saved_lives import mark_saved_lives
from .items.shelves import mark_shelves
from .logic.gates import read_gates
from .logic.links import group_links
from .options import ReadingOptions
from .reading import Reading
from .rows.failure_modes import fold_failure_modes
from .rows.leave_out import leave_out_rows
from .sheet import Sheet
from .table.build import build_table, check_choices
from .table.join import join
from .table.table import Table
from .tree.forms import read_tree
from .tree.parts import Parts
from .tree.signs import signs_of_a_tree


def read_items(
    source: Path | Sheet, joined: Sequence[object], options: ReadingOptions
) -> tuple[Items, Reading]:
    """Raises one `ReadingError` that lists all that is wrong, and issues each warning."""
    findings: Findings = []
    table = parts = built = None
    try:
        table = _one_table(source, joined, options, findings)
        table = mark_shelves(mark_saved_lives(mark_ranges(table)), options, findings)
        table = with_blank_figures(infer_roles(table, options, findings))
        table = question_roles(table, findings)
        if not any(each.place and each.place.item_row is None for each in errors_of(findings)):
            parts = read_tree(fold_failure_modes(table, findings), findings)
            every_row, parts = parts, leave_out_rows(parts, options, findings)
            findings += signs_of_a_tree(every_row, parts)
            check_unused(parts.table, options, findings)
            parts = group_links(read_gates(parts, findings), findings)
            built = build_items(parts, options, findings)
            _check(parts, built, options, findings)
    except RefusalError as refusal:
        findings.append(refusal.finding)

    reading = describe_reading(table, parts, built, findings) if table else None
    if errors := errors_of(findings):
        raise describe_errors(errors, findings, reading)
    assert built is not None and reading is not None
    for message in reading.doubts:
        warnings.warn(message, InputWarning, stacklevel=3)
    items = under_one_root(built.items)
    return items, replace(reading, items=len(items.names))


def _one_table(
    source: Path | Sheet, joined: Sequence[object], options: ReadingOptions, findings: Findings
) -> Table:
    sheets = [open_first(source, options, findings)]
    tables = [build_table(sheets[0], options, findings)]
    for other in joined:
        sheets.append(open_joined(other, sheets, options, findings))
        tables.append(build_table(sheets[-1], options, findings, tables[-1].width))
    findings += check_choices(tables, options.choices)
    table = tables[0]
    for second in tables[1:]:
        table = join(table, _one_row_a_part(second, options, findings), findings)
    return table


def _one_row_a_part(table: Table, options: ReadingOptions, findings: Findings) -> Table:
    """Fold a second file's failure modes. Its roles are inferred for good only after the join."""
    folded = fold_failure_modes(infer_roles(table, options, []), findings)
    if len(folded.rows) == len(table.rows):
        return table
    return folded.replacing(
        each.meant(None) for each in folded.columns if not (each.chosen or each.spent)
    )


def _check(parts: Parts, built: Built, options: ReadingOptions, findings: Findings) -> None:
    findings += check_matches(parts, options.assume_perfect)
    findings += check_combinations(parts, built.items, built.ages)
    if not parts.table.saved and not errors_of(findings):
        bare = not re.search("[a-zA-Z]$", str(options.mission_time))
        findings += check_plausible(parts, built.items, built.mission_time, bare)
        findings += check_repeats(parts, built.items)
