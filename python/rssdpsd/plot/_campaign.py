"""A campaign: what was fitted, along the drive."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._arguments import Floats
from rssdpsd._campaign.rows import is_trusted
from rssdpsd.plot._style import BLUE, ORANGE, VERMILION, decibels, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (8.0, 7.0)
_PANELS = {
    "k_factor": "K (dB)",
    "road_width": "Road width (m)",
    "rms_doppler": "RMS Doppler (Hz)",
    "rms_db": "RMS error (dB)",
}
_MOST_NAMES, _LONGEST_NAME, _MOST_VECTOR_POINTS = 30, 24, 2000
_LEAST_K, _K_MARGIN = 1e-3, 4.0


def campaign(table: Mapping[str, ArrayLike], figure: "Figure | None" = None) -> "Figure":
    """Draw K and the road's width with their intervals, the Doppler spread and the fits' error.

    The horizontal axis is time for one recording, and otherwise the row of the table.

    Parameters
    ----------
    table : dict of columns
        What `fit_many` returns.
    figure : matplotlib.figure.Figure, optional
        An empty figure to fill with several axes. The default is a new one.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from matplotlib.figure import Figure

    if not hasattr(table, "keys") or not {"file", "time", *_PANELS} <= set(table.keys()):
        raise TypeError(f"table must be what fit_many returns, not this {type(table).__name__}")
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=SIZE, layout="constrained")
    if not isinstance(figure, Figure):
        raise TypeError(f"figure must be a Matplotlib Figure or None, not {type(figure).__name__}")
    files, time = np.asarray(table["file"]), np.asarray(table["time"], float)
    is_timed = bool(np.isfinite(time).all() and (files == files[0]).all())
    x = time if is_timed else np.arange(1.0, files.size + 1)
    shown = [
        n for n in _PANELS if n == "k_factor" or np.isfinite(np.asarray(table[n], float)).any()
    ]
    axes = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for ax, name in zip(axes, shown, strict=True):
        _draw_panel(ax, x, table, name)
    if is_timed:
        axes[-1].set_xlabel(f"Start of the segment in {_short(files[0])} (s)")
    else:
        _name_rows(axes[-1], files.tolist())
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    figure.align_ylabels()
    return figure


def _draw_panel(ax: "Axes", x: Floats, table: Mapping[str, ArrayLike], name: str) -> None:
    def column(end: str) -> Floats:
        values = np.asarray(table[name + end], float)
        return decibels(np.maximum(values, _LEAST_K)) if name == "k_factor" else values

    y, is_dense = column(""), x.size > _MOST_VECTOR_POINTS
    failed = np.isnan(np.asarray(table["k_factor"], float))
    trusted = ~failed & is_trusted(table)
    size = float(np.clip(40 / np.sqrt(x.size), 1, 4))
    for rows, color, shape, label in (
        (trusted, BLUE, "o", "Fit"),
        (~trusted & ~failed, ORANGE, "s", "Doubtful fit"),
    ):
        if rows.any():
            ax.plot(x[rows], y[rows], shape, color=color, ms=size, label=label, rasterized=is_dense)
    if name + "_low" in table and np.isfinite(y).any():
        bars = column("_low"), column("_high")
        width = float(np.clip(200 / x.size, 0.5, 2))
        style = {"alpha": 0.3, "lw": width, "zorder": 1, "rasterized": is_dense}
        ax.vlines(x, *bars, color=BLUE, label="95 % interval", **style)  # type: ignore[arg-type]
        # The values set the scale. An interval that the data leave open runs off the panel.
        low, high = np.nanmin(y), np.nanmax(y)
        ax.set_ylim((low - _K_MARGIN, high + _K_MARGIN) if name == "k_factor" else (0, 1.5 * high))
    elif np.nanmax(y, initial=0) > 0:
        ax.set_ylim(0, 1.15 * np.nanmax(y))
    if failed.any():
        edge, bottom = ax.get_xaxis_transform(), np.full(failed.sum(), 0.05)
        ax.plot(x[failed], bottom, "x", color=VERMILION, transform=edge, label="Failed")
    ax.set_ylabel(_PANELS[name])
    ax.grid(axis="y", alpha=0.3)


def _name_rows(ax: "Axes", files: list[str]) -> None:
    firsts = [i for i, name in enumerate(files) if i == 0 or name != files[i - 1]]
    if len(firsts) > _MOST_NAMES:
        ax.set_xlabel("Row of the table")
    else:
        names = [_short(files[i]) for i in firsts]
        ax.set_xticks(np.add(firsts, 1), names, rotation=45, ha="right", rotation_mode="anchor")


def _short(name: object) -> str:
    text = str(name).rpartition("/")[2]
    return literal(text if len(text) <= _LONGEST_NAME else "…" + text[1 - _LONGEST_NAME :])
