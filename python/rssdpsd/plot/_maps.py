"""Doppler spectra against delay and against time."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

import rssdpsd._spectrum as core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.sounder.measured import MeasuredDelayDoppler
from rssdpsd._scene import Scene
from rssdpsd._scene.scene import check_scene
from rssdpsd._scene.shifts import largest_shift, los_frequency
from rssdpsd._spectrum import Spectrum
from rssdpsd.plot._sounder import draw_measured
from rssdpsd.plot._spectrum import DENSITY_LABEL, as_spectrum, band, finite_edges
from rssdpsd.plot._style import DOPPLER_LABEL, VERMILION, axes_or_new, decibels, delay_unit, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS, _TAPS = 301, 60
_RANGE_DB = 45


def delay_doppler(
    source: Spectrum | Scene | MeasuredDelayDoppler,
    ax: "Axes | None" = None,
    *,
    delay_edges: ArrayLike | None = None,
    edges: ArrayLike | None = None,
) -> "Axes":
    """Draw each tap's spectrum in dB as a row of colours, and mark the line of sight.

    Parameters
    ----------
    source : Scene, Spectrum or MeasuredDelayDoppler
        A measured map is drawn as it is, on the sounder's own clock.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    delay_edges, edges : array_like, optional
        The edges of the taps in seconds, and of the bins in Hz. The defaults cover all the power.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(source, MeasuredDelayDoppler):
        if edges is not None or delay_edges is not None:
            raise ValueError("a measured map has its own bins; leave out edges and delay_edges")
        draw_measured(ax := axes_or_new(ax), source)
        return ax
    s = as_spectrum(source)
    edges = np.linspace(*band(s), _BINS + 1) if edges is None else finite_edges("edges", edges)
    if delay_edges is None:
        delay_edges = np.linspace(0, _latest_shown(s), _TAPS + 1)
    delays = finite_edges("delay_edges", delay_edges)
    ax = axes_or_new(ax)
    unit, scale = delay_unit(delays[-1])
    _colour_map(ax, edges, delays * scale, s.delay_doppler(delays, edges, los=False), edges)
    if s.los_power and delays[0] <= 0:
        style = {"color": VERMILION, "mec": "white", "ms": 9, "clip_on": False, "zorder": 5}
        ax.plot(s.los_frequency, 0, "^", label="Line of sight", **style)  # type: ignore[arg-type]
        legend(ax)
    ax.set(xlabel=DOPPLER_LABEL, ylabel=f"Excess delay ({unit})")
    return ax


def spectrogram(
    scene: Scene, times: ArrayLike, ax: "Axes | None" = None, *, edges: ArrayLike | None = None
) -> "Axes":
    """Draw the spectrum in dB over time, and trace the line of sight.

    Parameters
    ----------
    scene : Scene
        At time 0. It moves as in `Scene.at`.
    times : array_like, shape (instants,)
        Ascending, in seconds.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    edges : array_like, optional
        The edges of the bins, in Hz. The default covers all the power.

    Returns
    -------
    matplotlib.axes.Axes
    """
    times = finite_edges("times", times)
    if edges is None:
        reach = 1.04 * largest_shift(check_scene(scene)) or 1.0
        edges = np.linspace(-reach, reach, _BINS + 1)
    edges = finite_edges("edges", edges)
    power = core.spectrogram(scene, times, edges, los=False)
    ax = axes_or_new(ax)
    cells = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    _colour_map(ax, cells, edges, power, edges, transposed=True)
    is_clear = _has_line_of_sight(scene, times)
    if is_clear.any():
        shift = np.where(is_clear, los_frequency(scene, times), np.nan)
        ax.plot(times, shift, color=VERMILION, linewidth=1.3, label="Line of sight")
        ax.set_ylim(edges[0], edges[-1])
        legend(ax)
    ax.set(xlabel="Time (s)", ylabel=DOPPLER_LABEL)
    return ax


def _latest_shown(s: Spectrum) -> float:
    """A city's last echoes come from far down its streets, and are too weak to show."""
    if s.scene.city is None:
        return s.max_delay
    delays = np.linspace(0, 1.01 * s.max_delay or 1e-7, 41)
    power = s.power_delay_profile(delays, los=False)
    return float(delays[1:][power >= 10 ** (-_RANGE_DB / 10) * power.max()][-1])


def _has_line_of_sight(scene: Scene, times: Floats) -> NDArray[np.bool_]:
    if scene.city is None:
        return np.full(times.shape, scene.k_factor > 0)
    ends = ([(v.x, v.y, v.height) for v in (then.tx, then.rx)] for then in map(scene.at, times))
    return np.array([scene.city._native.is_clear(tx, rx) for tx, rx in ends])


def _colour_map(
    ax: "Axes", x: Floats, y: Floats, power: Floats, edges: Floats, transposed: bool = False
) -> None:
    from matplotlib import colormaps

    level = np.ma.masked_invalid(decibels(power / np.diff(edges)))
    top = level.max() if level.count() else 0.0
    bottom = max(top - _RANGE_DB, min(level.min(), top - 1)) if level.count() else -_RANGE_DB
    mesh = ax.pcolormesh(
        x,
        y,
        level.T if transposed else level,
        cmap=colormaps["viridis"].with_extremes(bad="white"),
        vmin=bottom,
        vmax=top,
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label=DENSITY_LABEL, extend="min", pad=0.02)
