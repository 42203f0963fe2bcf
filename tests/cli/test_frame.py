"""Whatever goes wrong around a command, an old file survives and no traceback shows."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rssdpsd._cli import COMMANDS, main
from rssdpsd._cli.frame import guarded


def start(arguments, folder, **options):
    command = [sys.executable, "-m", "rssdpsd", *arguments.split()]
    options = {"stdout": subprocess.DEVNULL, **options}
    # A test run in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True, **options)
    finally:
        signal.signal(signal.SIGINT, previous)


def outcome(process):
    errors = process.communicate(timeout=120)[1]
    return process.returncode, errors


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("flag", "name"),
    [("-o", "a.csv"), ("-o", "a.npz"), ("-o", "a.mat"), ("--plot", "a.png"), ("--plot", "a.pdf")],
)
def test_no_room_for_the_output(tmp_path, capsys, flag, name):
    import matplotlib.font_manager  # noqa: F401  It writes a cache on first use.

    path = tmp_path / name
    path.write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        status = main(["spectrum", "rural", flag, str(path)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, capsys.readouterr().err) == (2, f"rssdpsd: error: {path}: File too large\n")
    assert contents(tmp_path) == {name: "old"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_no_room_for_the_summary(tmp_path):
    with Path("/dev/full").open("w") as full:
        process = start("preset rural", tmp_path, stdout=full)
    assert outcome(process) == (2, "rssdpsd: error: No space left on device\n")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_no_room_for_an_error(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with Path("/dev/full").open("w") as full:
        assert subprocess.call([sys.executable, "-m", "rssdpsd", "slip"], stderr=full) == 2


def test_closed_streams(tmp_path):
    process = start("simulate rural -o h.cf32", tmp_path, preexec_fn=lambda: os.closerange(0, 3))
    assert outcome(process) == (0, "")
    assert (tmp_path / "h.cf32").stat().st_size == 8 * 100_000


@pytest.mark.parametrize("arguments", ["spectrum rural", "--help"])
def test_a_closed_pipe(tmp_path, arguments, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reader, writer = os.pipe()
    os.close(reader)
    process = start(arguments, tmp_path, stdout=writer)
    os.close(writer)
    assert outcome(process) == (141, "")


@pytest.mark.parametrize(
    ("number", "expected"),
    [(signal.SIGINT, (130, "rssdpsd: interrupted\n")), (signal.SIGTERM, (143, ""))],
)
def test_a_signal_in_the_middle_of_writing(tmp_path, number, expected):
    (tmp_path / "a.csv").write_text("old")
    process = start("spectrum rural --bins 1e6 -o a.csv", tmp_path)
    while process.poll() is None and len(list(tmp_path.iterdir())) == 1:
        time.sleep(0.005)
    process.send_signal(number)
    assert outcome(process) == expected
    assert contents(tmp_path) == {"a.csv": "old"}


def test_ctrl_c_while_numpy_loads(tmp_path):
    (tmp_path / "numpy.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    process = start("preset", tmp_path, env={**os.environ, "PYTHONPATH": str(tmp_path)})
    assert outcome(process) == (130, "rssdpsd: interrupted\n")


def test_a_signal_that_a_library_turns_into_another_error():
    def command():
        try:
            signal.raise_signal(signal.SIGTERM)
        except BaseException:
            raise ImportError("initialization failed") from None

    assert guarded(command) == 143


def test_a_signal_inside_a_destructor():
    class Litter:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    def command():
        Litter()
        time.sleep(60)

    assert guarded(command) == 143


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(capsys, command):
    assert main([command, "--help"]) == 0
    assert capsys.readouterr().out.startswith(f"usage: rssdpsd {command}")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a command"),
        (["spectra"], "invalid choice"),
        (["spectrum"], "required: SCENE"),
        (["spectrum", "rural", "--plt"], "unrecognized arguments: --plt"),
        (["spectrum", "two\nlines\x1b[2J.toml"], "two lines\\x1b[2J.toml: No such file"),
    ],
)
def test_a_slip_gets_one_plain_line(capsys, arguments, message):
    assert main(arguments) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
