"""The documentation's code and the examples run as they are written."""

import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rssdpsd import Scene
from rssdpsd._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_python(script, folder):
    paths = [os.path.realpath(p) for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p]
    environment = {**os.environ, "MPLBACKEND": "Agg", "PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def python_blocks(page):
    """A page's Python, padded so that a traceback gives the page's own line numbers."""
    text, code = page.read_text(encoding="utf-8"), ""
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            code += "\n" * (text.count("\n", 0, block.start(2)) - code.count("\n")) + block[2]
    return code


@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=lambda p: p.name)
def test_python_blocks_run_in_order(page, tmp_path):
    script, folder = tmp_path / f"{page.name}.py", tmp_path / "empty"
    script.write_text(python_blocks(page), encoding="utf-8")
    folder.mkdir()
    run_python(script, folder)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_example_runs(script, tmp_path):
    if script.stem.endswith("torch") and not importlib.util.find_spec("torch"):
        pytest.skip("PyTorch is too large for the test extra")
    run_python(script, tmp_path)


def blocks(name, language):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return [block[2] for block in BLOCK.finditer(text) if block[1] == language]


def test_the_sample_scene_file_and_antenna_table_agree(tmp_path):
    [scene], [table] = blocks("scenes.md", "toml"), blocks("scenes.md", "csv")
    (tmp_path / "inline.toml").write_text(scene)
    (tmp_path / "beside.toml").write_text(re.sub("antenna = .*", 'antenna = "roof.csv"', scene))
    (tmp_path / "roof.csv").write_text(table)
    assert Scene.load(tmp_path / "inline.toml") == Scene.load(tmp_path / "beside.toml")


def test_the_command_lines_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("command-line.md", "sh")).splitlines():
        command, _, target = line.partition(" > ")
        assert main(command.split()[1:]) == 0
        printed = capsys.readouterr().out
        if target:
            Path(target).write_text(printed)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], name
