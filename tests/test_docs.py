"""The documentation's code and the examples run as they are written."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

from rssdpsd import Scene
from rssdpsd._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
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
    [scene], [table] = blocks("scene-files.md", "toml"), blocks("antennas.md", "text")
    (tmp_path / "inline.toml").write_text(scene)
    (tmp_path / "beside.toml").write_text(re.sub("antenna = .*", 'antenna = "roof.csv"', scene))
    (tmp_path / "roof.csv").write_text(table)
    assert Scene.load(tmp_path / "inline.toml") == Scene.load(tmp_path / "beside.toml")


def run_commands(name, capsys):
    for line in "".join(blocks(name, "sh")).splitlines():
        command, _, target = line.partition(" > ")
        assert main(command.split()[1:]) == 0
        printed = capsys.readouterr().out
        if target:
            Path(target).write_text(printed)


def test_the_command_lines_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_commands("command-line.md", capsys)


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """Follow a tutorial, check what it prints and draws, and return its variables."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "docs/tutorials/town.geojson", tmp_path)
    plt.switch_backend("Agg")

    def run(name):
        page, variables = ROOT / "docs" / name, {}
        exec(compile(python_blocks(page), page, "exec"), variables)
        printed = capsys.readouterr().out
        assert [shown for shown in blocks(name, "text") if shown not in printed] == []
        pictures = re.findall(r"images/([\w-]+\.png)", prose(page))
        assert sorted(pictures) == sorted(path.name for path in tmp_path.glob("*.png"))
        for scene in blocks(name, "toml"):
            Path("link.toml").write_text(scene)
        run_commands(name, capsys)
        return variables

    yield run
    plt.close("all")


def test_the_roads_tutorial_recovers_its_road(follow):
    result = follow("tutorials/road.md")["result"]
    assert not result.doubts
    assert result.parameters["k_factor"] == pytest.approx(1.5, rel=0.1)
    assert result.derived["road_width"][0] == pytest.approx(25, rel=0.1)


def test_the_maps_tutorial_comes_into_sight_when_it_says(follow):
    found = follow("tutorials/map.md")
    steps = np.diff(10 * np.log10(found["gain"]))
    assert found["times"][steps.argmax() + 1] == pytest.approx(2.6)
    assert steps.max() == pytest.approx(10, abs=1)


def test_the_receivers_tutorial_fails_in_the_shadow_alone(follow):
    found = follow("tutorials/receiver.md")
    times, one, two = (np.array(found[name]) for name in ("times", "one", "two"))
    hidden = (times > 1) & (times < 4)
    assert np.mean(one[hidden] > 0) > 0.9
    assert two[hidden].mean() < 0.6 * one[hidden].mean()
    assert np.mean(one[times > 5] == 0) > 0.9


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [*PAGES, *TUTORIALS], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], name
