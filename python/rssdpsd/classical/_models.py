"""Each model is a distribution function of the shift, which `_bin_power` turns into bins."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rssdpsd._arguments import Floats, bin_edges, flag, real_array
from rssdpsd._scene import SPEED_OF_LIGHT, Scene, Vehicle
from rssdpsd._scene.link import MIN_SEPARATION, separation
from rssdpsd._scene.quantities import COORDINATE
from rssdpsd._scene.regions import is_moving
from rssdpsd._scene.scene import check_scene
from rssdpsd._scene.shifts import los_frequency
from rssdpsd._spectrum import Spectrum

_Distribution = Callable[[Floats], Floats]
_STEPS = 2**16


def two_ring(scene: Scene, edges: ArrayLike, *, los: bool = True) -> Floats:
    """The double-Jakes spectrum: departure and arrival angles are uniform and independent.

    Its autocorrelation is J0(2π f_T τ) J0(2π f_R τ). Regions, antennas and path loss play no part.

    Parameters
    ----------
    scene : Scene
        It supplies the vehicles, the carrier and K.
    edges : array_like, shape (bins + 1,)
        The edges of the bins: ascending Doppler shifts in Hz.
    los : bool
        Whether the line of sight counts. Leaving it out rescales nothing.

    Returns
    -------
    ndarray, shape (bins,)
        Power per bin, as from `Spectrum.bin_power`.
    """

    def jakes(vehicle: Vehicle) -> _Distribution:
        limit = _max_shift(scene, vehicle)
        return lambda f: np.arccos(-np.clip(f / limit, -1, 1)) / np.pi

    return _bin_power(scene, edges, los, lambda f: _cdf_of_sum(scene, jakes, f))


def independent_angles(scene: Scene, edges: ArrayLike, *, los: bool = True) -> Floats:
    """The scene's own distributions of departure and arrival angle, taken as independent.

    Parameters
    ----------
    scene : Scene
        Its scatterers are taken to stand still.
    edges : array_like, shape (bins + 1,)
        The edges of the bins: ascending Doppler shifts in Hz.
    los : bool
        Whether the line of sight counts. Leaving it out rescales nothing.

    Returns
    -------
    ndarray, shape (bins,)
        Power per bin, as from `Spectrum.bin_power`.
    """

    def one_end(vehicle: Vehicle) -> _Distribution:
        # With all else at rest, the exact spectrum is that of this vehicle's share of the shift.
        tx, rx = (v if v is vehicle else replace(v, speed=0.0) for v in (scene.tx, scene.rx))
        still = tuple(replace(r, speed=0.0, speed_spread=0.0) for r in scene.regions)
        return Spectrum(replace(scene, tx=tx, rx=rx, regions=still)).cdf

    return _bin_power(scene, edges, los, lambda f: _cdf_of_sum(scene, one_end, f))


def infinite_lines(
    scene: Scene, edges: ArrayLike, *, y: ArrayLike | None = None, los: bool = True
) -> Floats:
    """Cheng's model: scatterers on endless lines along x, with power ∝ (r_T r_R)^−2.

    Parameters
    ----------
    scene : Scene
        It supplies the vehicles, the carrier and K. Its antennas and path loss play no part.
    edges : array_like, shape (bins + 1,)
        The edges of the bins: ascending Doppler shifts in Hz.
    y : array_like, optional
        Where the lines lie, in metres. By default they run along the nearest roadside above both
        vehicles and the nearest below.
    los : bool
        Whether the line of sight counts. Leaving it out rescales nothing.

    Returns
    -------
    ndarray, shape (bins,)
        Power per bin, as from `Spectrum.bin_power`.
    """
    lines = _roadsides(check_scene(scene)) if y is None else real_array("y", y).ravel().tolist()
    if not lines:
        raise ValueError("y must place at least one line, but is empty")
    for line in lines:
        if (
            min(abs(COORDINATE.check("y", line) - v.y) for v in (scene.tx, scene.rx))
            < MIN_SEPARATION
        ):
            raise ValueError(f"y = {line} runs through a vehicle, where the power diverges")

    def cdf(frequency: Floats) -> Floats:
        below = np.zeros(frequency.size + 1)
        for line in lines:
            below += _power_below(*_along_line(scene, line), np.append(frequency, np.inf))
        return np.asarray(below[:-1] / below[-1])

    return _bin_power(scene, edges, los, cdf)


def _bin_power(scene: Scene, edges: ArrayLike, los: bool, cdf: _Distribution) -> Floats:
    tx, rx = check_scene(scene).tx, scene.rx
    k = min(Spectrum(scene, rtol=1e-4).k_factor, 1e30) if scene.city else scene.k_factor
    edges, los = bin_edges("edges", edges), flag("los", los)
    power = np.maximum(np.diff(cdf(edges)), 0) if tx.speed or rx.speed else _line(0, edges)
    return np.asarray((power + los * k * _line(float(los_frequency(scene)), edges)) / (k + 1))


def _line(frequency: float, edges: Floats) -> Floats:
    return np.histogram([frequency], edges)[0].astype(float)


def _max_shift(scene: Scene, vehicle: Vehicle) -> float:
    return vehicle.speed * scene.carrier_frequency / SPEED_OF_LIGHT


def _shift(scene: Scene, vehicle: Vehicle, dx: Floats, dy: float) -> Floats:
    """One vehicle's share of the shift of a wave from the direction (dx, dy)."""
    along = dx * math.cos(vehicle.heading) + dy * math.sin(vehicle.heading)
    return np.asarray(_max_shift(scene, vehicle) * (along / np.hypot(dx, dy)))


