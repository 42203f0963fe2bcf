"""A measured delay-Doppler map, and the windows that made it."""

import math
from dataclasses import KW_ONLY, dataclass, fields

import numpy as np

from rssdpsd._arguments import Floats, flag, real_copy, real_number
from rssdpsd._frozen import ReadOnlyArrays

# A Gaussian's full width at half power over its standard deviation.
HALF_POWER_WIDTH = math.sqrt(8 * math.log(2))
_ARRAYS = ("delay", "frequency", "psd")


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredDelayDoppler(ReadOnlyArrays):
    """What `estimate_delay_doppler` returns, and `fit_delay_doppler` takes.

    Attributes
    ----------
    delay, frequency : ndarray
        Evenly spaced delays in seconds, on the sounder's own clock, and Doppler shifts in Hz.
    psd : ndarray, shape (delays, frequencies)
        Linear power per Hz in each tap. Its sum over the taps is the Doppler spectrum.
    resolution, delay_resolution : float
        The half-power widths of a single path through the two Gaussian windows, in Hz and seconds.
        A ``delay_resolution`` of 0 means that each tap holds the paths from its delay to the next.
    averages : float
        How many independent periodograms the estimate amounts to.
    wraps : bool
        Whether the first delay follows on the last, as in the transform of subcarriers.
    notes : tuple of str
        What was done to the channel, in words.
    """

    delay: Floats
    frequency: Floats
    psd: Floats
    _: KW_ONLY
    resolution: float
    delay_resolution: float
    averages: float
    wraps: bool = True
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        own = vars(self)
        own |= {name: real_copy(name, own[name]) for name in _ARRAYS}
        for name in ("delay", "frequency"):
            steps = np.diff(own[name].ravel())
            is_row = own[name].ndim == 1 and steps.size and np.isfinite(own[name]).all()
            if not (is_row and np.ptp(steps) < 1e-3 * steps.min()):
                raise ValueError(f"{name} must be a row of values that ascend in even steps")
        if self.psd.shape != (shape := (self.delay.size, self.frequency.size)):
            raise ValueError(f"psd must have the shape {shape}, not {self.psd.shape}")
        if not (np.isfinite(self.psd).all() and self.psd.min() >= 0):
            raise ValueError("psd must be linear power: finite, and not negative")
        for name in ("resolution", "delay_resolution", "averages"):
            own[name] = real_number(name, own[name])
        own["wraps"] = flag("wraps", self.wraps)
        if self.resolution < self.bin_width or 0 != self.delay_resolution < self.delay_step:
            raise ValueError("resolution and delay_resolution must be at least their axes' steps")
        if self.averages < 1:
            raise ValueError(f"averages must be at least 1, not {self.averages!r}")
        super().__post_init__()

    @property
    def delay_step(self) -> float:
        """The spacing of the delays, in seconds."""
        return float(np.ptp(self.delay)) / (self.delay.size - 1)

    @property
    def bin_width(self) -> float:
        """The spacing of the frequencies, in Hz."""
        return float(np.ptp(self.frequency)) / (self.frequency.size - 1)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MeasuredDelayDoppler):
            return NotImplemented
        names = (field.name for field in fields(self))
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def __str__(self) -> str:
        extent = (
            f"{self.delay.size:,} taps {1e9 * self.delay_step:.6g} ns apart, by "
            f"{self.frequency.size:,} shifts from {self.frequency[0]:.6g} to "
            f"{self.frequency[-1]:.6g} Hz"
        )
        return "; ".join((extent, *self.notes))

    def __repr__(self) -> str:
        return f"<MeasuredDelayDoppler: {self}>"
