import contextlib
import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
import sigmf
from drives import HELD, ROAD, samples, trace, write_trace
from scipy.io import loadmat

from rssdpsd import FitResult, Scene, fit
from rssdpsd._cli import main

QUICKLY = ["--scene", "road.toml", *(f"--fixed={name}={value}" for name, value in HELD.items())]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    replace(ROAD, k_factor=0).save("road.toml")
    write_trace("a.csv")


@pytest.fixture
def summary(capsys):
    def summary(*arguments):
        assert main(["fit", *arguments, *QUICKLY, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return summary


def test_one_spectrum_with_no_first_guess(capsys):
    replace(ROAD, regions=(), k_factor=0).save("bare.toml")
    outputs = ["-o", "r.json", "--plot", "r.png", "--save-scene", "r.toml"]
    assert main(["fit", "a.csv", "--scene", "bare.toml", *outputs]) == 0
    result, printed = FitResult.load("r.json"), capsys.readouterr().out
    assert result.scene.k_factor == pytest.approx(2, rel=0.2)
    assert Scene.load("r.toml") == result.scene
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    for words in (str(result), "levels from column 2 'W'", "90 km/h", "Wrote r.json"):
        assert words in printed


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_slow_step_shows_its_time_only_on_a_terminal(summary, monkeypatch, is_terminal):
    errors = io.StringIO()
    errors.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", errors)
    monkeypatch.setattr("rssdpsd._cli.fit._PATIENCE_SECONDS", 0)
    summary("a.csv")
    assert ("Fitting: 0 s" in errors.getvalue()) == is_terminal


def test_options_reach_the_reader_and_the_fit(summary):
    frequency, psd = trace()
    lines = (
        f"{i}\t{p!r}\t{f / 1e3 + 10}\t{p!r}\n"
        for i, (f, p) in enumerate(np.c_[frequency, psd / 2].tolist())
    )
    Path("b.txt").write_text("".join(lines).replace(".", ","))
    found = summary(
        *("b.txt", "--separator", "tab", "--decimal", ",", "--frequency-column", "3"),
        *("--frequency-unit", "kHz", "--level-column", "2", "--level-column", "4"),
        *("--level-unit", "linear", "--tone", "10kHz", "--also-fit", "speed_scale"),
        *("--fixed", "resolution=0 Hz", "--bounds", "k_factor=:0dB", "-o", "r.csv"),
    )
    assert found["parameters"]["k_factor"] == pytest.approx(1)
    assert found["parameters"]["speed_scale"] == pytest.approx(1, abs=0.02)
    assert (found["at_bound"][0], found["intervals"]["resolution"]) == ("k_factor", [0, 0])
    np.testing.assert_allclose(
        np.loadtxt("r.csv", delimiter=",", skiprows=1).T[:2], trace(), atol=1e-9
    )


def test_the_papers_method(summary):
    found = summary("a.csv", "--method", "least-squares", "--rms-tolerance", "50", "-o", "r.mat")
    alone = fit(
        *trace(), Scene.load("road.toml"), method="least-squares", rms_tolerance=50, fixed=HELD
    )
    assert found["parameters"] == alone.parameters
    assert loadmat("r.mat")["model"].ravel().tolist() == alone.model.tolist()


def test_a_sigmf_recording_whole_and_in_segments(summary):
    (samples(ROAD, 5e4, 4, -8e3).view("f4") * 4096).astype("<i2").tofile("d.sigmf-data")
    info = {"core:datatype": "ci16_le", "core:sample_rate": 5e4}
    sigmf.SigMFFile(data_file="d.sigmf-data", global_info=info).tofile("d.sigmf-meta")
    whole = summary("d.sigmf-data", "d.sigmf-meta")
    assert whole["parameters"]["k_factor"] == pytest.approx(2, rel=0.2)
    assert whole["tone"] + whole["parameters"]["frequency_offset"] == pytest.approx(-8e3, abs=2)
    parts = summary("d.sigmf-meta", "--segment", "1500ms", "--workers", "1", "--plot", "p.svg")
    assert parts["columns"]["time"] == [0, 1.5]
    assert parts["columns"]["k_factor"] == pytest.approx([2, 2], rel=0.3)
    assert Path("p.svg").exists()


def test_a_folder_with_a_bad_file_and_its_own_table(capsys):
    Path("b.csv").write_text("")
    for _ in range(2):
        assert main(["fit", ".", *QUICKLY, "-o", "t.npz", "--workers", "1"]) == 0
        out, err = capsys.readouterr()
        assert "1 of 2" in out
        assert err == "rssdpsd: warning: b.csv: the file is empty\n"
        with np.load("t.npz") as table:
            assert table["file_name"].tolist() == ["a.csv", "b.csv"]


def test_a_folder_is_taken_in_the_order_of_its_numbers(summary):
    Path("runs").mkdir()
    for number in (10, 9):
        write_trace(f"runs/{number}.csv")
    assert summary("runs", "--workers", "1")["columns"]["file"] == ["runs/9.csv", "runs/10.csv"]


def test_a_campaign_repeats_a_doubt_about_its_files(capsys):
    frequency, psd = trace()
    for name in ("b.csv", "c.csv"):
        np.savetxt(name, np.c_[frequency, 10 * np.log10(psd) + 100], delimiter=",")
    assert main(["fit", "a.csv", "b.csv", "c.csv", *QUICKLY, "--workers", "1"]) == 0
    warning = capsys.readouterr().err
    assert "b.csv: levels from" in warning
    assert "look like dB (--level-unit dB) (1 more" in warning


def test_one_more_file_joins_a_table(summary):
    summary("a.csv", "--workers", "1", "-o", "t.csv")
    summary(write_trace("b.csv"), "-o", "t.csv")
    rows = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert [row["file"] for row in rows] == ["a.csv", "b.csv"]


def test_ctrl_c_stops_the_workers_and_keeps_the_rows():
    files = [write_trace(f"{i}.csv", seed=i) for i in range(200)]
    command = [sys.executable, "-m", "rssdpsd", "fit", *files, *QUICKLY, "-ot.csv", "--workers=2"]
    table, deadline = Path("t.csv"), time.monotonic() + 300
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not table.exists() or table.read_text().count("\n") < 2:
            assert process.poll() is None
            assert time.monotonic() < deadline
            # A worker must be deaf from the start: on a busy machine it may still be loading.
            for child in psutil.Process(process.pid).children():
                with contextlib.suppress(psutil.NoSuchProcess):
                    if "--process-name" in child.cmdline():
                        child.send_signal(signal.SIGINT)
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        # The pipe closes only when every worker has gone.
        assert process.communicate(timeout=60)[1] == "rssdpsd: interrupted\n"
    assert process.returncode == 130
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert 0 < len(rows) < len(files)
    assert all(row["settings"] and not row["error"] for row in rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nowhere.csv", "nowhere.csv: No such file"),
        ("a.csv -o a.csv", "also an input"),
        ("a.csv real.npy -o a.csv", "also an input"),
        ("a.csv --save-scene road.toml", "also an input"),
        ("a.csv --save-scene r.txt", ".toml"),
        ("a.csv --frequency-unit MHz", "check the units"),
        ("a.csv --fixed gain", "NAME=VALUE"),
        ("a.csv --fixed tx.speed=3furlongs", "unknown unit"),
        ("a.csv --bounds gain=1", "NAME=LOW:HIGH"),
        ("a.csv --also-fit speedscale", "did you mean 'speed_scale'"),
        ("a.csv --segment 1", "nothing could be fitted; a.csv: it has no columns of I"),
        ("a.csv --segment 1 --save-scene r.toml", "one measurement"),
        ("a.csv --scheduler nonsense://", "cannot reach a Dask scheduler"),
        ("real.npy", "real-valued"),
        ("raw.cf32", "--sample-rate"),
        ("raw.cf32 --sample-rate 5kHz --segment 9", "less than one segment"),
        ("raw.cf32 --sample-rate 5kHz --segment 1e-6", "too short"),
        ("cut.cf32 --sample-rate 5kHz", "truncated"),
        ("a.csv raw.cf32 --log log.csv", "needs a column 'file'"),
    ],
)
def test_mistakes_get_one_line(capsys, arguments, message):
    np.save("real.npy", np.ones(5000))
    Path("raw.cf32").write_bytes(bytes(8000))
    Path("cut.cf32").write_bytes(bytes(7999))
    Path("log.csv").write_text("time,speed\n0,20\n")
    assert main(["fit", *arguments.split(), *QUICKLY]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_line_shape_and_averages_are_passed_on(summary):
    taken = summary("a.csv", "--line-shape", "kaiser,6", "--averages", "400")
    assert taken["line_shape"] == "('kaiser', 6.0) window"
    assert taken["noise_db"] == pytest.approx(4.343 / 20, rel=0.01)
    shift = np.arange(-400, 401, 10)
    np.savetxt("tone.csv", np.c_[shift, np.exp(-((shift / 12) ** 2)) + 1e-6], header="Hz W")
    assert summary("a.csv", "--line-shape", "tone.csv")["line_shape"].startswith("measured tone")
    assert main(["fit", "a.csv", *QUICKLY, "--line-shape", "tone.csv", "-o", "tone.csv"]) == 2


def test_a_campaign_counts_doubts_and_resumes_with_the_same_tone_only(summary):
    np.savetxt("cut.csv", np.c_[trace()][20:41], delimiter=",", header="Hz,W", comments="")
    campaign = ["a.csv", "cut.csv", "--workers", "1"]
    report = summary(*campaign)
    assert report["doubtful"] == 1
    assert ["coverage" in text.split() for text in report["columns"]["doubts"]] == [False, True]
    shift = np.arange(-400, 401, 10)
    for width, status in ((12, 0), (12, 0), (13, 2)):
        np.savetxt("tone.csv", np.c_[shift, np.exp(-((shift / width) ** 2))], header="Hz W")
        command = ["fit", *campaign, *QUICKLY, "--line-shape", "tone.csv", "-o", "t.csv"]
        assert main(command) == status
