import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import sigmf
from scipy.io import loadmat

from rssdpsd import (
    Channel,
    FadingGenerator,
    PathLoss,
    Rectangle,
    Scene,
    Spectrum,
    Track,
    Vehicle,
    WidebandChannel,
)
from rssdpsd._cli import main

RURAL = Scene.preset("rural")
SIGNAL = np.random.default_rng(0).standard_normal(600_000, np.float32).view(np.complex64)

pytestmark = pytest.mark.filterwarnings("ignore::rssdpsd.AccuracyWarning")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(arguments):
    return main(["simulate", "rural", *arguments.split()])


def write_signal(frequency=5.9e9):
    SIGNAL.tofile("signal.sigmf-data")
    info = {"core:datatype": "cf32_le", "core:sample_rate": 20e6}
    recording = sigmf.SigMFFile(data_file="signal.sigmf-data", global_info=info)
    recording.add_capture(0, {"core:frequency": frequency})
    recording.tofile("signal")


def read_csv(path):
    columns = np.loadtxt(path, delimiter=",", skiprows=1)
    return columns[:, 1::2] + 1j * columns[:, 2::2]


READERS = {
    "h.npy": np.load,
    "h.cf32": lambda path: np.fromfile(path, np.complex64),
    "h.mat": lambda path: loadmat(path)["samples"],
    "h.npz": lambda path: dict(np.load(path))["samples"],
    "h.csv": read_csv,
    "h.sigmf-meta": lambda path: sigmf.fromfile(path).read_samples(),
    "h": lambda path: sigmf.fromfile(f"{path}.sigmf-meta").read_samples(),
}


@pytest.mark.parametrize("name", READERS)
def test_files_hold_what_the_library_gives(name):
    options = f"--sample-rate 5kHz --duration 200ms --start 3 --seed 7 -o {name}"
    sources = {
        "": FadingGenerator(RURAL, 5e3, seed=7, dtype=np.complex64),
        "--bandwidth 20MHz --taps 3": WidebandChannel(
            RURAL, 20e6, sample_rate=5e3, taps=3, seed=7, dtype=np.complex64
        ),
    }
    for wideband, source in sources.items():
        assert simulate(f"{options} {wideband}") == 0
        source.seek(15_000)
        np.testing.assert_array_equal(READERS[name](name).ravel(), source.generate(1000).T.ravel())


def test_sigmf_metadata_repeats_an_unseeded_run(capsys):
    assert simulate("--count 3e5 --method cisoids --cisoids 20 -o h --json") == 0
    summary = json.loads(capsys.readouterr().out)
    recording = sigmf.fromfile("h.sigmf-meta")
    recording.validate()
    field = recording.get_global_field
    again = FadingGenerator(
        Scene.from_dict(field("rssdpsd:scene")),
        field("core:sample_rate"),
        **{name: field(f"rssdpsd:{name}") for name in ("seed", "method", "cisoids")},
    ).generate(300_000)
    np.testing.assert_array_equal(recording.read_samples(), again.astype(np.complex64))
    assert recording.get_captures()[0]["core:frequency"] == 5.9e9
    assert summary["mean_power"] == pytest.approx(np.mean(abs(again) ** 2))


def test_a_recording_of_format_1_still_opens():
    stored = Path(__file__).with_name("simulated_1.sigmf-meta")
    assert Scene.from_dict(sigmf.fromfile(stored).get_global_field("rssdpsd:scene")) == RURAL
    assert main(["simulate", "rural", "--input", str(stored), "-o", "again.npz"]) == 0
    with np.load("again.npz") as again:
        assert (again["samples"].size, again["sample_rate"]) == (32, 10_000)
        assert again["format_version"] == 1


