import struct

import numpy as np
import pytest
from recorders import INT16, NEW_YEAR, PAIRS, SAMPLES, auxi, chunk, kiwi, wav, whole
from scipy.io import wavfile

DATA = chunk(b"data", INT16)
PIECES = [chunk(b"data", INT16[i : i + 80]) for i in range(0, 400, 80)]
DS64 = chunk(b"ds64", struct.pack("<QQQI", 0, 400, 100, 0))


@pytest.mark.parametrize(
    "data",
    [
        wav(*PIECES),
        wav(*(kiwi(0) + piece for piece in PIECES)),
        wav(*(kiwi(5 + i / 50) + piece for i, piece in enumerate(PIECES))),
        wav(chunk(b"data", b""), DATA),
        *(wav(chunk(b"data", INT16, size)) for size in (0, 2**32 - 1, 2**31 - 1, 0x7FFFF000)),
        wav(chunk(b"data", INT16 + b"\1", 0)),
        wav(DS64, chunk(b"data", INT16, 2**32 - 1), chunk(b"bext", b"ab"), start=b"RF64"),
        wav(chunk(b"ds64", bytes(28)), chunk(b"data", INT16, 2**32 - 1), start=b"BW64"),
        wav(chunk(b"note", b"odd") + b"\0", DATA),
        wav(chunk(b"note", b"odd"), DATA),
        wav(chunk(b"data", INT16, 0), auxi(10**8), chunk(b"LIST", b"INFO")),
        wav(DATA) + b"TAG".ljust(128),
    ],
    ids=len,
)
def test_every_sample_is_read_whatever_the_chunks_say(opened, data):
    recording = opened("a.wav", data)
    assert np.array_equal(whole(recording), SAMPLES)
    assert np.array_equal(whole(recording.part(19, 61).part(1, 41)), SAMPLES[20:60])
    assert (recording.sample_rate, recording.gaps, recording.warnings) == (1000, (), [])


def test_a_size_that_is_too_small_gets_a_warning(opened):
    recording = opened("a.wav", wav(chunk(b"data", INT16, 40)))
    assert np.array_equal(whole(recording), SAMPLES)
    assert "40 bytes of samples, but 400 follow" in recording.warnings[0]


def test_a_second_file_at_the_end_is_pointed_out(opened):
    recording = opened("a.wav", 2 * wav(DATA))
    assert np.array_equal(whole(recording), SAMPLES)
    assert "444 bytes are another WAV file" in recording.warnings[0]


def test_samples_that_look_like_a_chunk_are_samples(opened):
    data = INT16[:40] + chunk(b"abcd", b"", 8) + INT16[48:]
    assert opened("a.wav", wav(chunk(b"data", data, 40))).length == 100


def test_a_size_that_wrapped_at_4_gib(opened, tmp_path):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(wav(DATA))
        file.seek(2**32 - 400, 1)  # The hole takes no room on the disk.
        file.write(INT16 + auxi(10**9))
    recording = opened("a.wav")
    assert (recording.length, recording.center_frequency) == (2**30 + 100, 1e9)
    assert np.array_equal(next(recording.blocks(start=2**30)), SAMPLES)


def test_the_advice_for_a_truncated_file_reads_what_is_left(opened):
    with pytest.raises(ValueError, match=r"truncated.*--sample-format ci16$"):
        opened("a.wav", wav(DATA)[:-41])
    recording = opened("a.wav", sample_format="ci16")
    assert np.array_equal(whole(recording), SAMPLES[:89])
    assert "truncated" in recording.warnings[0]


def test_24_bits(opened, tmp_path):
    counts = np.random.default_rng(0).integers(-(2**23), 2**23, 200).tolist()
    data = b"".join(count.to_bytes(3, "little", signed=True) for count in counts)
    found = whole(opened("a.wav", wav(chunk(b"data", data), bits=24)))
    assert np.array_equal(found, wavfile.read(tmp_path / "a.wav")[1] @ [1, 1j] / 2**31)


def test_two_tuners(opened, tmp_path):
    wavfile.write(tmp_path / "a.wav", 1000, np.c_[-PAIRS, PAIRS].astype("f4"))
    with pytest.raises(ValueError, match=r"2 channels; choose one \(--variable"):
        opened("a.wav")
    assert np.array_equal(whole(opened("a.wav", variable="2")), SAMPLES)


def test_kiwi_time_stamps_show_a_gap(opened):
    times = (5, 5.02, 5.54, 5.56, 5.58)
    recording = opened("a.wav", wav(*(kiwi(t) + p for t, p in zip(times, PIECES, strict=True))))
    assert recording.stretches() == [(0, 40, 0), (40, 100, pytest.approx(0.54))]


def test_auxi(opened):
    for data in (wav(auxi(2_400_000_000), DATA), wav(DATA, auxi(2_400_000_000))):
        recording = opened("a.wav", data)
        assert (recording.start_time, recording.start_is_local) == (NEW_YEAR + 0.25, True)
        assert "recorded at 2.4 GHz" in recording.compared_with(5.9e9).warnings[0]
        assert recording.compared_with(2.4e9).warnings == []


def test_a_centre_beyond_32_bits_is_no_other_carrier(opened):
    recording = opened("a.wav", wav(auxi(5_900_000_100), DATA)).compared_with(5.9e9)
    assert (recording.center_frequency, recording.warnings) == (5_900_000_100, [])


def test_auxi_as_xml(opened):
    text = f'<?xml version="1.0"?><D RadioCenterFreq="5900000000" UTCSeconds="{NEW_YEAR}"/>'
    recording = opened("a.wav", wav(chunk(b"auxi", text.encode("utf-16-le")), DATA))
    assert (recording.center_frequency, recording.start_time) == (5.9e9, NEW_YEAR)
    assert not recording.start_is_local


@pytest.mark.parametrize(
    ("name", "header", "start", "is_local"),
    [
        ("SDRSharp_20200101_000000Z_5900000000Hz_IQ.wav", b"", 0, False),
        ("HDSDR_20200101_000000Z_5900000kHz_RF.wav", auxi(5_900_000_000, hour=2), 0.25, False),
        ("baseband_5900000000Hz_00-01-00_02-01-2020.wav", b"", 86460, True),
    ],
    ids=["SDR#", "HDSDR", "SDR++"],
)
def test_names(opened, name, header, start, is_local):
    recording = opened(name, wav(header, DATA))
    assert recording.center_frequency == 5.9e9
    assert (recording.start_time - NEW_YEAR, recording.start_is_local) == (start, is_local)
