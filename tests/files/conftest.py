import pytest

import mmrap_fast as mm


@pytest.fixture
def read(tmp_path):
    def call(text, **options):
        (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
        return mm.read_system(tmp_path / "parts.csv", **{"mission_time": 8760} | options)

    return call
