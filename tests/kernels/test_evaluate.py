import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from systems import LEVELS, build, random_budgets, random_rows, series

import mmrap_fast as mm

FIELDS = ("reliability", "unreliability", "cost", "fitness", "feasible")
DESIGNS = np.random.default_rng(0).integers(0, 5, (70, 11))


def table(scores):
    return np.array([getattr(scores, name) for name in FIELDS])


@given(random_rows(14, bounded=False), random_budgets(), LEVELS, st.data())
def test_agrees_with_exact_fractions(rows, budget, levels, data):
    most = data.draw(st.sampled_from([2, 2, 4, 9, 20, 40]))
    # Each nesting of trains multiplies the digits of the exact fractions.
    most = min(most, {0: 40, 1: 20, 2: 4}.get(sum("build" in row for row in rows), 2))
    size = (data.draw(st.sampled_from([1, 5, 37])), len(rows))
    designs = np.random.default_rng(data.draw(st.integers(0, 999))).integers(0, most + 1, size)
    designs *= ["cost" in row for row in rows]
    scores = mm.evaluate_swarm(build(rows, levels), designs, budget)
    for k, design in list(enumerate(designs.tolist()))[::4]:
        truth = naive.reliability(rows, design)
        assert naive.close(scores.reliability[k], truth)
        assert naive.close(scores.unreliability[k], 1 - truth) or 1 - truth < 1e-100
        assert naive.close(scores.cost[k], naive.use(rows, design))
        assert scores.feasible[k] == naive.feasible(rows, design, budget, levels)
        if naive.obeys(rows, design, levels):
            assert naive.close(scores.fitness[k], naive.fitness(rows, design, budget))


def test_the_papers_figure_7(paper):
    scores = mm.evaluate_swarm(paper, (0, 2, 2, 3, 0, 0, 0, 1, 1, 0, 0), 150)
    assert scores.reliability == pytest.approx([0.89327624], abs=5e-9)
    assert scores.cost.tolist() == [195]
    assert scores.fitness == pytest.approx(scores.reliability * (150 / 195) ** 2)
    assert scores.feasible.tolist() == [False]


def test_both_ends_keep_their_digits():
    assert mm.evaluate_swarm(series(("0.999999", 1)), [3]).unreliability[0] == pytest.approx(
        1e-18, rel=1e-12, abs=0
    )
    weak = mm.evaluate_swarm(series(*[(0.1, 1)] * 200), [1] * 200 + [0])
    assert weak.reliability[0] == pytest.approx(1e-200, rel=1e-12, abs=0)


def test_decimal_costs_are_exact():
    assert mm.evaluate_swarm(series((0.9, 0.1), (0.9, 0.2)), [1, 1, 0], 0.3).feasible[0]


def test_very_large_counts():
    scores = mm.evaluate_swarm(series((1e-6, 2)), [[1_000_000], [70_000], [0]], 1e6)
    expected = -np.expm1(np.array([1e6, 7e4, 0]) * np.log1p(-1e-6))
    assert scores.reliability == pytest.approx(expected, rel=1e-12)
    assert scores.cost.tolist() == [2e6, 14e4, 0]
    assert scores.feasible.tolist() == [False, True, False]


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        *(
            lambda x, kind=kind: x.astype(kind)
            for kind in ["i1", "u1", "u2", "i2", "u4", "u8", ">i4", "f2", "f4", "f8", "O"]
        ),
        np.ndarray.tolist,
        np.asfortranarray,
        read_only,
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        lambda x: x[::-1].copy()[::-1],
        pd.DataFrame,
        lambda x: pd.DataFrame(x, columns=mm.load_example().names).iloc[:, ::-1],
    ],
)
def test_takes_what_numerical_code_passes(paper, form):
    positions = form(DESIGNS.copy())
    before = np.array(positions)
    expected = table(mm.evaluate_swarm(paper, DESIGNS, 250))
    assert (table(mm.evaluate_swarm(paper, positions, 250)) == expected).all()
    assert (np.array(positions) == before).all()


@pytest.mark.parametrize("row", [0, 33, 69])
@pytest.mark.parametrize(
    ("count", "words"),
    [
        (-1, "negative"),
        (1.5, "fractional"),
        (np.nan, "NaN"),
        (2**40, "large"),
        (2**32 - 1, "large"),
        (3 - 2**32, "negative"),
        (np.inf, "large"),
    ],
)
def test_names_a_bad_count(paper, row, count, words):
    designs = DESIGNS.astype(type(count))
    designs[row, 4] = count
    with pytest.raises(ValueError, match=f"row {row}, item 'A1'.*{words}"):
        mm.evaluate_swarm(paper, designs, 250)


@pytest.mark.parametrize(
    "positions",
    [DESIGNS.T, DESIGNS[None], 3, [[1] * 11, [1]], pd.DataFrame(DESIGNS).add_prefix("x"), None],
)
def test_refuses_a_wrong_shape(paper, positions):
    with pytest.raises(mm.InputError):
        mm.evaluate_swarm(paper, positions, 250)


def test_no_rows_give_empty_scores(paper):
    assert mm.evaluate_swarm(paper, np.zeros((0, 11), int), 250).cost.shape == (0,)


def score_multiple(factor):
    return table(mm.evaluate_swarm(mm.load_example(), DESIGNS * factor, 250))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forked_workers_agree():
    factors = [1, 9, 2, 40, 1, 5] * 4
    expected, shared = [score_multiple(factor) for factor in factors], mm.load_example()
    with ThreadPoolExecutor(6) as pool:
        found = pool.map(lambda k: table(mm.evaluate_swarm(shared, DESIGNS * k, 250)), factors)
        assert np.array_equal(list(found), expected)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert np.array_equal(pool.map(score_multiple, factors), expected)


def test_a_tree_longer_than_one_stretch():
    random = np.random.default_rng(0)
    rows = [
        {
            "name": f"i{k}",
            "parent": f"i{(k - 1) // 3}" if k else None,
            "structure": "parallel" if k % 5 == 4 else "series",
            "reliability": random.integers(1, 100) / 100,
            "cost": k % 7,
        }
        for k in range(200)
    ]
    designs = random.choice([0, 1, 2, 9, 17], (40, 200), p=[0.3, 0.4, 0.2, 0.05, 0.05])
    scores = mm.evaluate_swarm(build(rows), designs)
    for k in (0, 13, 22, 31, 39):
        truth = naive.reliability(rows, designs[k].tolist())
        assert naive.same_chance(scores.reliability[k], scores.unreliability[k], truth)
        assert scores.cost[k] == naive.use(rows, designs[k].tolist())
