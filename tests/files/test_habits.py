"""Each habit of real parts lists gives the system that was meant, or a doubt that names it."""

import json
import math
import random
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mmrap_fast as mm

from . import forms

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")
SAVED = Path(__file__).parent.parent / "saved"
HEADER = "Item,Qty,Unit price,FPMH\n"
PARTS = "Pump,1,400,20\nValve,4,50,5\nSensor,2,30,8\n"


def essence(system):
    """Each item's quantity, price, reliability and module, leaving out the root."""
    frame = system.to_frame().set_index("name").drop(system.names[system.level_order[0]])
    frame = frame.reindex(columns=["parent", "quantity", "cost", "reliability"]).sort_index()
    return frame.assign(parent=frame["parent"].where(frame["parent"].isin(frame.index)))


def from_rows(rows):
    return mm.System.from_frame(pd.DataFrame(rows[1:], columns=rows[0]), mission_time=forms.MISSION)


@given(
    st.integers(0, 10**6),
    st.sampled_from(forms.TREES + forms.LOOKS),
    st.sampled_from(forms.LIVES),
    st.sampled_from(forms.PRICES),
    st.sampled_from(forms.QUANTITIES),
    st.sets(st.sampled_from(forms.HABITS)),
    st.booleans(),
)
def test_every_form_gives_the_same_system(
    tmp_path_factory, seed, tree, life, price, quantity, habits, text
):
    plant = forms.random_plant(random.Random(seed), 2, 12 if tree == "numbers" else 4)
    path = tmp_path_factory.getbasetemp() / ("a.csv" if text and tree in forms.TREES else "a.xlsx")
    forms.write(path, plant, tree, life, price, quantity, habits)
    system = mm.read_system(path, mission_time="1 year")
    pd.testing.assert_frame_equal(
        essence(system), essence(from_rows(forms.clean(plant))), rtol=1e-11
    )
    assert not system.reading.doubts


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_a_long_untidy_workbook_saved_by_libreoffice(ending):
    system = mm.read_system(SAVED / f"untidy.{ending}", mission_time="1y")
    tidy = mm.read_system(SAVED / "untidy_clean.csv", mission_time=8760)
    pd.testing.assert_frame_equal(essence(system), essence(tidy), rtol=1e-11)
    assert [row.reason for row in system.reading.left_out] == [
        "above the header",
        "struck out",
        "quantity 0",
        "a total",
    ]
    assert "in EUR" in str(system.reading)