def test_a_recording_passes_through_the_channel():
    write_signal()
    assert (
        simulate("--input signal.sigmf-meta --bandwidth 20MHz -o faded --seed 1 --plot taps.png")
        == 0
    )
    faded = sigmf.fromfile("faded.sigmf-meta")
    expected = WidebandChannel(RURAL, 20e6, seed=1, dtype=np.complex64).apply(SIGNAL)
    np.testing.assert_array_equal(faded.read_samples(), expected)
    assert faded.get_global_field("core:sample_rate") == 20e6
    assert Path("taps.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("default")
def test_another_carrier_gets_a_warning(capsys):
    write_signal(2.4e9)
    assert simulate("--input signal.sigmf-data -o faded.npy") == 0
    assert "2.4 GHz" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("--duration 10ms", ""),
        # Tx at 20 m/s passes Rx, 40 m ahead and 3 m aside: 20/λ × 40/√(40² + 3²) at first.
        ("--duration 4", "from 392.5 to"),
        ("--duration 10ms --start 4", "line of sight's shift goes from 392.5 to -392.5 Hz"),
    ],
)
def test_a_scene_that_would_change_during_the_run_is_named(arguments, text, capsys):
    warnings.simplefilter("always")
    wall = Rectangle(-500, 500, 8, 9)
    scene = Scene(Vehicle(0, 0, 20), Vehicle(40, 3), [wall], carrier_frequency=5.9e9, k_factor=99)
    scene.save("pass.toml")
    assert main(["simulate", "pass.toml", *arguments.split()]) == 0
    errors = capsys.readouterr().err
    assert text in errors
    assert errors.count("the scene changes") == len(errors.splitlines()) == bool(text)


def test_a_convoy_along_an_endless_road_does_not_change(capsys):
    warnings.simplefilter("always")
    Scene.straight_road(50, 20, 20_000, 5, 20, 20, path_loss=PathLoss(2)).save("convoy.toml")
    assert main(["simulate", "convoy.toml", "--duration", "10"]) == 0
    assert capsys.readouterr().err == ""


def test_coarse_taps_are_named_once(capsys):
    warnings.simplefilter("always")
    assert simulate("--bandwidth 10MHz --count 10 --plot taps.png") == 0
    [line] = capsys.readouterr().err.splitlines()
    assert "RMS delay spread" in line


@pytest.mark.parametrize(
    ("arguments", "method"),
    [
        ("--sample-rate 20MHz", "paths"),  # its taps are too coarse
        ("--sample-rate 3kHz", "paths"),  # the scene changes in a second
        ("--sample-rate 300kHz", "filter"),
        ("--sample-rate 20MHz --taps 9", "filter"),
        ("--sample-rate 20MHz --start 1e6", "filter"),  # the cars have left the road
    ],
)
def test_a_recording_takes_taps_only_where_they_serve(arguments, method, capsys):
    warnings.simplefilter("always")
    SIGNAL[:3000].tofile("signal.cf32")
    assert simulate(f"--input signal.cf32 -o out.npy --json {arguments}") == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["method"] == method
    assert ("--moving" in printed.err) == bool(printed.err) == (arguments.count("--") == 2)


@pytest.mark.parametrize("count", [4, 150_000])
def test_each_element_sends_a_channel_and_the_output_lines_up(count):
    sent = SIGNAL[: 2 * count].reshape(count, 2)
    sent.tofile("two.sigmf-data")
    info = {"core:datatype": "cf32_le", "core:sample_rate": 30.72e6, "core:num_channels": 2}
    sigmf.SigMFFile(data_file="two.sigmf-data", global_info=info).tofile("two")
    arrays = "--tx-array 0,0 -1,2.5cm --rx-array 0,0 1,0 0,1"
    assert simulate(f"--input two.sigmf-meta {arrays} --seed 2 -o out") == 0
    tx, rx = [(0, 0), (-1, 0.025)], [(0, 0), (1, 0), (0, 1)]
    channel = Channel(RURAL, 30.72e6, tx_array=tx, rx_array=rx, seed=2, dtype=np.complex64)
    late = channel.apply(np.pad(sent.T, [(0, 0), (0, channel.latency)]))
    np.testing.assert_array_equal(READERS["h"]("out"), late[:, channel.latency :].T)


def write_tracks():
    rows = [f"{t},a,{20 * t - 70},0\n{t + 1},b,{60 - 9 * t},3\n{t + 9},c,0,0" for t in (2, 3, 4)]
    Path("cars.csv").write_text("\n".join(["time,vehicle,x,y", *rows]))


