"""The examples of the manual run as pasted."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import mmrap_fast as mm

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    lines = (line.replace("python -m mmrap_fast.", "mmrap ") for line in lines)
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("mmrap ")]


def pages(wanted):
    return pytest.mark.parametrize("page", [*filter(wanted, PAGES)], ids=lambda page: page.name)


@pages(lambda page: blocks(page, "python"))
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("example.py").write_text("\n".join(blocks(page, "python")))
    assert runpy.run_path(str(tmp_path / "example.py"), run_name="__main__")["mm"] is mm


@pages(commands)
def test_commands_and_the_output_shown(page, mmrap):
    printed = []
    for command in commands(page):
        status, out, err = mmrap(*command)
        assert status == 0, err
        printed += out.splitlines()
    for line in "".join(blocks(page, "text")).splitlines():
        assert line == "..." or line in printed


@pages(lambda page: True)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]


def test_the_reference_has_every_public_name():
    manual = "".join(
        (ROOT / "docs" / name).read_text()
        for name in ("library.md", "methods.md", "own-methods.md")
    )
    assert [name for name in mm.__all__ if name not in manual] == []
