"""The values that a fit finds, without their display or their file."""

import math
from dataclasses import dataclass, field
from typing import NoReturn, TypeVar

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._frozen import ReadOnlyArrays
from rssdpsd._scene import Scene

ARRAYS = ("frequency", "psd", "model")
MAPS = ("psd_by_delay", "model_by_delay")
_Value = TypeVar("_Value")


class _ReadOnlyDict(dict[str, _Value]):
    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a fit's result cannot be changed; copy this with dict()")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, _Value]]]:
        return type(self), (dict(self),)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings(ReadOnlyArrays):
    """The fields of `FitResult`, which describes them."""

    method: str
    scene: Scene
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    lse: float
    mse: float
    mean_error: float
    rms_error: float
    rms_db: float
    outside_power: float
    converged: bool
    constraints_met: bool
    explains_data: bool
    undetermined: tuple[str, ...]
    at_bound: tuple[str, ...]
    alternatives: tuple[Scene, ...]
    notes: tuple[str, ...]
    frequency: Floats
    psd: Floats
    model: Floats
    doubts: dict[str, str] = field(default_factory=dict)
    derived: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    lines: tuple[tuple[float, float], ...] = ()
    line_shape: str = ""
    noise_db: float = math.nan
    road_frame: tuple[float, float, float] | None = None
    delay: Floats = field(default_factory=lambda: np.empty(0))
    psd_by_delay: Floats = field(default_factory=lambda: np.empty(0))
    model_by_delay: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        own = vars(self)
        for name in (*ARRAYS, "delay", *MAPS):
            own[name] = np.array(own.get(name, ()), dtype=float)
        # An older pickle lacks the last two.
        for name in ("parameters", "intervals", "doubts", "derived"):
            own[name] = _ReadOnlyDict(own.get(name, {}))
        super().__post_init__()
