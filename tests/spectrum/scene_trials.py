"""The comparisons that each degenerate scene is put through."""

import warnings
from dataclasses import replace
from fractions import Fraction

import numpy as np
from spectrum import cases
from spectrum.degenerate import scene_of
from spectrum.reference import velocity
from spectrum.trials import Trial

from rssdpsd import (
    AccuracyWarning,
    Antenna,
    ParametricModel,
    Rectangle,
    Spectrum,
)

LONG_ROW = 4096  # from here on a row is read from the expansion, and not integrated point by point


class ExactTrial(Trial):
    """Compares the core's separate routes to the same numbers on one scene."""

    def __init__(self, seed):
        super().__init__(seed)
        self.scene = scene_of(seed)
        self.s = Spectrum(self.scene)
        self.spread_error = 1e-4 if any(r.speed_spread for r in self.scene.regions) else 0
        speeds = [mover.speed for mover in (self.scene.tx, self.scene.rx, *self.scene.regions)]
        self.blur = 2e-14 * cases.PER_METRE * sum(speeds) + 1e-300  # 100 roundings of a frequency
        checks = [self.total_power, self.distribution, self.density, self.statistics, self.taps]
        self.check(*checks if seed % 4 == 0 else checks[:3])

    def breakpoints(self):
        shifts = [*self.s.support, self.s.los_frequency, 0]
        for region in self.scene.regions:
            corners, ends = np.array(region.vertices) @ [1, 1j], []
            for vehicle in (self.scene.tx, self.scene.rx):
                own = cases.PER_METRE * (velocity(vehicle) - velocity(region))
                bearing = np.angle(corners - complex(vehicle.x, vehicle.y))
                ends.append(np.r_[(own * np.exp(-1j * bearing)).real, abs(own), -abs(own)])
            shifts += [*(ends[0] + ends[1]), ends[0][-1] + ends[1][-2], ends[0][-2] + ends[1][-1]]
        return np.r_[shifts, np.nextafter(shifts, -np.inf), np.nextafter(shifts, np.inf)]

    def both_ways(self, method, f):
        """Values at f − blur, f and f + blur in a short row, then at f in a long one."""
        row = np.r_[f, np.linspace(*self.s.support, LONG_ROW + 2)[1:-1]]
        return method(f + np.c_[[-self.blur, 0, self.blur]]), method(row)

    def total_power(self):
        self.s.acf(0)  # warns if the integral of the density is in doubt
        found = self.s._scattering.expanded_totals()[0]
        if self.scene.path_loss or self.scene.tx.antenna or self.scene.rx.antenna:
            # Other speeds sweep the same scatterers with other level curves.
            speed = self.scene.tx.speed + self.scene.rx.speed + 1
            regions = [
                replace(r, speed=speed, heading=0.7, speed_spread=0) for r in self.scene.regions
            ]
            exact, _, doubt = Spectrum(replace(self.scene, regions=regions))._scattering.totals()
        else:
            exact, doubt = sum(r.density * area(r.vertices) for r in self.scene.regions), 0
        self.require("no power", 0 < found < np.inf)
        yield "lost power", abs(found / exact - 1) - doubt

    def distribution(self):
        low, high = self.s.support
        self.shares = np.random.default_rng(self.seed).random(12)
        self.quantiles = self.s.ppf(self.shares)
        self.require("ppf outside the support", (self.quantiles >= low) & (self.quantiles <= high))
        f = np.r_[self.quantiles, self.breakpoints()]
        (before, at, after), long = self.both_ways(self.s.cdf, f)
        self.require("cdf is no share", np.isfinite(np.r_[before, at, after, long]))
        yield "cdf differs", outside(long[: f.size], before, after)
        yield "cdf falls", -np.diff(long[f.size :])
        yield "ppf differs", outside(self.shares, before[:12], after[:12])
        yield "cdf ends", abs(self.s.cdf([low - self.blur, high]) - [0, 1])

    def density(self):
        short, long = self.both_ways(self.s.pdf, self.quantiles)
        self.require("pdf is negative or NaN", np.r_[short.ravel(), long] >= 0)
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            self.require("pdf is negative or NaN", self.s.pdf(self.breakpoints()) >= 0)
        beyond_blur = abs(long[:12] - short[1]) - np.ptp(short, axis=0)
        yield "pdf differs", relative(beyond_blur, np.maximum(short[1], long[:12]))

    def statistics(self):
        s, (low, high) = self.s, self.s.support
        lags = np.array([0.3, 3, 300]) / max(high - low, 1e-30)
        self.require("acf above 1", abs(s.acf(lags)) <= 1 + 1e-3)
        self.require("moments", np.isfinite([s.mean_doppler, s.rms_doppler, s.rms_delay_spread]))
        yield "mean", relative(outside(s.mean_doppler, low, high) - self.blur, high - low)
        yield "mean delay", relative(outside(s.mean_delay, 0, s.max_delay * 1.000001), s.max_delay)
        intervals = s.aoa_intervals(self.quantiles[0]).ravel()
        self.require("intervals", np.diff(np.r_[-np.pi, intervals, np.pi]) >= 0)
        self.require(
            "joint density", s.joint_aod_aoa_pdf(*np.meshgrid(*[np.arange(8) * np.pi / 4] * 2)) >= 0
        )

    def taps(self):
        delays = np.unique(np.r_[0, self.s.max_delay * np.array([1e-6, 0.25, 0.5, 1]), np.inf])
        edges = np.unique(np.r_[-np.inf, self.quantiles[:4] + 1e3 * self.blur, np.inf])
        table = self.s.delay_doppler(delays, edges)
        self.require("tap is negative or NaN", table >= 0)
        slack = np.sum(self.s.cdf(edges + self.blur) - self.s.cdf(edges - self.blur))
        yield "taps differ", abs(table.sum(0) - self.s.bin_power(edges)) - slack - self.spread_error


