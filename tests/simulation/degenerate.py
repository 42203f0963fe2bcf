"""Random drives, most of them degenerate on purpose.

The scenes are the degenerate ones of `spectrum` and `city`. Tracks join points of the same small
lattice, so that vehicles meet, wait, turn back, and pass through regions, walls and corners.
"""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
from city.degenerate import CityDraw
from spectrum.degenerate import Draw

from rssdpsd import Channel, Scene, Track


@dataclass
class Drive:
    scene: Scene
    sample_rate: float
    tracks: dict
    options: dict
    times: np.ndarray

    def channel(self, **changes):
        return Channel(self.scene, self.sample_rate, **self.tracks | self.options | changes)

    def scene_at(self, time):
        """That instant, with the vehicles parked. ValueError if there can be no such scene."""
        parked = {name: replace(getattr(self.scene, name), speed=0) for name in ("tx", "rx")}
        regions = replace(self.scene, **parked).at(time).regions
        return replace(self.scene, regions=regions, **{n: self.parked(n, time) for n in parked})

    def parked(self, name, time):
        own = getattr(self.scene, name)
        straight = Track([0], own.x, own.y, speed=own.speed, heading=own.heading)
        now = (self.tracks[f"{name}_track"] or straight).at(time)
        return replace(own, x=now.x, y=now.y, heading=now.heading, speed=0)


def drive_of(seed):
    draw = (CityDriveDraw if seed % 2 else DriveDraw)(seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* like degrees")
        while True:
            try:
                return draw.drive()
            except ValueError:  # a scene that is refused, or a track that is faster than light
                continue


class DriveDraw(Draw):
    def drive(self):
        scene = self.scene()
        if scene.city is None:
            scene = replace(scene, k_factor=self.pick(0, 0, 1, 1e6))
        start = self.pick(0, 0, 0, 0, 7.3, -2, 1.7e9)
        step = self.pick(1, 1, 1, 0.1, 10 ** self.rng.uniform(-6, 4))
        tx = self.track(scene.tx, start, step)
        rx = tx if self.chance(0.05) else self.track(scene.rx, start, step)
        steps = [self.pick(0, 1, 2, 0.5, self.rng.uniform(-1, 5)) + self.hair() for _ in range(3)]
        times = start * bool(tx or rx) + step * np.array(steps)
        times[-1] = self.pick(*[times[-1]] * 9, self.pick(-1, 1) * 10 ** self.rng.uniform(2, 12))
        options = {
            "tx_array": self.array(),
            "rx_array": self.array(),
            "dtype": self.pick(*[np.complex128] * 3, np.complex64),
            "seed": int(self.rng.integers(2**32)),
        }
        rate = self.pick(1e4, 1e6, 1e7, 30.72e6, 10 ** self.rng.uniform(-9, 15))
        drive = Drive(scene, rate, {"tx_track": tx, "rx_track": rx}, options, times)
        drive.channel()
        return drive

    def track(self, vehicle, start, step):
        if self.chance(0.3):
            return None
        places = [(vehicle.x, vehicle.y)]
        for _ in range(self.pick(0, 1, 1, 2, 3, 6)):
            jump = self.place(self.point() * 10 ** self.rng.uniform(1, 7))
            fresh = jump if self.chance(0.05) else self.place(self.point())
            creep = np.add(places[-1], self.rng.normal(size=2) * 10 ** self.rng.uniform(-12, 0))
            places.append(self.pick(fresh, fresh, fresh, places[-1], places[0], creep))
        steps = [self.pick(*[1] * 9, 10 ** self.rng.uniform(-6, 3)) for _ in places[1:]]
        speed = [self.pick(0, 0, math.nan, 10, 10 ** self.rng.uniform(-9, 5)) for _ in places]
        heading = [self.pick(0, math.pi, math.nan, self.rng.uniform(-9, 9)) for _ in places]
        return Track(
            start + step * np.cumsum([0, *steps]),
            *np.transpose(places),
            speed=self.pick(None, None, speed),
            heading=self.pick(None, None, heading),
        )

    def array(self):
        def element():
            offset = self.rng.uniform(-0.7, 0.7, 2) * 10 ** self.rng.uniform(-9, 2)
            return self.pick((0, 0), (0, 0.025), (1, 0), offset)

        return self.pick(None, [element() for _ in range(self.rng.integers(1, 4))])


class CityDriveDraw(DriveDraw, CityDraw):
    pass