def _cdf_of_sum(scene: Scene, share: Callable[[Vehicle], _Distribution], f: Floats) -> Floats:
    """The distribution of the sum of the two vehicles' shares, if they are independent."""
    step = (_max_shift(scene, scene.tx) + _max_shift(scene, scene.rx)) / _STEPS

    def centred_edges(count: int) -> Floats:
        return (np.arange(count + 1) - count / 2) * step

    mass = np.ones(1)
    for vehicle in (scene.tx, scene.rx):
        if vehicle.speed:
            cells = 2 * math.ceil(_max_shift(scene, vehicle) / step) + 1
            mass = _convolve(mass, np.diff(share(vehicle)(centred_edges(cells))))
    return np.asarray(np.interp(f, centred_edges(mass.size), np.append(0, np.cumsum(mass))))


def _convolve(a: Floats, b: Floats) -> Floats:
    size = a.size + b.size - 1
    padded = 1 << size.bit_length()
    return np.fft.irfft(np.fft.rfft(a, padded) * np.fft.rfft(b, padded))[:size]


def _roadsides(scene: Scene) -> list[float]:
    low, high = sorted((scene.tx.y, scene.rx.y))
    spans = [[y for _, y in region.vertices] for region in scene.regions if not is_moving(region)]
    above = [min(span) for span in spans if min(span) > high]
    below = [max(span) for span in spans if max(span) < low]
    if not above or not below:
        raise ValueError(
            "the scene has no roadside along x on each side of the vehicles; place the lines with y"
        )
    return [min(above), max(below)]


def _along_line(scene: Scene, y: float) -> tuple[Floats, Floats]:
    """The shift at points along a line, and the power between each and the next."""
    tx, rx = scene.tx, scene.rx
    # About each vehicle, the spacing grows in step with the distance from it.
    offsets = []
    for vehicle in (tx, rx):
        gap = abs(y - vehicle.y)
        reach = math.asinh(1e4 * (1 + separation(tx, rx) / gap))
        offsets.append(vehicle.x - tx.x + gap * np.sinh(np.linspace(-reach, reach, _STEPS)))
    x = np.unique(offsets)
    x_rx = x - (rx.x - tx.x)
    shift = _shift(scene, tx, x, y - tx.y) + _shift(scene, rx, x_rx, y - rx.y)
    density = (np.hypot(x, y - tx.y) * np.hypot(x_rx, y - rx.y)) ** -2
    return shift, np.diff(x) * (density[1:] + density[:-1]) / 2


def _power_below(shift: Floats, power: Floats, frequency: Floats) -> Floats:
    """Sum over the runs along which the shift only rises or only falls."""
    rising = np.diff(shift) > 0
    turns = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1), power.size]
    below = np.zeros(frequency.size)
    for start, stop in pairwise(turns):
        order = 1 if rising[start] else -1
        levels, mass = shift[start : stop + 1][::order], power[start:stop][::order]
        below += np.interp(frequency, levels, np.append(0, np.cumsum(mass)))
    return below
