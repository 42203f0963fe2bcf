"""What the search needs of a kind of data: the data, and what a scene makes of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.bins import Bins, Levels
from rssdpsd._fitting.line_shape import LineShape
from rssdpsd._fitting.noise import Noise
from rssdpsd._fitting.space import Space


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
