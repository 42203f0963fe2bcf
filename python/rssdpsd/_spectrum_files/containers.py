"""Telling a file's format by its first bytes, including formats that are not read."""

import re
from pathlib import Path

from rssdpsd._io.errors import RefusedError
from rssdpsd._io.files_read import input_file
from rssdpsd._io.text import is_stream

MAT_HEADER_BYTES = 128
MAT_VERSION = slice(MAT_HEADER_BYTES - 4, MAT_HEADER_BYTES)
MAT_5, MAT_HDF5 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_TAR_MAGIC = slice(257, 262)
# A tenth of random bytes are these. Text has none, though some instruments pad it with zeros.
_CONTROL, _SAMPLED_CHARACTERS = re.compile("[\x01-\x08\x0e-\x1f]"), 2000
_CONVERT = "convert it to SigMF, WAV, NPY or MAT"
# Read as raw samples, each of these would give a plausible but wrong result.
_UNSUPPORTED = {
    rb"\x89HDF\r\n\x1a\n": "plain HDF5, which does not say what its arrays mean; save the data "
    "as NPZ, or in MATLAB with save",
    # A serialised dictionary, whose keys are symbols: a 2, their length and their letters.
    rb"[\x07\x09].{0,200}\x02\x00\x07rx_rate": "from GNU Radio's File Meta Sink, with headers "
    "among the samples; pass it through a File Meta Source into a plain File Sink",
    rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ\0|\x28\xb5\x2f\xfd|7z\xbc\xaf\x27\x1c": "compressed, "
    "so it cannot be read in blocks; unpack it first",
    rb"RIFX....WAVE|riff\x2e\x91\xcf\x11|fLaC|OggS\0": "big-endian WAV, Wave64, FLAC or Ogg; "
    "convert it to plain WAV or RF64",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    rb"TDSm": f"National Instruments TDMS; {_CONVERT}",
    rb"BLUE(?:EEEI|IEEE)": f"Midas BLUE; {_CONVERT}",
    rb"\{TYPE: ?SM": "a Rohde & Schwarz WV waveform; convert it to iq.tar",
    rb"RSASIQHT|(?:<\?xml[^>]*>\s*)?<DataFile[^>]* offset=": "Tektronix SIQ or TIQ; save it as MAT",
    rb"ZIQ_": f"SatDump's ZIQ; {_CONVERT}",
    rb"[\xd4\x4d][\xc3\x3c]\xb2\xa1|\n\r\r\n....\x4d\x3c\x2b\x1a": "a capture of network packets; "
    f"{_CONVERT}",
    rb"\x80[\x04\x05]\x95....\0\0\0\0[\x8c}\](]": "pickled Python objects, which are never "
    "loaded; save plain arrays",
}
_UNSUPPORTED_SUFFIXES = {
    ".sdriq": f"SDRangel's own format; {_CONVERT}",
    ".sigmf-collection": "a SigMF collection; name the recordings that it lists",
}


def looks_binary(text: str) -> bool:
    return len(_CONTROL.findall(text, 0, _SAMPLED_CHARACTERS)) > _SAMPLED_CHARACTERS / 25


def container(path: Path) -> str | None:
    """What holds a file's data: npy, npz, xlsx, mat, wav, tar or None.

    A format that is known but not read is refused by name.
    """
    if is_stream(path):
        return None
    with input_file(path).open("rb") as file:
        start = file.read(_TAR_MAGIC.stop)
    suffix = path.suffix.lower()
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith(b"PK\x03\x04"):
        return "npz" if b".npy" in start or suffix == ".npz" else "xlsx"
    if start.startswith((b"RIFF", b"RF64", b"BW64")) and start[8:12] == b"WAVE":
        return "wav"
    if start[MAT_VERSION] in MAT_5 + MAT_HDF5:
        return "mat"
    if start[_TAR_MAGIC] == b"ustar" and b"\0" in start:
        return "tar"
    named = (what for magic, what in _UNSUPPORTED.items() if re.match(magic, start, re.DOTALL))
    if what := next(named, _UNSUPPORTED_SUFFIXES.get(suffix)):
        raise RefusedError(f"this format is not read: it is {what}")
    if suffix == ".mat" and b"\0" in start[:4]:
        return "mat"  # Version 4 has no signature, and nor has the oldest form of tar.
    return "tar" if suffix in (".tar", ".sigmf") else None
