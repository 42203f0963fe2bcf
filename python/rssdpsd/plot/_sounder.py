"""A measured delay-Doppler map, alone or beside the model that was fitted to it."""

from typing import TYPE_CHECKING

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._fitting import FitResult
from rssdpsd._fitting.sounder.measured import MeasuredDelayDoppler
from rssdpsd.plot._spectrum import DENSITY_LABEL
from rssdpsd.plot._style import DOPPLER_LABEL, decibels, delay_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh

_RANGE_DB = 65
# Taps whose strongest bin stays within this of the bottom colour are left off the plot's ends.
_CLEAR_DB = 8


def draw_measured(ax: "Axes", data: MeasuredDelayDoppler) -> None:
    limits = _limits(data.psd)
    shown = _taps_shown(data.psd, limits[0])
    mesh = _draw(ax, data.frequency, data.delay[shown], data.psd[shown], limits, "Delay")
    ax.figure.colorbar(mesh, ax=ax, label=DENSITY_LABEL, extend="min", pad=0.02)


def draw_fitted(measured: "Axes", fitted: "Axes", result: FitResult) -> None:
    """Both maps in the same colours, against the delay beyond the direct path's."""
    maps, limits = (result.psd_by_delay, result.model_by_delay), _limits(result.psd_by_delay)
    shown = _taps_shown(np.maximum(*maps), limits[0])
    excess = result.delay[shown] - result.parameters["delay_offset"]
    for ax, psd, title in zip((measured, fitted), maps, ("Measured", "Fitted"), strict=True):
        mesh = _draw(ax, result.frequency, excess, psd[shown], limits, "Excess delay")
        ax.set_title(title, fontsize="medium")
    fitted.set_ylabel("")
    fitted.tick_params(labelleft=False)
    fitted.figure.colorbar(mesh, ax=fitted, label=DENSITY_LABEL, extend="min", pad=0.04)


def _limits(psd: Floats) -> tuple[float, float]:
    """From the noise floor to the peak, in dB."""
    floor, peak = decibels([np.quantile(psd, 0.1), psd.max() or 1.0]).tolist()
    return min(max(floor, peak - _RANGE_DB), peak - 1), peak


def _taps_shown(psd: Floats, bottom: float) -> slice:
    clear = np.flatnonzero(decibels(psd.max(axis=1)) > bottom + _CLEAR_DB)
    if not clear.size:
        return slice(None)
    margin = (clear[-1] - clear[0]) // 10 + 3
    return slice(max(clear[0] - margin, 0), clear[-1] + margin)


def _draw(
    ax: "Axes",
    frequency: Floats,
    delay: Floats,
    psd: Floats,
    limits: tuple[float, float],
    name: str,
) -> "QuadMesh":
    (unit, scale), (bottom, top) = delay_unit(delay[-1]), limits
    ax.set(xlabel=DOPPLER_LABEL, ylabel=f"{name} ({unit})")
    level = np.maximum(decibels(psd), bottom)
    return ax.pcolormesh(
        frequency, delay * scale, level, shading="nearest", vmin=bottom, vmax=top, rasterized=True
    )
