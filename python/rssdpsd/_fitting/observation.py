"""What the search needs of a kind of data: the data, and what a scene makes of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._core import Kind
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.bins import Bins, Levels
from rssdpsd._fitting.line_shape import LineShape
from rssdpsd._fitting.noise import Noise
from rssdpsd._fitting.residuals import Misfit, misfit
from rssdpsd._fitting.space import Space
from rssdpsd._scene import Scene


class Detail(NamedTuple):
    """How closely a prediction follows the data."""

    # Longer spectra are averaged down to about this many bins. None keeps every one.
    bins: int | None
    rtol: float
    # Steps of the model's grid to a bin or to the resolution, whichever is wider.
    fineness: int


SEARCHING = Detail(128, 1e-3, 2)
# The same bins as the search's, so that the costs of different searches can be compared.
DECIDING = Detail(128, 1e-4, 8)
COMPARING = Detail(256, 1e-5, 4)
REFINING = Detail(16_384, 1e-6, 16)
JUDGING = Detail(None, 1e-4, 4)
REPORTING = Detail(None, 1e-9, 64)


@dataclass(frozen=True)
class Prediction:
    """The model of some data, as a function of rows of a space's values."""

    native: _core.Prediction
    space: Space
    observation: "ObservationModel"
    # The data as they are compared, and their Doppler spectrum. For a spectrum these are the same.
    data: Levels
    bins: Bins

    def values(self, x: Floats) -> Floats:
        return self.native.combined(x, *self.native.parts(x))

    def data_sets(self, roots: int | None) -> list[tuple[_core.Prediction, _core.Loss]]:
        """The terms of the cost. ``roots`` chooses the loss, as in `Levels.loss`."""
        return [(self.native, self.data.loss(roots))]


@dataclass(frozen=True, kw_only=True)
class ObservationModel(ABC):
    """Data, and how they were made."""

    # Their Doppler spectrum, which sets the ranges of floor, offset, resolution and speeds.
    bins: Bins
    has_line: bool
    # None stands for a Gaussian, as wide as the parameter ``resolution``.
    shape: LineShape | None = None
    # The number of independent averages, if the user knows it.
    averages: float | None = None
    # Whether `prediction` takes any shape, skirts and extra lines, so that the fit may try them.
    takes_lines: ClassVar[bool] = False

    @abstractmethod
    def prediction(self, space: Space, anchor: Floats, detail: Detail) -> Prediction:
        """A prediction that is at its most accurate near the row ``anchor``."""

    @abstractmethod
    def noise(self, prediction: Prediction, x: Floats, curve: Floats) -> Noise:
        """The noise of unmerged data, whose fitted curve at the row x is given."""

    def misfit(self, prediction: Prediction, curve: Floats, noise: Noise) -> Misfit:
        data = prediction.data
        return misfit(data.ratio(curve)[data.telling(curve)], noise, prediction.space.free.size)

    def aligned(self, prediction: Prediction, x: Floats) -> Floats:
        """Starting rows, given any values that these data show directly."""
        return x

    def reweighted(self, space: Space, x: Floats) -> "ObservationModel":
        """The same data, with the weights that they have if the row x is nearly right."""
        return self


def grid_reach(space: Space, anchor: Floats) -> tuple[Scene, float]:
    """The scene before its speeds are scaled, and the shifts that a grid for it must reach."""
    movable = any(
        p.kind in (Kind.speed, Kind.spread, Kind.heading, Kind.carrier) for p in space.moved
    )
    scene = space.scene_at(anchor, scaled=False) if movable else space.scene
    return scene, band_reach(scene) * (2.0 if movable else 1 + 1e-9)
