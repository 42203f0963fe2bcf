"""Doppler spectra in decibels."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._arguments import Floats, bin_edges
from rssdpsd._fitting.sounder.measured import MeasuredDelayDoppler
from rssdpsd._scene import Scene
from rssdpsd._spectrum import Spectrum
from rssdpsd._spectrum_files.measured import MeasuredSpectrum
from rssdpsd.plot._style import (
    BLUE,
    DOPPLER_LABEL,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    VERMILION,
    axes_or_new,
    decibels,
    legend,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DENSITY_LABEL = "Power density (dB/Hz)"
_BINS = 1001
_RANGE_DB = 50
_COLOURS = (BLUE, ORANGE, GREEN, "black", "#56b4e9", GREY)


def spectrum(
    source: Spectrum | Scene | MeasuredSpectrum | MeasuredDelayDoppler,
    ax: "Axes | None" = None,
    *,
    edges: ArrayLike | None = None,
    label: str = "Scattered",
) -> "Axes":
    """Draw the scattered power's density in dB, with the line of sight as a marked line.

    The curve is the mean density in each bin, so it is finite where the density is not. Mirror
    paths stand at their share of the power, which is read on a second axis.

    Parameters
    ----------
    source : Scene, Spectrum, MeasuredSpectrum or MeasuredDelayDoppler
        Measured data are drawn in their own scale, with any taps summed.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Draw several spectra on one axes to compare them.
    edges : array_like, optional
        The edges of the bins, in Hz. The default covers all the power.
    label : str
        The curve's name in the legend.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(source, MeasuredSpectrum | MeasuredDelayDoppler):
        if edges is not None:
            raise ValueError("a measured spectrum has its own bins; leave out edges")
        label = "Measured" if label == "Scattered" else label
        return _measured(axes_or_new(ax), source.frequency, np.atleast_2d(source.psd).sum(0), label)
    s = as_spectrum(source)
    edges = np.linspace(*band(s), _BINS + 1) if edges is None else finite_edges("edges", edges)
    ax = axes_or_new(ax)
    colour = _COLOURS[_curve_count(ax) % len(_COLOURS)]
    curve(ax, edges, continuous_power(s, edges), label=label, color=colour)
    powers, heights = [s.los_power, unshifted_power(s)], [0.97, 0.88]
    if any(line.kind == "specular" for line in s.lines):
        heights = np.maximum(1 + decibels(powers) / _RANGE_DB, 0).tolist()
    _mark_line(ax, s.los_frequency, powers[0], "Line of sight", VERMILION, "^", heights[0])
    _mark_line(ax, 0.0, powers[1], "Unshifted", PURPLE, "o", heights[1])
    _mark_mirror_paths(ax, s)
    ax.set(xlabel=DOPPLER_LABEL, ylabel=DENSITY_LABEL)
    ax.grid(alpha=0.25, linewidth=0.5)
    legend(ax, 2)
    return ax


def _measured(ax: "Axes", frequency: Floats, psd: Floats, label: str) -> "Axes":
    if frequency.size < 2:
        raise ValueError("a measured spectrum needs at least 2 points to be drawn")
    middles = (frequency[1:] + frequency[:-1]) / 2
    edges = np.r_[2 * frequency[0] - middles[0], middles, 2 * frequency[-1] - middles[-1]]
    colour = _COLOURS[_curve_count(ax) % len(_COLOURS)]
    curve(ax, edges, psd * np.diff(edges), label=label, color=colour, linewidth=0.8)
    ax.set(xlabel=DOPPLER_LABEL, ylabel=DENSITY_LABEL)
    ax.grid(alpha=0.25, linewidth=0.5)
    legend(ax, 2)
    return ax


def unshifted_power(s: Spectrum) -> float:
    """The share of all power that scatterers return at exactly 0 Hz."""
    return math.fsum(line.power for line in s.lines if line.kind == "rest")


