import json
from dataclasses import replace

import numpy as np
import pytest

from rssdpsd import Scene, Spectrum, Vehicle, read_spectrum
from rssdpsd._cli import main
from rssdpsd._scene.presets import SUMMARIES

VIEWS = [[], ["--compare"], ["--tap-spacing=100ns"], ["--spectrogram", "0", "1s", "--instants=3"]]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0):
        assert main(arguments) == status
        out, err = capsys.readouterr()
        assert not (out if status else err)
        return err if status else out

    return command


def test_the_summary_is_in_everyday_units(run):
    text = run("spectrum", "expressway")
    for part in ("5.9 GHz", "105 km/h", "1.535 (1.86 dB)", "-1137.97 to 1141.24 Hz", "323.76 Hz"):
        assert part in text


def test_json_holds_the_moments_and_the_scene(run):
    summary = json.loads(run("spectrum", "rural", "--json"))
    assert summary["los_frequency"] == pytest.approx((24.2 - 24.7) * 5.9e9 / 299_792_458)
    assert summary["mean_doppler"] == pytest.approx(-15.1088, abs=1e-4)
    assert summary["rms_doppler"] == pytest.approx(270.1100, abs=1e-4)
    assert Scene.from_dict(summary["scene"]) == Scene.preset("rural")


@pytest.mark.parametrize("name", SUMMARIES)
def test_a_printed_preset_is_that_preset(run, tmp_path, name):
    (tmp_path / "road.toml").write_text(run("preset", name))
    assert Scene.load("road.toml") == Scene.preset(name)


@pytest.mark.parametrize("name", SUMMARIES)
def test_the_saved_spectrum_holds_all_the_power(run, name):
    run("spectrum", name, "-o", "out.csv", "--bins", "21")
    table = np.genfromtxt("out.csv", delimiter=",", names=True)
    width = table["frequency"][1] - table["frequency"][0]
    assert table["psd"].sum() * width == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("name", ["out.csv", "out.npz", "out.mat", "out.json"])
def test_a_saved_spectrum_reads_back_as_a_measurement(run, name):
    run("spectrum", "roadside-unit", "--range", "-500", "500", "--bins", "20", "-o", name)
    data, edges = read_spectrum(name), np.linspace(-500, 500, 21)
    assert data.frequency.tolist() == (edges[1:] - 25).tolist()
    assert data.psd == pytest.approx(Spectrum(Scene.preset("roadside-unit")).bin_power(edges) / 50)


@pytest.mark.parametrize(("view", "total"), list(zip(VIEWS, [1, 1, 1, 3], strict=True)))
def test_each_view_is_saved_and_drawn(run, tmp_path, view, total):
    grid = ["--range", "-1kHz", "1k", "--bins", "20"]
    run("spectrum", "rural", *view, *grid, "-o", "out.npz", "--plot", "out.svg")
    with np.load("out.npz") as saved:
        np.testing.assert_allclose(saved["frequency"], np.arange(-950, 1000, 100))
        assert saved["psd"].sum() * 100 == pytest.approx(total)
    assert "Doppler shift (Hz)" in (tmp_path / "out.svg").read_text()


def test_the_comparison_has_the_two_rings_spread(run):
    rings = json.loads(run("spectrum", "deep", "--compare", "--json"))["classical"]["two_ring"]
    assert rings["mean_doppler"] == pytest.approx(0, abs=1e-6)
    assert rings["rms_doppler"] == pytest.approx(105 / 3.6 * 5.9e9 / 299_792_458, rel=1e-6)


def test_the_taps_add_up_to_the_whole(run):
    taps = json.loads(run("spectrum", "expressway", "--tap-spacing", "0.1us", "--json"))["taps"]
    assert [tap["delay"] for tap in taps] == pytest.approx(1e-7 * np.arange(len(taps)))
    assert sum(tap["power"] for tap in taps) == pytest.approx(1)
    assert sum(t["power"] * t["mean_doppler"] for t in taps) == pytest.approx(10.3319, abs=1e-4)


