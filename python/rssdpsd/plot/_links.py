"""The links of a traffic trace, as maps."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._scene import City
from rssdpsd.plot._city import draw_buildings, frame_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = {
    "path_gain_db": ("Path gain (dB)", 1),
    "line_of_sight": ("Links with a line of sight (%)", 100),
    "rms_doppler": ("RMS Doppler spread (Hz)", 1),
    "rms_delay_spread": ("RMS delay spread (ns)", 1e9),
}
# In inches: the longer side of a map, and what its labels add to its width and height.
_PANEL, _MARGINS = 3.8, (1.6, 0.95)


def link_maps(means: Mapping[str, Floats], cell: float, city: City, figure: "Figure") -> "Figure":
    """``means`` has a value for each square of side ``cell`` in which a vehicle has a link."""
    places = np.column_stack((means["x"], means["y"]))
    framed = places if len(places) else np.zeros((1, 2))
    middle = (framed.min(axis=0) + framed.max(axis=0)) / 2
    extent = np.ptp(framed, axis=0)
    half = np.maximum(0.53 * extent, 0.35 * extent.max()) + 3 * cell
    figure.set_layout_engine("compressed")
    figure.set_size_inches(*2 * (_PANEL * half / half.max() + _MARGINS))
    side = max(72 * _PANEL * cell / (2 * half.max()), 2.5)  # in points
    for ax, (name, (label, scale)) in zip(figure.subplots(2, 2).flat, _PANELS.items(), strict=True):
        draw_buildings(ax, city, middle - half, middle + half)
        dots = ax.scatter(*places.T, s=side**2, c=scale * means[name], marker="s", lw=0, zorder=2)
        if name == "line_of_sight":
            dots.set_clim(0, 100)
        frame_map(ax, city, middle - half, middle + half)
        figure.colorbar(dots, ax=ax, aspect=30, pad=0.02)
        ax.set_title(label, size="medium")
    figure.suptitle(f"Means over the links of the vehicles in each square of {cell:g} m")
    return figure
