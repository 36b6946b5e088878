"""The tables of pandas, Polars and Arrow are read by their names."""

import polars
import pyarrow
import pytest

import mmrap_fast as mm

pytestmark = pytest.mark.filterwarnings("ignore::mmrap_fast.InputWarning")


@pytest.mark.parametrize(
    "kind", [polars.DataFrame, polars.LazyFrame, pyarrow.table, pyarrow.RecordBatch.from_pydict]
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