def continuous_power(s: Spectrum, edges: Floats) -> Floats:
    """Power per bin without the spectrum's lines."""
    lines = [line for line in s.lines if line.kind != "los"]
    frequency, weights = [line.frequency for line in lines], [line.power for line in lines]
    in_lines = np.histogram(frequency, edges, weights=weights)[0]
    power = s.bin_power(edges, los=False) - in_lines
    return np.where(power > 1e-14 * in_lines, power, 0)  # Less than that is left by rounding.


def as_spectrum(source: Spectrum | Scene) -> Spectrum:
    return source if isinstance(source, Spectrum) else Spectrum(source)


def finite_edges(name: str, edges: ArrayLike) -> Floats:
    edges = bin_edges(name, edges)
    if not np.isfinite(edges).all():
        raise ValueError(f"{name} must be finite to be drawn, not {edges[0]} to {edges[-1]}")
    return edges


def band(s: Spectrum) -> tuple[float, float]:
    """A range of frequencies that holds all the power, with a margin."""
    low, high = s.support
    if not math.isfinite(high - low):
        low, high = s.ppf([1e-10, 1 - 1e-10])
    if s.los_power:
        low, high = min(low, s.los_frequency), max(high, s.los_frequency)
    margin = max(0.04 * (high - low), 1e-6 * abs(high)) or 1.0
    return float(low - margin), float(high + margin)


def curve(ax: "Axes", edges: Floats, power: Floats, **style: object) -> None:
    """Draw power per bin as a density, and widen the limits to show it."""
    level = decibels(power / np.diff(edges))
    had_curve = _curve_count(ax) > 0
    limits = [*ax.get_xlim()] * had_curve + [edges[0], edges[-1]]
    # An empty bin lies far below the frame, so that the curve drops at the end of the support.
    centres = (edges[1:] + edges[:-1]) / 2
    ax.plot(centres, np.maximum(level, -1000), gid="density", **{"linewidth": 1.3, **style})  # type: ignore[arg-type]
    ax.set_xlim(min(limits), max(limits))
    shown = level[np.isfinite(level)]
    if shown.size:
        bottom = max(np.percentile(shown, 2), shown.max() - _RANGE_DB) - 5
        top = shown.max() + 3
        limits = [*ax.get_ylim()] * had_curve + [bottom, top]
        ax.set_ylim(min(limits), max(limits))
    elif not had_curve:
        ax.set_ylim(-_RANGE_DB, 0)


def _curve_count(ax: "Axes") -> int:
    return sum(line.get_gid() == "density" for line in ax.lines)


def _mark_mirror_paths(ax: "Axes", s: Spectrum) -> None:
    lines = [line for line in s.lines if line.kind == "specular"]
    if not lines:
        return
    shifts = [line.frequency for line in lines]
    heights = 1 + decibels([line.power for line in lines]) / _RANGE_DB
    across = ax.get_xaxis_transform()
    ax.vlines(shifts, 0, heights, transform=across, color=GREEN, linewidth=0.7, zorder=1.8)
    share = 100 * sum(line.power for line in lines)
    label = f"{len(lines)} mirror path{'s' * (len(lines) > 1)}: {share:.3g} %"
    ax.plot(shifts, heights, "o", transform=across, color=GREEN, ms=3.5, label=label, gid="line")
    if not any(child.get_gid() == "shares" for child in ax.child_axes):
        scale = ax.inset_axes((1, 0, 0, 1), ylim=(-_RANGE_DB, 0), xticks=[], gid="shares")
        scale.yaxis.tick_right()
        scale.yaxis.set_label_position("right")
        scale.set_ylabel("Power of a line (dB)")


def _mark_line(
    ax: "Axes", frequency: float, power: float, name: str, colour: str, marker: str, height: float
) -> None:
    """A line has no density, so the legend gives its power."""
    if power:
        place = f"{round(frequency, 1) + 0.0:g}".replace("-", "−")
        label = f"{name}: {100 * power:.3g} % at {place} Hz"
        style = {"color": colour, "marker": marker, "markevery": [1], "markersize": 6}
        ax.axvline(
            frequency, 0, height, label=label, gid="line", linewidth=1.1, zorder=1.9, **style
        )
