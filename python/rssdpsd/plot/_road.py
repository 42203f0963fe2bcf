"""The road from above."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._scene import Region, Scene, Vehicle
from rssdpsd._scene.scene import check_scene
from rssdpsd.plot._city import draw_link
from rssdpsd.plot._style import BLUE, GREY, ORANGE, VERMILION, axes_or_new, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A scene longer than this many times its width is stretched across, or its strips would vanish.
_MOST_TRUE_ASPECT = 2.5
_MOST_LANE_ARROWS = 20
_ARROW_POINTS = 24


def road(scene: Scene, ax: "Axes | None" = None) -> "Axes":
    """Draw the regions, the vehicles with their headings and antennas, and the line of sight.

    A compact scene is drawn to scale. A long road is stretched across its width. In a city, it
    also draws the buildings, the mirror paths, and each wall's share of the power per metre.

    Parameters
    ----------
    scene : Scene
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_scene(scene)
    ax = axes_or_new(ax)
    moving = [r for r in scene.regions if r.speed or r.speed_spread]
    fixed = [r for r in scene.regions if not (r.speed or r.speed_spread)]
    _draw_regions(ax, fixed, GREY, "Scatterers")
    _draw_regions(ax, moving, ORANGE, "Traffic")
    tx, rx = scene.tx, scene.rx
    if scene.k_factor:
        ax.plot([tx.x, rx.x], [tx.y, rx.y], "--", color=VERMILION, lw=1, label="Line of sight")
    size = _frame(ax, scene) if scene.city is None else draw_link(ax, scene, scene.city)
    for regions, colour in ((fixed, GREY), (moving, ORANGE)):
        _draw_specks(ax, regions, size, colour)
    if len(moving) <= _MOST_LANE_ARROWS:
        for lane in moving:
            if lane.speed:
                x, y = np.mean(lane.vertices, axis=0)
                _draw_arrow(ax, x, y, lane.heading, "#7a5400")
    # Each name goes on the side away from the other vehicle, so that close ones stay apart.
    _draw_vehicle(ax, tx, "Tx", above=tx.y > rx.y)
    _draw_vehicle(ax, rx, "Rx", above=tx.y <= rx.y)
    legend(ax)
    return ax


def _draw_regions(ax: "Axes", regions: list[Region], colour: str, label: str) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba

    if not regions:
        return
    densest = max(region.density for region in regions)
    shades = [to_rgba(colour, 0.12 + 0.3 * region.density / densest) for region in regions]
    outlines = [region.vertices for region in regions]
    width = 0.8 if len(regions) < 100 else 0.3
    ax.add_collection(
        PolyCollection(outlines, facecolors=shades, edgecolors=colour, lw=width, label=label)
    )


def _draw_specks(ax: "Axes", regions: list[Region], size: Floats, colour: str) -> None:
    """A dot for each region that is too small to show."""
    specks = [r.vertices[0] for r in regions if (np.ptp(r.vertices, axis=0) < size / 300).all()]
    if specks:
        x, y = np.transpose(specks)
        ax.scatter(x, y, s=4 if len(regions) < 100 else 1, color=colour, lw=0)


def _frame(ax: "Axes", scene: Scene) -> Floats:
    """Set the limits and labels, and return the scene's extent along each axis."""
    points = [(v.x, v.y) for v in (scene.tx, scene.rx)]
    points += [vertex for region in scene.regions for vertex in region.vertices]
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    size = np.where(high > low, high - low, np.max(high - low) / 10)
    ax.update_datalim([low - size * (0.12, 0.1), high + size * (0.12, 0.1)])
    ax.margins(0)
    ax.autoscale_view()
    to_scale = size.max() <= _MOST_TRUE_ASPECT * size.min()
    if to_scale:
        ax.set_aspect("equal", adjustable="datalim")
    stretched = "" if to_scale else ", stretched"
    ax.set_xlabel(f"x (m){stretched * bool(size[0] < size[1])}")
    ax.set_ylabel(f"y (m){stretched * bool(size[0] > size[1])}")
    ax.ticklabel_format(style="plain", useOffset=False)
    if max(abs(low[0]), abs(high[0])) >= 1e4:
        ax.locator_params(axis="x", nbins=4)
    return np.asarray(size)


def _draw_vehicle(ax: "Axes", vehicle: Vehicle, name: str, above: bool) -> None:
    x, y = vehicle.x, vehicle.y
    if vehicle.antenna is not None:
        lobe = _lobe(vehicle)
        ax.scatter(x, y, 50**2, marker=lobe, facecolor=(BLUE, 0.15), edgecolor=BLUE, lw=0.6)  # type: ignore[arg-type]
    ax.plot(x, y, "o" if vehicle.speed else "s", color=BLUE, ms=6, mec="white", mew=0.6, zorder=4)
    if vehicle.speed:
        _draw_arrow(ax, x, y, vehicle.heading, BLUE)
    steep = vehicle.speed and abs(math.sin(vehicle.heading)) > 0.3
    above = math.sin(vehicle.heading) < 0 if steep else above
    ax.annotate(
        name,
        (x, y),
        (0, 6 if above else -7),
        textcoords="offset points",
        ha="center",
        va="bottom" if above else "top",
        color=BLUE,
        bbox={"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.75, "linewidth": 0},
        zorder=2.5,
    )


def _lobe(vehicle: Vehicle) -> Floats:
    """The antenna's outline, with the top 30 dB along the radius."""
    assert vehicle.antenna is not None
    azimuth = np.linspace(0, math.tau, 361)
    gain = np.interp(azimuth, *vehicle.antenna._one_turn(), period=math.tau)
    radius = np.clip(1 + (gain - gain.max()) / 30, 0.02, 1)
    bearing = azimuth + vehicle.heading
    return np.column_stack([radius * np.cos(bearing), radius * np.sin(bearing)])


def _draw_arrow(ax: "Axes", x: float, y: float, heading: float, colour: str) -> None:
    """An arrow of fixed length on the page, along the heading as the axes distort it."""
    ax.quiver(
        x,
        y,
        math.cos(heading),
        math.sin(heading),
        angles="xy",
        color=colour,
        units="inches",
        scale_units="inches",
        scale=72 / _ARROW_POINTS,
        width=0.018,
        headwidth=4,
        headlength=4.5,
        headaxislength=4,
        zorder=3,
    )
