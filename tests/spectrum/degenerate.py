"""Random scenes, most of them degenerate on purpose.

Points of a small lattice make corners, edges, headings and the sight line coincide. Turning and
moving the scene then blurs those coincidences by rounding, and `hair` by anything up to 1e-3.
"""

import cmath
import math
import warnings
from dataclasses import replace

import numpy as np

from rssdpsd import Antenna, PathLoss, Polygon, Rectangle, Scene, Spectrum, Vehicle


def scene_of(seed):
    draw = Draw(seed)
    while True:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".* like degrees")  # tiny scenes are meant
                return Spectrum(draw.scene()).scene
        except ValueError:  # coincident vehicles, a crossed outline, or power that diverges
            continue


class Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.is_extended = self.chance(0.3)
        self.hairiness = self.pick(0, 0, 0.1, 0.4)
        self.unit = self.pick(1, 10, 10 ** self.rng.uniform(-3, 4.3))
        self.turn = self.pick(0, 0, 0, math.pi / 2, self.rng.uniform(-math.pi, math.pi))
        self.offset = self.pick(0, 0, 0, 0, 12.3 - 45.6j, 691_000 + 5_334_000j)
        self.off_lattice = self.pick(0, 0, 0.3, 1)

    def chance(self, p):
        return self.rng.random() < p

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def hair(self):
        return self.chance(self.hairiness) * self.pick(-1, 1) * 10 ** self.rng.uniform(-16, -3)

    def coordinate(self):
        x = self.rng.uniform(-4, 4) if self.chance(self.off_lattice) else self.rng.integers(-3, 4)
        return self.unit * (float(x) + self.hair())

    def point(self):
        return complex(self.coordinate(), self.coordinate())

    def size(self):
        lattice = self.unit * int(self.rng.integers(1, 7))
        return self.pick(lattice, lattice, 10 ** self.rng.uniform(-3, 5))

    def place(self, p):
        p = p * cmath.rect(1, self.turn) + self.offset
        return p.real, p.imag

    def outline(self, vehicles):
        corner = self.pick(self.point(), self.point(), self.point(), *vehicles)
        if self.chance(0.75):
            a, b = self.pick(-1, 1) * self.size(), self.pick(-1j, 1j) * self.size()
            corner -= self.pick(0, 0, a / 2, (a + b) / 2)
            return [corner, corner + a, corner + a + b, corner + b]
        points = [corner, *(self.point() for _ in range(self.rng.integers(2, 7)))]
        return sorted(points, key=lambda p: cmath.phase(p - np.mean(points)))

    def motion(self, at, targets, others):
        speed, heading = self.pick(*others)
        aimed = cmath.phase(self.pick(*targets) - at) + self.turn + self.pick(0, math.pi)
        along_axis = self.turn + self.pick(0, 0, 1, 2, 2, 3) * math.pi / 2
        fresh = self.rng.uniform(1, 45)
        speed = self.pick(speed, speed, fresh, fresh, fresh, 0, 10 ** self.rng.uniform(-6, 3))
        heading = self.pick(heading, aimed, along_axis, along_axis, self.rng.uniform(-4, 4))
        return speed * (1 + self.hair()), heading + self.hair()

    def antenna(self):
        count = int(self.rng.integers(2, 7))
        angle = self.rng.choice(8, count, replace=False) * math.pi / 4 + self.hair()
        return Antenna(
            angle + self.pick(0, 0, 0.3), self.rng.uniform(-1, 0, count) * self.pick(6, 60)
        )

    def scene(self):
        ends = [self.point(), self.point()]
        if self.chance(0.4):
            ends[1] = ends[0] + self.pick(-1, 1) * self.size() * complex(1, self.hair())
        outlines = [self.outline(ends) for _ in range(self.pick(1, 1, 2, 3))]
        targets, motions = [*ends, *ends, *outlines[0]], [(25.0, self.turn)]
        for end in ends:
            motions.append(self.motion(end, targets, motions[-1:]))
        tx, rx = (Vehicle(*self.place(p), *m) for p, m in zip(ends, motions[1:], strict=True))
        regions = []
        for outline in outlines:
            x, y = np.transpose([self.place(p) for p in outline])
            is_box = len(set(x)) == len(set(y)) == 2 and len(x) == 4
            region = Rectangle(min(x), max(x), min(y), max(y)) if is_box else Polygon(np.c_[x, y])
            if self.is_extended and self.chance(0.4):
                speed, heading = self.pick(*motions[1:], self.motion(ends[0], targets, motions))
                spread = self.chance(0.1) * 10 ** self.rng.uniform(-2, 1)
                density = 10 ** self.rng.uniform(-3, 3)
                speed *= 1 + self.hair()
                region = replace(
                    region, density=density, speed=speed, heading=heading, speed_spread=spread
                )
            regions.append(region)
        loss = None
        if self.is_extended:
            tx, rx = (
                replace(v, antenna=self.antenna()) if self.chance(0.3) else v for v in (tx, rx)
            )
            exponent = self.pick(1, 2, 8, self.rng.uniform(0, 8))
            loss = self.pick(None, PathLoss(exponent), PathLoss(exponent, "sum"))
        return Scene(tx, rx, regions, carrier_frequency=5.9e9, path_loss=loss)
