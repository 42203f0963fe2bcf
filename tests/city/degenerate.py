"""Random cities and links, most of them degenerate on purpose.

Buildings and vehicles lie on a small lattice, so that walls are shared, rays pass through corners
and vehicles stand on the lines of walls. Turning and moving the city blurs those coincidences by
rounding, and `hair` by anything up to 1e-3 of the lattice's step.
"""

import cmath
import math
import warnings
from dataclasses import replace

import numpy as np
from spectrum.degenerate import Draw

from rssdpsd import Building, City, Polygon, Scene, Vehicle


def city_scene_of(seed):
    draw = CityDraw(seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* like degrees")
        while True:
            try:
                return draw.scene()
            except ValueError:  # a vehicle in a building, coincident vehicles or a crossed outline
                continue


class CityDraw(Draw):
    def __init__(self, seed):
        super().__init__(seed)
        self.unit = self.pick(1, 10, 10, 10 ** self.rng.uniform(-1, 2))
        self.off_lattice = self.pick(0, 0, 0, 0.3)

    def size(self):
        return self.unit * int(self.rng.integers(1, 5))

    def height(self):
        return self.pick(1.5, 1.5, 3, 3, 6, 0.01, self.rng.uniform(0.1, 30)) * (1 + self.hair())

    def footprint(self):
        corner, a, b = self.point(), self.pick(-1, 1) * self.size(), 1j * self.size()
        if self.chance(0.15):
            b *= 10 ** self.rng.uniform(-9, -2)
        if self.chance(0.15):
            a, b = a * (1 + 1j) / 2, b * (1 + 1j) / 2
        if self.chance(0.2):
            return self.outline([corner])
        middle = [corner + a / 2] * self.chance(0.2)
        return [corner, *middle, corner + a, corner + a + b, corner + b]

    def building(self, others):
        height = self.pick(15, 15, self.height())
        if others and self.chance(0.15):
            other = self.pick(*others)
            shift = self.unit * np.array([self.hair(), self.hair()])
            vertices = np.array(other.vertices)[:: self.pick(1, -1)] + shift
            return Building(vertices, self.pick(other.height, height))
        ring, holes = np.array(self.footprint()), []
        if self.chance(0.08):
            holes = [[self.place(p) for p in ring]]
            ring = ring.mean() + (ring - ring.mean()) * self.pick(1.5, 1 + 1e-7, 1.001)
        return Building(
            [self.place(p) for p in ring],
            height,
            holes=holes,
            material=self.pick(*["concrete"] * 6, "metal", (1, 0), (1.001, 0), (1e6, 1e9)),
            scattering=self.pick(*[0.4] * 6, 0, 1, 1e-9),
        )

    def region(self, ends, motions):
        region = Polygon([self.place(p) for p in self.outline(ends)])
        speed, heading = self.pick((0, 0), *motions, self.motion(ends[0], ends, motions))
        spread = self.chance(0.3) * 10 ** self.rng.uniform(-2, 1)
        density = self.pick(0, *[10 ** self.rng.uniform(-3, 1)] * 9)
        return replace(region, density=density, speed=speed, heading=heading, speed_spread=spread)

    def scene(self):
        buildings = []
        for _ in range(self.pick(1, 2, 3, 5, 8)):
            buildings.append(self.building(buildings))
        city = City(
            buildings,
            reflections=self.pick(0, 1, 2, 3, 3, 3, 5),
            ground=self.pick(None, None, None, "wet_ground", "metal", (1, 0)),
        )
        for _ in range(20):
            try:
                return self.link(city)
            except ValueError:
                continue
        raise ValueError("no room for the vehicles")

    def link(self, city):
        ends = [self.point() + self.pick(0, 0, 0, 1.1e-3 * (1 + 1j), 2e-3j) for _ in range(2)]
        if self.chance(0.1):
            ends[1] = ends[0] + cmath.rect(10 ** self.rng.uniform(-3, 3), math.pi / 2)
        motions = [(0.0, 0.0) if self.chance(0.1) else (25.0, self.turn)]
        for end in ends:
            motions.append(self.motion(end, ends, motions[-1:]))
        height = self.height()
        vehicles = [
            Vehicle(
                *self.place(end),
                *motion,
                height=self.pick(height, self.height()),
                antenna=self.antenna() if self.chance(0.15) else None,
            )
            for end, motion in zip(ends, motions[1:], strict=True)
        ]
        regions = [self.region(ends, motions[1:]) for _ in range(self.pick(0, 0, 0, 1, 2))]
        return Scene(*vehicles, regions, carrier_frequency=5.9e9, city=city)
