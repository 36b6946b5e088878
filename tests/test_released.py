"""What each release documented still runs, and what it saved still opens."""

import json
import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest

import mmrap_fast as mm

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("page", ["readme", "library", "architecture", "studies"])
def test_documented_programs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("example.py").write_text((SAVED / "released" / f"{page}.py").read_text())
    assert runpy.run_path(str(tmp_path / "example.py"), run_name="__main__")["mm"] is mm


def test_documented_commands(mmrap):
    for line in (SAVED / "released" / "commands.txt").read_text().splitlines():
        Path("runs.csv").unlink(missing_ok=True)
        status, _, err = mmrap(*shlex.split(line, comments=True)[1:])
        assert status == 0, (line, err)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx"])
def test_a_saved_design_opens_whole(ending):
    system = mm.read_system(SAVED / f"design_format_1.{ending}")
    scores = mm.evaluate_swarm(system, system.copies, {"cost": 45000, "weight": 2000})
    assert scores.reliability[0] == pytest.approx(0.978581521, abs=1e-9)
    assert (scores.cost[0], scores.feasible[0]) == (45000, True)
    expected = mm.load_example("pump_station").to_frame()
    pd.testing.assert_frame_equal(system.to_frame(), expected, rtol=1e-12)


def test_a_run_file_cut_short_resumes(tmp_path):
    out = tmp_path / "runs.csv"
    out.write_bytes((SAVED / "runs_format_1_cut.csv").read_bytes())
    kept = pd.read_csv(out, nrows=4)
    system = mm.load_example("pump_station")
    runs = mm.run_sweep(system, [40000, 45000], ["2dpso", "exact"], 3, out=out, resume=True)
    assert len(runs) == 8
    assert pd.read_csv(out)["version"].tolist() == ["0.1.0"] * 4 + [mm.__version__] * 4
    pd.testing.assert_frame_equal(
        pd.read_csv(out)[kept.columns][:4].drop(columns="format"), kept.drop(columns="format")
    )


SECOND = SAVED / "f7803e9"


@pytest.mark.parametrize("path", sorted(SECOND.glob("*.py")), ids=lambda path: path.stem)
def test_programs_of_the_second_release(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("example.py").write_text(path.read_text())
    assert runpy.run_path(str(tmp_path / "example.py"), run_name="__main__")["mm"] is mm


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx"])
@pytest.mark.parametrize("name", ["trains", "rule", "links"])
def test_designs_of_the_second_release(name, ending):
    system = mm.read_system(SECOND / f"{name}.{ending}")
    saved = json.loads((SECOND / f"{name}.json").read_text())
    scores = mm.evaluate_swarm(system, system.copies)
    chance = saved.get("reliability") or saved["availability"]
    assert (scores.reliability[0], scores.cost[0]) == pytest.approx((chance, saved["cost"]), 1e-12)


@pytest.mark.parametrize("name", ["trains", "rule", "links"])
def test_run_files_of_the_second_release_resume(name, tmp_path):
    out, system = tmp_path / "runs.csv", mm.read_system(SECOND / f"{name}.csv")
    kept = (SECOND / f"{name}_runs.csv").read_text()
    out.write_text(kept)
    budget = pd.read_csv(out)["budget"][0]
    runs = mm.run_sweep(system, [budget], "2dpso", 3, seed=0, out=out, resume=True)
    assert (len(runs), out.read_text().startswith(kept)) == (3, True)
