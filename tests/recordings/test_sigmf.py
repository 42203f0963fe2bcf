import hashlib

import numpy as np
import pytest
from recorders import INT16, NEW_YEAR, PAIRS, SAMPLES, sigmf_meta, tar, whole

from rssdpsd._recordings.segments import Segments


@pytest.fixture
def pair(opened, tmp_path):
    def pair(*captures, data=INT16, **fields):
        (tmp_path / fields.get("dataset", "a.sigmf-data")).write_bytes(data)
        return opened("a.sigmf-meta", sigmf_meta(*captures, **fields))

    return pair


def capture(start, index=None, second=None):
    fields = {"global_index": index, "datetime": second and f"2020-01-01T00:00:{second}Z"}
    return {"sample_start": start} | {k: v for k, v in fields.items() if v is not None}


@pytest.mark.parametrize(
    ("captures", "gaps"),
    [
        ([(0,), (40,)], []),
        ([(0, 7000), (40, 7040)], []),
        ([(0, 7000), (40, 7041)], [(40, 0.041)]),
        ([(0,), (40, 500), (60,), (80, 1000)], [(40, 0.5), (80, 1)]),
        ([(0, None, "00.000"), (40, None, "00.041")], []),
        ([(0, None, "00"), (40, None, "10")], [(40, 10)]),
        ([(0, None, "00.000000"), (40, None, "00.045000")], [(40, 0.045)]),
        # The counter is exact, unless the clock shows that it was not kept.
        ([(0, 0, "00.000"), (40, 40, "00.070"), (80, 500, "00.510")], [(80, 0.5)]),
        ([(0, 0, "00"), (40, 40, "10")], [(40, 10)]),
        ([(0, 900, "00"), (40, 0, "10")], [(40, 10)]),
    ],
)
def test_gaps(pair, captures, gaps):
    recording = pair(*(capture(*each) for each in captures))
    assert list(recording.gaps) == [pytest.approx(gap, abs=1e-6) for gap in gaps]
    assert recording.warnings == []
    assert np.array_equal(whole(recording), SAMPLES)


def test_scattered_stamps_are_no_gaps_and_the_user_is_told(pair):
    seconds = ("00.000", "00.030", "00.040", "00.060", "05.000")
    recording = pair(*(capture(20 * i, None, second) for i, second in enumerate(seconds)))
    assert list(recording.gaps) == [(80, pytest.approx(5))]
    assert "may hide gaps" in recording.warnings[0]


@pytest.mark.parametrize("captures", [[(0, 900), (40, 0)], [(0, None, "30"), (40, None, "10")]])
def test_time_that_runs_backwards_parts_the_samples(pair, captures):
    recording = pair(*(capture(*each) for each in captures))
    assert recording.stretches() == [(0, 40, 0), (40, 100, 0.04)]
    assert "backwards at sample 40" in recording.warnings[0]


def test_the_start_time_is_that_of_the_first_sample(pair):
    recording = pair(capture(0), capture(40, 1000), capture(50, None, "01.010000000"))
    assert recording.start_time == pytest.approx(NEW_YEAR, abs=1e-6)
    assert not recording.start_is_local
    assert pair({"datetime": "2020-01-01T00:00:00"}).start_is_local
    assert pair({"datetime": "2019-12-31T23:59:60Z"}).start_time == NEW_YEAR
    assert "not ISO 8601" in pair({"datetime": "noon"}).warnings[0]


def test_indices_count_from_the_offset(pair):
    assert pair(capture(500), capture(540, 600), offset=500).gaps == ((40, pytest.approx(0.1)),)


def test_segments_start_afresh_after_a_gap(pair):
    data = np.c_[np.arange(400), np.zeros(400)].astype("<i2").tobytes()
    recording = pair(capture(0), capture(150, 1000), capture(180, 2000), data=data)
    segments = Segments(recording, 0.1)
    cut = [segments.cut(i) for i in range(len(segments))]
    assert [(start, stop) for start, stop, _ in cut] == [(0, 0.1), (2, 2.1), (2.1, 2.2)]
    for (*_, part), first in zip(cut, (0, 180, 280), strict=True):
        assert np.array_equal(whole(part) * 2**15, first + np.arange(100))
    with pytest.raises(ValueError, match=r"between its gaps it lasts at most 0\.22 s"):
        Segments(recording, 0.3)


def test_bytes_that_are_no_samples(pair, opened):
    data = b"head" + INT16[:160] + b"middle" + INT16[160:] + b"end"
    captures = capture(0) | {"header_bytes": 4}, capture(40) | {"header_bytes": 6}
    recording = pair(*captures, data=data, dataset="a.dat", trailing_bytes=3)
    assert np.array_equal(whole(recording), SAMPLES)
    assert np.array_equal(whole(opened("a.dat")), SAMPLES)


def test_a_channel_is_chosen_by_its_number(pair, opened):
    data = np.c_[-PAIRS, PAIRS, 0 * PAIRS].tobytes()
    with pytest.raises(ValueError, match="3 channels"):
        pair(data=data, datatype="cf64_le", num_channels=3)
    assert np.array_equal(whole(opened("a.sigmf-meta", variable="2")), SAMPLES)


def test_metadata_are_never_samples(pair, opened):
    pair()
    assert np.array_equal(whole(opened("a.sigmf-meta", sample_format="ci16")), SAMPLES)
    assert "not read" in opened("a.sigmf-data", sample_rate=1, sample_format="ci16").warnings[0]


def test_archives(opened):
    meta = sigmf_meta(sha512=hashlib.sha512(INT16).hexdigest())
    one = {"a/._a.sigmf-meta": b"\0\5", "a/a.sigmf-meta": meta, "a/a.sigmf-data": INT16}
    one["a/._a.sigmf-data"] = bytes(8)
    assert np.array_equal(whole(opened("a.sigmf", tar(one))), SAMPLES)
    with pytest.raises(ValueError, match=r"2 recordings, b, a; choose one \(--variable"):
        opened("a.sigmf", tar({"b/b.sigmf-meta": meta, "b/b.sigmf-data": bytes(400), **one}))
    assert np.array_equal(whole(opened("a.sigmf", variable="a")), SAMPLES)
    with pytest.raises(ValueError, match=r"checksum.*unpack"):
        opened("a.sigmf", variable="b")
    with pytest.raises(ValueError, match="truncated"):
        opened("a.sigmf", tar(one)[:2800])
