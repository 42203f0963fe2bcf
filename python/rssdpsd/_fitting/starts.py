"""Points from which to descend: fresh ones, and variations on the best so far."""

import numpy as np

from rssdpsd._arguments import Floats
from rssdpsd._core import Loss
from rssdpsd._fitting.observation import Prediction
from rssdpsd._fitting.space import FLOOR, GAIN, K_FACTOR, OFFSET, RESOLUTION, SCALE, Space
from rssdpsd._spectrum.parameters import SIDES

# Each variation takes one of these shares of its coordinates anew, and shakes the rest this much.
_REDRAWN, _JITTER = (0.0, 0.15, 0.4), (0.05, 0.2, 0.5)


def anchor(space: Space, *, as_given: bool = False) -> Floats:
    """The first guess, with the speeds' scale that the data's width suggests or as given."""
    x = space.guess.copy()
    if space.is_free(SCALE) and not as_given:
        x[SCALE] = np.sqrt(np.prod(space.parameters[SCALE].starts))
    return space.clipped(x[None]).ravel()


def fresh(prediction: Prediction, rng: np.random.Generator, count: int) -> Floats:
    """Values from all over the space and from around the first guess, which is the first row."""
    space = prediction.space
    x = space.draw(rng, count)
    near = count // (8 if space.road.is_papers else 2) + 1
    spread = np.linspace(0, 1, near)[:, None] * rng.normal(size=(near, space.free.size))
    t = space.locate(space.guess[None]) + 0.7 * spread
    x[:near, : space.scene_size] = space.values(t.clip(0, space.span))[:, : space.scene_size]
    if space.is_free(SCALE):
        x[::8, SCALE] = space.guess[SCALE]
    if space.is_free(OFFSET):
        x[:, OFFSET] = _offsets(prediction, x, rng)
    elif space.is_free(SCALE) and prediction.observation.has_line:
        # A sharp line has no slope by its position, so some starts must put it on the peak.
        peak, shift = (
            prediction.bins.centres[prediction.bins.peak],
            prediction.native.los_frequency(x),
        )
        on_peak = (abs(shift) > prediction.bins.step) & (rng.random(count) < 0.6)
        x[on_peak, SCALE] = (peak - x[on_peak, OFFSET]) / shift[on_peak]
    return space.clipped(x)


def anywhere(prediction: Prediction, rng: np.random.Generator, count: int) -> Floats:
    """Fresh values, but with the scene's spread over all their limits, however implausible."""
    space = prediction.space
    x, t = fresh(prediction, rng, count), rng.random((count, space.span.size)) * space.span
    x[:, : space.scene_size] = space.values(t)[:, : space.scene_size]
    return space.clipped(x)


def _offsets(prediction: Prediction, x: Floats, rng: np.random.Generator) -> Floats:
    """No offset, the one that centres the band, or the one that puts the line on the peak."""
    bins, space = prediction.bins, prediction.space
    centred = (sum(bins.occupied) - x[:, SCALE] * sum(space.band)) / 2 + x[:, OFFSET]
    on_peak = (
        bins.centres[bins.peak]
        - x[:, SCALE] * prediction.native.los_frequency(x)
        + x[:, OFFSET] / 3
    )
    odds = (0.2, 0.2, 0.6) if prediction.observation.has_line else (0.4, 0.6, 0.0)
    return np.choose(rng.choice(3, len(x), p=odds), [0 * centred, centred, on_peak])


def scored(prediction: Prediction, loss: Loss, x: Floats) -> tuple[Floats, Floats]:
    """The rows with K, gain and floor set to suit the data, and their costs."""
    x = prediction.observation.aligned(prediction, x.copy())
    parts = prediction.native.parts(x)
    _set_levels(prediction, x, *parts)
    return x, loss.costs(prediction.native.combined(x, *parts))


def _set_levels(prediction: Prediction, x: Floats, scattered: Floats, line: Floats) -> None:
    """Match the power away from the line by scattering, and what is left under it by the line."""
    space, bins = prediction.space, prediction.data

    def put(i: int, value: Floats | float) -> None:
        x[:, i] = np.clip(np.nan_to_num(value, nan=1.0), space.low[i], space.high[i])

    put(FLOOR, bins.floor)
    signal = np.maximum(bins.level - x[0, FLOOR], 0) * bins.widths
    away = 1 - np.sqrt(np.maximum(line, 0) / (line.max(axis=1, keepdims=True) + 1e-300))
    diffuse = ((away * signal).sum(axis=1) + 1e-9) / ((away * scattered).sum(axis=1) + 1e-9)
    if prediction.observation.has_line:
        under = (line * (signal - diffuse[:, None] * scattered)).sum(axis=1)
        put(K_FACTOR, np.maximum(under / ((line * line).sum(axis=1) + 1e-9) / diffuse, 0.03))
    else:
        put(K_FACTOR, 0.5 * x[:, K_FACTOR] ** 0.5 * (np.arange(len(x)) % 2))
    put(GAIN, diffuse * (x[:, K_FACTOR] + 1))


def mirrored(space: Space, x: Floats) -> Floats:
    """The two roadsides swapped across the line midway between the vehicles' lanes."""
    x = x.copy()
    if space.road.walls:
        above, below = _edge_columns(space)
        swapped = x[:, [*below[[0, 1, 3, 2]], *above[[0, 1, 3, 2]]]]
        swapped[:, [2, 3, 6, 7]] = sum(space.road.extent("y")) - swapped[:, [2, 3, 6, 7]]
        x[:, [*above, *below]] = swapped
    return x


def _edge_columns(space: Space) -> list[np.typing.NDArray[np.intp]]:
    walls = space.road.walls or ()
    return [np.array([space.index[f"regions[{i}].{edge}"] for edge in SIDES]) for i in walls]


def varied(prediction: Prediction, parents: Floats, rng: np.random.Generator, count: int) -> Floats:
    """Changes of the kinds that lead from one minimum to another.

    The corners of a road leave kinks in its spectrum. A false minimum has most kinks in place, but
    made by the wrong corners: on the other side of the road, or at its other end.
    """
    space, x = prediction.space, parents[rng.integers(len(parents), size=count)]
    if space.road.is_papers:
        above, below = _edge_columns(space)
        flip = rng.random(count) < 0.5
        x[flip] = mirrored(space, x[flip])
        for end in (0, 1):
            swap = np.flatnonzero(rng.random(count) < 0.25)[:, None]
            x[swap, [above[end], below[end]]] = x[swap, [below[end], above[end]]]
    t, other = space.locate(x), space.locate(space.draw(rng, count))
    inner = np.isin(space.free, space.of_scene)
    redrawn = rng.random(t.shape) < rng.choice(_REDRAWN, count)[:, None]
    jitter = rng.choice(_JITTER, count)[:, None] * rng.normal(size=t.shape)
    t = np.where(redrawn & inner, other, t + jitter * inner)
    x = space.values(t.clip(0, space.span))
    if space.is_free(RESOLUTION):
        # Smoothing under a bin has no slope, so a descent never finds its way back to more.
        anew = (x[:, RESOLUTION] < prediction.bins.step) & (rng.random(count) < 0.5)
        x[anew, RESOLUTION] = prediction.bins.step * rng.uniform(1, 3, anew.sum())
    if space.is_free(OFFSET) and space.is_free(SCALE):
        # With both free, the band's ends fit at many offsets, each with a road of its own.
        shift = np.ptp(prediction.bins.occupied) * 0.15 * rng.normal(size=count)
        x[:, OFFSET] += shift * (rng.random(count) < 0.4)
    return space.clipped(x)
