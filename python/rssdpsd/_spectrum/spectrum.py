"""Everything that follows from one scene's Doppler spectrum."""

import math
from collections import defaultdict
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
)
from rssdpsd._native import native_scene
from rssdpsd._scene import SPEED_OF_LIGHT, Scene
from rssdpsd._spectrum.accuracy import checked_rtol, warn_if_phase_too_fast, warn_if_short
from rssdpsd._spectrum.arrays import checked_delays, over_aoa, over_separations, scalar_or_array
from rssdpsd._spectrum.coherence import checked_level, lag_of
from rssdpsd._spectrum.line import Line

_Range = tuple[float, float]
_ALL_BEARINGS = (-math.pi, math.pi)
_ALL_DELAYS = (0.0, math.inf)


class NoPathError(ValueError):
    """Buildings leave no path between the vehicles."""


@dataclass(frozen=True, kw_only=True)
class Tap:
    """The power within one range of excess delay, as `Spectrum.taps` returns it.

    Attributes
    ----------
    delay : float
        The range's lower edge, in seconds.
    power : float
        The tap's share of all received power.
    k_factor : float
        Its line of sight over its scattered power, linear. Infinite if it has only the former.
    mean_doppler, rms_doppler : float
        The mean and standard deviation of its Doppler shift in Hz, or NaN if it has no power.
    spectrum : Spectrum or None
        The tap's own spectrum, scaled to a power of 1. None if no scatterer lies in it.
    """

    delay: float
    power: float
    k_factor: float
    mean_doppler: float
    rms_doppler: float
    spectrum: "Spectrum | None" = field(repr=False)


