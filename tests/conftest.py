import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import mmrap_fast as mm
from mmrap_fast.cli.main import run

settings.register_profile(
    "seeded",
    max_examples=int(os.environ.get("MMRAP_EXAMPLES", "120")),
    derandomize=True,
    database=None,
    deadline=None,
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper():
    return mm.load_example("yeh2009")


@pytest.fixture(scope="session")
def instances():
    folder = Path(os.environ.get("MMRAP_INSTANCES", ""))
    if not (folder / "yeh2009").is_dir():
        pytest.skip("MMRAP_INSTANCES does not name a folder of benchmark instances")
    return folder.resolve()


@pytest.fixture
def mmrap(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder. Return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
