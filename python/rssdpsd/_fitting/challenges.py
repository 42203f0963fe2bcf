"""Rivals of the user's scene: other speeds, another direction, and no road at all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rssdpsd._core import Kind
from rssdpsd._fitting.band import LEAST_BAND, band_reach
from rssdpsd._fitting.coordinates import Range
from rssdpsd._fitting.instrument import isolated_peaks, may_have_skirts, skirt_starts
from rssdpsd._fitting.search import Search
from rssdpsd._fitting.space import FLOOR, OFFSET, SCALE, SKIRTS, ExtraLine
from rssdpsd._scene import Scene

# In squared standard errors. Noise gives one parameter this much in one fit of ten thousand.
_CLEARLY_BETTER = 16
# What a road must gain over a line on a hump, and over a box, which has fewer parameters.
# On noisy boxes the best road gains about 16, and one time in ten over 28.
_OVER_A_HUMP, _OVER_A_BOX = 8, 36
_FAR_CHEAPER = 0.7
# Speeds are not known better than the first share, and are another matter beyond the factor.
_SAME_SPEEDS, _FAR_SPEEDS = 0.02, 1.3
# The share of a round that a rival gets, if the scene fits as well as the noise allows or not.
_SHARES = (0.15, 0.7)


@dataclass(frozen=True)
class Rival:
    key: str
    advice: str
    search: Search


def rivals(search: Search) -> list[Rival]:
    """The best scenes with other speeds and with another direction."""
    if search.is_exact:
        return []
    share = _SHARES[search.is_suspect]
    return [
        rival for rival in (_other_speeds(search, share), _other_direction(search, share)) if rival
    ]


def winner(search: Search, among: list[Rival]) -> Rival | None:
    """The rival that fits best, if it is clearly better than the scene."""
    better = [rival for rival in among if rival.search.beats(search, _CLEARLY_BETTER)]
    return min(better, key=lambda rival: rival.search.cost, default=None)


def seems_wrong(search: Search, among: list[Rival]) -> bool:
    """Whether a rival wins or costs far less, or the data miss much of the scene's band."""
    span, band = (
        np.ptp(search.observation.bins.edges),
        search.x[0, SCALE] * np.ptp(search.space.band),
    )
    is_cheaper = any(rival.search.rough_cost < _FAR_CHEAPER * search.rough_cost for rival in among)
    return bool(is_cheaper or span < LEAST_BAND * band or winner(search, among))


def other_speeds(search: Search, among: list[Rival]) -> float | None:
    """A rival's scale of the speeds, if it is far from 1 and the scene is not clearly better."""
    for rival in among:
        if rival.key == "speeds" and not search.beats(rival.search, _CLEARLY_BETTER):
            scale = float(rival.search.x[0, SCALE])
            return scale if max(scale, 1 / scale) > _FAR_SPEEDS else None
    return None


def _other_speeds(search: Search, share: float) -> Rival | None:
    space = search.space
    if "speed_scale" not in space.held or any(p.kind is Kind.carrier for p in space.moved):
        return None
    rival = search.variant(space.changed(freed=["speed_scale"]), rows=2)
    rival.explore(share, search.rough_cost)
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
    tried = []
    for names in choices:
        rival = search.variant(search.space.changed(scene=_turned(scene, names)), rows=0)
        rival.explore(share / 2, search.rough_cost)
        who = "both vehicles" if len(names) == 2 else names[0].title()
        advice = (
            f"The data fit clearly better with {who} driving the other way. Check the headings "
            "and which vehicle is ahead, and that I and Q are not swapped."
        )
        tried.append(Rival("direction", advice, rival))
    best = min(tried, key=lambda rival: rival.search.rough_cost, default=None)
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
    step = search.observation.bins.step
    power, peak, middle, width = _outline(search)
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
        has_hump = found["lines[0].power"] > 0.05 * found["lines[1].power"]
        shape = f"a line at {found['lines[1].frequency']:z.4g} Hz" + f" on {shape}" * bool(has_hump)
    advice = (
        f"No road is needed: {shape} fits as well, so the fitted road and K mean nothing. Check "
        "that the vehicles were moving as given, and that scattered power stands above the noise."
    )
    return Rival("no_road", advice, rival)


def _outline(search: Search) -> tuple[float, float, float, float]:
    """The data's power above the floor, their peak, and the middle and width of their band."""
    bins = search.observation.bins
    power = float(np.maximum(bins.level - bins.floor, 1e-9 * bins.level.max()) @ bins.widths)
    low, high = bins.occupied
    return power, float(bins.centres[bins.peak]), (low + high) / 2, max(high - low, 2 * bins.step)


def _roadless(
    search: Search,
    lines: list[ExtraLine],
    changes: list[dict[str, float]],
    held: dict[str, float] | None = None,
) -> Search:
    space, bins, x = search.space, search.observation.bins, search.x[0]
    scene = {space.names[i]: x[i] for i in (*space.of_scene, OFFSET, SCALE)}
    roadless = space.changed(
        {**scene, **(held or {}), "k_factor": 0.0, "gain": 1e-300},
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
    scales = [*space.values(near)[:, SCALE], *_speeds_without_a_road(search)]
    low, high = np.clip([min(scales), max(scales)], space.low[SCALE], space.high[SCALE])
    return float(low), float(high)


def _speeds_without_a_road(search: Search) -> list[float]:
    """If a box with a line and a hump fits as well, the data show the band's width and no more.

    Any speeds that span it may then be right, with scatterers that lie otherwise than in two
    rectangles. Of those, the least are returned, and the given ones if they are enough.
    """
    if not search.observation.takes_lines or search.is_exact:
        return []
    power, peak, middle, width = _outline(search)
    lines = [
        ExtraLine(middle, power / 10, width, is_flat=True),
        ExtraLine(peak, power / 2),
        ExtraLine(peak, power / 10, width / 6),
    ]
    lines += [spur for spur in isolated_peaks(search) if spur not in search.space.lines]
    given = 2 * band_reach(search.space.scene)
    humps = [{}, {"lines[2].frequency": middle, "lines[2].width": width / 3}]
    boxes = [_roadless(search, lines, humps, held) for held in ({}, {"lines[0].span": given})]
    as_good = [box for box in boxes if len(box.minima) and not search.beats(box, _OVER_A_BOX)]
    scales = [float(box.x[0, box.space.index["lines[0].span"]]) / given for box in as_good]
    return [*scales, *(max(scale, 1.0) for scale in scales)]