@pytest.mark.parametrize("name", ["h.npy", "h.mat", "h.csv", "h"])
def test_a_drive_is_saved_over_the_times_that_its_tracks_share(name):
    write_tracks()
    options = "--rx-array 0,0 0,0.1 --bandwidth 8MHz --subcarriers 4 --sample-rate 50 --seed 1"
    plot = " --plot h.png" * (name == "h")
    assert simulate(f"--tracks cars.csv --tx b --rx a {options} -o {name}{plot}") == 0
    tracks = {"tx_track": Track([3, 5], [42, 24], 3), "rx_track": Track([2, 4], [-30, 10], 0)}
    channel = Channel(RURAL, 50, **tracks, rx_array=[(0, 0), (0, 0.1)], seed=1)
    right = channel.frequency_response(np.linspace(3, 4, 51), [-4e6, -2e6, 0, 2e6])
    found = READERS[name](name).reshape(51, 2, 1, 4)
    np.testing.assert_allclose(found, right.transpose(2, 0, 1, 3), atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("", "--tx, --rx or both; the tracks are ['a', 'b', 'c']"),
        ("--tx d", "'d' names no track"),
        ("--tx a --rx a", "two vehicles"),
        ("--tx a --rx c", "share no time"),
        ("--rx a --start 5", "'a' from 2 to 4 s"),
        ("--rx a -o cars.csv", "overwritten"),
    ],
)
def test_a_wrong_choice_of_tracks_is_named(arguments, text, capsys):
    write_tracks()
    assert simulate(f"--tracks cars.csv {arguments}") == 2
    assert text in capsys.readouterr().err


@pytest.mark.parametrize("scene", ["rural", "street-canyon"])
def test_noise_is_below_the_mean_received_power(scene):
    SIGNAL[:20_000].tofile("signal.cf32")
    command = f"simulate {scene} --input signal.cf32 --sample-rate 1e7 --seed 1 -o"
    assert (
        main(f"{command} clean.npy".split()) == main(f"{command} noisy.npy --snr 7dB".split()) == 0
    )
    noise = np.load("noisy.npy") - np.load("clean.npy")
    received = 2 * (Spectrum(Scene.preset(scene)).path_gain or 1)
    assert np.mean(abs(noise) ** 2) == pytest.approx(received / 10**0.7, rel=0.04)


def test_a_fault_midway_leaves_the_old_output():
    np.append(SIGNAL, np.complex64(np.nan)).tofile("signal.cf32")
    Path("out.sigmf-data").write_bytes(b"old")
    assert simulate("--input signal.cf32 --sample-rate 1e7 -o out") == 2
    assert sorted(path.name for path in Path().iterdir()) == ["out.sigmf-data", "signal.cf32"]
    assert Path("out.sigmf-data").read_bytes() == b"old"


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("--sample-rate 1000", "1710.74"),
        ("--sample-rate 0", "positive"),
        ("--duration 1ns", "no sample"),
        ("--count 5 --duration 1", "not allowed"),
        ("--start -1", "--start"),
        ("--count 1e18", "shorter"),
        ("-o -", "standard output"),
        ("--count 1e15 -o h.npy", "free"),
        ("--count 1e9 -o h.mat", "no limit"),
        ("--bandwidth 20", "20MHz"),
        ("--taps 3", "--bandwidth"),
        ("--cisoids 3", "--method"),
        ("--variable x", "--input"),
        ("--tx a", "--tracks"),
        ("--moving --method filter", "held still"),
        ("--subcarriers 8", "--bandwidth"),
        ("--rx-array 0 0.025", "FORWARD,LEFT"),
        ("--snr loud", "number"),
        ("--input signal.sigmf-meta -o h --moving --bandwidth 1MHz", "whole band"),
        ("--input signal.sigmf-meta -o h --tx-array 0,0 0,1", "as many channels"),
        ("-o h.wav", "suffix"),
        ("-o missing/h.npy", "folder"),
        ("--input signal.sigmf-meta", "-o"),
        ("--input signal.sigmf-meta -o signal", "overwritten"),
        ("--input signal.sigmf-meta -o h --bandwidth 15MHz", "multiple"),
        ("--input missing.cf32 -o h", "missing.cf32"),
    ],
)
def test_a_mistake_gets_one_line(arguments, text, capsys):
    write_signal()
    assert simulate(arguments) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert text in line
    assert len(list(Path().iterdir())) == 2
