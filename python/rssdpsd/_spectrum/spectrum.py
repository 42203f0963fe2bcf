"""Everything that follows from one scene's Doppler spectrum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rssdpsd import _core
from rssdpsd._arguments import (
    Floats,
    bin_edges,
    flag,
    real_array,
    real_copy,
    real_number,
    warn_if_not_seconds,
)
from rssdpsd._native import native_scene
from rssdpsd._scene import SPEED_OF_LIGHT, Scene
from rssdpsd._spectrum.accuracy import checked_rtol, warn_if_short
from rssdpsd._spectrum.arrays import blocks, over_aoa, scalar_or_array
from rssdpsd._spectrum.coherence import first_fall

_Range = tuple[float, float]
_Part = tuple[_Range, _core.Scattering, float, float]
_ALL_BEARINGS = (-math.pi, math.pi)
_ALL_DELAYS = (0.0, math.inf)


def _checked_delays(delay_edges: ArrayLike) -> Floats:
    edges = bin_edges("delay_edges", delay_edges)
    warn_if_not_seconds("delay_edges", edges, stacklevel=3)
    return edges


@dataclass(frozen=True, kw_only=True)
class Tap:
    """The power within one range of excess delay.

    ``delay`` is the range's lower edge in seconds, and ``power`` its share of all received power.
    ``spectrum`` is the tap's own, scaled to a power of 1, or None if no scatterer lies in it.
    A tap with no power has NaN for its mean and RMS Doppler shift.
    """

    delay: float
    power: float
    k_factor: float
    mean_doppler: float
    rms_doppler: float
    spectrum: "Spectrum | None" = field(repr=False)


@dataclass(frozen=True, init=False)
class Spectrum:
    """The Doppler spectrum S(ν) = K/(K+1) δ(ν − f_LoS) + pdf(ν)/(K+1) of a scene.

    Frequencies are in Hz, times in seconds and angles in radians. ``rtol`` bounds the relative
    error of a density and the absolute error of a share of power. Arrays may have any shape, and a
    scalar gives a scalar. Threads can share one spectrum.
    """

    scene: Scene
    rtol: float
    _delays: _Range = field(repr=False)
    _native: _core.Scene = field(repr=False, compare=False)
    _scattering: _core.Scattering = field(repr=False, compare=False)

    def __init__(self, scene: Scene, *, rtol: float = 1e-9) -> None:
        self.__setstate__((scene, checked_rtol(rtol), _ALL_DELAYS))

    def __getstate__(self) -> tuple[Scene, float, _Range]:
        return self.scene, self.rtol, self._delays

    def __setstate__(self, state: tuple[Scene, float, _Range]) -> None:
        scene, rtol, delays = state
        vars(self).update(scene=scene, rtol=rtol, _delays=delays, _native=native_scene(scene))
        vars(self).update(_scattering=self._part())

    def pdf(self, frequency: ArrayLike) -> Floats:
        """Density of the scattered power, per Hz. It leaves out a line at 0 Hz (`rest_power`)."""
        values = real_copy("frequency", frequency)
        warn_if_short(self._scattering.density(values, 1.0), self.rtol)
        return scalar_or_array(values)

    def dpsd(self, frequency: ArrayLike) -> Floats:
        """The continuous part of S per Hz: pdf/(K+1)."""
        values = real_copy("frequency", frequency)
        warn_if_short(self._scattering.density(values, self._scattered_power), self.rtol)
        return scalar_or_array(values)

    def cdf(self, frequency: ArrayLike) -> Floats:
        """Share of the scattered power at or below a frequency."""
        values = real_copy("frequency", frequency)
        warn_if_short(self._scattering.distribution(values), self.rtol)
        return scalar_or_array(values)

    def ppf(self, q: ArrayLike) -> Floats:
        """The lowest frequency at which `cdf` reaches ``q``. 0 and 1 give the ends of `support`."""
        values = real_copy("q", q)
        if (outside := (values < 0) | (values > 1)).any():
            raise ValueError(f"q must be a share from 0 to 1, not {values[outside][0]}")
        self._scattering.quantiles(values)
        warn_if_short(self._scattering.totals()[2], self.rtol)
        return scalar_or_array(values)

    def bin_power(self, edges: ArrayLike, *, los: bool = True) -> Floats:
        """Power between ascending edges, binned as by `numpy.histogram`.

        All bins sum to 1, or with ``los=False`` to 1/(K+1).
        """
        edges = bin_edges("edges", edges)
        power, error = self._scattering.bin_power(edges, self.scene.k_factor, flag("los", los))
        warn_if_short(error, self.rtol)
        return power

    def acf(self, lag: ArrayLike) -> NDArray[np.complex128]:
        """E[h*(t) h(t + lag)] = ∫ S(ν) exp(2πjν lag) dν, with the line of sight."""
        lags = real_array("lag", lag)
        warn_if_short(self._scattering.expanded_totals()[2], self.rtol)
        values = self._scattering.acf(lags)
        values *= self._scattered_power
        for block in blocks(lags.size):
            values.reshape(-1)[block] += self._los_acf(lags.flat[block])
        return scalar_or_array(values)

    def coherence_time(self, level: float = 0.5, *, los: bool = True) -> float:
        """The first lag at which abs(ACF)/ACF(0) falls to ``level``, or else infinity."""
        level, los = real_number("level", level), flag("los", los)
        if not 0 < level < 1:
            raise ValueError(f"level must be between 0 and 1, not {level!r}")
        direct, scattered = (self.los_power, self._scattered_power) if los else (0.0, 1.0)
        return first_fall(
            lambda lags: scattered * self._scattering.acf(lags) + (direct and self._los_acf(lags)),
            [(self.los_frequency, direct), (0.0, scattered * self.rest_power)],
            self.rms_doppler if los else math.sqrt(self._doppler_moments[1]),
            level,
            rtol=self.rtol,
            vertices=sum(len(region.vertices) for region in self.scene.regions),
        )

    @property
    def los_frequency(self) -> float:
        """Doppler shift of the line of sight."""
        return self._native.los_frequency + 0.0  # never −0

    @property
    def los_power(self) -> float:
        """K/(K+1)."""
        return self.scene.k_factor * self._scattered_power

    @property
    def rest_power(self) -> float:
        """Share of the scattered power in the line at 0 Hz, from regions that keep pace."""
        power, resting, _ = self._scattering.totals()
        return resting / power

    @cached_property
    def support(self) -> _Range:
        """The lowest and highest Doppler shift of the scatterers."""
        low, high = self._scattering.support()
        return low + 0.0, high + 0.0

    @property
    def doppler_spread(self) -> float:
        """The width of `support`: the paper's B_d."""
        return self.support[1] - self.support[0]

    @property
    def mean_doppler(self) -> float:
        """The mean of S, line of sight included: the paper's B1."""
        return self._mean_with_los(self._doppler_moments, self.los_frequency)

    @property
    def rms_doppler(self) -> float:
        """The standard deviation of S, line of sight included: the paper's B2."""
        return self._deviation_with_los(self._doppler_moments, self.los_frequency)

    def joint_aod_aoa_pdf(self, aod: ArrayLike, aoa: ArrayLike) -> Floats:
        """Density of the scattered power over a scatterer's bearings from Tx and Rx, per rad²."""
        return over_aoa(self._scattering.joint_aod_aoa, "aod", aod, aoa)

    def joint_doppler_aoa_pdf(self, frequency: ArrayLike, aoa: ArrayLike) -> Floats:
        """Density per Hz and radian. Its integral over the AoA is `pdf`."""
        return over_aoa(self._scattering.joint_doppler_aoa, "frequency", frequency, aoa)

    def aoa_intervals(self, frequency: float) -> Floats:
        """Where the joint density at one frequency is positive, as rows of (low, high).

        The rows are disjoint, ascending and within [−π, π].
        """
        value = real_array("frequency", frequency)
        if value.ndim:
            raise ValueError(
                f"frequency must be one number, not of shape {value.shape}, "
                "since each has its own number of intervals"
            )
        if np.isnan(value):
            return np.full((1, 2), np.nan)
        return np.array(self._scattering.aoa_intervals(float(value))).reshape(-1, 2)

    def delay_doppler(
        self, delay_edges: ArrayLike, edges: ArrayLike, *, los: bool = True
    ) -> Floats:
        """Power as ``[tap, bin]``. Delay is in excess of the direct path, which is at 0."""
        edges, delay_edges = bin_edges("edges", edges), _checked_delays(delay_edges)
        los = flag("los", los)
        table = np.empty((delay_edges.size - 1, edges.size - 1))
        for row, (_, part, scattered, direct) in zip(table, self._split(delay_edges), strict=True):
            for block in blocks(row.size):
                # With one edge more, a line on the block's last edge falls to the next block.
                some = edges[block.start : block.stop + 2]
                power, error = part.bin_power(some, 0.0, False)
                warn_if_short(error * scattered, self.rtol)
                power *= scattered
                if los and direct:
                    power += direct * np.histogram(self.los_frequency, some)[0]
                row[block] = power[: block.stop - block.start]
        return table

    def power_delay_profile(self, delay_edges: ArrayLike, *, los: bool = True) -> Floats:
        """Power between ascending excess delays."""
        parts, los = self._split(_checked_delays(delay_edges)), flag("los", los)
        return np.array([scattered + los * direct for *_, scattered, direct in parts])

    def taps(self, delay_edges: ArrayLike) -> tuple[Tap, ...]:
        """One `Tap` for each range between ascending excess delays."""
        taps = []
        for delays, _, scattered, direct in self._split(_checked_delays(delay_edges)):
            own = None
            if scattered > 0:
                own, k_factor = object.__new__(Spectrum), direct / scattered
                scene = replace(self.scene, k_factor=min(k_factor, 1e30))
                own.__setstate__((scene, self.rtol, self._within(delays)))
                mean, rms = own.mean_doppler, own.rms_doppler
            elif direct > 0:
                k_factor, mean, rms = math.inf, self.los_frequency, 0.0
            else:
                k_factor, mean, rms = 0.0, math.nan, math.nan
            taps.append(
                Tap(
                    delay=delays[0],
                    power=scattered + direct,
                    k_factor=k_factor,
                    mean_doppler=mean,
                    rms_doppler=rms,
                    spectrum=own,
                )
            )
        return tuple(taps)

    @property
    def mean_delay(self) -> float:
        """The mean excess delay, line of sight included."""
        return self._mean_with_los(self._excess_moments, 0.0) / SPEED_OF_LIGHT

    @property
    def rms_delay_spread(self) -> float:
        """The standard deviation of the delay, line of sight included."""
        return self._deviation_with_los(self._excess_moments, 0.0) / SPEED_OF_LIGHT

    @cached_property
    def max_delay(self) -> float:
        """The largest excess delay of a scatterer."""
        tx, rx = ((vehicle.x, vehicle.y) for vehicle in (self.scene.tx, self.scene.rx))
        corners = (corner for region in self.scene.regions for corner in region.vertices)
        longest = max(math.dist(corner, tx) + math.dist(corner, rx) for corner in corners)
        return min(max(longest - math.dist(tx, rx), 0.0) / SPEED_OF_LIGHT, self._delays[1])

    @property
    def _scattered_power(self) -> float:
        return 1 / (self.scene.k_factor + 1)

    @cached_property
    def _doppler_moments(self) -> list[float]:
        warn_if_short(self._scattering.expanded_totals()[2], self.rtol, stacklevel=5)
        return self._scattering.doppler_moments()

    @cached_property
    def _excess_moments(self) -> list[float]:
        return self._scattering.excess_moments()

    def _mean_with_los(self, moments: list[float], line: float) -> float:
        return self._scattered_power * moments[0] + self.los_power * line

    def _deviation_with_los(self, moments: list[float], line: float) -> float:
        mean, variance = moments
        return math.sqrt(self._scattered_power * (variance + self.los_power * (mean - line) ** 2))

    def _los_acf(self, lags: Floats) -> NDArray[np.complex128]:
        with np.errstate(invalid="ignore", over="ignore"):
            turns = self.los_frequency * lags % 1
        return np.asarray(self.los_power * np.exp(2j * np.pi * turns))

    def _within(self, delays: _Range) -> _Range:
        return max(delays[0], self._delays[0]), min(delays[1], self._delays[1])

    def _part(
        self, delays: _Range = _ALL_DELAYS, aod: _Range = _ALL_BEARINGS, aoa: _Range = _ALL_BEARINGS
    ) -> _core.Scattering:
        early, late = self._within(delays)
        excess = (early * SPEED_OF_LIGHT, late * SPEED_OF_LIGHT)
        return _core.Scattering(self._native, self.rtol, excess, aod, aoa)

    def _share(self, part: _core.Scattering) -> float:
        return part.totals()[0] / self._scattering.totals()[0]

    def _split(self, delay_edges: Floats) -> Iterator[_Part]:
        """Each tap's delays, its scatterers, their power, and that of its line of sight."""
        for early, late in pairwise(delay_edges.tolist()):
            part = self._part((early, late))
            direct = self.los_power if early <= 0 < late else 0.0
            yield (early, late), part, self._share(part) * self._scattered_power, direct

    def _sector_cdf(
        self, frequency: ArrayLike, aod: _Range = _ALL_BEARINGS, aoa: _Range = _ALL_BEARINGS
    ) -> Floats:
        """Share of the scattered power within ranges of bearing and at or below a frequency."""
        part, values = self._part(aod=aod, aoa=aoa), real_copy("frequency", frequency)
        part.distribution(values)
        return scalar_or_array(values) * self._share(part)
