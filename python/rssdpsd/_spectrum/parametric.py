"""A scene's spectrum as a function of a parameter vector."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd import _core
from rssdpsd._arguments import Floats, bin_edges, flag, real_array
from rssdpsd._native import native_scene
from rssdpsd._scene import Scene
from rssdpsd._spectrum.accuracy import checked_rtol, warn_if_short
from rssdpsd._spectrum.arrays import checked_delays
from rssdpsd._spectrum.parameters import Parameter, default_parameters, named_parameters, scene_with


@dataclass(frozen=True, init=False)
class ParametricModel:
    """The inner loop of an optimizer: one C++ call from parameters to a spectrum.

    ``free`` names the parameters by their paths in the scene, such as "regions[0].x_min",
    "k_factor" or "rx.speed". The default is each rectangle's sides, then K. In a city it is
    "city.scattering", one coefficient for all walls, and most derivatives are differences.

    ``x`` is one vector, or a batch ``(rows, parameters)`` whose rows are shared among threads. An
    impossible row gives NaNs. The last axis of a Jacobian is the parameters.
    """

    scene: Scene
    names: tuple[str, ...]
    rtol: float
    _free: list[Parameter] = field(repr=False, compare=False)
    _evaluate: "_core.Evaluator" = field(repr=False, compare=False)

    def __init__(
        self, scene: Scene, free: Iterable[str] | None = None, *, rtol: float = 1e-9
    ) -> None:
        native, rtol = native_scene(scene), checked_rtol(rtol)
        parameters = default_parameters(scene) if free is None else named_parameters(scene, free)
        vars(self).update(
            scene=scene,
            names=tuple(parameter.name for parameter in parameters),
            rtol=rtol,
            _free=parameters,
            _evaluate=_core.ParametricModel(
                native, [p.native() for p in parameters], rtol
            ).evaluator(partial(_prepared, len(parameters)), partial(warn_if_short, rtol=rtol)),
        )

    def __getstate__(self) -> tuple[Scene, tuple[str, ...], float]:
        return self.scene, self.names, self.rtol

    def __setstate__(self, state: tuple[Scene, tuple[str, ...], float]) -> None:
        ParametricModel.__init__(self, state[0], state[1], rtol=state[2])

    @property
    def x0(self) -> Floats:
        """The scene's own values, in a new array."""
        return np.array([parameter.value_in(self.scene) for parameter in self._free])

    def scene_at(self, x: ArrayLike) -> Scene:
        """The scene with these values. Raises ValueError with the reason if it is impossible."""
        values = real_array("x", x)
        _check_shape(values, len(self.names), batch=False)
        scene = scene_with(self.scene, self._free, values.tolist())
        native_scene(scene)  # refuses path loss that diverges
        return scene

    def dpsd(self, frequency: ArrayLike, x: ArrayLike) -> Floats:
        """`Spectrum.dpsd` of the scene at ``x``."""
        return self._evaluate(frequency, x, False, False, False, None)

    def bin_power(self, edges: ArrayLike, x: ArrayLike, *, los: bool = True) -> Floats:
        """`Spectrum.bin_power` of the scene at ``x``."""
        return self._evaluate(edges, x, True, flag("los", los), False, None)

    def dpsd_with_jacobian(self, frequency: ArrayLike, x: ArrayLike) -> tuple[Floats, Floats]:
        """`dpsd` and its derivatives, which are unbounded beside some breakpoints."""
        return self._evaluate(frequency, x, False, False, True, None)

    def bin_power_with_jacobian(
        self, edges: ArrayLike, x: ArrayLike, *, los: bool = True
    ) -> tuple[Floats, Floats]:
        """`bin_power` and its derivatives. They leave out a line's jump between bins."""
        return self._evaluate(edges, x, True, flag("los", los), True, None)

    def delay_doppler(
        self, delay_edges: ArrayLike, edges: ArrayLike, x: ArrayLike, *, los: bool = True
    ) -> Floats:
        """`Spectrum.delay_doppler` of the scene at ``x``.

        Parameters
        ----------
        delay_edges : array_like, shape (taps + 1,)
            Ascending delays in seconds, in excess of the direct path.
        edges : array_like, shape (bins + 1,)
            Ascending Doppler shifts in Hz.
        x : array_like, shape (parameters,) or (rows, parameters)
            A value for each of `names`.
        los : bool
            Whether the line of sight counts. It lies in the tap that holds a delay of 0.

        Returns
        -------
        ndarray, shape (taps, bins) or (rows, taps, bins)
            Shares of all received power.
        """
        return self._evaluate(edges, x, True, flag("los", los), False, checked_delays(delay_edges))

    def delay_doppler_with_jacobian(
        self, delay_edges: ArrayLike, edges: ArrayLike, x: ArrayLike, *, los: bool = True
    ) -> tuple[Floats, Floats]:
        """`delay_doppler` and its derivatives, which have the parameters as one more axis."""
        return self._evaluate(edges, x, True, flag("los", los), True, checked_delays(delay_edges))


def _check_shape(x: Floats, count: int, *, batch: bool) -> None:
    if x.shape[-1:] != (count,) or x.ndim > 1 + batch:
        shapes = f"({count},) or (rows, {count})" if batch else f"({count},)"
        raise ValueError(f"x must have shape {shapes}, one value per name, not {x.shape}")


def _prepared(count: int, grid: ArrayLike, x: ArrayLike, is_binned: bool) -> tuple[Floats, Floats]:
    """The core calls this for arguments that it cannot take as they are."""
    grid = bin_edges("edges", grid) if is_binned else real_array("frequency", grid)
    x = real_array("x", x)
    _check_shape(x, count, batch=True)
    return grid, x