@dataclass(frozen=True, init=False)
class Spectrum:
    r"""The Doppler spectrum of a scene, and the statistics that follow from it.

    .. math::

        S(\nu) = \frac{K}{K+1}\,\delta(\nu - f_\text{LoS}) + \frac{\text{pdf}(\nu)}{K+1}

    The total power is 1. `pdf`, `cdf`, `ppf`, `support` and the joint densities describe the
    scattered power alone. In a `City`, K and `path_gain` are predicted, and mirror paths are among
    the `lines`. Threads can share one spectrum.

    Parameters
    ----------
    scene : Scene
        It must have regions or a city.
    rtol : float
        The aim for the relative error of a density and the absolute error of a share of power,
        from 1e-13 to 0.1. Errors are estimated, not bounded. In a city, a value below 1e-5 counts
        as 1e-5.

    Raises
    ------
    ValueError
        If buildings leave no path between the vehicles.

    Examples
    --------
    >>> spectrum = Spectrum(Scene.preset("expressway"))
    >>> round(spectrum.rms_doppler, 2)
    323.76
    >>> print(spectrum.bin_power([-2000, 0, 2000]).sum().round(6))
    1.0
    """

    scene: Scene
    rtol: float
    _delays: _Range = field(repr=False)
    _native: _core.Scene = field(repr=False, compare=False)
    _scattering: _core.Scattering = field(repr=False, compare=False)

    def __init__(self, scene: Scene, *, rtol: float = 1e-9) -> None:
        self.__setstate__((scene, checked_rtol(rtol), _ALL_DELAYS))
        if not self._scattering.has_path():
            raise NoPathError(
                "no path joins the vehicles: buildings block the direct one, and they share no "
                "wall, region or mirror path. Diffraction is not modelled; move them closer, or "
                "raise the city's reflections"
            )

    def __getstate__(self) -> tuple[Scene, float, _Range]:
        return self.scene, self.rtol, self._delays

    def __setstate__(self, state: tuple[Scene, float, _Range]) -> None:
        scene, rtol, delays = state
        vars(self).update(scene=scene, rtol=rtol, _delays=delays, _native=native_scene(scene))
        vars(self).update(_scattering=_core.Scattering(self._native, rtol, _as_lengths(delays)))

    def pdf(self, frequency: ArrayLike) -> Floats:
        """The density of the scattered power over Doppler shift. It leaves out the `lines`.

        The density can have steps and infinite peaks, so compare `bin_power` with measurements.

        Parameters
        ----------
        frequency : array_like
            Doppler shifts in Hz.

        Returns
        -------
        float or ndarray
            Per Hz, in the shape of ``frequency``.
        """
        values = real_copy("frequency", frequency)
        warn_if_short(self._scattering.density(values, False), self.rtol)
        return scalar_or_array(values)

    def dpsd(self, frequency: ArrayLike) -> Floats:
        """The continuous part of the Doppler power spectral density: pdf/(K+1).

        Parameters
        ----------
        frequency : array_like
            Doppler shifts in Hz.

        Returns
        -------
        float or ndarray
            The share of all received power per Hz, in the shape of ``frequency``.
        """
        values = real_copy("frequency", frequency)
        warn_if_short(self._scattering.density(values, True), self.rtol)
        return scalar_or_array(values)

    def cdf(self, frequency: ArrayLike) -> Floats:
        """The share of the scattered power at or below a Doppler shift.

        Parameters
        ----------
        frequency : array_like
            Doppler shifts in Hz.

        Returns
        -------
        float or ndarray
            From 0 to 1, in the shape of ``frequency``.
        """
        values = real_copy("frequency", frequency)
        warn_if_short(self._scattering.distribution(values), self.rtol)
        return scalar_or_array(values)

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantiles of the scattered power: the lowest shift at which `cdf` reaches ``q``.

        Parameters
        ----------
        q : array_like
            Shares from 0 to 1. Those two give the ends of `support`.

        Returns
        -------
        float or ndarray
            In Hz, in the shape of ``q``.
        """
        values = real_copy("q", q)
        if (outside := (values < 0) | (values > 1)).any():
            raise ValueError(f"q must be a share from 0 to 1, not {values[outside][0]}")
        self._scattering.quantiles(values)
        warn_if_short(self._scattering.totals()[2], self.rtol)
        return scalar_or_array(values)

    def bin_power(self, edges: ArrayLike, *, los: bool = True) -> Floats:
        """The power in each bin of Doppler shift, lines included.

        As in ``numpy.histogram``, a line on an edge belongs to the bin above, and the last bin also
        holds its upper edge.

        Parameters
        ----------
        edges : array_like, shape (bins + 1,)
            The edges of the bins: ascending Doppler shifts in Hz.
        los : bool
            Whether the line of sight counts. Leaving it out rescales nothing.

        Returns
        -------
        ndarray, shape (bins,)
            Bins that cover the spectrum sum to 1, or with ``los=False`` to 1/(K+1).
        """
        edges = bin_edges("edges", edges)
        power, error = self._scattering.bin_power(edges, flag("los", los))
        warn_if_short(error, self.rtol)
        return power

    def acf(self, lag: ArrayLike) -> NDArray[np.complex128]:
        r"""The autocorrelation of the channel's gain h(t), line of sight included.

        .. math::

            R(\tau) = E[h^*(t)\,h(t + \tau)] = \int S(\nu)\,e^{2\pi j\nu\tau}\,d\nu

        Parameters
        ----------
        lag : array_like
            The lags τ, in seconds.

        Returns
        -------
        complex or ndarray
            In the shape of ``lag``. It is 1 at a lag of 0.
        """
        lags = real_array("lag", lag)
        warn_if_short(self._scattering.expanded_totals()[2], self.rtol)
        return scalar_or_array(self._scattering.acf(lags, True))

    def correlation(
        self,
        lag: ArrayLike = 0,
        frequency: ArrayLike = 0,
        *,
        tx_offset: ArrayLike = (0, 0),
        rx_offset: ArrayLike = (0, 0),
    ) -> NDArray[np.complex128]:
        """E[H* H′], for an H′ that is later, higher in frequency and at displaced antennas.

        Parameters
        ----------
        lag : array_like
            The time from H to H′, in seconds.
        frequency : array_like
            How far H′ is above H, in Hz.
        tx_offset, rx_offset : array_like, shape (..., 2)
            Each antenna's displacement as (forward, left), in metres. It is taken to be small
            against the distances to the scatterers.

        Returns
        -------
        complex or ndarray
            Of the shape that all four broadcast to, with the line of sight and a total power of 1.
            Over the lag alone it is `acf`. Otherwise it is good to 1e-5, or to a looser ``rtol``.

        Examples
        --------
        >>> import rssdpsd
        >>> s = rssdpsd.Spectrum(rssdpsd.Scene.preset("urban-canyon"))
        >>> bool(abs(s.correlation(rx_offset=(0, 0.025))) < 1)
        True
        """
        values, error = over_separations(self._scattering, lag, frequency, tx_offset, rx_offset)
        warn_if_phase_too_fast(error, self.rtol)
        return scalar_or_array(values)

    def coherence_time(self, level: float = 0.5, *, los: bool = True) -> float:
        """The first lag at which the magnitude of `acf` falls to ``level``.

        Parameters
        ----------
        level : float
            Between 0 and 1.
        los : bool
            Whether the line of sight counts. Without it, the rest is scaled to a power of 1.

        Returns
        -------
        float
            In seconds, or infinity if a line keeps the correlation above the level.

        Warns
        -----
        AccuracyWarning
            If the search met its limit of work, and may have passed over an earlier dip.
        """
        level, los = checked_level(level), flag("los", los)
        warn_if_short(self._scattering.expanded_totals()[2], self.rtol)
        fall = _core.coherence_time(self._scattering, level, los)
        return lag_of(fall, level, "coherence time", "s")

    def coherence_bandwidth(self, level: float = 0.5, *, los: bool = True) -> float:
        """The least separation in frequency at which abs(`correlation`) falls to ``level``.

        Parameters
        ----------
        level : float
            Between 0 and 1.
        los : bool
            Whether the line of sight counts. Without it, the rest is scaled to a power of 1.

        Returns
        -------
        float
            In Hz, or infinity if a line keeps the correlation above the level.
        """
        level, los = checked_level(level), flag("los", los)
        fall, error = _core.coherence_bandwidth(self._scattering, level, los)
        warn_if_phase_too_fast(error, self.rtol)
        return lag_of(fall, level, "coherence bandwidth", "Hz")

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """Every `Line` that has power, by ascending delay.

        All but the line of sight are scattered power: `cdf` jumps at them, `bin_power` always
        counts them, and `pdf` leaves them out.
        """
        return tuple(Line(*row) for row in self._scattering.lines())

    @property
    def k_factor(self) -> float:
        """The power of the line of sight over all the rest, linear. A city predicts it."""
        if self.scene.city is None:
            return self.scene.k_factor
        direct, scattered = self._scattering.shares()
        return direct / scattered if scattered else math.inf

    @property
    def path_gain(self) -> float | None:
        """Received over transmitted power, linear and with the antennas. None without a city."""
        return None if self.scene.city is None else self._scattering.path_gain()

    @property
    def los_frequency(self) -> float:
        """The Doppler shift of the line of sight in Hz, even if it has no power."""
        return self._native.los_frequency + 0.0  # never −0

    @property
    def los_power(self) -> float:
        """The power of the line of sight, which is K/(K+1)."""
        return self._scattering.shares()[0]

    @property
    def rest_power(self) -> float:
        """Share of the scattered power in the line at 0 Hz, from regions that keep pace."""
        shares = self._shares_of_lines(los=False)
        return min(math.fsum(power for line, power in shares if line.kind == "rest"), 1.0)

    @cached_property
    def support(self) -> _Range:
        """The lowest and highest Doppler shift of the scatterers, in Hz."""
        low, high = self._scattering.support()
        return low + 0.0, high + 0.0

    @property
    def doppler_spread(self) -> float:
        """The width of `support` in Hz. The paper calls it B_d."""
        return self.support[1] - self.support[0]

    @property
    def mean_doppler(self) -> float:
        """The mean Doppler shift in Hz, line of sight included. The paper calls it B1."""
        return self._doppler_moments(True)[0]

    @property
    def rms_doppler(self) -> float:
        """The shift's standard deviation in Hz, line of sight included. The paper calls it B2."""
        return self._doppler_moments(True)[1]

    def joint_aod_aoa_pdf(self, aod: ArrayLike, aoa: ArrayLike) -> Floats:
        """The density of the scattered power over the angles of departure and arrival.

        Parameters
        ----------
        aod, aoa : array_like
            A scatterer's bearings from Tx and from Rx, in radians counter-clockwise from +x.

        Returns
        -------
        float or ndarray
            Per rad², in the shape that the arguments broadcast to.

        Raises
        ------
        ValueError
            In a city.
        """
        self._refuse_city("joint_aod_aoa_pdf")
        return over_aoa(self._scattering.joint_aod_aoa, "aod", aod, aoa)

    def joint_doppler_aoa_pdf(self, frequency: ArrayLike, aoa: ArrayLike) -> Floats:
        """The density of the scattered power over Doppler shift and angle of arrival.

        Parameters
        ----------
        frequency : array_like
            Doppler shifts in Hz.
        aoa : array_like
            Bearings from Rx, in radians counter-clockwise from +x.

        Returns
        -------
        float or ndarray
            Per Hz and radian, in the shape that the arguments broadcast to. Its integral over the
            angle is `pdf`.

        Raises
        ------
        ValueError
            In a city, or if Tx is at rest relative to a region: the angle then fixes the shift.
        """
        self._refuse_city("joint_doppler_aoa_pdf")
        return over_aoa(self._scattering.joint_doppler_aoa, "frequency", frequency, aoa)

    def aoa_intervals(self, frequency: float) -> Floats:
        """The angles of arrival at which `joint_doppler_aoa_pdf` is positive, for one shift.

        Parameters
        ----------
        frequency : float
            The Doppler shift in Hz.

        Returns
        -------
        ndarray, shape (intervals, 2)
            Rows of (low, high) in radians: disjoint, ascending and within [−π, π].

        Raises
        ------
        ValueError
            In a city.
        """
        self._refuse_city("aoa_intervals")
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
        """The power in each cell of excess delay and Doppler shift.

        Parameters
        ----------
        delay_edges : array_like, shape (taps + 1,)
            The edges of the taps: ascending delays in seconds, in excess of the direct path.
        edges : array_like, shape (bins + 1,)
            The edges of the bins: ascending Doppler shifts in Hz.
        los : bool
            Whether the line of sight counts. It lies in the tap that holds a delay of 0.

        Returns
        -------
        ndarray, shape (taps, bins)
            Shares of all received power.
        """
        edges, delay_edges = bin_edges("edges", edges), checked_delays(delay_edges)
        table, error = self._scattering.delay_doppler(delay_edges, edges, flag("los", los))
        warn_if_short(error, self.rtol)
        return table

    def power_delay_profile(self, delay_edges: ArrayLike, *, los: bool = True) -> Floats:
        """The power in each range of excess delay.

        Parameters
        ----------
        delay_edges : array_like, shape (taps + 1,)
            The edges of the taps: ascending delays in seconds, in excess of the direct path.
        los : bool
            Whether the line of sight counts. It lies in the tap that holds a delay of 0.

        Returns
        -------
        ndarray, shape (taps,)
            Shares of all received power.
        """
        parts, los = self._split(checked_delays(delay_edges)), flag("los", los)
        return np.array([scattered + los * direct for _, scattered, direct in parts])

    def taps(self, delay_edges: ArrayLike) -> tuple[Tap, ...]:
        """Split the channel by excess delay, into taps with spectra of their own.

        Parameters
        ----------
        delay_edges : array_like, shape (taps + 1,)
            The edges of the taps: ascending delays in seconds, in excess of the direct path.

        Returns
        -------
        tuple of Tap
        """
        taps = []
        for delays, scattered, direct in self._split(checked_delays(delay_edges)):
            own = None
            if scattered > 0:
                k_factor = direct / scattered
                own = self._of_tap(delays, k_factor)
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
        """The mean excess delay in seconds, line of sight included."""
        return self._delay_moments[0]

    @property
    def rms_delay_spread(self) -> float:
        """The standard deviation of the delay in seconds, line of sight included."""
        return self._delay_moments[1]

    @cached_property
    def max_delay(self) -> float:
        """The largest excess delay of a scatterer, in seconds."""
        return min(self._scattering.longest_excess() / SPEED_OF_LIGHT, self._delays[1])

    @cached_property
    def _jumps(self) -> list[tuple[float, float]]:
        """Where `cdf` jumps and by how much, in ascending order."""
        jumps: dict[float, float] = defaultdict(float)
        for line, share in self._shares_of_lines(los=False):
            jumps[line.frequency] += share
        return sorted(jumps.items())

    @property
    def _scattered_power(self) -> float:
        return self._scattering.shares()[1]

    def _shares_of_lines(self, los: bool) -> list[tuple[Line, float]]:
        """Each line with its share of all the power, or else of the scattered power."""
        if los:
            return [(line, line.power) for line in self.lines]
        scattered = self._scattered_power
        return [(line, line.power / scattered) for line in self.lines if line.kind != "los"]

    def _doppler_moments(self, los: bool) -> tuple[float, float]:
        known: dict[bool, tuple[float, float]] = vars(self).setdefault("_known_moments", {})
        if los not in known:
            warn_if_short(self._scattering.expanded_totals()[2], self.rtol, stacklevel=4)
            known[los] = self._scattering.doppler_moments(los)
        return known[los]

    @cached_property
    def _delay_moments(self) -> tuple[float, float]:
        return self._scattering.delay_moments(True)

    def _within(self, delays: _Range) -> _Range:
        return max(delays[0], self._delays[0]), min(delays[1], self._delays[1])

    def _part(
        self, delays: _Range = _ALL_DELAYS, aod: _Range = _ALL_BEARINGS, aoa: _Range = _ALL_BEARINGS
    ) -> _core.Scattering:
        """In a city its tolerance is a share of the whole, or each part would cost as much."""
        whole = self._scattering.totals()[0] if self.scene.city else 0.0
        return self._scattering.part(_as_lengths(self._within(delays)), aod, aoa, whole)

    def _of_tap(self, delays: _Range, k_factor: float) -> "Spectrum":
        own, delays = object.__new__(Spectrum), self._within(delays)
        if self.scene.city is None:
            own.__setstate__((replace(self.scene, k_factor=min(k_factor, 1e30)), self.rtol, delays))
            return own
        part = self._scattering.part(_as_lengths(delays), _ALL_BEARINGS, _ALL_BEARINGS, 0.0)
        vars(own).update(scene=self.scene, rtol=self.rtol, _delays=delays)
        vars(own).update(_native=self._native, _scattering=part)
        return own

    def _refuse_city(self, name: str) -> None:
        if self.scene.city is not None:
            raise ValueError(
                f"{name} does not apply in a city, where a wall's bearings from Tx and Rx lie on a "
                "curve and mirror paths are points; use histogram(scene, count, aoa=..., ...)"
            )

    def _share(self, part: _core.Scattering) -> float:
        whole = self._scattering.totals()[0]
        return part.totals()[0] / whole if whole else 0.0

    def _split(self, delay_edges: Floats) -> Iterator[tuple[_Range, float, float]]:
        """Each tap's delays, its scattered power, and that of its line of sight."""
        for early, late in pairwise(delay_edges.tolist()):
            scattered = self._share(self._part((early, late))) * self._scattered_power
            yield (early, late), scattered, self.los_power if early <= 0 < late else 0.0

    def _sector_cdf(
        self, frequency: ArrayLike, aod: _Range = _ALL_BEARINGS, aoa: _Range = _ALL_BEARINGS
    ) -> Floats:
        """Share of the scattered power within ranges of bearing and at or below a frequency."""
        part, values = self._part(aod=aod, aoa=aoa), real_copy("frequency", frequency)
        part.distribution(values)
        return scalar_or_array(values) * self._share(part)


def _as_lengths(delays: _Range) -> _Range:
    return delays[0] * SPEED_OF_LIGHT, delays[1] * SPEED_OF_LIGHT
