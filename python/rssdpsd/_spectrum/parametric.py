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
    """A scene's spectrum as a function of a vector of parameters, for your own optimizer.

    Each evaluation is one C++ call. It takes one vector, or a batch whose rows are shared among
    threads. An impossible row gives NaNs, and `scene_at` tells why.

    Parameters
    ----------
    scene : Scene
        It supplies everything that is not free.
    free : list of str, optional
        The parameters, by their paths in the scene. The default is each rectangle's four sides and
        then ``k_factor``, or in a city ``city.scattering``.

        - Of the scene: ``k_factor``, ``carrier_frequency``, ``path_loss.exponent``, and
          ``speed_scale``, which multiplies every speed.
        - After ``tx.`` or ``rx.``: ``x``, ``y``, ``speed`` and ``heading``.
        - After ``regions[i].``: ``density``, ``speed``, ``heading`` and ``speed_spread``; a
          rectangle's ``x_min``, ``x_max``, ``y_min`` and ``y_max``; a polygon's ``vertices[j].x``
          and ``vertices[j].y``.
        - In a city: ``city.scattering``, one coefficient for all walls. K is predicted there, and
          cannot be free.
    rtol : float
        As for `Spectrum`.

    Attributes
    ----------
    names : tuple of str
        The free parameters, in the order of a vector.

    Notes
    -----
    Derivatives are analytic, but in a city most are finite differences. From ``rtol=1e-4`` up, bins
    may be computed in single precision, whose noise spoils finite differences with small steps.

    A row may pass those limits of a `Scene` that only catch slips: a density may be 0, and the
    carrier from 1 Hz to 1e18 Hz. `scene_at` refuses such a row.

    Examples
    --------
    >>> model = ParametricModel(Scene.preset("rural"), ["regions[0].y_min", "k_factor"])
    >>> power, jacobian = model.bin_power_with_jacobian(np.linspace(-900, 900, 91), model.x0)
    >>> power.shape, jacobian.shape
    ((90,), (90, 2))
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
        """The parameters' values in the scene as it was given, in a new array."""
        return np.array([parameter.value_in(self.scene) for parameter in self._free])

    def scene_at(self, x: ArrayLike) -> Scene:
        """The scene with the given values of the parameters.

        Parameters
        ----------
        x : array_like, shape (parameters,)
            A value for each of ``names``.

        Returns
        -------
        Scene

        Raises
        ------
        ValueError
            If that scene is impossible. The message has the reason.
        """
        values = real_array("x", x)
        _check_shape(values, len(self.names), batch=False)
        scene = scene_with(self.scene, self._free, values.tolist())
        native_scene(scene)  # refuses path loss that diverges
        return scene

    def dpsd(self, frequency: ArrayLike, x: ArrayLike) -> Floats:
        """`Spectrum.dpsd` of the scene at ``x``.

        Parameters
        ----------
        frequency : array_like
            Doppler shifts in Hz.
        x : array_like, shape (parameters,) or (rows, parameters)
            A value for each of ``names``, or a batch of such rows.

        Returns
        -------
        ndarray
            Power per Hz in the shape of ``frequency``, after an axis of rows for a batch.
        """
        return self._evaluate(frequency, x, False, False, False, None)

    def bin_power(self, edges: ArrayLike, x: ArrayLike, *, los: bool = True) -> Floats:
        """`Spectrum.bin_power` of the scene at ``x``.

        Parameters
        ----------
        edges : array_like, shape (bins + 1,)
            The edges of the bins: ascending Doppler shifts in Hz.
        x : array_like, shape (parameters,) or (rows, parameters)
            A value for each of ``names``, or a batch of such rows.
        los : bool
            Whether the line of sight counts. Leaving it out rescales nothing.

        Returns
        -------
        ndarray, shape (bins,) or (rows, bins)
            Shares of all received power.
        """
        return self._evaluate(edges, x, True, los is True or flag("los", los), False, None)

    def dpsd_with_jacobian(self, frequency: ArrayLike, x: ArrayLike) -> tuple[Floats, Floats]:
        """`dpsd` and its derivatives by the parameters.

        These are unbounded beside the density's kinks and peaks, so fit `bin_power` instead.

        Parameters
        ----------
        frequency : array_like
            Doppler shifts in Hz.
        x : array_like, shape (parameters,) or (rows, parameters)
            A value for each of ``names``, or a batch of such rows.

        Returns
        -------
        values : ndarray
            As from `dpsd`.
        jacobian : ndarray
            The same shape, with the parameters as a last axis.
        """
        return self._evaluate(frequency, x, False, False, True, None)

    def bin_power_with_jacobian(
        self, edges: ArrayLike, x: ArrayLike, *, los: bool = True
    ) -> tuple[Floats, Floats]:
        """`bin_power` and its derivatives, which leave out a line's jump from one bin to the next.

        Parameters
        ----------
        edges : array_like, shape (bins + 1,)
            The edges of the bins: ascending Doppler shifts in Hz.
        x : array_like, shape (parameters,) or (rows, parameters)
            A value for each of ``names``, or a batch of such rows.
        los : bool
            Whether the line of sight counts. Leaving it out rescales nothing.

        Returns
        -------
        values : ndarray, shape (bins,) or (rows, bins)
        jacobian : ndarray, shape (bins, parameters) or (rows, bins, parameters)
        """
        return self._evaluate(edges, x, True, los is True or flag("los", los), True, None)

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
            A value for each of ``names``.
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
        """`delay_doppler` and its derivatives by the parameters.

        Parameters
        ----------
        delay_edges : array_like, shape (taps + 1,)
            The edges of the taps: ascending delays in seconds, in excess of the direct path.
        edges : array_like, shape (bins + 1,)
            The edges of the bins: ascending Doppler shifts in Hz.
        x : array_like, shape (parameters,) or (rows, parameters)
            A value for each of ``names``, or a batch of such rows.
        los : bool
            Whether the line of sight counts. Leaving it out rescales nothing.

        Returns
        -------
        values : ndarray, shape (taps, bins) or (rows, taps, bins)
        jacobian : ndarray
            The same shape, with the parameters as a last axis.
        """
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
