"""What the measurement adds to the scene: a window, the oscillators' skirts, and extra lines.

Each is tried as a variant of the search so far, and kept only if it is clearly better. Margins
are in squared standard errors.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rssdpsd._fitting.line_shape import (
    COMMON_WINDOWS,
    LineShape,
    Tone,
    Window,
    measured_shape,
    window_shape,
)
from rssdpsd._fitting.observation import ObservationModel
from rssdpsd._fitting.search import PATIENCE, Search
from rssdpsd._fitting.space import FLOOR, OFFSET, RESOLUTION, SCALE, SKIRTS, ExtraLine, Space
from rssdpsd._spectrum import Spectrum

# Noise alone gives three parameters of skirts this much in one fit of a thousand, and a line, which
# may be anywhere, in fewer than one of ten thousand.
_SKIRTS_MARGIN, _LINE_MARGIN = 16, 30
# A window has no parameter to pay for, but must not be chosen for easing some other misfit.
_WINDOW_MARGINS = (2, 12)
# A peak that stands alone in the noise is more likely a line than a road's.
_ISOLATED_MARGIN = 14
_FIRST_PADDING_STEP, _PADDING_HALVINGS, _MOST_PADDING = 1.3, 5, 64


def with_given_shape(
    observation: ObservationModel, space: Space, given: Window | Tone | None
) -> tuple[ObservationModel, Space]:
    if given is None:
        return observation, space
    if isinstance(given, Tone):
        shape = measured_shape(given, observation.bins)
    elif (padded := _padded(given, observation, space, 1.0)) is not None:
        shape = padded
    else:
        least = window_shape(given, observation.bins).resolution
        raise ValueError(
            f"impossible bounds: with these frequencies, line_shape {given!r} has a resolution of "
            f"at least {least:.4g} Hz; leave resolution out of fixed and bounds"
        )
    return replace(observation, shape=shape), space.changed({"resolution": shape.resolution})


def with_best_window(search: Search, *, is_given: bool) -> Search:
    """Try the common windows, or if one is given, other amounts of zero padding."""
    observation, shape = search.observation, search.observation.shape
    if not observation.takes_lines or not observation.bins.is_even or search.is_exact:
        return search
    if is_given:
        may_be_padded = shape and shape.window and (shape.padding > 1 or search.excess > 1)
        best = _best_padding(search) if may_be_padded else search
    else:
        # An unpadded window's line is about as wide as a Gaussian of one bin. Other widths rule
        # it out, but then the Gaussian's residuals would tell of any sidelobes.
        width = search.x[0, RESOLUTION] / observation.bins.step
        if not (0.3 < width < 2 or search.is_suspect):
            return search
        widened = math.hypot(width, 0.7) * observation.bins.step
        shapes = [_as_wide(window, observation, search.space, widened) for window in COMMON_WINDOWS]
        tried = [_with_shape(search, new) for new in shapes if new and not _is_same(new, shape)]
        best = min(tried, key=lambda trial: trial.cost, default=search)
        if best.observation.shape and best.observation.shape.padding > 1:
            best = _best_padding(best)
    if best is search or not best.beats(search, _WINDOW_MARGINS[0]):
        return search
    # The roads so far have been imitating the line's shape.
    best.explore(0.5)
    return best if best.beats(search, _WINDOW_MARGINS[best.is_suspect]) else search


def _is_same(shape: LineShape, other: LineShape | None) -> bool:
    return other is not None and shape.description == other.description


def _padded(
    window: Window, observation: ObservationModel, space: Space, padding: float
) -> LineShape | None:
    """The window with the nearest padding that the user's limits on the resolution allow."""
    plain = window_shape(window, observation.bins)
    low, high = (end / plain.resolution for end in space.road.constraints.asked("resolution"))
    if high < 0.98 or low > _MOST_PADDING:
        return None
    padding = max(min(max(padding, low), high, _MOST_PADDING), 1.0)
    return window_shape(window, observation.bins, padding) if padding > 1.02 else plain


def _as_wide(
    window: Window, observation: ObservationModel, space: Space, resolution: float
) -> LineShape | None:
    padding = resolution / window_shape(window, observation.bins).resolution
    # Sidelobes widen the Gaussian that stands for them, so a small excess is no padding.
    return _padded(
        window, observation, space, padding if resolution > 2.3 * observation.bins.step else 1
    )


def _with_shape(search: Search, shape: LineShape) -> Search:
    space = search.space.changed({"resolution": shape.resolution})
    return search.variant(space, replace(search.observation, shape=shape), rows=2)


