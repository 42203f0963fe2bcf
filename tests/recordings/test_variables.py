import pickle
import sys

import numpy as np
import pytest
from recorders import NEW_YEAR, PAIRS, SAMPLES, save_mat_73, whole
from scipy.io import savemat

from rssdpsd import read_spectrum
from rssdpsd._recordings.opening import is_recording

WRITERS = {
    "a.npz": lambda path, variables: np.savez(path, **variables),
    "packed.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "4.mat": lambda path, variables: savemat(path, variables, format="4"),
    "5.mat": savemat,
    "73.mat": save_mat_73,
}
MATRICES = [np.array(m, order=order) for m in (PAIRS, PAIRS.T) for order in "CF"]
RECORDS = np.rec.fromarrays((PAIRS.T * 2**15).astype(">i2"), names="re,im")


def assert_right(recording, rate=250):
    assert np.array_equal(whole(recording), SAMPLES)
    assert np.array_equal(whole(recording.part(10, 60).part(5, 45)), SAMPLES[15:55])
    assert recording.sample_rate == rate


@pytest.mark.parametrize("array", [*MATRICES, PAIRS[None], RECORDS])
def test_two_columns_in_npy(opened, tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert is_recording(tmp_path / "a.npy")
    assert_right(opened("a.npy", sample_rate=250))


COUNTS = np.r_[0:50, 75:125]


@pytest.mark.parametrize(
    ("name", "values", "start"),
    [
        ("t_ms", 4 * COUNTS, None),
        ("timestamp_ns", int(NEW_YEAR) * 10**9 + 4_000_000 * COUNTS, NEW_YEAR),
        ("t", np.datetime64(int(NEW_YEAR), "s") + np.timedelta64(4, "ms") * COUNTS, NEW_YEAR),
        ("sample_index", 1000 + COUNTS, None),
    ],
)
def test_gaps_by_any_kind_of_axis(opened, tmp_path, name, values, start):
    np.savez(tmp_path / "a.npz", x=SAMPLES, fs=250, **{name: values})
    recording = opened("a.npz")
    assert [*recording.gaps] == [pytest.approx((50, 0.3))]
    assert (recording.start_time, recording.warnings) == (start, [])


def test_gaps_by_a_counter_in_a_table(opened):
    rows = "".join(f"{n},{x.real},{x.imag}\n" for n, x in zip(COUNTS, SAMPLES, strict=True))
    recording = opened("a.csv", f"# Sample rate: 2,500 Hz\nsample,I,Q\n{rows}".encode())
    assert [*recording.gaps] == [pytest.approx((50, 0.03))]


@pytest.mark.parametrize("name", WRITERS)
def test_samples_in_every_container(opened, tmp_path, name):
    parts = {"I": SAMPLES.real, "Q": SAMPLES.imag}
    for variables in (*({"x": each} for each in (*MATRICES, SAMPLES, SAMPLES[:, None])), parts):
        WRITERS[name](tmp_path / name, {**variables, "fs": 250.0, "fc_GHz": 5.9})
        assert_right(recording := opened(name))
        assert recording.center_frequency == 5.9e9
        assert recording.is_loaded == (name not in ("a.npz", "73.mat"))


@pytest.mark.parametrize("name", WRITERS)
def test_spectra_in_two_columns_are_no_samples(tmp_path, name):
    frequency, levels = np.linspace(-500, 500, 100), 40 * PAIRS
    for variables in ({"x": np.c_[frequency, levels[:, 0]]}, {"f": frequency, "psd": levels}):
        WRITERS[name](tmp_path / name, {**variables, "fs": 1000.0})
        assert not is_recording(tmp_path / name)
        spectrum = read_spectrum(tmp_path / name, level_unit="dB", level_column=2)
        np.testing.assert_allclose(10 * np.log10(spectrum.psd), levels[:, 0], atol=1e-9)


@pytest.mark.parametrize("save", [savemat, save_mat_73])
@pytest.mark.parametrize(
    "variables",
    [
        {"rx": {"x": SAMPLES, "fs": 250}, "tx": {"fs": 9}, "fs": 7},
        {"tx": {"fs": 9}, "rx": {"x": SAMPLES}, "Fs": 250},
        {"x": SAMPLES, "settings": {"fs": 250}},
        {"rx": SAMPLES, "tx_fs": 9, "rx_fs": 250},
        {"I": SAMPLES.real, "Q": SAMPLES.imag, "i": 3, "q": 4, "fs": 250},
        {"I": SAMPLES.real, "Q": SAMPLES.imag, "i": np.arange(100), "fs": 250},
        {"y_re": SAMPLES.real, "y_im": SAMPLES.imag, "z_im": np.ones(100), "fs": 250},
        {"x": PAIRS, "positions": PAIRS[:9], "fs": 250},
        {"Ch1_Data": PAIRS, "Ch1_Clock_Hz": 250, "Ch2_Clock_Hz": 9, "Format": "complex"},
    ],
)
def test_names_that_collide(opened, tmp_path, save, variables):
    for order in (1, -1):
        save(tmp_path / "a.mat", dict(list(variables.items())[::order]))
        assert_right(recording := opened("a.mat"))
        assert recording.warnings == []


def test_what_is_ambiguous_is_refused_and_the_advice_works(opened, tmp_path):
    for rates in ({"fs": 250, "Fs": 9}, {"a": {"fs": 250}, "b": {"fs": 9}}):
        savemat(tmp_path / "a.mat", {"x": SAMPLES, **rates})
        with pytest.raises(ValueError, match=r"fs = 250 and .*s = 9; .*--sample-rate"):
            opened("a.mat")
        assert_right(opened("a.mat", sample_rate=250))
    parts = {"I": SAMPLES.real, "Q": SAMPLES.imag, "fs": 250}
    savemat(tmp_path / "a.mat", {"rx": parts, "tx": {"I": np.ones(9), "Q": np.ones(9), "fs": 9}})
    with pytest.raises(ValueError, match=r"rx\.I, tx\.I; choose one"):
        opened("a.mat")
    assert_right(opened("a.mat", variable="rx.I"))
    assert_right(opened("a.mat", variable="rx"))
    savemat(tmp_path / "a.mat", {"rx": {"x": SAMPLES}, "tx": {"fs": 9}})
    assert "transmitter's" in opened("a.mat").warnings[0]


def test_two_columns_beside_a_real_signal_or_an_axis_are_not_the_samples(opened, tmp_path):
    for other in ({"x": np.ones(999)}, {"f": np.arange(100)}):
        np.savez(tmp_path / "a.npz", pairs=PAIRS, fs=250, **other)
        with pytest.raises(ValueError, match="real-valued"):
            opened("a.npz")
        assert_right(opened("a.npz", variable="pairs"))


def test_magnitude_and_phase(opened, tmp_path):
    polar = np.c_[abs(SAMPLES), np.angle(SAMPLES)]
    savemat(tmp_path / "a.mat", {"Ch1_Data": polar, "Ch1_Clock_Hz": 250, "Format": "polar"})
    np.testing.assert_allclose(whole(opened("a.mat")), SAMPLES, atol=1e-15)


def test_objects_beside_the_data_are_left_unopened(opened, tmp_path, monkeypatch):
    np.savez(tmp_path / "a.npz", info={"driver": "A"}, h=SAMPLES, fs=250)
    np.savez(tmp_path / "b.npz", info={"fs": 250}, h=SAMPLES)
    np.savez(tmp_path / "c.npz", info={"h": SAMPLES}, fs=250)
    np.savez(tmp_path / "d.npz", info={}, f=np.arange(-50, 50), psd=abs(SAMPLES))
    monkeypatch.delattr(pickle, "load")
    assert_right(opened("a.npz"))
    with pytest.raises(ValueError, match="sample rate outside info"):
        opened("b.npz")
    with pytest.raises(ValueError, match=r"pickled objects.*\(info\)"):
        opened("c.npz")
    assert np.array_equal(read_spectrum(tmp_path / "d.npz").psd, abs(SAMPLES))


@pytest.mark.parametrize(("unit", "rate"), [(1, {}), (1, {"fs": 250}), (1e3, {"fs": 250})])
def test_times_show_gaps(opened, tmp_path, unit, rate):
    times = (np.arange(100) + 500 * (np.arange(100) >= 40)) / 250
    np.savez(tmp_path / "a.npz", h=SAMPLES, t=times * unit, **rate)
    assert_right(recording := opened("a.npz"))
    assert recording.stretches() == [(0, 40, 0), (40, 100, pytest.approx(2.16))]
    assert bool(recording.warnings) == (unit != 1)


def test_times_in_another_unit_follow_the_given_rate(opened, tmp_path):
    np.savez(tmp_path / "a.npz", h=SAMPLES, t=np.delete(np.arange(110), range(40, 50)))
    assert opened("a.npz", sample_rate=250).gaps == ((40, pytest.approx(0.2)),)


def test_times_since_1970_give_the_start(opened, tmp_path):
    np.savez(tmp_path / "a.npz", h=SAMPLES, time=NEW_YEAR + np.arange(100) / 256)
    assert opened("a.npz").start_time == NEW_YEAR


def test_a_changed_byte_in_an_npz_is_noticed(opened, tmp_path):
    np.savez(tmp_path / "a.npz", h=np.tile(SAMPLES, 10), fs=250)
    data = bytearray((tmp_path / "a.npz").read_bytes())
    data[9000] ^= 1
    with pytest.raises(ValueError, match="damaged"):
        opened("a.npz", data)


def test_mat_73_names_its_extra(opened, tmp_path, monkeypatch):
    save_mat_73(tmp_path / "a.mat", {"h": SAMPLES})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match=r"\[hdf5\].*install h5py"):
        opened("a.mat")
