"""Recordings laid out as other programs write them, from the formats' descriptions."""

import io
import json
import struct
import tarfile

import h5py
import numpy as np

# Exact in 8 bits, and neither part is in order or evenly spaced.
SAMPLES = np.random.default_rng(0).integers(-127, 128, (100, 2)) @ [1, 1j] / 128
PAIRS = np.c_[SAMPLES.real, SAMPLES.imag]
INT16 = (PAIRS * 2**15).astype("<i2").tobytes()
NEW_YEAR = 1577836800  # 2020-01-01T00:00:00Z


def whole(recording):
    return np.concatenate(list(recording.blocks(7)))


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def wav(*chunks, bits=16, channels=2, rate=1000, start=b"RIFF"):
    align = channels * bits // 8
    form = chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, rate, rate * align, align, bits))
    return chunk(start, b"WAVE" + form + b"".join(chunks))


def auxi(centre, hour=0):
    time = struct.pack("<8H", 2020, 1, 3, 1, hour, 0, 0, 250)
    return chunk(b"auxi", (2 * time + struct.pack("<I", centre % 2**32)).ljust(164, b"\0"))


def kiwi(time):
    return chunk(b"kiwi", struct.pack("<2xII", *divmod(round(time * 1e9), 10**9)))


def tar(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, data in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return stream.getvalue()


def sigmf_meta(*captures, **fields):
    def core(values):
        return {f"core:{name}": value for name, value in values.items()}

    fields = {"datatype": "ci16_le", "sample_rate": 1000, "version": "1.2.0", **fields}
    parts = {"global": core(fields), "captures": list(map(core, captures)), "annotations": []}
    return json.dumps(parts).encode()


def iq_tar(data, kind="float32", form="complex", count=100, more=""):
    text = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<RS_IQ_TAR_FileFormat fileFormatVersion="1">'
        f"<DateTime>2020-01-01T00:00:00</DateTime><Samples>{count}</Samples>"
        f'<Clock unit="Hz">1e+003</Clock><Format>{form}</Format><DataType>{kind}</DataType>{more}'
        "<DataFilename>a.data</DataFilename><UserData><RohdeSchwarz><SpectrumAnalyzer>"
        '<CenterFrequency unit="Hz">5.9e9</CenterFrequency></SpectrumAnalyzer></RohdeSchwarz>'
        "</UserData></RS_IQ_TAR_FileFormat>"
    )
    return tar({"a.xml": text.encode(), "a.data": data, "view.xslt": b"<x/>"})


def save_mat_73(path, variables):
    def fill(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                item, kind = group.create_group(name), "struct"
                fill(item, value)
            else:
                kind = "char" if isinstance(value, str) else "double"
                value = np.array(list(map(ord, value)), "u2") if kind == "char" else value
                value = np.atleast_2d(value).T
                if value.dtype.kind == "c":
                    value = np.rec.fromarrays([value.real, value.imag], names="real,imag")
                item = group.create_dataset(name, data=value, compression="gzip")
            item.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