def _best_padding(best: Search) -> Search:
    """A compass search over the logarithm of the padding."""
    factor, halvings = _FIRST_PADDING_STEP, 0
    seen = set()
    while (shape := best.observation.shape) and shape.window and halvings <= _PADDING_HALVINGS:
        seen.add(shape.description)
        paddings = (shape.padding * factor, shape.padding / factor)
        shapes = [_padded(shape.window, best.observation, best.space, p) for p in paddings]
        tried = [_with_shape(best, new) for new in shapes if new and new.description not in seen]
        seen |= {new.description for new in shapes if new}
        if (better := min([best, *tried], key=lambda trial: trial.cost)) is not best:
            best = better
        elif shape.padding == 1 and not best.is_suspect:
            break
        else:
            factor, halvings = math.sqrt(factor), halvings + 1
    return best


def skirt_starts(step: float) -> list[dict[str, float]]:
    """Faint and strong skirts, for points this far apart."""
    tried = ((0.01, 3.0, 0.2), (0.1, 3.0, 0.05), (0.3, 1.0, 0.3))
    return [dict(zip(SKIRTS, (s, width * step, ratio), strict=True)) for s, width, ratio in tried]


def may_have_skirts(search: Search) -> bool:
    """A resolution fixed at 0 says that the data are ideal."""
    is_ideal = search.space.road.constraints.asked("resolution")[1] == 0
    return search.observation.takes_lines and not is_ideal


def with_skirts(search: Search) -> Search:
    if not may_have_skirts(search) or SKIRTS[0] in search.space.free_names or search.is_exact:
        return search
    changes = skirt_starts(search.observation.bins.step)
    trial = search.variant(search.space.changed(freed=SKIRTS), rows=1, changes=changes)
    if not (trial.beats(search, _SKIRTS_MARGIN / 3) or search.is_suspect):
        return search
    # A road that imitates the skirts leaves little for them to gain, so look at other roads.
    trial.explore(0.5)
    return trial if trial.beats(search, _SKIRTS_MARGIN) else search


def with_extra_lines(search: Search) -> Search:
    """Set aside the narrow peaks that no road makes, or only with harm elsewhere."""
    candidates = _candidates(search) if search.observation.takes_lines else []
    isolated = [line for line in candidates if _is_isolated(search, line)]
    if not (isolated or (candidates and search.is_suspect)):
        return search

    def margin(lines: Sequence[ExtraLine]) -> float:
        return sum(_ISOLATED_MARGIN if line in isolated else _LINE_MARGIN for line in lines)

    # With a line on every peak no rectangle is drawn to one, so these roads are the starts.
    freed = search.variant(search.space.changed(lines=candidates))
    freed.explore()
    freed.settle(1)
    if not freed.beats(search, _ISOLATED_MARGIN):
        return search
    # Drop the line that is missed least, until all that remain are needed.
    variance = freed.variance
    while lines := freed.space.lines:
        trials = [
            freed.variant(freed.space.changed(lines=[*lines[:n], *lines[n + 1 :]]), rows=2)
            for n in range(len(lines))
        ]
        missed = [
            (trial.cost - freed.cost) / margin(lines[n : n + 1])
            if _stands_out(freed, n)
            else -math.inf
            for n, trial in enumerate(trials)
        ]
        if min(missed) > variance:
            break
        freed = trials[int(np.argmin(missed))]
    search.follow(search.space.adopted(freed.space, freed.x[:3]))
    if not lines or search.cost - freed.cost < margin(lines) * variance:
        return search
    freed.settle(PATIENCE)
    return freed


def isolated_peaks(search: Search) -> list[ExtraLine]:
    return [line for line in _candidates(search) if _is_isolated(search, line)]


def _is_isolated(search: Search, line: ExtraLine) -> bool:
    """Whether there is little but noise on both sides of it."""
    bins, x = search.observation.bins, search.x[0]
    apart = (bins.centres - line.frequency) / max(x[RESOLUTION], bins.step)
    sides = [bins.level[(side * apart > 2) & (side * apart < 8)] for side in (-1, 1)]
    return all(np.median(side) < 3 * x[FLOOR] for side in sides if side.size)


def _candidates(search: Search) -> list[ExtraLine]:
    bins, x = search.observation.bins, search.x[:1]
    los = x[0, OFFSET] + x[0, SCALE] * search.prediction.native.los_frequency(x)[0]
    width = max(x[0, RESOLUTION], bins.step)
    known = [los] * search.observation.has_line
    if search.space.scene.city is not None:
        lines = Spectrum(search.space.scene_at(x[0]), rtol=1e-2).lines
        known += [x[0, OFFSET] + line.frequency for line in lines if line.kind == "specular"]
    return [
        ExtraLine(float(bins.centres[i]), float((bins.level[i] - around) * width))
        for i, around in bins.narrow_peaks
        if all(abs(bins.centres[i] - frequency) > 1.5 * width for frequency in known)
    ]


def _stands_out(search: Search, line: int) -> bool:
    """Whether a line at least doubles some bin."""
    x = np.repeat(search.x[:1], 2, axis=0)
    x[1, search.space.index[f"lines[{line}].power"]] = 0
    with_line, without = search.prediction.values(x) + search.prediction.data.pedestal
    return bool(np.any(with_line > 2 * without))
