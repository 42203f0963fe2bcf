import json
from pathlib import Path
from warnings import catch_warnings

import numpy as np
import pytest

from rssdpsd import Scene, fit_many
from rssdpsd._cli import main
from rssdpsd._io.files_read import files_read, input_file, reserve_outputs
from rssdpsd._io.output import save_table
from rssdpsd._io.text import read_text

SCENE = """carrier_frequency = 5.9e9
tx = { x = 0, y = 0, speed = 10, antenna = "pattern.csv" }
rx = { x = 50, y = 0 }
regions = [{ x_min = 0, x_max = 50, y_min = 5, y_max = 9 }]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("road.toml").write_text(SCENE)
    Path("pattern.csv").write_text("angle (deg),gain (dB)\n0,0\n120,-5\n240,-5\n")
    Path("soft.csv").symlink_to("pattern.csv")
    Path("hard.csv").hardlink_to("pattern.csv")
    Path("here").symlink_to(".")
    np.ones(4096, "<c8").tofile("samples.cf32")
    about = {"core:datatype": "cf32_le", "core:sample_rate": 1e4, "core:dataset": "samples.cf32"}
    Path("x.sigmf-meta").write_text(
        json.dumps({"global": about, "captures": [], "annotations": []})
    )
    np.savez("x.npz", samples=np.ones(4096, "c8"), sample_rate=1e4)


@pytest.mark.parametrize(
    "command",
    [
        "spectrum road.toml -o pattern.csv",
        "spectrum road.toml -o soft.csv",
        "spectrum road.toml -o hard.csv",
        "validate road.toml -o here/pattern.csv",
        "simulate road.toml -o ./pattern.csv",
        "simulate rural --input x.sigmf-meta -o samples.cf32",
        "simulate rural --input x.sigmf-meta -o x",
        "simulate rural --input x.npz -o x.npz",
        "fit x.npz --scene road.toml -o pattern.csv",
        "fit x.npz --scene road.toml --segment 0.2 -o pattern.csv",
    ],
)
def test_no_command_overwrites_a_file_that_it_reads(command, capsys):
    def contents():
        return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}

    before = contents()
    assert main(command.split()) == 2
    assert "also an input" in capsys.readouterr().err
    assert contents() == before


def test_a_campaign_in_python_keeps_its_inputs(tmp_path):
    path, scene = tmp_path / "own.csv", Scene.preset("expressway")
    for text, files, log in (
        ("", [path], None),
        ("file,segment,time,error,speed\n,0,0,,9\n", "x", path),
    ):
        path.write_text(text)
        with pytest.raises(ValueError, match="is also an input"), catch_warnings(action="ignore"):
            fit_many(files, scene, table=path, log=log, workers=1)
        assert path.read_text() == text


def test_blocks_nest_and_list_each_file_once():
    with files_read() as outer:
        read_text("road.toml", 1000)
        with files_read() as inner:
            for name in ("pattern.csv", "soft.csv", "missing.csv", "here", "road.toml"):
                input_file(Path(name))
    assert inner == [Path("pattern.csv"), Path("road.toml")]
    assert outer == inner[::-1]


def test_an_output_that_was_not_reserved_is_refused_too_but_only_within_the_block():
    with files_read():
        read_text("pattern.csv", 1000)
        with pytest.raises(ValueError, match=r"soft.csv is also an input \(as pattern.csv\)"):
            save_table("soft.csv", {"x": [1]})
    save_table("soft.csv", {"x": [1]})
    assert Path("pattern.csv").read_text() == "x\n1\n"


def test_two_outputs_are_never_one_file():
    with files_read(), pytest.raises(ValueError, match="named twice"):
        reserve_outputs(Path("new.csv"), None, Path("here/new.csv"))
