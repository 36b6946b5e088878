"""Parts lists with the habits of real ones. ``sheets/cases.csv`` says how each must end."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest

SHEETS = Path(__file__).parent / "sheets"
CASES = list(csv.DictReader((SHEETS / "cases.csv").read_text(encoding="utf-8").splitlines()))


def solved(mmrap, case, *more):
    status, _, err = mmrap(
        "solve", SHEETS / case["file"], *shlex.split(case["options"]), *more, "--out", "d.json"
    )
    saved = json.loads(Path("d.json").read_text()) if status == 0 else {}
    right = bool(saved and case["reliability"]) and [
        saved["reliability"],
        saved["cost"],
    ] == pytest.approx([float(case["reliability"]), float(case["cost"])], abs=1e-9)
    said = [
        line
        for line in err.splitlines()
        if "ignored columns" not in line and "compiling" not in line
    ]
    return status, right, "\n".join(said).replace(str(SHEETS / case["file"]), "")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_case_ends_as_it_should(mmrap, case):
    status, right, said = solved(mmrap, case)
    named = case["names"].casefold() in said.casefold()
    if case["expect"] == "read":
        assert right, said
    else:
        assert right or (named and (status == 2 or case["expect"] == "warn")), said
    if case["file"].startswith("clean"):
        assert not said
    # A remedy that is ready to paste must lead to the right answer.
    for option in re.findall(r"pass --column '([^']*)'", said) if case["reliability"] else ():
        assert solved(mmrap, case, "--column", option)[1], option
