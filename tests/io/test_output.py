import csv
import errno
import json
import os
import stat
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from rssdpsd._io.output import atomic_path, atomic_paths, save_table

COLUMNS = {"delay": np.array([[0.0], [1e-7]]), "power": np.array([[0.1, 1 / 3], [np.nan, 2]])}
METADATA = {"mean": 1.5, "scene": {"k_factor": 2}}


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_failure_leaves_the_old_file_and_no_other(tmp_path, failure):
    path = tmp_path / "out.csv"
    path.write_text("old")

    def write():
        with atomic_path(path) as draft:
            draft.write_text("half")
            raise failure

    with pytest.raises(type(failure)):
        write()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("owner", "step", "failure", "left"),
    [
        (os, "fsync", OSError(errno.ENOSPC, "No space left"), "old"),
        (Path, "replace", KeyboardInterrupt(), "new"),
    ],
)
def test_a_pair_of_files_is_never_parted(tmp_path, monkeypatch, owner, step, failure, left):
    paths, real, calls = [tmp_path / "a.meta", tmp_path / "a.data"], getattr(owner, step), []
    for path in paths:
        path.write_text("old")

    def fail_for_the_second_file(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise failure
        return real(*arguments)

    def write():
        with atomic_paths(*paths) as drafts:
            for draft in drafts:
                draft.write_text("new")

    monkeypatch.setattr(owner, step, fail_for_the_second_file)
    with pytest.raises(type(failure)):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == [left, left]


def test_replacing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    save_table(link, {"x": [1]})
    assert link.is_symlink()
    assert target.read_text() == "x\n1\n"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe.csv"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        save_table(pipe, {"x": [1]})
        assert reader.read() == "x\n1\n"
    assert pipe.is_fifo()


def test_csv_has_a_row_for_each_element(tmp_path):
    save_table(tmp_path / "t.CSV", COLUMNS, METADATA)
    table = np.genfromtxt(tmp_path / "t.CSV", delimiter=",", names=True)
    np.testing.assert_array_equal(table["delay"], [0, 0, 1e-7, 1e-7])
    np.testing.assert_array_equal(table["power"], COLUMNS["power"].ravel())


def test_text_in_a_csv_is_never_a_formula(tmp_path):
    save_table(tmp_path / "t.csv", {"name": ["=1+1", 'a,"b"'], "x": [-1.5, 2]})
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows[1:] == [["'=1+1", "-1.5"], ['a,"b"', "2.0"]]


@pytest.mark.parametrize(
    ("name", "read"), [("t.npz", lambda f: dict(np.load(f))), ("t.mat", loadmat)]
)
def test_arrays_keep_their_shape(tmp_path, name, read):
    save_table(tmp_path / name, COLUMNS, METADATA)
    with (tmp_path / name).open("rb") as file:
        saved = read(file)
    np.testing.assert_array_equal(saved["power"], COLUMNS["power"])
    assert saved["mean"].item() == 1.5
    assert json.loads(saved["scene"].item()) == {"k_factor": 2}


def test_json_is_strict(tmp_path):
    save_table(tmp_path / "t.json", COLUMNS, METADATA)
    saved = json.loads((tmp_path / "t.json").read_text())
    assert saved.pop("format_version") == 1
    assert saved == {**METADATA, "delay": [[0], [1e-7]], "power": [[0.1, 1 / 3], [None, 2]]}