@pytest.fixture
def read(tmp_path):
    def call(text, **options):
        (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
        return mm.read_system(tmp_path / "parts.csv", **{"mission_time": 8760} | options)

    return call


def one_of_each(system):
    """The failures per million hours, and the cost, with one copy of each component."""
    scores = mm.evaluate_swarm(system, ~np.isin(range(len(system)), system.parent))
    return pytest.approx((-math.log(scores.reliability[0]) / 8760e-6, scores.cost[0]))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (HEADER + PARTS + "Whole skid,,660,56", {}),
        (HEADER + PARTS + ",7,480,33\nPrices as of March", {}),
        (HEADER + "Pump,1,400,20\n" + HEADER + "Valve,4,50,5\nTotal pressure sensor,2,30,8", {}),
        (HEADER + "Pump,1,400,20\nHose,2.5 m,80,8\nGrease,0.5,120,32", {}),
        (
            HEADER + "Pump,1,398,20\nValve,4,50,5\nSensor,2,30,8\nScrew,20,0.1,",
            {"assume_perfect": True},
        ),
        (HEADER + "Pump,1,0.4k,20000 FIT\nValve,4,50,5e-6/h\nSensor,2,30,8", {}),
        (
            "Item,Qty,Price,Rate,Unit\nPump,1,400,20,FPMH\nValve,4,50,5000,FIT\nSensor,2,30,8,FPMH",
            {"columns": {"Rate": "failure_rate"}},
        ),
        ("Item,Qty,Price,Life\nPump,1,660,744.047619047619", {"columns": {"Life": "mtbf (days)"}}),
        ("Item,Qty,Cost,,Failure rate\n,,Unit,Total,1E-6/h\nPump,2,330,660,28", {}),
        ("Part,Qty,Price,FIT,FIT x Qty\nPump,2,300,20000,40000\nFan,4,15,4000,16000", {}),
        (
            "Part,Price,Failure mode,FIT\nR1,600,open,30000\nR1,600,short,10000\nU1,60,stuck,16000",
            {},
        ),
        (
            "Parent,Item,Price,FPMH\nSkid,Left,,\nSkid,Right,,\nLeft,Set,,\nRight,Set,,\nSet,Pump,300,20\nSet,Seal,30,8",
            {},
        ),
        (HEADER + PARTS + "Average,,160,11\nMax,,400,20\nMin.,,30,5", {}),
        (
            HEADER + PARTS + "Subtotal,,660,\nVAT (20%),,132,\nFreight,,8,\nTotal incl. VAT,,800,",
            {},
        ),
        (HEADER + "e.g. Motor,1,9,9\n" + PARTS, {"marked_rows": "drop"}),
        ("Item,Price (box of 10),Failure rate (\u2030/1000 h)\nPump,6600,56", {}),
        ("Item,Price (EUR),MTBF (h)\n,EUR,hours\nPump,660,17857.142857", {}),
        ("Item,Price,Failure rate (10^-6/h)\n,EUR,[10^-6/h]\nPump,660,56", {}),
        ("Item,Price per dozen,Failure rate per quarter\nPump,7920,0.12264", {}),
        ("Nom,Prix,MTBF (milliers d'heures)\nPompe,660.\u2013,17.857142857", {}),
        ("Item,Price,FPMH,Include?\nPump,660,56,yes\nFan,9,9,no", {}),
        ("Item,Price,FPMH,Fitted\nPump,660,56,yes\nFan,9,9,no", {}),
        ("Level,Item,Qty,Price,FPMH\n1,Pump,1,660,56\n1,Option,0,,\n2,Fan,1,9,9", {}),
        (
            "Wat;Hoeveel;Prijs;Uitval\nPomp;2;330,00;28",
            {"columns": {"Hoeveel": "quantity", "Prijs": "cost", "Uitval": "fpmh"}},
        ),
    ],
)
def test_the_same_totals_however_they_are_written(read, text, options):
    assert one_of_each(read(text, **options)) == (56, 660)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Item,Price,MTBF (h)\n,EUR,years\nPump,1,9", "unit is missing or unknown"),
        ("Item,Price,MTBF (fortnights)\nPump,1,9", "'fortnights' may change"),
        ("Item,Price (per kg),FPMH\nPump,1,9", "unit is missing or unknown"),
        ("Item,Repair cost,FPMH\nPump,1,9", "no cost column"),
        ("Item,Price,Currency,FPMH\nPump,1,USD,9\nFan,1,EUR,9", "row 3.*Mixed currencies"),
        ("Item,Price,FPMH\nPump,$1,9\nFan,\u00a31,9", "row 3.*Mixed currencies"),
        ("Item,Price,MTBF\nPump,1,9 years\nFan,1,9", "row 3.*has no unit"),
        ("Item,Price,MTBF\nPump,1,9000 cycles", "does not hold"),
        ("Item,Price,FIT,Failure mode\nR1,1,9,open\nR1,1,9,short", "whole part's"),
        ("Item,Price,FPMH\nDrive,450,30\nMotor,300,21\nGear,150,9", "read as flat"),
        ("Item,Price,FPMH,Rang\nDrive,500,31,1\nMotor,300,21,2\nGear,150,9,2", "looks like levels"),
        ("Item,Price,FPMH,Status\nPump,1,9,New\nFan,2,8,Deleted", "Fan .row 3.*'Deleted'"),
        (HEADER + "Example: motor,1,9,9\n" + PARTS, "named as an example"),
        (HEADER + PARTS + "Max,1,70,3", "'Max' .row 5. was read as a part"),
        ("Item,Price,FPMH,Discount\nPump,1,9,10%", "'Discount' was not applied"),
        ("Item,Price,FPMH\nPump,1,9\nPump,1,9", "duplicate of an earlier row"),
        ("Item,Price,MTBF (h)\nPump,1,9\nFan,1,30", "far beyond every life"),
        ("Wat;Prijs;Uitval\nPomp;3,50;2", "no cost column among 'Wat', 'Prijs', 'Uitval'"),
        (HEADER + "".join(f"p{k},1,5,\n" for k in range(500)), "row 2, .*499 more rows[^\n]*$"),
    ],
)
def test_what_is_not_understood_is_named(read, text, words):
    try:
        said = "\n".join(read(text).reading.doubts)
    except mm.InputError as error:
        said = str(error)
    assert re.search(words, said)


