"""What the public functions make of their arguments."""

import numpy as np
import pandas as pd
import pytest

import mmrap_fast as mm
from mmrap_fast.drivers.design_input import as_design
from mmrap_fast.system import model_of


def test_every_form_of_a_design_is_the_same(paper):
    copies = np.arange(len(paper)) % 3
    named = dict(zip(paper.names, copies.tolist(), strict=True))
    forms = [
        " ".join(map(str, copies)),
        copies.astype(float),
        {name: count for name, count in named.items() if count},
        pd.DataFrame([named]).iloc[:, ::-1],
    ]
    for form in forms:
        assert as_design(model_of(paper), form).copies.tolist() == copies.tolist()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "give a budget, a target, or both"),
        ({"target": 0.9, "method": "2dpso"}, "a target needs the method"),
        ({"downtime_cost": 5}, "needs both"),
        ({"target": "30 min"}, "needs a list with MTTR"),
    ],
)
def test_a_question_that_cannot_be_asked_says_why(paper, arguments, words):
    with pytest.raises(mm.InputError, match=words):
        mm.solve(paper, **arguments)


def test_a_control_of_a_search_is_not_dropped_silently(paper):
    with pytest.warns(mm.InputWarning, match="does not use 'max_evaluations'"):
        assert mm.solve(paper, 150, "exact", max_evaluations=5).optimal


def test_without_ranges_no_reliability_is_chosen(paper):
    assert np.isnan(mm.solve(paper, 150).reliabilities).tolist() == [True] * len(paper)
