"""The numeric arrays, text and scalar structs of a MAT file of version 5 to 7.

SciPy's reader trusts the types and sizes that a file states, so one damaged byte can crash the
interpreter or claim gigabytes. This one takes only views of bytes that are really there.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rssdpsd._io.errors import check_size
from rssdpsd._spectrum_files.containers import MAT_HEADER_BYTES as HEADER_BYTES
from rssdpsd._spectrum_files.stored import unread

_Element = tuple[int, memoryview]
_Variables = Iterator[tuple[str, NDArray[Any]]]
_MATRIX, _COMPRESSED = 14, 15
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_STORED_TYPES |= {12: "i8", 13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _CHAR, _NUMERIC, _UNSIGNED = 1, 2, 4, range(6, 16), (9, 11, 13, 15)
_COMPLEX_FLAG = 0x800
MOST_ELEMENTS, LONGEST_TEXT = 100_000, 300


class MatReader:
    def __init__(self, data: bytes, max_bytes: int) -> None:
        self._order = "<" if data[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
        self._data = memoryview(data)[HEADER_BYTES:]
        self._max_bytes, self._unpacked_bytes = max_bytes, 0
        self._elements_left = MOST_ELEMENTS

    def variables(self) -> _Variables:
        for kind, body in self._elements(self._data):
            if kind == _COMPRESSED:
                kind, body = next(self._elements(self._unpacked(body)))
            if kind != _MATRIX:
                raise ValueError(f"a variable has the unknown type {kind}")
            yield from self._matrix(body, "")

    def _unpacked(self, body: memoryview) -> memoryview:
        stream = zlib.decompressobj()
        data = stream.decompress(body, self._max_bytes - self._unpacked_bytes + 1)
        self._unpacked_bytes += len(data)
        check_size(self._unpacked_bytes, self._max_bytes, " or more unpacked")
        if not stream.eof:
            raise ValueError("a compressed variable ends early")
        return memoryview(data)

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        while data:
            self._elements_left -= 1
            if self._elements_left < 0:
                raise ValueError(f"it has over {MOST_ELEMENTS:,} parts")
            kind, size = struct.unpack_from(self._order + "II", data)
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # Up to four bytes are packed into the tag.
                kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
            if start + size > len(data):
                raise ValueError("a variable ends early")
            yield kind, data[start : start + size]
            data = data[end:]

    def _numbers(self, element: _Element) -> NDArray[Any]:
        return np.frombuffer(element[1], self._order + _STORED_TYPES[element[0]])

    def _matrix(self, body: memoryview, prefix: str) -> _Variables:
        parts = self._elements(body)
        flags = int(self._numbers(next(parts))[0]) if body else 0
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return
        shape = self._numbers(next(parts))[:64].tolist()
        name = prefix + _name(next(parts)[1])
        if kind == _CHAR:
            codes = self._numbers(next(parts))[:LONGEST_TEXT].tolist()
            yield name, np.array("".join(map(chr, codes)))
        elif kind in _NUMERIC and name:  # MATLAB keeps its objects in an array with no name.
            values = self._numbers(next(parts))
            if flags & _COMPLEX_FLAG:
                imaginary = self._numbers(next(parts)).reshape(values.shape)
                values = values.astype(np.result_type(values, imaginary, np.complex64))
                values.imag = imaginary
            elif values.dtype.kind == "u" and kind not in _UNSIGNED:
                # Whole numbers are stored in the least room, but unsigned samples have an offset.
                values = values.astype(np.result_type(values, np.int8))
            yield name, values.reshape(shape, order="F")
        elif kind == _STRUCT and set(shape) == {1}:
            width, fields = int(self._numbers(next(parts))[0]), next(parts)[1]
            for i, (_, value) in enumerate(parts):
                field = _name(fields[i * width : (i + 1) * width])
                yield from self._matrix(value, f"{name}.{field}"[-LONGEST_TEXT:])
        elif name:
            yield name, unread()


def _name(data: memoryview) -> str:
    return bytes(data[:LONGEST_TEXT]).partition(b"\0")[0].decode("latin-1")
