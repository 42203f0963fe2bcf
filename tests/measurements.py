"""Made-up measurements of known scenes, for the tests and benchmarks of fitting."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal
from scipy.ndimage import gaussian_filter1d
from scipy.stats import norm

from rssdpsd import ParametricModel, Rectangle, Scene, Spectrum, Vehicle

AVERAGES = 100
IDEAL = {"frequency_offset": 0, "resolution": 0}
STREET = Scene(
    Vehicle(-40, -2, 22),
    Vehicle(40, 1.5, 17),
    [Rectangle(-75, 110, 9, 17), Rectangle(-120, 60, -34, -14)],
    carrier_frequency=5.9e9,
    k_factor=1.5,
)
BARE = replace(STREET, regions=(), k_factor=0.0)


def seen(scene, edges, offset=0.0, resolution=0.0):
    """The density that an analyser shows, by brute force on a grid 32 times as fine."""
    spectrum = Spectrum(scene, rtol=1e-7)
    if not resolution:
        return spectrum.bin_power(edges - offset) / np.diff(edges)
    fine, step = np.linspace(edges[0], edges[-1], 32 * (edges.size - 1) + 1, retstep=True)
    sigma = resolution / np.sqrt(8 * np.log(2))
    scattered = spectrum.bin_power(fine - offset, los=False)
    scattered = gaussian_filter1d(scattered, sigma / step, mode="constant", truncate=7)
    line = np.diff(norm.cdf(edges, spectrum.los_frequency + offset, sigma))
    return (scattered.reshape(-1, 32).sum(axis=1) + spectrum.los_power * line) / np.diff(edges)


@dataclass
class Trace:
    edges: np.ndarray
    clean: np.ndarray
    psd: np.ndarray

    @property
    def frequency(self):
        return (self.edges[1:] + self.edges[:-1]) / 2

    def deviance(self, curve):
        return 2 * AVERAGES * np.sum(self.psd / curve - np.log(self.psd / curve) - 1)

    def is_fitted_by(self, result):
        """Whether the fit is as good as the true scene."""
        return self.deviance(result.model) <= self.deviance(self.clean)


def measure(scene, *, bins=121, edges=None, seed=0, **analyser):
    """A trace of 100 averages, with a floor that holds 0.3 % of the power."""
    reach = 1.3 * (scene.tx.speed + scene.rx.speed) * scene.carrier_frequency / 3e8
    edges = np.linspace(-reach, reach, bins + 1) if edges is None else edges
    clean = seen(scene, edges, **analyser) + 1.5e-3 / reach
    noise = np.random.default_rng(seed).gamma(AVERAGES, 1 / AVERAGES, clean.size)
    return Trace(edges, clean, clean * noise)


def received(scene, rate, count, seed=0, noise=1e-3):
    """Samples of a tone through scatterers that NumPy alone has drawn in the scene's rectangles."""
    rng, per_metre = np.random.default_rng(seed), scene.carrier_frequency / 299_792_458
    low, high = (np.array([r.vertices[corner] for r in scene.regions]) for corner in (0, 2))
    areas = (high - low).prod(axis=1)
    region = rng.choice(areas.size, 100_000, p=areas / areas.sum())
    points = rng.uniform(low[region], high[region]) @ [1, 1j]
    tx, rx = (complex(vehicle.x, vehicle.y) for vehicle in (scene.tx, scene.rx))

    def shift(vehicle, towards):
        return per_metre * vehicle.speed * np.cos(np.angle(towards) - vehicle.heading)

    shifts = shift(scene.tx, points - tx) + shift(scene.rx, points - rx)
    power = np.bincount(np.round(shifts / rate * count).astype(int) % count, minlength=count)
    power = power / points.size / (scene.k_factor + 1) + noise / count
    gains = np.sqrt(power / 2) * rng.standard_normal(2 * count).view(complex)
    turns = (shift(scene.tx, rx - tx) + shift(scene.rx, tx - rx)) * np.arange(count) / rate
    line = np.sqrt(scene.k_factor / (scene.k_factor + 1)) * np.exp(2j * np.pi * turns)
    return np.fft.ifft(gains, norm="forward") + line


def welch(samples, rate, window="hann", size=128, **options):
    return signal.welch(
        samples, rate, window, size, detrend=False, return_onesided=False, **options
    )


def edges_of(scene):
    model = ParametricModel(scene)
    return {name: x for name, x in zip(model.names, model.x0, strict=True) if name != "k_factor"}


def random_road(rng):
    """A straight road, 10 to 600 m between the vehicles, with strips 3 to 100 m deep."""
    half = 10 ** rng.uniform(0.7, 2.5)
    tx = Vehicle(-half, rng.uniform(-5, 5), rng.uniform(2, 45))
    rx = Vehicle(half, rng.uniform(-5, 5), rng.uniform(2, 45), np.pi * rng.integers(2))
    ends = half * (1 + 10 ** rng.uniform(-2, 0.8, 4))
    gap, depth = 5.5 + 10 ** rng.uniform(0, 1.5, 2), 10 ** rng.uniform(0.5, 2, 2)
    upper = Rectangle(-ends[0], ends[1], gap[0], gap[0] + depth[0])
    lower = Rectangle(-ends[2], ends[3], -gap[1] - depth[1], -gap[1])
    k_factor = 10 ** rng.uniform(-0.5, 1)
    return Scene(tx, rx, [upper, lower], carrier_frequency=5.9e9, k_factor=k_factor)


def holds(result, name, value):
    low, high = result.intervals[name]
    return low <= value <= high
