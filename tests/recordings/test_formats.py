"""iq.tar, raw files, text, and what is not read."""

import gzip
import io
import pickle

import h5py
import numpy as np
import pytest
from recorders import INT16, NEW_YEAR, PAIRS, SAMPLES, chunk, iq_tar, tar, wav, whole
from scipy.io import savemat

from rssdpsd import read_spectrum
from rssdpsd._campaign.reading import Reader
from rssdpsd._recordings import text
from rssdpsd._recordings.export import save_samples
from rssdpsd._recordings.opening import is_recording
from rssdpsd._spectrum_files import matlab

FLOAT32 = PAIRS.astype("<f4").tobytes()


@pytest.mark.parametrize(
    "data",
    [
        iq_tar(FLOAT32),
        iq_tar(INT16, "int16", more=f'<ScalingFactor unit="V">{2**-15}</ScalingFactor>'),
        iq_tar(np.c_[abs(SAMPLES), np.angle(SAMPLES)].tobytes(), "float64", "polar"),
    ],
    ids=["float", "scaled", "polar"],
)
def test_iq_tar(opened, data):
    recording = opened("a.iq.tar", data)
    np.testing.assert_allclose(whole(recording), SAMPLES, atol=1e-15)
    assert (recording.sample_rate, recording.center_frequency) == (1000, 5.9e9)
    assert (recording.start_time, recording.start_is_local) == (NEW_YEAR, True)


def test_iq_tar_of_other_kinds(opened):
    two = iq_tar(
        np.c_[PAIRS, -PAIRS].tobytes(), "float64", more="<NumberOfChannels>2</NumberOfChannels>"
    )
    assert np.array_equal(whole(opened("a.iq.tar", two, variable="1")), SAMPLES)
    assert "80 bytes follow" in opened("a.iq.tar", iq_tar(FLOAT32, count=90)).warnings[0]
    with pytest.raises(ValueError, match="truncated"):
        opened("a.iq.tar", iq_tar(FLOAT32, count=101))
    with pytest.raises(ValueError, match="real-valued"):
        opened("a.iq.tar", iq_tar(FLOAT32, form="real"))


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "data",
    [iq_tar(FLOAT32), npy(SAMPLES), npy(PAIRS.astype("f4").ravel()), wav(chunk(b"data", FLOAT32))],
    ids=["tar", "complex", "alternating", "wav"],
)
def test_a_sample_format_never_makes_a_header_into_samples(opened, data):
    recording = opened("a.bin", data, sample_rate=1000, sample_format="cf32")
    assert np.array_equal(whole(recording), SAMPLES)


def test_gqrx(opened):
    recording = opened("gqrx_20200101_000001_5900000000_1800000_fc.raw", FLOAT32)
    assert (recording.sample_rate, recording.center_frequency) == (1.8e6, 5.9e9)
    assert (recording.start_time, recording.start_is_local) == (NEW_YEAR + 1, False)
    assert "1800000 Hz" in opened(recording.path.name, sample_rate=1e6).warnings[0]


def test_iqw_needs_its_order(opened):
    with pytest.raises(ValueError, match=r"order.*cf32_planar"):
        opened("a.iqw", PAIRS.T.astype("<f4").tobytes(), sample_rate=1)
    assert np.array_equal(
        whole(opened("a.iqw", sample_rate=1, sample_format="cf32_planar")), SAMPLES
    )


def test_a_detached_header_is_pointed_out(opened, tmp_path):
    (tmp_path / "a.bin.hdr").touch()
    assert "a.bin.hdr is not read" in opened("a.bin", FLOAT32, sample_rate=1).warnings[0]


def hdf5():
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["x"] = SAMPLES
    return stream.getvalue()


GNU_RADIO = b"\x09\x07\x02\0\4strt\x0b" + bytes(8) + b"\x09\x07\x02\0\7rx_rate\4" + bytes(8)
UNSUPPORTED = {
    "plain HDF5": hdf5(),
    "GNU Radio": GNU_RADIO + FLOAT32,
    "compressed": gzip.compress(FLOAT32),
    "pickled": pickle.dumps(SAMPLES, 4),
    "neither SigMF nor iq.tar": tar({"a.bin": FLOAT32}),
    "TDMS": b"TDSm" + FLOAT32,
    "WV": b"{TYPE: SMU-WV,0}" + INT16,
}


