"""Campaigns on recordings with gaps, or with their samples in another file."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
from drives import HELD, ROAD, samples
from recorders import sigmf_meta

from rssdpsd import fit_many
from rssdpsd._campaign.settings import Settings
from rssdpsd._cli import main

FORMAT = {"datatype": "cf32_le", "sample_rate": 5000}


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(files, executor, **options):
    return fit_many(files, ROAD, table="t.csv", executor=executor, fixed=HELD, **options)


def write_with_dataset(seed=0):
    samples(ROAD, 5e3, 0.5, seed=seed).tofile("samples.cf32")
    Path("a.sigmf-meta").write_bytes(sigmf_meta(dataset="samples.cf32", **FORMAT))


def test_times_are_true_across_a_gap(in_turn):
    samples(ROAD, 5e3, 1.2).tofile("a.sigmf-data")
    captures = {"sample_start": 0}, {"sample_start": 3000, "global_index": 50_000}
    Path("a.sigmf-meta").write_bytes(sigmf_meta(*captures, **FORMAT))
    Path("log.csv").write_text("time,speed\n0,25\n5,25\n10,24\n11,24\n")
    with pytest.warns(UserWarning, match=r"a gap of 9\.4 s.* 83% of the samples"):
        table = run("a.sigmf-meta", in_turn(), segment=0.5, log="log.csv")
    assert table["time"].tolist() == [0, 10]
    assert table["tx_speed"].tolist() == [25, 24]


def test_no_window_spans_a_gap():
    """A line that jumps in phase at each gap would spread over the band."""
    np.repeat([1, -1, 1j, -1j], 2000).astype("c8").tofile("a.sigmf-data")
    captures = ({"sample_start": 2000 * i, "global_index": 3000 * i} for i in range(4))
    Path("a.sigmf-meta").write_bytes(sigmf_meta(*captures, **FORMAT))
    settings = Settings.checked({"tone": 0}, {})
    data, _ = settings.spectrum(settings.reader.opened(Path("a.sigmf-meta")), ROAD)
    assert data.psd.sum() * np.diff(data.frequency)[0] == pytest.approx(1, rel=1e-4)
    assert data.psd[abs(data.frequency) > 150].max() < 1e-9 * data.psd.max()
    assert "3 gaps of 0.6 s in all" in str(data)


def test_a_named_dataset_belongs_to_its_metadata(in_turn):
    write_with_dataset()
    assert run(".", in_turn())["file"].tolist() == ["a.sigmf-meta"]
    write_with_dataset(seed=1)
    with pytest.warns(UserWarning, match="has changed"):
        run(".", executor := in_turn())
    assert executor.count == 1


def test_a_released_table_with_no_digest_of_the_dataset_resumes(in_turn):
    write_with_dataset()
    mark = run("a.sigmf-meta", in_turn())["source"][0].split("-")[2]
    table, meta = Path("t.csv").read_text(), Path("a.sigmf-meta").read_bytes()
    sampled = hashlib.sha256(b"%d%s" % (len(meta), meta)).hexdigest()
    released = hashlib.sha256(f'["{sampled}"]'.encode()).hexdigest()[:8]
    Path("t.csv").write_text(table.replace(mark, released))
    with pytest.warns(UserWarning, match=r"no digest of samples\.cf32"):
        run("a.sigmf-meta", in_turn(limit=0))
    assert Path("t.csv").read_text() == table


def test_no_output_of_a_campaign_replaces_a_dataset(capsys):
    Path("a.sigmf-meta").write_bytes(sigmf_meta(dataset="samples.png", **FORMAT))
    Path("samples.png").write_bytes(data := samples(ROAD, 5e3, 0.5).tobytes())
    command = "fit a.sigmf-meta --scene rural --workers 2 --plot samples.png"
    assert main(command.split()) == 2
    assert "also an input" in capsys.readouterr().err
    assert Path("samples.png").read_bytes() == data


def test_metadata_of_the_same_name_for_other_samples_are_no_input(capsys):
    samples(ROAD, 5e3, 0.1).tofile("a.cf32")
    for _ in range(2):
        assert (
            main(["simulate", "rural", "--input", "a.cf32", "--sample-rate", "5e3", "-o", "a"]) == 0
        )
