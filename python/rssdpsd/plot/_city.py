"""A link among buildings, from above."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._native import native_scene
from rssdpsd._scene import City, Scene
from rssdpsd._scene.link import separation
from rssdpsd.plot._style import GREEN, VERMILION, decibels, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RANGE_DB = 30
# Weaker mirror paths, as a share of all power, are not drawn. The frame holds the stronger ones.
_WEAKEST_DRAWN, _WEAKEST_FRAMED = 1e-4, 0.02
_FRAMED_DIFFUSE_SHARE = 0.95


def draw_link(ax: "Axes", scene: Scene, city: City) -> Floats:
    """Draw the buildings, the power of their walls and the paths. Return the frame's size."""
    # Not a Spectrum, since a link with no path can be drawn too.
    link = _core.Scattering(native_scene(scene), 1e-2, (0.0, math.inf))
    gain = link.path_gain() or 1.0
    ends = np.array([(vehicle.x, vehicle.y) for vehicle in (scene.tx, scene.rx)])
    paths = [
        (np.vstack([ends[0], *points, ends[1]]), power / gain)
        for points, power in link.paths()
        if power / gain >= _WEAKEST_DRAWN
    ]
    rows = np.reshape(link.wall_strips(max(separation(scene.tx, scene.rx), 20) / 100), (-1, 5))
    rows = rows[np.argsort(rows[:, 4])]
    strips, power = rows[:, :4].reshape(-1, 2, 2), rows[:, 4] / gain

    is_framed = np.cumsum(power) > (1 - _FRAMED_DIFFUSE_SHARE) * power.sum()
    framed = [ends, *strips[is_framed], *(p for p, share in paths if share >= _WEAKEST_FRAMED)]
    points = np.vstack(framed)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half = np.maximum(0.6 * np.ptp(points, axis=0), 0.45 * np.ptp(points, axis=0).max()) + 5
    draw_buildings(ax, city, middle - half, middle + half)
    _draw_walls(ax, strips[power > 0], power[power > 0])
    for corners, share in paths:
        if len(corners) == 2:
            ax.plot(*corners.T, "--", color=VERMILION, lw=1.1, label="Line of sight", zorder=2.4)
        else:
            strength = 1 - math.log(share) / math.log(_WEAKEST_DRAWN)
            width, alpha = 0.3 + 0.9 * strength, min(0.3 + 0.7 * strength, 1)
            ax.plot(*corners.T, color=GREEN, lw=width, alpha=alpha, label="Mirror paths")
    frame_map(ax, city, middle - half, middle + half)
    return np.asarray(2 * half)


def frame_map(ax: "Axes", city: City, low: Floats, high: Floats) -> None:
    """Set the limits and labels, and credit the map."""
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)")
    ax.set_aspect("equal")
    ax.ticklabel_format(style="plain", useOffset=False)
    if abs(low[0] + high[0]) / 2 >= 1e4:
        ax.locator_params(axis="x", nbins=4)
    if city.attribution:
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
        credit = literal(city.attribution)
        ax.text(
            0.99, 0.01, credit, transform=ax.transAxes, ha="right", va="bottom", size=6, bbox=box
        )


def draw_buildings(ax: "Axes", city: City, low: Floats, high: Floats) -> None:
    """Those in and around the frame, so that it can be widened."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    outlines = city._data.outlines
    if not len(outlines.vertices):
        return
    starts, margin = outlines.first_vertex[outlines.first_ring[:-1]], 2 * (high - low)
    is_near = (np.minimum.reduceat(outlines.vertices, starts) < high + margin) & (
        np.maximum.reduceat(outlines.vertices, starts) > low - margin
    )
    shapes = []
    for i in np.flatnonzero(is_near.all(axis=1)):
        rings: list[Path] = []
        for k in range(outlines.first_ring[i], outlines.first_ring[i + 1]):
            ring = outlines.vertices[outlines.first_vertex[k] : outlines.first_vertex[k + 1]]
            # A hole stays unfilled only if it runs against its outline.
            ring = ring if (_core.signed_area(ring.tolist()) > 0) == (not rings) else ring[::-1]
            rings.append(Path(np.vstack([ring, ring[:1]]), closed=True))
        shapes.append(Path.make_compound_path(*rings))
    blocks = PathCollection(shapes, facecolors="#e4e4e4", edgecolors="#a8a8a8", lw=0.4, zorder=1.5)
    ax.add_collection(blocks, autolim=False)


def _draw_walls(ax: "Axes", strips: Floats, shares: Floats) -> None:
    from matplotlib.collections import LineCollection

    widths = np.hypot(*(strips[:, 1] - strips[:, 0]).T)
    level = decibels(shares[widths > 0] / widths[widths > 0])
    if not level.size:
        return
    walls = LineCollection(
        list(strips[widths > 0]), array=level, cmap="magma_r", lw=2.8, zorder=2.2
    )
    walls.set_capstyle("projecting")
    walls.set_clim(level.max() - _RANGE_DB, level.max())
    ax.add_collection(walls, autolim=False)
    label = "Scattered power (dB/m)"
    ax.figure.colorbar(walls, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=label, extend="min")