@pytest.mark.parametrize("name", UNSUPPORTED)
def test_what_is_not_read_is_named(tmp_path, name):
    (tmp_path / "a.bin").write_bytes(UNSUPPORTED[name])
    for options in ({}, {"sample_rate": 1, "sample_format": "cf32"}):
        with pytest.raises(ValueError, match=f"a.bin: .*{name}"):
            Reader.checked(options).opened(tmp_path / "a.bin")


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.dat", INT16, "give the sample format"),
        ("a.h5", UNSUPPORTED["plain HDF5"], "plain HDF5"),
        ("a.mat", b"MATLAB".ljust(124) + b"\0\1IM" + b"\x0e\0\0\0\0\0\0\x10", "ends early"),
        ("a.npy", npy(SAMPLES).replace(b"(100,), }      ", b"(100000000,), }"), "truncated"),
        ("a.npy", npy(np.ones((9, 9))), "only two columns"),
    ],
    ids=["raw", "hdf5", "mat", "npy", "matrix"],
)
def test_the_fault_of_a_large_file_is_not_its_size(tmp_path, name, start, cause):
    with (tmp_path / name).open("wb") as file:
        file.write(start)
        file.truncate(65_000_000)
    with pytest.raises(ValueError, match=cause):
        Reader().opened(tmp_path / name)


def test_a_lack_of_memory_is_no_damage(tmp_path, monkeypatch):
    savemat(tmp_path / "a.mat", {"h": SAMPLES})
    monkeypatch.setattr(matlab.MatReader, "variables", lambda _: np.empty(2**59))
    with pytest.raises(OSError, match="Out of memory"):
        Reader().opened(tmp_path / "a.mat")


def table(heading, row, end="\n"):
    rows = (row.format(n=n, t=n / 250, ms=4 * n, i=i, q=q) for n, (i, q) in enumerate(PAIRS))
    return heading + "\n".join(rows) + end


TABLES = {
    "times": table("time,real,imag\n", "{t},{i},{q}"),
    "units row": table("Run 3\n\nt\tQ\tI\nms\tV\tV\n", "{ms}\t{q}\t{i}"),
    "spaces": table("# time (ms)  In-phase  Quadrature\n", "{ms} {i} {q}"),
    "index": table("% Sample rate: 0.25 kS/s\nindex,Re,Im\n", "{n},{i},{q}", "\n\n"),
    "analyser": table(
        "Format;complex\nCh1_Samples;100\nCh1_Clock[Hz];2.5E+002\nA_I;A_Q\n", "{i:.7E};{q:.7E}"
    ).replace(".", ","),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", TABLES)
def test_tables(opened, monkeypatch, name, encoding):
    monkeypatch.setattr(text, "_CHARACTERS_AT_ONCE", 100)
    recording = opened("a.csv", TABLES[name].replace("\n", "\r\n").encode(encoding))
    assert np.array_equal(whole(recording), SAMPLES)
    assert (recording.sample_rate, recording.warnings) == (250, [])


def test_a_table_is_not_raw_whatever_its_suffix(opened):
    assert np.array_equal(whole(opened("a.iq", TABLES["times"].encode())), SAMPLES)


def test_a_table_with_no_heading(opened):
    recording = opened("a.txt", table("", "{i} {q}").encode(), sample_rate=250)
    assert np.array_equal(whole(recording), SAMPLES)
    with pytest.raises(ValueError, match="no columns of I and Q"):
        opened("a.txt", table("", "{n} {q}").encode(), sample_rate=250)


def test_no_row_of_a_table_is_lost_in_silence(opened, tmp_path):
    lines = TABLES["times"].splitlines(keepends=True)
    for spoilt in ("0.2,,0.5\n", "0.2,0.5\n", "0.2,0.5,0.5,0.5\n", "overrun\n"):
        with pytest.raises(ValueError, match="line 52"):
            opened("a.csv", "".join([*lines[:51], spoilt, *lines[52:]]).encode())
        assert is_recording(tmp_path / "a.csv")
    with pytest.raises(ValueError, match="line 2,"):
        opened("a.csv", table("time,real,imag\n", "{t},{i},").encode())
    assert opened("a.csv", "".join(lines[:51] + lines[61:]).encode()).gaps == ((50, 0.24),)
    cut = opened("a.csv", TABLES["analyser"][:-5].encode())
    assert np.array_equal(whole(cut), SAMPLES[:-1])
    assert "cut short" in cut.warnings[0]


def test_a_transform_in_a_table_is_a_spectrum(tmp_path):
    for heading, row in (
        ("Frequency,real,imag\n", "{n},{i},{q}"),
        ("Start,0 Hz\nStop,99 Hz\nreal,imag\n", "{i},{q}"),
    ):
        (tmp_path / "a.csv").write_text(table(heading, row))
        assert not is_recording(tmp_path / "a.csv")
        np.testing.assert_allclose(read_spectrum(tmp_path / "a.csv").psd, abs(SAMPLES) ** 2)


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_our_own_output(opened, tmp_path, name):
    metadata = {"sample_rate": 3e5, "first_sample": 7000, "center_frequency": 5.9e9}
    save_samples(tmp_path / name, [SAMPLES], (100,), metadata)
    assert np.array_equal(whole(recording := opened(name)), SAMPLES)
    assert recording.sample_rate == 3e5
    save_samples(tmp_path / name, [np.c_[-SAMPLES, SAMPLES]], (100, 2), metadata)
    with pytest.raises(ValueError, match=r"0\.I, 1\.I; choose one"):
        opened(name)
    assert np.array_equal(whole(opened(name, variable="1")), SAMPLES)