@pytest.mark.parametrize("method", ["exact", "hybrid", "2dpso"])
def test_a_part_with_no_price_keeps_one_copy(read, method):
    with pytest.warns(mm.InputWarning, match="'Label', 'Tag': no price"):
        system = read(HEADER + "Pump,1,400,20\nLabel,1,,5\nTag,1,0,5")
    assert mm.solve(system, 900, method, seed=0).copies.tolist() == [2, 1, 1, 0]


@pytest.mark.parametrize(("choice", "names"), [("keep", 5), ("drop", 4)])
@pytest.mark.parametrize("name", ["hidden_row.xlsx", "struck_row.xlsx", "dnp_column.csv"])
def test_an_option_settles_marked_rows(name, choice, names):
    path = Path(__file__).parent / "sheets" / name
    system = mm.read_system(path, mission_time=8760, marked_rows=choice)
    assert (len(system), system.reading.doubts) == (names, [])


def test_check_shows_the_reading_and_saved_designs_carry_it(mmrap):
    Path("a.csv").write_text(HEADER + PARTS + "Total,,660,56")
    status, out, err = mmrap("check", "a.csv")
    assert (status, err, "needs --mission-time" in out) == (0, "", True)
    assert "'FPMH': the failure rate, in failures per 1,000,000 hours" in out
    solve = ("solve", "a.csv", "--mission-time", "5y", "--budget", "$4.5k", "--seed", 2**63 + 1)
    assert "a mission of 43,800 hours" in mmrap(*solve, "--out", "d.json")[1]
    assert "left out  row 5 'Total': a total" in json.loads(Path("d.json").read_text())["reading"]
    mmrap(*solve, "--out", "d.xlsx")
    facts = list(openpyxl.load_workbook("d.xlsx")["summary"].values)
    assert {("seed", str(2**63 + 1)), ("reading", "left out  row 5 'Total': a total")} <= {*facts}
    assert "sheet 'summary'" in mmrap("check", "d.xlsx", "--sheet", 1)[2]


@pytest.mark.parametrize(
    "kind", [polars.DataFrame, polars.LazyFrame, pyarrow.table, pyarrow.record_batch]
)
def test_every_frame_is_read_by_name(paper, kind):
    best = mm.solve(paper, 250)
    backward = {
        name: [int(count)] for name, count in zip(paper.names[::-1], best.copies[::-1], strict=True)
    }
    assert mm.evaluate_swarm(paper, kind(backward)).reliability[0] == best.reliability
    columns = paper.to_frame().astype(object).where(paper.to_frame().notna(), None).to_dict("list")
    assert mm.System.from_frame(kind(columns)).to_frame().equals(paper.to_frame())


def test_named_levels_of_an_index_are_columns(paper):
    frame = paper.to_frame()
    assert mm.System.from_frame(frame.set_index(["parent", "name"])).to_frame().equals(frame)


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("MTBF (h),MTTR (h)", "72,17520", "'Pump': down for most of the time"),
        ("Availability", "0.004", "'Pump': down for most of the time"),
        ("MTBF (h),MTTR (h)", "17520,1:30", "row 2, column 'MTTR .h.'"),
        ("MTBF (h),MTTR (h),From,To", "17520,72,in,out", "structure is network"),
    ],
)
def test_doubts_about_a_list_under_repair(read, columns, cells, words):
    try:
        said = read(f"Item,Price,{columns}\nPump,9,{cells}", mission_time=None).reading.doubts
    except mm.InputError as error:
        said = [str(error)]
    assert re.search(words, "\n".join(said))


