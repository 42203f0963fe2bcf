"""No city may give NaN or negative power, or lose power without a warning.

The tests try a few hundred links. To try seeds 0 to 19,999, and list those that fail:

    PYTHONPATH=tests python tests/city/test_degenerate.py 0 20000
"""

import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from city.degenerate import city_scene_of
from city.streets import WAVELENGTH, is_clear
from spectrum.trials import Trial, run

from rssdpsd import City, ParametricModel, Spectrum
from rssdpsd._spectrum.spectrum import NoPathError

RTOL = 1e-2
# Less than this share of what free space would carry is what rounding leaves of a grazed wall.
NEGLIGIBLE = 1e-9
BEFORE = 3e-6  # rays end so far before a wall, in metres


def spectrum_of(scene, rtol=RTOL):
    try:
        return Spectrum(scene, rtol=rtol)
    except NoPathError:
        return None


def diffuse_gain(s):
    patches = s and s._scattering.totals()[0]
    mirrored = s and s.path_gain * sum(k.power for k in s.lines if k.kind == "specular")
    return patches - mirrored if s else 0.0


class CityTrial(Trial):
    tolerance = 3 * RTOL

    def __init__(self, seed):
        super().__init__(seed)
        self.scene = scene = city_scene_of(seed)
        self.ends = ends = [(v.x, v.y, v.height) for v in (scene.tx, scene.rx)]
        self.floor = (
            NEGLIGIBLE * (WAVELENGTH / (4 * np.pi * np.linalg.norm(np.subtract(*ends)))) ** 2
        )
        speeds = [v.speed for v in (scene.tx, scene.rx)]
        speeds += [2 * (r.speed + 8 * r.speed_spread) for r in scene.regions]
        self.edges = (sum(speeds) / WAVELENGTH + 1e-9) * np.linspace(-1.1, 1.0137, 12)
        self.s = spectrum_of(scene)
        checks = [self.same_city, self.walls]
        if self.s:
            checks += [self.shares, self.finer, *[self.taps, self.jacobian] * (seed % 4 == 0)]
        self.check(*checks)

    def shares(self):
        s, edges = self.s, self.edges
        self.require("gain", 0 <= s.path_gain < np.inf and s.k_factor >= 0)
        if s.path_gain == 0:
            return self.require("a spectrum with no power", False)
        power, lines = s.bin_power(edges), np.array([k.power for k in s.lines])
        self.require("negative or NaN", np.r_[power, lines, s.pdf(edges), s.cdf(edges)] >= 0)
        self.require("bins do not sum to 1", abs(power.sum() - 1) < 1e-9)
        self.require("lines", np.isfinite([(k.frequency, k.delay) for k in s.lines]))
        self.require("moments", np.isfinite([s.mean_doppler, s.rms_doppler, s.rms_delay_spread]))
        self.require("mean delay", 0 <= s.mean_delay <= s.max_delay * 1.001 + 1e-20)
        self.require("ppf", np.isfinite(s.ppf([0, 0.3, 1])))
        yield "acf above 1", abs(s.acf(np.array([0, 0.3, 30]) / edges[-1])) - 1
        return None

    def finer(self):
        s, fine = self.s, Spectrum(self.scene, rtol=RTOL / 10)
        scale = diffuse_gain(fine) + 1e-9 * fine.path_gain + 1e-300
        below = [each.cdf(self.edges) * each._scattering.totals()[0] for each in (s, fine)]
        yield "a finer tolerance differs", abs(np.subtract(*below)) / scale

    def same_city(self):
        """Buildings given twice and backwards have other walls and another tree, but one answer."""
        city = self.scene.city
        twins = [replace(b, vertices=b.vertices[::-1]) for b in city.buildings]
        again = City([*twins, *city.buildings], reflections=city.reflections, ground=city.ground)
        other = spectrum_of(replace(self.scene, city=again))
        for s in (self.s, other):
            _ = s and s.mean_doppler  # warns if the power is in doubt
        a, b = diffuse_gain(self.s), diffuse_gain(other)
        yield "doubled buildings scatter otherwise", abs(a - b) / (max(a, b) + self.floor)
        a, b = (s.path_gain if s else 0 for s in (self.s, other))
        yield "doubled buildings change the gain", abs(a - b) / (max(a, b) + self.floor)

    def walls(self):
        """Each point of a wall that rays reach from both ends is on one facet, and on no second."""
        rng, buildings, rows = np.random.default_rng(self.seed), self.scene.city.buildings, []
        for building in buildings:
            ring = np.array(building.vertices) @ [1, 1j]
            side = np.roll(ring, -1) - ring
            outward = (
                side / abs(side) * (-1j if shapely.LinearRing(building.vertices).is_ccw else 1j)
            )
            u, v = rng.random((2, 4, len(ring)))
            rows += np.broadcast(ring + u * side, outward, v * building.height, abs(side))
        place, outward, z, width = np.transpose(rows)
        is_seen = width.real > 1e-3
        points = np.column_stack([(p := place + BEFORE * outward).real, p.imag, z.real])
        for end in self.ends:
            way = complex(*end[:2]) - place
            is_seen &= (way / outward).real > 0.01 * abs(way)
            is_seen &= is_clear(buildings, end, points)
        facets = self.scene.city._native.seen_by_both(*self.ends, None)
        facets = facets[np.any(facets[:, 0, :2] != facets[:, 1, :2], axis=1)]
        start, end = (facets[:, :2, :2] @ [1, 1j]).T[..., None]
        bottom, bottom_at_end, top = facets[:, :3, 2].T[..., None]
        along = (place - start) / (end - start)
        is_on = (abs(along.imag * (end - start)) < 2 * BEFORE) & (abs(along.real - 0.5) < 0.5)
        is_on &= (z.real > bottom + along.real * (bottom_at_end - bottom)) & (z.real < top)
        is_on &= ((end - start) / outward).imag > 0
        self.require("a wall is missing", is_on.sum(axis=0)[is_seen] >= 1)
        self.require("a wall counts twice", is_on.sum(axis=0)[is_seen] <= 1)
        return ()

    def taps(self):
        s = self.s
        delays = np.unique(np.r_[0, s.max_delay * np.array([1e-6, 0.03, 0.25, 1]), np.inf])
        table = s.delay_doppler(delays, self.edges)
        self.require("tap is negative or NaN", table >= 0)
        yield "taps differ", abs(table.sum(0) - s.bin_power(self.edges))
        step = 1 / (s.max_delay + 1e-12)
        values = s.correlation(0, [1e-9 * step, step], rx_offset=(0, 1e-12))
        yield "correlation", [abs(values[0] - 1), abs(values[1]) - 1]

    def jacobian(self):
        names = ["city.scattering", "tx.speed", "rx.heading", "rx.x"]
        model = ParametricModel(self.scene, [names[self.seed // 4 % 4]], rtol=RTOL)
        power, jacobian = model.bin_power_with_jacobian(self.edges, model.x0)
        yield "jacobian is not finite", np.where(np.isfinite(np.c_[power, jacobian]), 0, np.inf)


# Each of these seeds showed a fault.
HARD_SEEDS = [38, 235, 538, 5931, 6087, 8960, 12113, 19712]


@pytest.mark.parametrize("seed", HARD_SEEDS)
def test_hard_cities(seed):
    assert CityTrial(seed).faults == []


def test_random_cities():
    trials = [CityTrial(seed) for seed in range(200)]
    assert {trial.seed: trial.faults for trial in trials if trial.faults} == {}
    assert np.mean([bool(trial.warned) for trial in trials]) <= Trial.most_warned


if __name__ == "__main__":
    sys.exit(run(CityTrial, *map(int, sys.argv[1:])))