class PatchTrial(Trial):
    """Holds the patches to the level curves, on the same scene with antenna tables."""

    rtol, tolerance = 1e-4, 5e-4

    def __init__(self, seed):
        super().__init__(seed)
        scene, rng = scene_of(seed), np.random.default_rng(seed)
        angle = np.arange(12) * np.pi / 6
        tx, rx = (
            replace(v, antenna=Antenna(angle, rng.choice([1, 8]) * np.cos(angle) + rng.random(12)))
            for v in (scene.tx, scene.rx)
        )
        with warnings.catch_warnings(action="ignore"):
            self.scene = replace(scene, tx=tx, rx=rx)
            self.s, self.exact = (
                Spectrum(self.scene, rtol=self.rtol),
                Spectrum(self.scene, rtol=1e-6),
            )
            quantiles = self.exact.ppf(np.sort(rng.random(5)))
        speeds = [mover.speed for mover in (tx, rx, *scene.regions)]
        self.blur = 1e-12 * cases.PER_METRE * sum(speeds) + 1e-280
        self.edges = np.unique(np.r_[-np.inf, quantiles + 10 * self.blur, np.inf])
        self.check(self.distribution, [self.correlation, self.jacobian][seed % 2])

    def distribution(self):
        s, f = self.s, self.edges[1:-1]
        self.require("bins do not sum to 1", abs(s.bin_power(self.edges).sum() - 1) < 1e-9)
        self.require("moments", np.isfinite([s.mean_doppler, s.rms_doppler, s.rms_delay_spread]))
        yield "cdf differs", outside(s.cdf(f), *self.exact.cdf(f + np.c_[[-self.blur, self.blur]]))
        found, exact = (each._scattering.totals()[0] for each in (s, self.exact))
        yield "lost power", abs(found / exact - 1)

    def correlation(self):
        s, tiny = self.s, (1e-12, 0)
        lag, step = 1 / (s.doppler_spread + 1e3 * self.blur + 1e-30), 1 / (s.max_delay + 1e-30)
        yield "correlation differs", abs(s.correlation(lag, tx_offset=tiny) - self.exact.acf(lag))
        yield "correlation above 1", abs(s.correlation(0, step, rx_offset=(0.02, 0.01))) - 1

    def jacobian(self):
        region = self.scene.regions[0]
        names = ["tx.speed", "rx.heading", "tx.x", "carrier_frequency"]
        names += [f"regions[0].{name}" for name in ("speed", "speed_spread", "density")]
        names += ["regions[0].y_max"] * isinstance(region, Rectangle)
        names += ["path_loss.exponent"] * bool(self.scene.path_loss)
        model, inner = ParametricModel(self.scene, names, rtol=self.rtol), self.edges[1:-1]
        found = [model.bin_power_with_jacobian(self.edges, model.x0)]
        if self.seed % 8 == 1:
            found.append(model.dpsd_with_jacobian(inner, model.x0))
        if self.seed % 8 == 3:
            delays = [0, self.s.max_delay / 4 + 1e-30, np.inf]
            found.append(model.delay_doppler_with_jacobian(delays, self.edges, model.x0))
        for name, (_, jacobian) in zip(("bins", "second"), found, strict=False):
            # Any warning excuses an infinite slope.
            yield f"{name} jacobian is not finite", 1.01 * self.tolerance * ~np.isfinite(jacobian)


class LooseTrial(Trial):
    """Holds single precision to double, on the same scene with no weights and no spread."""

    def __init__(self, seed):
        super().__init__(seed)
        self.rtol = [1e-4, 1e-4, 1e-3, 1e-2][seed % 4]
        self.tolerance = 3 * self.rtol
        scene = unweighted(scene_of(seed))
        self.s, self.exact = Spectrum(scene, rtol=self.rtol), Spectrum(scene)
        self.check(self.distribution)

    def distribution(self):
        quantiles = self.exact.ppf(np.random.default_rng(self.seed).random(20))
        f = np.unique(np.r_[-np.inf, np.linspace(*self.exact.support, 200), quantiles])
        yield "cdf differs", abs(self.s.cdf(f) - self.exact.cdf(f))
        delays = np.unique(np.r_[0, self.exact.max_delay * np.array([0.01, 0.4]), np.inf])
        found, exact = (each.delay_doppler(delays, f) for each in (self.s, self.exact))
        yield "taps differ", abs(np.cumsum(found - exact, axis=1))


def unweighted(scene):
    with warnings.catch_warnings(action="ignore"):
        tx, rx = (replace(vehicle, antenna=None) for vehicle in (scene.tx, scene.rx))
        regions = [replace(region, speed_spread=0) for region in scene.regions]
        return replace(scene, tx=tx, rx=rx, regions=regions, path_loss=None)


def outside(value, low, high):
    return np.maximum(low - value, value - high)


def relative(excess, scale):
    with np.errstate(all="ignore"):
        return np.where(excess <= 0, 0, excess / np.asarray(scale))


def area(vertices):
    x, y = np.array([[Fraction(value) for value in vertex] for vertex in vertices]).T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)
