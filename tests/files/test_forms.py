"""A whole plant is the same system in every form that people write it in."""

import random
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mmrap_fast as mm

from . import forms

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")
SAVED = Path(__file__).parent.parent / "saved"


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
