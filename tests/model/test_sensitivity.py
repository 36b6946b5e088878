from fractions import Fraction

import naive
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from systems import LEVELS, build, random_rows

import mmrap_fast as mm
from mmrap_fast.model.rules import rule_breakers
from mmrap_fast.system import model_of


@given(random_rows(9, bounded=False), LEVELS, st.data())
def test_agrees_with_scoring_each_neighbour(rows, levels, data):
    design = [data.draw(st.integers(0, 3)) * ("cost" in row) for row in rows]
    system, lawful = build(rows, levels), naive.obeys(rows, design, levels)
    assert lawful == (not rule_breakers(model_of(system), np.array(design)))
    for item, row in enumerate(mm.sensitivity(system, design).itertuples()):
        subtree = naive.reliability(rows, design, item)
        assert naive.same_chance(row.subtree_reliability, row.subtree_unreliability, subtree, 1e-11)
        more = [count + (k == item) for k, count in enumerate(design)]
        if lawful:
            assert np.isnan(row.next_copy_gain) != naive.obeys(rows, more, levels)
        if not np.isnan(row.next_copy_gain):
            gain = naive.reliability(rows, more) - naive.reliability(rows, design)
            assert naive.close(row.next_copy_gain, gain, 1e-4) or gain < 1e-12
            price = naive.use(rows, more) - naive.use(rows, design)
            assert abs(Fraction(row.next_copy_cost) - price) < 1e-9


@given(random_rows(9, bounded=False), st.data())
def test_importance_is_the_difference_that_an_item_makes(rows, data):
    rows = [{key: row[key] for key in row if key not in ("quantity", "build")} for row in rows]
    design = [data.draw(st.integers(0, 3)) * ("cost" in row) for row in rows]
    for item, importance in enumerate(mm.sensitivity(build(rows), design)["importance"]):
        cut = [
            row | {"parent": "gone"} if row["parent"] == rows[item]["name"] else row for row in rows
        ]

        def fixed(value, item=item, cut=cut):
            def own(each, count, *parts):
                return value if each is cut[item] else naive.own_reliability(each, count, *parts)

            return naive.reliability(cut, design, own=own)

        assert naive.close(importance, fixed(1) - fixed(0), 1e-11) or (
            any("network" in row.values() for row in rows)
            and abs(importance - (fixed(1) - fixed(0))) < 1e-15
        )
