"""Rivals of the user's scene: other speeds, another direction, and no road at all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rssdpsd._core import Kind
from rssdpsd._fitting.coordinates import Range
from rssdpsd._fitting.instrument import may_have_skirts, skirt_starts
from rssdpsd._fitting.search import Search
from rssdpsd._fitting.space import FLOOR, OFFSET, SCALE, SKIRTS, ExtraLine
from rssdpsd._scene import Scene

# In squared standard errors. Noise gives one parameter this much in one fit of ten thousand.
_CLEARLY_BETTER = 16
# What a road must gain over a line on a hump, and over a box, which has fewer parameters.
_OVER_A_HUMP, _OVER_A_BOX = 8, 28
# Speeds are not known better than this anyway.
_SAME_SPEEDS = 0.02
# The share of a round that a rival gets, if the scene fits as well as the noise allows or not.
_SHARES = (0.2, 0.7)


@dataclass(frozen=True)
class Rival:
    key: str
    advice: str
    search: Search

    def is_better_than(self, other: Search) -> bool:
        return self.search.beats(other, _CLEARLY_BETTER)


def better_scene(search: Search) -> Rival | None:
    """The rival that fits best, if it is clearly better than the scene."""
    if search.is_exact:
        return None
    share = _SHARES[search.is_suspect]
    rivals = [_other_speeds(search, share), _other_direction(search, share)]
    better = [r for r in rivals if r and r.is_better_than(search)]
    return min(better, key=lambda rival: rival.search.cost, default=None)


def _other_speeds(search: Search, share: float) -> Rival | None:
    space = search.space
    if "speed_scale" not in space.held or any(p.kind is Kind.carrier for p in space.moved):
        return None
    rival = search.variant(space.changed(freed=["speed_scale"]), rows=2)
    rival.explore(share)
    if rival.beats(search, _CLEARLY_BETTER / 2):
        rival.settle(1)
        # It may only have found a better road.
        search.follow(space.adopted(rival.space, rival.x[:2]))
    if not len(rival.minima) or abs((scale := rival.x[0, SCALE]) - 1) < _SAME_SPEEDS:
        return None
    scene = rival.space.scene_at(rival.x[0])
    advice = (
        f"Speeds {scale:.3g} times those given fit clearly better: Tx at {scene.tx.speed:.3g} m/s "
        f"and Rx at {scene.rx.speed:.3g} m/s. Check the speeds, their unit and the carrier, or fit "
        "speed_scale."
    )
    return Rival("speeds", advice, rival)


def _other_direction(search: Search, share: float) -> Rival | None:
    scene, named = search.space.road.scene, search.space.road.constraints.names
    turnable = [
        name
        for name in ("rx", "tx")
        if getattr(scene, name).speed and f"{name}.heading" not in named
    ]
    choices = [[name] for name in turnable] + [turnable] * (len(turnable) == 2)
    rivals = []
    for names in choices:
        rival = search.variant(search.space.changed(scene=_turned(scene, names)), rows=0)
        rival.explore(share / 2)
        who = "both vehicles" if len(names) == 2 else names[0].title()
        advice = (
            f"The data fit clearly better with {who} driving the other way. Check the headings "
            "and which vehicle is ahead, and that I and Q are not swapped."
        )
        rivals.append(Rival("direction", advice, rival))
    best = min(rivals, key=lambda rival: rival.search.cost, default=None)
    if best and best.search.beats(search, _CLEARLY_BETTER / 2):
        best.search.settle(1)
    return best


def _turned(scene: Scene, names: list[str]) -> Scene:
    tx, rx = (
        replace(vehicle, heading=math.remainder(vehicle.heading + math.pi, math.tau))
        if name in names
        else vehicle
        for name, vehicle in (("tx", scene.tx), ("rx", scene.rx))
    )
    return replace(scene, tx=tx, rx=rx)


def without_a_road(search: Search, best_road: Search) -> Rival | None:
    """A line on a Gaussian hump, or a smoothed box, if no road is clearly better than that."""
    if not search.observation.takes_lines or best_road.is_exact:
        return None
    bins, step = search.prediction.bins, search.observation.bins.step
    power = float(np.maximum(bins.level - bins.floor, 1e-9 * bins.level.max()) @ bins.widths)
    peak, (low, high) = float(bins.centres[bins.peak]), bins.occupied
    middle, width = (low + high) / 2, max(high - low, 2 * step)
    humps = [
        {"lines[0].power": power / 20},
        {"lines[1].power": power / 20},
        {"lines[0].frequency": peak, "lines[0].width": width / 6},
    ]
    # A measured tone has the oscillators' skirts in it.
    is_measured = search.observation.shape and not search.observation.shape.window
    skirts = skirt_starts(step)[:2] if may_have_skirts(search) and not is_measured else [{}]
    lines = [ExtraLine(middle, power / 2, width / 2), ExtraLine(peak, power / 2)]
    rounded = _roadless(search, lines, [hump | skirt for hump in humps for skirt in skirts])
    flat = _roadless(search, [ExtraLine(middle, power, width, is_flat=True)], [{}])
    pairs = ((rounded, _OVER_A_HUMP), (flat, _OVER_A_BOX))
    as_good = [
        trial for trial, margin in pairs if len(trial.minima) and not best_road.beats(trial, margin)
    ]
    if not as_good:
        return None
    rival = min(as_good, key=lambda trial: trial.cost)
    found = dict(zip(rival.space.names, rival.x[0], strict=True))
    wide = max(found["lines[0].width"], found["lines[0].span"])
    shape = f"a hump {wide:.3g} Hz wide at {found['lines[0].frequency']:z.4g} Hz"
    if rival is rounded and found["lines[1].power"] > found["lines[0].power"]:
        shape = f"a line at {found['lines[1].frequency']:z.4g} Hz"
    advice = (
        f"No road is needed: {shape}, with little else, fits as well, so the fitted road and K "
        "mean nothing. Check that the vehicles were moving, and that scattered power stands above "
        "the noise."
    )
    return Rival("no_road", advice, rival)


def _roadless(search: Search, lines: list[ExtraLine], changes: list[dict[str, float]]) -> Search:
    space, bins, x = search.space, search.observation.bins, search.x[0]
    held = {space.names[i]: x[i] for i in (*space.of_scene, OFFSET, SCALE)}
    roadless = space.changed(
        held | {"k_factor": 0.0, "gain": 1e-300},
        freed=[name for name in SKIRTS if name in changes[0]],
        lines=[*lines, *space.lines],
    )
    plain = {"noise_floor": max(x[FLOOR], bins.floor), "resolution": bins.step}
    return search.variant(roadless, rows=1, changes=[plain | change for change in changes])


def speeds_not_ruled_out(search: Search) -> Range:
    """The scales of the speeds at all minima that the best is not clearly better than.

    A road's corner can put a peak under any chance excess of the noise. So a minimum at other
    speeds may win by more than the usual allowance for one parameter, and mean nothing.
    """
    space, scale = search.space, search.x[0, SCALE]
    for other in np.unique(
        np.clip([1.0, scale / 1.3, scale * 1.3], space.low[SCALE], space.high[SCALE])
    ):
        held = search.variant(space.changed({"speed_scale": other}), rows=2)
        held.explore(0.5)
        if not search.beats(held, 3 * _CLEARLY_BETTER):
            held.settle(1)
            search.follow(space.adopted(held.space, held.x[:2]))
    minima = search.minima
    near = minima.t[minima.cost < minima.cost[0] + _CLEARLY_BETTER * search.variance]
    scales = space.values(near)[:, SCALE]
    return float(scales.min()), float(scales.max())
