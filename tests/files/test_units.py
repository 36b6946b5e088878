"""A number or a word in a header or a cell is a unit or a scale only where it must be."""

import re

import pytest

import mmrap_fast as mm

from .short_lists import one_of_each

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")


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
        "2^3",
        "10*x^2",
        "120\u00b2",
        "1\u00bd",
        "5 h^2",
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


@pytest.mark.parametrize(
    ("price", "rate"),
    [("10^2", "10^-3"), ("10\u00b2", "10\u207b\u00b3"), ("100\u00b9", "10^-3 /h")],
)
def test_a_power_of_ten_is_a_number(read, price, rate):
    assert one_of_each(read(f"Item,Price,Failure rate (per h)\nPump,{price},{rate}")) == (1000, 100)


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


@pytest.mark.parametrize("header", ["Price @1k", "Price @ 2.5k"])
def test_a_price_break_is_no_scale(read, header):
    with pytest.raises(mm.InputError, match="may change its meaning"):
        read(f"Item,FIT,{header}\nMCU,12,2.1")


@pytest.mark.parametrize(("header", "cell"), [("at 1000 h", 0.95), ("at 1000 h (%)", 95)])
def test_the_period_of_a_reliability_is_no_scale(read, header, cell):
    system = read(f"Item,Price,Reliability {header}\nPump,4,{cell}", mission_time=1000)
    assert "the reliability, over 1,000 hours" in str(system.reading)
    assert mm.evaluate_swarm(system, [1]).reliability[0] == pytest.approx(0.95)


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


@pytest.mark.parametrize("header", ["Weight (kg)", "Weight [kg]", "Weight kg", "Weight in kg"])
def test_a_resource_keeps_its_name_when_the_row_below_repeats_its_unit(read, header):
    system = read(f"Item,Price,FPMH,{header}\n,EUR,,kg\nPump,5,9,3")
    assert mm.solve(system, {"cost": 100, header: 7}).copies.tolist() == [2]
