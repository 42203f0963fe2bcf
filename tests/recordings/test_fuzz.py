"""A damaged recording gives finite samples on a rising time axis, or an error that names it."""

import io

import numpy as np
import pytest
from damage import TRIALS, damaged
from recorders import INT16, PAIRS, SAMPLES, auxi, chunk, iq_tar, kiwi, sigmf_meta, tar, wav
from scipy.io import savemat

from rssdpsd._recordings.opening import is_recording, open_recording


def saved(save, *args, **options):
    save(stream := io.BytesIO(), *args, **options)
    return stream.getvalue()


# The files are short, so that most of the damage falls on their headers.
DATA, TIME = INT16[:48], "2020-01-01T00:00:0{}.500Z".format
META = sigmf_meta(
    {"sample_start": 0, "global_index": 5, "datetime": TIME(0), "frequency": 5.9e9},
    {"sample_start": 4, "global_index": 1005, "datetime": TIME(1), "header_bytes": 4},
    num_channels=1,
    offset=0,
    trailing_bytes=4,
)
VARIABLES = {"x": PAIRS[:6], "t": np.array([0, 1, 2, 7, 8, 9]) / 250, "fs": 250, "fc": 5.9e9}
ROWS = "".join(f"{n};{z.real};{z.imag}\n" for n, z in enumerate(SAMPLES[:9]))
FILES = {
    "a.wav": wav(auxi(10**9), *(kiwi(t) + chunk(b"data", DATA) for t in (1, 2)), bits=24),
    "rf64.wav": wav(chunk(b"ds64", bytes(28)), chunk(b"data", DATA, 2**32 - 1), start=b"RF64"),
    "a.sigmf-meta": META,
    "a.sigmf": tar({"a.sigmf-meta": META, "a.sigmf-data": DATA})[:2560],
    "a.iq.tar": iq_tar(DATA, "int16", count=12)[:2048],
    "a.npy": saved(np.save, PAIRS[:6].astype("f4").T),
    "a.npz": saved(np.savez, **VARIABLES),
    "4.mat": saved(savemat, VARIABLES, format="4"),
    "5.mat": saved(savemat, {"rx": VARIABLES, "Format": "polar", "c": np.ones(2, object)}),
    "a.csv": f"Sample rate;1 kHz\nCenter;5.9 GHz\nt;I;Q\nms;V;V\n{ROWS}".encode(),
}


def test_times_that_overflow_are_refused(tmp_path):
    savemat(tmp_path / "a.mat", VARIABLES | {"fs": 1e-308})
    with pytest.raises(ValueError, match="no finite duration"):
        open_recording(tmp_path / "a.mat")


@pytest.mark.parametrize("name", FILES)
def test_damaged(tmp_path, name):
    (tmp_path / "a.sigmf-data").write_bytes(DATA)
    path, random, refusals = tmp_path / name, np.random.default_rng(0), []
    for _ in range(TRIALS):
        path.write_bytes(damaged(FILES[name], random))
        try:
            is_recording(path)
            recording = open_recording(path, 1e3 if name == "a.npy" else None).compared_with(5.9e9)
            samples = np.concatenate(list(recording.blocks(5)))
        except ValueError as error:
            refusals.append(str(error))
            continue
        starts, stops, times = np.transpose(recording.stretches())
        assert samples.size == np.sum(stops - starts) == recording.length
        assert np.isfinite(samples).all()
        assert np.all(stops > starts)
        assert np.all(np.diff(times) > 0)
        assert np.isfinite([*times, recording.start_time or 0]).all()
    assert 0 < len(refusals) < TRIALS
    assert all(refusal.startswith(f"{path}: ") for refusal in refusals)
