"""Random damage to a file's bytes, for fuzzing the readers."""

import os

TRIALS = int(os.environ.get("RSSDPSD_FUZZ_CASES", "150"))


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 5)):
        at, pieces = random.integers(len(data) + 1), [b"", b",", b"\n", b'"', b"inf", b"1e999"]
        piece = random.bytes(1) if random.random() < 0.6 else pieces[random.integers(len(pieces))]
        data[at : at + (len(piece) if random.random() < 0.7 else random.integers(40))] = piece
    return data
