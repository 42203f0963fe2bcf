"""The fitted curve of cpp/fitting/prediction.hpp, and the grid of steps that it is computed on."""

import math
from dataclasses import dataclass

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.space import OFFSET, RESOLUTION, SCALE, Space


@dataclass(frozen=True)
class ObservationModel:
    """How the data were made."""

    has_line: bool
    # The frequencies at which the density is sampled, or None for power per bin.
    points: Floats | None


class Prediction(_core.SpectrumPrediction):
    """The model on some bins, as accurate as ``rtol`` and ``fineness`` ask.

    There are about ``fineness`` steps to a bin or to the resolution, whichever is wider. They line
    up with the bins at the offset and scale of ``anchor``, so that there they lose nothing.
    """

    def __init__(
        self,
        space: Space,
        bins: Bins,
        observation: ObservationModel,
        anchor: Floats,
        rtol: float,
        fineness: int,
    ) -> None:
        self.space, self.bins, self.observation = space, bins, observation
        grid = (bins.edges - anchor[OFFSET]) / anchor[SCALE]
        points = np.empty(0) if observation.points is None else observation.points / anchor[SCALE]
        is_direct = not (anchor[RESOLUTION] or any(map(space.is_free, (OFFSET, RESOLUTION, SCALE))))
        if not is_direct:
            grid = _grid(grid, space, anchor, fineness)
        super().__init__(
            space.grid_model(rtol, grid, points),
            space.free_parameters,
            _core.Binning(bins.edges, bins.floor_share, is_direct, observation.has_line),
        )

    def values(self, x: Floats) -> Floats:
        return self.combined(x, *self.parts(x))


def _grid(edges: Floats, space: Space, anchor: Floats, fineness: int) -> Floats:
    """A grid over every shift that the scene can make, with nodes on `edges` where it helps."""
    movable = any(n.endswith(("speed", "spread", "heading", "frequency")) for n in space.free_names)
    reach = band_reach(space.scene_at(anchor, scaled=False)) * (2.0 if movable else 1 + 1e-9)
    blur = anchor[RESOLUTION] / anchor[SCALE]
    inside = edges[abs(edges) < reach]
    widths = np.diff(inside)
    if inside.size < 2:
        return np.linspace(-reach, reach, 64 * fineness)
    # Nodes are evenly spaced in this measure, which counts the steps wanted up to each edge.
    steps = np.ceil(fineness * np.minimum(widths / max(blur, 1e-300), 1.0) - 1e-6)
    if blur > fineness * np.median(widths):
        steps = fineness * widths / blur
    measure = np.r_[0, np.cumsum(steps)]
    nodes = np.interp(np.arange(math.ceil(measure[-1]) + 1), measure, inside)
    # Beyond the data, power matters only where offset or smoothing brings it in.
    step = max(blur, float(np.median(widths))) / fineness
    growth = 1 + 0.3 / fineness
    count = math.log1p(2 * reach / step * (growth - 1)) / math.log(growth)
    beyond = step * np.cumsum(growth ** np.arange(count))
    nodes = np.r_[nodes[0] - beyond[::-1], nodes, nodes[-1] + beyond]
    return np.concatenate([[-reach], nodes[abs(nodes) < reach - step / 100], [reach]])
