"""A Doppler spectrum as data, and the grid on which its prediction is computed."""

import math
from dataclasses import dataclass

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.noise import Noise, estimate_noise
from rssdpsd._fitting.observation import SEARCHING, Detail, ObservationModel, Prediction, grid_reach
from rssdpsd._fitting.space import OFFSET, RESOLUTION, SCALE, Space

_MOST_STEPS = 32_768
# The half-power width, in bins, of a Gaussian with the variance of one bin.
_WIDTH_OF_A_BIN = 0.68


@dataclass(frozen=True, kw_only=True)
class SpectrumObservation(ObservationModel):
    """The model is that of cpp/fitting/spectrum_prediction.hpp."""

    # The frequencies at which the density is sampled, or None for power per bin.
    points: Floats | None = None
    takes_lines = True

    def prediction(self, space: Space, anchor: Floats, detail: Detail) -> Prediction:
        """The grid lines up with the bins at the anchor's offset and scale, to lose nothing."""
        bins = self.bins if detail.bins is None else self.bins.merged(detail.bins)
        grid = (bins.edges - anchor[OFFSET]) / anchor[SCALE]
        points = np.empty(0)
        if self.points is not None:
            points = (self.points if bins is self.bins else bins.centres) / anchor[SCALE]
        is_direct = not (anchor[RESOLUTION] or any(map(space.is_free, (OFFSET, RESOLUTION, SCALE))))
        # The search can do with less, and a window or smoothing blurs the steps away.
        is_sharp = not (
            is_direct
            or self.shape
            or detail is SEARCHING
            or anchor[RESOLUTION] > self.bins.step / 2
        )
        if not is_direct:
            afforded = round(_MOST_STEPS * (space.effort if detail.bins else 4)) // bins.level.size
            grid = _grid(grid, space, anchor, min(detail.fineness, max(2, afforded)), is_sharp)
        shape = self.shape.native if self.shape else None
        moves = is_sharp and (space.is_free(OFFSET) or space.is_free(SCALE))
        aligned_at = (anchor[OFFSET], anchor[SCALE]) if moves else None
        native = _core.SpectrumPrediction(
            space.grid_model(detail.rtol, grid, points),
            space.free_parameters,
            _core.Binning(
                bins.edges, bins.floor_share, is_direct, self.has_line, shape, aligned_at
            ),
        )
        return Prediction(native, space, self, bins, bins)

    def noise(self, prediction: Prediction, x: Floats, curve: Floats) -> Noise:
        width = math.hypot(x[RESOLUTION] / self.bins.step, 0 if self.shape else _WIDTH_OF_A_BIN)
        return estimate_noise(prediction.data, curve, width, self.averages)


def _grid(edges: Floats, space: Space, anchor: Floats, fineness: int, is_sharp: bool) -> Floats:
    """A grid over every shift that the scene can make, with nodes on `edges` where it helps."""
    _, reach = grid_reach(space, anchor)
    # Room for the grid to move with the offset.
    reach += 2 * is_sharp * float(np.median(np.diff(edges)))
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
    places = np.arange(math.ceil(measure[-1]) + 1, dtype=float)
    if is_sharp:
        # Slight smoothing moves only the power right beside an edge, so the nodes crowd there.
        turns = np.interp(places, measure, np.arange(measure.size))
        places = np.interp(
            np.floor(turns) + np.sin(turns % 1 * np.pi / 2) ** 2, np.arange(measure.size), measure
        )
    nodes = np.interp(places, measure, inside)
    # Beyond the data, power matters only where offset or smoothing brings it in.
    step = max(blur, float(np.median(widths))) / fineness
    growth = 1 + 0.3 / fineness
    count = math.log1p(2 * reach / step * (growth - 1)) / math.log(growth)
    beyond = step * np.cumsum(growth ** np.arange(count))
    nodes = np.r_[nodes[0] - beyond[::-1], nodes, nodes[-1] + beyond]
    return np.concatenate([[-reach], nodes[abs(nodes) < reach - step / 100], [reach]])
