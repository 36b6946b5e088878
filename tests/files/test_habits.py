"""Each habit of real parts lists gives the system that was meant, and the reading shows it."""

import json
from pathlib import Path

import openpyxl
import pytest

import mmrap_fast as mm

from .short_lists import HEADER, PARTS, one_of_each

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")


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


@pytest.mark.parametrize("header", ["name,parent,cost", "Item,Note,Price"])
def test_rows_without_an_overhead_do_not_make_it_accounting(read, header):
    system = read(f"{header},reliability,weight,overhead\na,,2,0.9,2,\nb,,0,0.9,1,3")
    assert mm.evaluate_swarm(system, [1, 1, 0]).cost[0] == 5
