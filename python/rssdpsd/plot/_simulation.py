"""Fading envelopes, and histograms beside their exact values."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._arguments import Floats, real_number
from rssdpsd._simulation.scatterers import Counts
from rssdpsd._simulation.stream import positive_rate
from rssdpsd.plot._style import (
    BLUE,
    DOPPLER_LABEL,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    axes_or_new,
    decibels,
    literal,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, VERMILION, GREEN, ORANGE)
_AXES = {
    "doppler": (DOPPLER_LABEL, 1.0),
    "aod": ("AoD (deg)", 180 / np.pi),
    "aoa": ("AoA (deg)", 180 / np.pi),
    "delay": ("Excess delay (ns)", 1e9),
}
_RESIDUAL_LABEL = "Residual (standard deviations)"


def envelope(
    samples: ArrayLike,
    sample_rate: float,
    ax: "Axes | None" = None,
    *,
    start: float = 0.0,
    label: str | None = None,
) -> "Axes":
    """Draw the level of complex samples in dB over time.

    Parameters
    ----------
    samples : array_like, complex
    sample_rate : float
        In Hz.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    start : float
        The time of the first sample, in seconds.
    label : str, optional
        The curve's name in the legend.

    Returns
    -------
    matplotlib.axes.Axes
    """
    gains = np.asarray(samples)
    if gains.dtype.kind not in "cfiu" or gains.ndim != 1 or gains.size == 0:
        raise ValueError(f"samples must be one row of numbers, not {gains.dtype} {gains.shape}")
    time = np.arange(gains.size) / positive_rate("sample_rate", sample_rate)
    start = real_number("start", start)
    ax = axes_or_new(ax)
    colour = _COLOURS[len(ax.lines) % len(_COLOURS)]
    level = decibels(abs(gains) ** 2.0)
    ax.plot(1e3 * time, level, color=colour, linewidth=0.9, label=label and literal(label))
    ax.set_xlabel(f"Time after {start:.12g} s (ms)" if start else "Time (ms)")
    ax.set_ylabel("Envelope (dB)")
    ax.margins(x=0)
    ax.grid(visible=True, alpha=0.3)
    return ax


def counts_against_exact(
    edges: dict[str, Floats], counts: Counts, expected: Floats, upper: "Axes", lower: "Axes"
) -> None:
    """A histogram of one quantity with its expected counts, and the residuals below."""
    [(name, axis)] = edges.items()
    label, scale = _AXES[name]
    upper.stairs(counts, axis * scale, fill=True, color=BLUE, alpha=0.35, label="Sampled")
    shown = np.where(expected > 0.5, expected, np.nan)
    upper.stairs(shown, axis * scale, baseline=None, color=VERMILION, label="Exact")
    upper.set(yscale="log", xlabel=label, ylabel="Scatterers per bin")
    upper.legend(frameon=False, fontsize="small")
    lower.axhspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
    centres = (axis[:-1] + axis[1:]) / 2 * scale
    lower.plot(centres, _residuals(counts, expected), ".", color=BLUE, markersize=3)
    lower.set(xlabel=label, ylabel=_RESIDUAL_LABEL, xlim=upper.get_xlim())


def joint_counts(edges: dict[str, Floats], counts: Counts, ax: "Axes") -> None:
    from matplotlib.colors import LogNorm

    norm = LogNorm(1, max(10, counts.max()))
    _cells(edges, np.where(counts > 0, counts, np.nan), ax, "Scatterers per cell", norm=norm)


def joint_residuals(edges: dict[str, Floats], counts: Counts, expected: Floats, ax: "Axes") -> None:
    ax.set_facecolor("0.85")
    _cells(edges, _residuals(counts, expected), ax, _RESIDUAL_LABEL, cmap="RdBu_r", vmin=-4, vmax=4)


def _residuals(counts: Counts, expected: Floats) -> Floats:
    """NaN in the cells that are empty and expected to be."""
    residuals = (counts - expected) / np.sqrt(np.maximum(expected, 1))
    return np.where((expected >= 1) | (counts > 0), residuals, np.nan)


def _cells(edges: dict[str, Floats], values: Floats, ax: "Axes", title: str, **style: Any) -> None:
    across, up = (axis * _AXES[name][1] for name, axis in edges.items())
    mesh = ax.pcolormesh(across, up, values.T, rasterized=True, **style)
    x_label, y_label = (_AXES[name][0] for name in edges)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.figure.colorbar(mesh, ax=ax, label=title)
