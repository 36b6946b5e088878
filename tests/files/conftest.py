from functools import partial

import pytest

import mmrap_fast as mm


@pytest.fixture
def read_content(tmp_path):
    def call(content, **options):
        path = tmp_path / "parts.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mm.read_system(path, **options)

    return call


@pytest.fixture
def read(read_content):
    return partial(read_content, mission_time=8760)