@pytest.mark.parametrize(
    "cell",
    [
        "1:30",
        "1h30",
        "4k7",
        "12\u20ac50",
        "100 \u00b1 10",
        "100 (10)",
        "90~100",
        "2 x 45",
        "90/120",
        "8 #2",
    ],
)
@pytest.mark.parametrize("column", ["Price", "MTTR (h)", "Qty"])
def test_a_cell_with_two_numbers_is_refused(read, cell, column):
    row = {"Item": "Pump", "Price": "9", "MTBF (h)": "9000", "MTTR (h)": "8", column: cell}
    with pytest.raises(mm.InputError, match=f"row 2, column {re.escape(repr(column))}: .*than one"):
        read(",".join(row) + "\n" + ",".join(row.values()), mission_time=None)


@pytest.mark.parametrize(
    ("price", "rate"),
    [
        ("66000/100", "56 per 10^6 h"),
        ("6600 per 10", "56 x 10-6 h-1"),
        ("7920 per 12 pcs", "5.6 %/1,000 h"),
        ("6.6 x 100", "0.49056 / 8760 h"),
        ("660", "56 /1E6 h"),
        ("660", "56 \u00d710\u207b\u2076/h"),
    ],
)
def test_a_second_number_may_be_a_scale_or_a_period(read, price, rate):
    assert one_of_each(read(f'Item,Price,Failure rate\nPump,{price},"{rate}"')) == (56, 660)


@pytest.mark.parametrize("column", ["MTBF (h)", "Price"])
@pytest.mark.parametrize(
    "note",
    [
        "\u00b110%",
        "-10%",
        "100%",
        "[10]",
        ">1000",
        "100+",
        "@100",
        "(10-50)",
        "1/2024",
        "(100 pcs)",
    ],
)
def test_a_stray_number_in_a_header_is_no_scale(read, column, note):
    text = "Item,Price,MTBF (h)\nPump,660,17857.142857".replace(column, f"{column} {note}")
    try:
        system = read(text)
    except mm.InputError as error:
        said = str(error)
    else:
        said = "".join(system.reading.doubts)
        assert one_of_each(system) == (56, 660)
    assert re.search(
        f"{re.escape(note)}.*(may change its meaning|unit is missing or unknown)", said
    )


@pytest.mark.parametrize(
    ("header", "cells", "doubted"),
    [
        ("Item no", "1 1a 1b 2", True),
        ("Tag", "A1 A1M1 A1C1 A2", True),
        ("Path", "Drive Drive/Motor Drive/Gear Fan", True),
        ("Location", "P-DR P-DR-M1 P-DR-C1 P-FN", True),
        ("Type", "Assembly Part Part Part", True),
        ("Is assembly", "Y N N N", True),
        ("Mass", "1 1.2 1.5 2", False),
        ("Tag", "R1 R10 R11 R12", False),
        ("Type", "Part Part Part Assembly", False),
        ("Supplier", "Acme Acme Acmetron Acme", False),
    ],
)
def test_signs_of_a_tree_in_another_column(read, header, cells, doubted):
    rows = zip(cells.split(), ("Drive,900,4", "Motor,70,9", "Gear,30,7", "Fan,20,3"), strict=True)
    system = read("\n".join(map(",".join, [(header, "Description,Price,FPMH"), *rows])))
    assert ("read as flat" in "".join(system.reading.doubts)) == doubted


@pytest.mark.parametrize(
    "rows",
    [
        "1 Drive,900,4\n1.1 Motor,70,9\n1.2 Gear,30,7",
        "Drive with:,900,4\nMotor,70,9\nGear,30,7",
        "Drive,130,16\nMotor,70,9\nGear,30,7\nPanel,90,5\nPLC,50,4\nRelay,10,1",
    ],
)
def test_signs_of_a_tree_in_the_names_and_the_rates(read, rows):
    assert "read as flat" in "".join(read("Item,Price,FPMH\n" + rows).reading.doubts)