def test_the_line_of_sight_changes_sign_in_a_pass(run):
    text = run("spectrum", "urban-canyon", "--spectrogram", "0", "10", "--json")
    first, *between, last = json.loads(text)["instants"]
    assert len(between) == 198
    assert first["los_frequency"] == pytest.approx(386.8087, abs=1e-4)
    assert last["los_frequency"] == pytest.approx(-386.8, abs=0.1)


@pytest.mark.parametrize("view", VIEWS)
def test_parked_vehicles(run, view):
    replace(Scene.preset("rural"), tx=Vehicle(0, 0), rx=Vehicle(9, 0)).save("parked.toml")
    text = run("spectrum", "parked.toml", *view)
    assert "unlimited" in text
    assert "nan" not in text


@pytest.mark.filterwarnings("default")
def test_a_model_that_does_not_apply_is_left_out_with_a_warning(capsys):
    assert main(["spectrum", "crossing", "--compare", "--json"]) == 0
    out, err = capsys.readouterr()
    assert list(json.loads(out)["classical"]) == ["two_ring", "independent_angles"]
    assert err.startswith("rssdpsd: warning: left out infinite_lines")


@pytest.mark.filterwarnings("default")
def test_a_range_around_the_carrier_gets_a_warning(capsys):
    assert main(["spectrum", "rural", "--range", "5.899GHz", "5.901GHz"]) == 0
    assert "no power lies within --range" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("expresway", "did you mean 'expressway'"),
        ("missing.toml", "missing.toml: No such file"),
        ("empty.toml", "regions is empty"),
        ("rural -o out.xls", "use .csv, .npz, .mat, .json"),
        ("rural -o nowhere/out.csv", "The folder nowhere does not exist"),
        ("rural --plot nowhere/out.png", "The folder nowhere does not exist"),
        ("empty.json -o empty.json", "would be overwritten"),
        ("rural --bins 0", "--bins: value must be from 2"),
        ("rural --range 5 -5", "--range must be ascending"),
        ("rural --range 0 nan", "must be a number"),
        ("rural --range 0 10m", "unknown unit 'm'"),
        ("rural --tap-spacing 100", "give its unit"),
        ("rural --tap-spacing 0", "--tap-spacing must be"),
        ("rural --tap-spacing 1ns --compare", "not allowed with"),
        ("rural --instants 5", "needs --spectrogram"),
        ("rural --spectrogram 0 1 --bins 1e6", "over the limit"),
    ],
)
def test_a_mistake_gets_one_line(run, tmp_path, arguments, message):
    for name in ("empty.toml", "empty.json"):
        replace(Scene.preset("rural"), regions=()).save(name)
    error = run("spectrum", *arguments.split(), status=2)
    assert error.startswith("rssdpsd: error: ")
    assert error.count("\n") == 1
    assert message in error
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("suffix", ["csv", "npz", "json"])
def test_the_tap_table_is_saved(tmp_path, suffix):
    path = tmp_path / f"taps.{suffix}"
    assert main(["spectrum", "rural", "--tap-table", str(path)]) == 2
    assert main(["spectrum", "rural", "--tap-spacing", "100ns", "--tap-table", str(path)]) == 0
    if suffix == "csv":
        table = np.genfromtxt(path, delimiter=",", names=True)
    elif suffix == "npz":
        with np.load(path) as file:
            table = dict(file)
    else:
        table = json.loads(path.read_text())
    delay, power, k, mean, rms = (
        np.array(table[name])
        for name in ("delay", "power", "k_factor", "mean_doppler", "rms_doppler")
    )
    whole = Spectrum(Scene.preset("rural"))
    np.testing.assert_allclose(delay, 1e-7 * np.arange(delay.size))
    assert (power.sum(), power @ (k / (k + 1))) == pytest.approx((1, whole.los_power))
    assert power @ mean == pytest.approx(whole.mean_doppler)
    assert power @ (rms**2 + (mean - power @ mean) ** 2) == pytest.approx(whole.rms_doppler**2)
