import json
import pickle
import re
import sys

import numpy as np
import pytest
import sigmf
from recorders import SAMPLES, whole
from scipy.io import savemat, wavfile

from rssdpsd import read_spectrum
from rssdpsd._recordings.export import output_files
from rssdpsd._recordings.opening import is_recording, open_recording


def write_sigmf(folder, data, datatype="cf32_le", rate=1e3, checksum=True):
    data.tofile(folder / "a.sigmf-data")
    info = {"core:datatype": datatype} | ({"core:sample_rate": rate} if rate else {})
    handle = sigmf.SigMFFile(
        data_file=folder / "a.sigmf-data", global_info=info, skip_checksum=not checksum
    )
    handle.add_capture(0, {"core:frequency": 5.9e9})
    handle.tofile(folder / "a.sigmf-meta")
    return handle


@pytest.mark.parametrize(
    ("datatype", "data"),
    [
        ("cf32_le", SAMPLES.astype("<c8")),
        ("cf64_be", SAMPLES.astype(">c16")),
        ("ci16_le", (SAMPLES.view(float) * 32768).astype("<i2")),
        ("ci8", (SAMPLES.view(float) * 128).astype("i1")),
        ("cu8", (SAMPLES.view(float) * 128 + 128).astype("u1")),
    ],
)
def test_sigmf_and_raw_formats(tmp_path, datatype, data):
    write_sigmf(tmp_path, data, datatype).tofile(tmp_path / "b.sigmf", toarchive=True)
    for name in ("a.sigmf-meta", "a.sigmf-data", "b.sigmf"):
        recording = pickle.loads(pickle.dumps(open_recording(tmp_path / name)))
        assert (recording.sample_rate, recording.center_frequency) == (1e3, 5.9e9)
        assert np.array_equal(whole(recording), SAMPLES)
    raw = open_recording(tmp_path / "a.sigmf-data", 5.0, sample_format=datatype)
    assert np.array_equal(next(raw.blocks(10, start=10)), SAMPLES[10:20])


def test_without_sigmf_the_message_installs_it_for_this_python(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sigmf", None)
    with pytest.raises(ImportError, match=re.escape(sys.executable) + ".* -m pip install sigmf$"):
        output_files(tmp_path / "a.sigmf-meta")


def test_a_recording_is_not_read_as_a_spectrum(tmp_path):
    write_sigmf(tmp_path, SAMPLES.astype("c8"))
    with pytest.raises(ValueError, match="samples, not a spectrum"):
        read_spectrum(tmp_path / "a.sigmf-meta")


def test_array_files(tmp_path):
    np.save(tmp_path / "a.npy", SAMPLES[:, None].astype(">c16"))
    np.savez(tmp_path / "a.npz", h=SAMPLES, sample_rate=250)
    savemat(tmp_path / "a.mat", {"Y": SAMPLES, "XDelta": 0.004}, do_compression=True)
    savemat(tmp_path / "b.mat", {"run": {"iq": SAMPLES, "Fs": 250}})
    savemat(tmp_path / "parts.mat", {"I": SAMPLES.real, "Q": SAMPLES.imag, "Fs": 250})
    savemat(tmp_path / "timed.mat", {"h": SAMPLES, "t": 7 + np.arange(100) / 250})
    for path in tmp_path.iterdir():
        recording = open_recording(path, 250 if path.suffix == ".npy" else None)
        assert is_recording(path)
        assert (recording.sample_rate, recording.length) == (250, 100)
        assert np.array_equal(whole(recording), SAMPLES)


def test_two_columns_are_i_and_q_unless_one_is_an_axis(tmp_path):
    pairs = np.random.default_rng(0).standard_normal((100, 2))
    np.save(tmp_path / "a.npy", pairs)
    assert np.array_equal(whole(open_recording(tmp_path / "a.npy", 1)), pairs @ [1, 1j])
    np.save(tmp_path / "a.npy", np.c_[np.arange(100), pairs[:, 0]])
    with pytest.raises(ValueError, match="real-valued"):
        open_recording(tmp_path / "a.npy", 1)


def test_a_transform_with_its_frequencies_is_no_recording(tmp_path):
    np.savez(tmp_path / "a.npz", X=SAMPLES, f=np.fft.fftfreq(100, 1 / 250), fs=250)
    assert not is_recording(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("dtype", "scale", "zero"), [("i2", 2**15, 0), ("u1", 128, 128), ("f4", 1, 0)]
)
def test_wav(tmp_path, dtype, scale, zero):
    path = tmp_path / "a.wav"
    wavfile.write(path, 48000, (np.c_[SAMPLES.real, SAMPLES.imag] * scale + zero).astype(dtype))
    with path.open("ab") as file:
        file.write(b"LIST\4\0\0\0INFO")
    recording = open_recording(path)
    assert is_recording(path)
    assert recording.sample_rate == 48000
    assert np.array_equal(whole(recording), SAMPLES)
    data = path.read_bytes()
    for length in range(12, len(data) - 12, 7):
        path.write_bytes(data[:length])
        with pytest.raises(ValueError, match="truncated"):
            open_recording(path)


@pytest.mark.parametrize("cut", [3, 8])
def test_truncated(tmp_path, cut):
    write_sigmf(tmp_path, SAMPLES.astype("c8"))
    np.save(tmp_path / "a.npy", SAMPLES)
    savemat(tmp_path / "a.mat", {"h": SAMPLES})
    for name in ("a.sigmf-data", "a.npy", "a.mat"):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-cut])
        with pytest.raises(ValueError, match=f"{name}: .*truncated"):
            open_recording(tmp_path / name, 1e3)


def test_annotation_past_the_end(tmp_path):
    write_sigmf(tmp_path, SAMPLES.astype("c8"), checksum=False)
    path = tmp_path / "a.sigmf-meta"
    annotations = [{"core:sample_start": 90, "core:sample_count": 20}]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"annotations": annotations}))
    with pytest.raises(ValueError, match="describes 110 samples, but the data holds 100"):
        open_recording(path)


def test_real_valued(tmp_path):
    write_sigmf(tmp_path, SAMPLES.real.astype("f4"), "rf32_le")
    np.save(tmp_path / "a.npy", SAMPLES.real)
    savemat(tmp_path / "a.mat", {"h": SAMPLES.real})
    wavfile.write(tmp_path / "a.wav", 48000, SAMPLES.real)
    for name in ("a.sigmf-meta", "a.npy", "a.mat", "a.wav"):
        with pytest.raises(ValueError, match="real-valued"):
            open_recording(tmp_path / name, 1e3)


def test_missing_sample_rate(tmp_path):
    write_sigmf(tmp_path, SAMPLES.astype("c8"), rate=None)
    SAMPLES.astype("c8").tofile(tmp_path / "a.cf32")
    np.savez(tmp_path / "uneven.npz", h=SAMPLES, t=np.arange(100) ** 2)
    for name in ("a.sigmf-meta", "a.cf32", "uneven.npz"):
        with pytest.raises(ValueError, match="no valid sample rate"):
            open_recording(tmp_path / name)


def test_nan_names_its_place(tmp_path):
    np.save(tmp_path / "a.npy", np.where(np.arange(100) == 42, np.nan, SAMPLES))
    with pytest.raises(ValueError, match="sample 42 is NaN"):
        whole(open_recording(tmp_path / "a.npy", 1))
