"""From a sounder's snapshots, in memory or in a file, to a delay-Doppler map."""

import json

import numpy as np
import pytest
from scipy.io import savemat
from sounders import BARE, EDGES, LATE, OFFSET, RATE, ROAD, SPACING, as_taps, snapshots

from rssdpsd import estimate_delay_doppler, fit_many
from rssdpsd._campaign.settings import Settings
from rssdpsd._cli import main

HELD = [f"--fixed={name}={value}" for name, value in EDGES.items()]
STEP = 1 / (64 * SPACING)
SAID = {"sample_rate": RATE, "subcarrier_spacing": SPACING}


@pytest.fixture(scope="module")
def channel():
    return snapshots(shape=(512, 64), count=5000).astype(np.complex64)


def read(path, **options):
    settings = Settings.checked(options, {})
    return settings.spectrum(settings.reader.opened(path), BARE)[0]


def write_sigmf(path, channel, rate=RATE):
    channel.astype("<c8").tofile(path.with_suffix(".sigmf-data"))
    fields = {"datatype": "cf32_le", "sample_rate": rate, "num_channels": channel.shape[1]}
    path.write_text(json.dumps({"global": {f"core:{k}": v for k, v in fields.items()}}))
    return path


def moments(axis, power):
    mean = np.average(axis, weights=power)
    return mean, np.sqrt(8 * np.log(2) * np.average((axis - mean) ** 2, weights=power))


def test_one_path_has_its_power_place_and_the_stated_widths():
    time, frequency = np.arange(1000)[:, None] / RATE, np.arange(64) * SPACING
    path = 3 * np.exp(2j * np.pi * (123.4 * time - 217e-9 * frequency))
    data = estimate_delay_doppler(path, RATE, subcarrier_spacing=SPACING, bin_width=10)
    assert data.psd.sum() * data.bin_width == pytest.approx(9)
    in_delay = moments(data.delay, data.psd.sum(axis=1))
    assert in_delay == pytest.approx((217e-9, data.delay_resolution), rel=1e-3, abs=0)
    in_shift = moments(data.frequency, data.psd.sum(axis=0))
    assert in_shift == pytest.approx((123.4, data.resolution), rel=1e-3)


def test_noise_scatters_as_the_stated_averages_say():
    noise = np.random.default_rng(0).normal(size=(1024, 128, 2)) @ [1, 1j]
    data = estimate_delay_doppler(noise, RATE, delay_step=STEP)
    assert data.psd.mean() ** 2 / data.psd.var() == pytest.approx(data.averages, rel=0.07)


@pytest.mark.parametrize(
    ("change", "step", "words"),
    [
        (np.real, None, "must be complex"),
        (lambda h: h[:, 0], None, "not of shape"),
        (lambda h: h[:20], None, "at least 64 by 4"),
        (lambda h: 0 * h, None, "all zero"),
        (lambda h: np.r_[h, h * np.nan], None, "must be finite"),
        (lambda h: h.astype(complex) * 1e200, None, "absurdly large"),
        (lambda h: h * (np.arange(64) % 2), None, "of a comb"),
        (np.asarray, {}, "give either"),
        (np.asarray, {"delay_step": STEP, "subcarrier_spacing": SPACING}, "give either"),
        (np.asarray, {"delay_step": 12.5}, "seconds"),
    ],
)
def test_bad_channels_are_refused(channel, change, step, words):
    step = {"subcarrier_spacing": SPACING} if step is None else step
    with pytest.raises(ValueError, match=words):
        estimate_delay_doppler(change(channel), RATE, **step)


def test_every_container_gives_the_same_map(channel, tmp_path):
    expected = estimate_delay_doppler(channel, RATE, subcarrier_spacing=SPACING, bin_width=25)
    tones, times = 5.9e3 + np.arange(64) * SPACING / 1e6, np.arange(512) / RATE
    np.save(tmp_path / "rows.npy", channel)
    np.save(tmp_path / "columns.npy", np.ascontiguousarray(channel.T))
    np.savez(tmp_path / "axes.npz", H=channel.T, f_MHz=tones, t=times)
    parts = {"H_re": channel.real, "H_im": channel.imag}
    np.savez_compressed(tmp_path / "parts.npz", **parts, scs_kHz=SPACING / 1e3, dt=1 / RATE)
    savemat(tmp_path / "h.mat", {"H": channel[:, None], "fs": 80e6, "prf": RATE, "df": SPACING})
    write_sigmf(tmp_path / "h.sigmf-meta", channel)
    for name, options in {
        "rows.npy": SAID,
        "columns.npy": SAID | {"time_axis": "columns"},
        "axes.npz": {},
        "parts.npz": {},
        "h.mat": {},
        "h.sigmf-meta": {"subcarrier_spacing": SPACING},
    }.items():
        data = read(tmp_path / name, **options, bin_width=25)
        assert np.allclose(data.psd, expected.psd, rtol=1e-6, atol=0), name
        assert np.allclose(data.delay, expected.delay, rtol=1e-6, atol=0), name


