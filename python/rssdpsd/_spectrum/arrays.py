"""Arrays of any shape, as the core's rows."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd import _core
from rssdpsd._arguments import Floats, bin_edges, real_array, real_copy, warn_if_not_seconds

_Array = TypeVar("_Array", Floats, NDArray[np.complex128])
_BLOCK = 2**16


def scalar_or_array(values: _Array) -> _Array:
    result: Any = values[()]
    return values if values.ndim else result


def blocks(size: int) -> Iterator[slice]:
    """Slices that cover a row, each short enough for its temporary arrays not to count."""
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))


def checked_delays(delay_edges: ArrayLike) -> Floats:
    edges = bin_edges("delay_edges", delay_edges)
    warn_if_not_seconds("delay_edges", edges, stacklevel=3)
    return edges


def over_separations(
    scattering: _core.Scattering,
    lag: ArrayLike,
    frequency: ArrayLike,
    tx_offset: ArrayLike,
    rx_offset: ArrayLike,
) -> tuple[NDArray[np.complex128], float]:
    """The correlation over its broadcast arguments, and its error."""
    columns = [real_array("lag", lag), real_array("frequency", frequency)]
    for name, given in (("tx_offset", tx_offset), ("rx_offset", rx_offset)):
        offset = real_array(name, given)
        if offset.shape[-1:] != (2,):
            raise ValueError(
                f"{name} must be (forward, left) in metres, or an array of such pairs, "
                f"not of shape {offset.shape}"
            )
        columns += [offset[..., 0], offset[..., 1]]
    try:
        broadcast = np.broadcast_arrays(*columns)
    except ValueError:
        shapes = ", ".join(str(columns[i].shape) for i in (0, 1, 2, 4))
        raise ValueError(
            f"lag, frequency and the pairs of both offsets must broadcast, not have shapes {shapes}"
        ) from None
    values, worst = np.empty(broadcast[0].shape, np.complex128), 0.0
    for block in blocks(values.size):
        rows = np.stack([column.flat[block] for column in broadcast], axis=1)
        values.reshape(-1)[block], error = scattering.correlation(rows, True)
        worst = max(worst, error)
    return values, worst


def over_aoa(
    overwrite: Callable[[Floats, Floats], None], name: str, first: ArrayLike, aoa: ArrayLike
) -> Floats:
    """Broadcasts two arguments, and has the core overwrite a copy of the first."""
    arrays = real_array(name, first), real_array("aoa", aoa)
    try:
        first, aoa = np.broadcast_arrays(*arrays)
    except ValueError:
        raise ValueError(
            f"{name} of shape {arrays[0].shape} and aoa of shape {arrays[1].shape} must broadcast"
        ) from None
    values = real_copy(name, first)
    for block in blocks(values.size):
        overwrite(values.reshape(-1)[block], aoa.flat[block])
    return scalar_or_array(values)