@pytest.mark.parametrize("header", ["name,parent,cost", "Item,Note,Price"])
def test_rows_without_an_overhead_do_not_make_it_accounting(read, header):
    system = read(f"{header},reliability,weight,overhead\na,,2,0.9,2,\nb,,0,0.9,1,3")
    assert mm.evaluate_swarm(system, [1, 1, 0]).cost[0] == 5


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        ("MLDT (h)", "was not counted"),
        ("Lead time (weeks)", "was not counted"),
        ("Waiting for spares, days", "was not counted"),
        ("Planned downtime (h/yr)", "was not counted"),
        ("Proof test interval", "was not counted"),
        ("Max instances", "max_copies"),
        ("Max", "max_copies"),
        ("Min. no. of units", "min_copies or required"),
        ("Max temperature", None),
        ("Min order qty", None),
        ("Weight", None),
    ],
)
def test_unused_delays_and_bounds_are_doubted(read, header, doubt):
    text = f'Item,MTBF (h),MTTR (h),Price,"{header}"\nPump,9000,8,40,6\nFan,7000,4,9,3'
    doubts = read(text, mission_time=None).reading.doubts
    assert [doubt in each and header in each for each in doubts] == [True] * bool(doubt)
    assert not read(text, mission_time=None, columns={header: "ignore"}).reading.doubts


def test_a_lead_time_is_nothing_to_a_mission(read):
    assert not read("Item,MTBF (h),Price,Lead time\nPump,9000,40,6").reading.doubts


@pytest.mark.parametrize("header", ["Price @1k", "Price @ 2.5k"])
def test_a_price_break_is_no_scale(read, header):
    with pytest.raises(mm.InputError, match="may change its meaning"):
        read(f"Item,FIT,{header}\nMCU,12,2.1")


@pytest.mark.parametrize(("header", "cell"), [("at 1000 h", 0.95), ("at 1000 h (%)", 95)])
def test_the_period_of_a_reliability_is_no_scale(read, header, cell):
    system = read(f"Item,Price,Reliability {header}\nPump,4,{cell}", mission_time=1000)
    assert "the reliability, over 1,000 hours" in str(system.reading)
    assert mm.evaluate_swarm(system, [1]).reliability[0] == pytest.approx(0.95)


def test_a_mean_downtime_beside_the_repair_time_is_doubted(read):
    system = read("Item,MTBF (h),MTTR,MDT,Price\nPump,9000,8 h,50 h,40", mission_time=None)
    assert "and not 'MDT'" in "".join(system.reading.doubts)


@pytest.mark.parametrize(
    ("headers", "cells", "hours"),
    [
        ("MTTR (min)", "120", 2),
        ("MTTR min", "120", 2),
        ("MTTR min,MTTR typ (h),MTTR max", "1,2,9", 2),
        ("Min MTTR,MTTR (h)", "1,2", 2),
        ("MTTR (min),MTTR (max)", "1,9", None),
        ("Min. MTTR", "1", None),
    ],
)
def test_min_is_minutes_or_the_least(read, headers, cells, hours):
    text = f"Item,Price,MTBF (h),{headers}\nPump,4,998,{cells}"
    if hours is None:
        with pytest.raises(mm.InputError, match="MTTR"):
            read(text, mission_time=None, measure="availability")
    else:
        scores = mm.evaluate_swarm(read(text, mission_time=None), [1])
        assert scores.unreliability[0] == pytest.approx(hours / (998 + hours))


@pytest.mark.parametrize(
    "headers",
    [
        "MTBF A,MTBF B",
        "Failures per mil hours,Note",
        "Failure probability (ppm) at 1000 h,Note",
    ],
)
def test_a_word_with_two_meanings_is_not_guessed(read, headers):
    with pytest.raises(mm.InputError, match=re.escape(headers.split(",")[0])):
        read(f"Item,Price,{headers}\nPump,4,0.5,0.7", mission_time=1000)


def test_mil_is_a_thousand_only_in_spanish(read):
    assert "'mil' may change" in read("Item,Price,MTBF (mil hrs)\nPump,4,50").reading.doubts[0]
    assert one_of_each(read("Nombre,Precio,MTBF (mil horas)\nBomba,4,50")) == (20, 4)
