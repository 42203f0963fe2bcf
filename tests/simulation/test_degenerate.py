"""No drive may give NaN, or lose power without a warning.

The tests try a hundred drives. To try seeds 0 to 19,999, and list those that fail:

    PYTHONPATH=tests python tests/simulation/test_degenerate.py 0 20000
"""

import re
import sys
import warnings
from dataclasses import replace

import numpy as np
import shapely
from simulation.degenerate import drive_of
from spectrum.trials import Trial, run

from rssdpsd import Spectrum
from rssdpsd._spectrum.spectrum import NoPathError

REFUSALS = "inside a building|off the map|within a wavelength|s late|no scatterer has any power"
SAMPLES = 96
WAVELENGTH = 299_792_458 / 5.9e9
BLENDED = 0.5  # in a city, power is a blend of places this far around, in metres


class DriveTrial(Trial):
    def __init__(self, seed):
        super().__init__(seed)
        self.drive, self.rng = drive_of(seed), np.random.default_rng(seed)
        for check in (self.response, self.signal, self.power):
            with warnings.catch_warnings(record=True) as self.caught:
                warnings.simplefilter("always")
                try:
                    check()
                except ValueError as error:
                    self.require(repr(error), bool(re.search(REFUSALS, str(error))))
            self.require(
                "a stray warning", [issubclass(w.category, UserWarning) for w in self.caught]
            )

    def response(self):
        drive, channel = self.drive, self.drive.channel(dtype=complex)
        f = min(drive.sample_rate, 5e9) * np.array([-0.5, 0, 0.31])
        h = channel.frequency_response(drive.times, f)
        self.require("response is not finite", np.isfinite(h))
        a, tau = channel.to_sionna(drive.times)
        self.require("impulse response is not finite", np.isfinite(a).all() and np.all(tau >= 0))
        a = a[0, 0, :, 0]
        found = np.einsum("rtpn,pf->rtnf", a, np.exp(-2j * np.pi * tau[0, 0, 0, :, None] * f))
        size = np.sqrt(np.sum(abs(a) ** 2, axis=2)).max(axis=(0, 1))[:, None] + abs(h)
        self.require("impulse response differs", abs(found - h) <= 3e-3 * size)

    def signal(self):
        drive, channel = self.drive, self.drive.channel()
        rate = drive.sample_rate
        first = int(np.clip(drive.times[0] * rate - SAMPLES + 1, 0, 2**50))
        tone = min(0.3, 1e9 / rate)
        count = SAMPLES if rate > 1e3 else 4
        elements = channel.frequency_response([], [0]).shape[1]
        sent = np.tile(np.exp(2j * np.pi * tone * np.arange(count)), (elements, 1))
        channel.seek(first)
        whole = channel.apply(sent)
        self.require("signal is not finite", np.isfinite(whole))
        channel.seek(first)
        parts = [channel.apply(part) for part in np.split(sent, [count // 3], axis=1)]
        self.require("blocks differ", np.hstack(parts) == whole)
        time = (first + count - 1) / rate
        cycle = 1 / max(channel._world.bandwidth, 1)
        a, tau = channel.to_sionna(time + cycle * np.array([-0.5, 0, 0.5]))
        # At the rows of these tracks the acceleration jumps by up to millions of g. Years beyond
        # them, a position is rounded to a good part of a wavelength.
        rows = [abs(track.time - time).min() for track in drive.tracks.values() if track]
        is_smooth = all(2 * cycle < gap < 1e5 for gap in rows)
        if count == SAMPLES and tau.max() * rate < SAMPLES - 34 and is_smooth:
            h = channel.frequency_response([time], [tone * rate])[:, :, 0, 0]
            right = h.sum(axis=1) * sent[0, -1 - channel.latency]
            size = np.sqrt(np.sum(abs(a.astype(complex)) ** 2) / 3) + abs(h).sum()
            self.require("tone differs", abs(whole[:, -1] - right) <= 3e-3 * size)

    def power(self):
        """Averages over seeds until the scattered power and one correlation are the spectrum's."""
        drive, time = self.drive, self.drive.times[1]
        try:
            scene = drive.scene_at(time)
            (right, step), floor = moments(scene), negligible_power(scene)
        except ValueError:
            if drive.scene.city:
                return
            scene, right, step, floor = (
                drive.scene,
                np.full(2, 1 / (drive.scene.k_factor + 1)),
                0,
                0,
            )
        arrays = {f"{name}_array": self.rng.uniform(-70, 70, (5, 2)) for name in ("tx", "rx")}
        f = self.rng.uniform(-1.9e9, 1.9e9, 12)

        def response(seed):
            channel = drive.channel(**arrays, seed=seed, dtype=complex)
            return channel.frequency_response([time], np.r_[f, f + step]).reshape(-1, 2, f.size)

        total, last = np.zeros(2, complex), response(0)
        for n in range(1, 200):
            change = response(n) - last  # without the direct path
            last = last + change
            total += np.mean(change[:, :1].conj() * change, axis=(0, 2)) / 2
            if np.all(abs(total / n - right) <= 0.15 * abs(right[0]) + floor):
                return
        if any("of a wall" in str(w.message) for w in self.caught):
            return self.warned.append("power")
        nearby = [abs(right[0]), *(self.powers_around(scene) if scene.city else ())]
        if max(nearby) > 1.15 * min(nearby) or is_smoothed(scene):
            found = abs(total[0]) / n
            return self.require("power differs", min(nearby) / 1.5 <= found <= 1.5 * max(nearby))
        return self.require("power or correlation differs", False)

    def powers_around(self, scene):
        for shift in self.rng.uniform(-BLENDED, BLENDED, (40, 2, 2)):
            ends = zip(("tx", "rx"), (scene.tx, scene.rx), shift, strict=True)
            moved = {name: replace(v, x=v.x + dx, y=v.y + dy) for name, v, (dx, dy) in ends}
            try:
                yield abs(moments(replace(scene, **moved))[0][0])
            except ValueError:
                yield 0


def is_smoothed(scene):
    """A lane's scatterers drift by metres, and in the path loss no range is under a wavelength."""
    ends = shapely.MultiPoint([(v.x, v.y) for v in (scene.tx, scene.rx)])
    gaps = [ends.distance(shapely.Polygon(region.vertices)) for region in scene.regions]
    is_near = bool(scene.path_loss) and min(gaps) < WAVELENGTH
    return is_near or any(region.speed_spread for region in scene.regions)


def negligible_power(scene):
    ends = [(v.x, v.y, v.height) for v in (scene.tx, scene.rx)]
    in_free_space = (WAVELENGTH / (4 * np.pi * np.linalg.norm(np.subtract(*ends)))) ** 2
    return 1e-9 * in_free_space if scene.city else 0


def moments(scene):
    """The scattered power and its correlation across a step in frequency, and that step."""
    try:
        s = Spectrum(scene, rtol=1e-2)
    except NoPathError:
        return np.zeros(2), 0
    step = min(0.2 / (s.mean_delay / max(1 - s.los_power, 1e-12) + 1e-30), 1e9)
    return (s.path_gain or 1) * (s.correlation(0, [0, step]) - s.los_power), step


def test_random_drives():
    trials = [DriveTrial(seed) for seed in [*range(100), 7850]]
    assert {trial.seed: trial.faults for trial in trials if trial.faults} == {}


if __name__ == "__main__":
    sys.exit(run(DriveTrial, *map(int, sys.argv[1:])))
