"""A fit: data and model, the residuals, and the road."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from rssdpsd._fitting import FitResult
from rssdpsd._fitting.measurement import axis_centre
from rssdpsd.plot._road import road
from rssdpsd.plot._sounder import draw_fitted
from rssdpsd.plot._style import BLUE, DOPPLER_LABEL, GREEN, GREY, VERMILION, decibels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARKERS, _TITLE_WIDTH = 1000, 70
# Data that fall this far below their peak have no noise floor, and are cut off.
_NO_FLOOR_DB, _SHOWN_DB = 80, 60


def fit(result: FitResult, figure: "Figure | None" = None) -> "Figure":
    """Draw the data with the model, their ratio, and the fitted road with those that fit as well.

    Parameters
    ----------
    result : FitResult
        A sounder's fit has its two delay-Doppler maps drawn in place of the spectra.
    figure : matplotlib.figure.Figure, optional
        An empty figure to fill with several axes. The default is a new one.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from matplotlib.figure import Figure

    if not isinstance(result, FitResult):
        raise TypeError(f"result must be a FitResult, not {type(result).__name__}")
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size_of(result), layout="constrained")
    if not isinstance(figure, Figure):
        raise TypeError(f"figure must be a Matplotlib Figure or None, not {type(figure).__name__}")
    if result.delay.size:
        grid = figure.add_gridspec(1, 3, width_ratios=(3, 3, 4))
        measured = figure.add_subplot(grid[0])
        draw_fitted(measured, figure.add_subplot(grid[1], sharex=measured, sharey=measured), result)
        _draw_roads(figure.add_subplot(grid[2]), result)
        title, style = _title(result)
        figure.suptitle(title, **style)
        return figure
    grid = figure.add_gridspec(2, 2, height_ratios=(3, 1), width_ratios=(5, 4))
    levels = figure.add_subplot(grid[0, 0])
    _draw_spectra(levels, figure.add_subplot(grid[1, 0], sharex=levels), result)
    _draw_roads(figure.add_subplot(grid[:, 1]), result)
    return figure


def size_of(result: FitResult) -> tuple[float, float]:
    """Of its figure, in inches."""
    return (13.0, 4.6) if result.delay.size else (10.5, 4.6)


def _draw_spectra(levels: "Axes", residuals: "Axes", result: FitResult) -> None:
    order = np.argsort(result.frequency)
    shift = result.frequency[order] - axis_centre(result.frequency, result.scene.carrier_frequency)
    data, model = (decibels(np.where(p > 0, p, np.nan))[order] for p in (result.psd, result.model))
    if np.nanmin(data) < np.nanmax(data) - _NO_FLOOR_DB:
        data[data < np.nanmax(data) - _SHOWN_DB] = np.nan
    size = 4 if shift.size <= _MOST_MARKERS else 1
    levels.plot(shift, data, ".", color=GREY, ms=size, label="Data")
    levels.plot(shift, model, color=BLUE, lw=1.4, label="Model")
    offset = result.parameters.get("frequency_offset", 0.0)
    for n, (frequency, _) in enumerate(result.lines):
        label = "_" if n else "Set aside"
        levels.axvline(frequency + offset, color=VERMILION, lw=0.7, ls=":", label=label)
    bottom, top = levels.get_ylim()
    levels.set_ylim(max(bottom, np.nanmin(data) - 5), min(top, np.nanmax([data, model]) + 3))
    levels.set_ylabel("Power density (dB)")
    levels.tick_params(labelbottom=False)
    levels.legend(frameon=False)
    title, style = _title(result)
    levels.set_title(title, **style)

    residuals.axhline(0, color=BLUE, lw=0.8)
    residuals.plot(shift, data - model, ".", color=GREY, ms=size)
    residuals.set(xlabel=DOPPLER_LABEL, ylabel="Residual (dB)")


def _title(result: FitResult) -> tuple[str, dict[str, Any]]:
    """Its text and its style."""
    faults = {
        "did not converge": result.converged,
        "constraints not met": result.constraints_met,
        "the model does not explain the data": result.explains_data,
        f"doubts ({', '.join(result.doubts)})": not result.doubts,
    }
    said = [text for text, is_well in faults.items() if not is_well]
    low, high = result.intervals["k_factor"]
    interval = f"95 %: {low:.3g} to {high:.3g}" if low < high else "fixed"
    title = (
        f"K = {result.parameters['k_factor']:.3g} ({interval}), RMS error {result.rms_db:.2f} dB"
    )
    title += "\n" + textwrap.fill(f"Warning: {'; '.join(said)}", _TITLE_WIDTH) if said else ""
    color = VERMILION if said else "black"
    return title, {"color": color, "fontsize": "medium", "parse_math": False}


def _draw_roads(ax: "Axes", result: FitResult) -> None:
    from matplotlib.collections import PolyCollection

    outlines = [region.vertices for scene in result.alternatives for region in scene.regions]
    if outlines:
        others = PolyCollection(outlines, fc="none", ec=GREEN, lw=0.7, ls=":", label="Fits as well")
        ax.add_collection(others, autolim=False)
    road(result.scene, ax)