def test_what_cannot_be_told_is_asked_for(channel, tmp_path):
    np.save(path := tmp_path / "h.npy", channel[:200])
    with pytest.raises(ValueError, match="--time-axis rows or --time-axis columns"):
        read(path, **SAID)
    with pytest.raises(ValueError, match="--subcarrier-spacing or --delay-step"):
        read(path, sample_rate=RATE)
    with pytest.raises(ValueError, match=r"--variable 1 to 64.*--subcarrier-spacing"):
        read(write_sigmf(tmp_path / "h.sigmf-meta", channel))
    np.save(path, as_taps(channel[:200]).T)
    assert "each column is a snapshot" in str(read(path, sample_rate=RATE, delay_step=STEP))
    np.save(path, channel.reshape(512, 2, 32))
    with pytest.raises(ValueError, match="one pair of antennas"):
        read(path, **SAID)
    np.savez(path := tmp_path / "h.npz", H=channel, f=np.fft.fftfreq(64, STEP), prf=RATE)
    with pytest.raises(ValueError, match="f does not ascend"):
        read(path)


def test_fast_snapshots_are_decimated_around_their_tone(tmp_path):
    rate, tone = 24_000, 5000
    channel = snapshots(rate=rate, spacing=2 * SPACING, shape=(8192, 16), count=2000)
    channel *= np.exp(2j * np.pi * tone * np.arange(8192) / rate)[:, None]
    path = write_sigmf(tmp_path / "h.sigmf-meta", channel, rate)
    data = read(path, subcarrier_spacing=2 * SPACING, tone=tone)
    tap, peak = np.unravel_index(data.psd.argmax(), data.psd.shape)
    line = (20 - 14) * np.cos(np.arctan2(4, 50)) * 5.9e9 / 299_792_458
    assert "decimated" in str(data)
    assert data.frequency[peak] == pytest.approx(line + OFFSET, abs=data.bin_width)
    assert data.delay[tap] == pytest.approx(LATE, abs=data.delay_step)
    assert data.psd.sum() * data.bin_width == pytest.approx(1, rel=0.1)
    searched = read(path, subcarrier_spacing=2 * SPACING)
    assert searched.psd.sum() * searched.bin_width == pytest.approx(1, rel=0.1)


@pytest.mark.filterwarnings("ignore:the whole run")
@pytest.mark.parametrize("name", ["taps.sigmf-meta", "taps.mat"])
def test_the_command_fits_what_it_simulated(name, tmp_path, capsys):
    ROAD.save(scene := tmp_path / "road.toml")
    taps, maps = str(tmp_path / name), tmp_path / "maps.npz"
    sounder = ["--bandwidth=40MHz", "--sample-rate=2kHz", "--duration=0.5", "--seed=1"]
    assert main(["simulate", str(scene), *sounder, "-o", taps]) == 0
    capsys.readouterr()
    assert main(["fit", taps, "--scene", str(scene), *HELD, "-o", str(maps), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert not found["doubts"]
    assert found["parameters"]["k_factor"] == pytest.approx(2, rel=0.15)
    with np.load(maps) as saved:
        assert saved["model"].shape == (saved["delay"].size, saved["frequency"].size)


def test_a_campaign_of_maps(channel):
    data = estimate_delay_doppler(channel, RATE, subcarrier_spacing=SPACING)
    columns = fit_many([data], ROAD, fixed=EDGES, workers=1)
    assert columns["k_factor_low"] < 2 < columns["k_factor_high"]


def test_a_campaign_of_segments(channel, tmp_path):
    path, table = write_sigmf(tmp_path / "h.sigmf-meta", channel), tmp_path / "table.csv"
    options = {"read": {"subcarrier_spacing": SPACING}, "fixed": EDGES, "workers": 1}
    columns = fit_many([path], ROAD, segment=0.14, table=table, **options)
    assert list(columns["error"]) == ["", ""]
    assert columns["delay_offset"] == pytest.approx(LATE, abs=2e-9)
    assert np.all(columns["rms_delay_spread_low"] < columns["rms_delay_spread_high"])
