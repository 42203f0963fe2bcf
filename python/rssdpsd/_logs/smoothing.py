"""Taking a receiver's jitter out of a run of fixes, so that it does not become a Doppler shift.

Both steps are Whittaker smoothers in Reinsch's form. Differences D z of the positions z have a
known part, white jitter of variance σ², and a part of variance σ² V that the motion explains. With
M = D Dᵀ + V, the most likely jitter is Dᵀ M⁻¹ (D z − known). The time scale that sets V is the most
likely one of a range, so that exact positions stay as they are.
"""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rssdpsd._arguments import Floats
from rssdpsd._logs.motion import LONGEST_GAP
from rssdpsd._scene.track import Track

_Mask = NDArray[np.bool_]
# In m/s: below this a receiver's course is noise, and how fast its fixes may drift at a stop.
_CRAWL, _DRIFT = 0.5, 1.5
# A receiver's errors drift, which looks like motion. So its fixes are smoothed over at least so
# many seconds: by themselves, and towards the speeds that it measured.
_LEAST_SECONDS, _LEAST_SECONDS_WITH_SPEEDS = 0.5, 10.0
# Time scales are tried between these numbers of steps. Over more, a third difference loses all
# its digits.
_FEWEST_STEPS, _MOST_STEPS, _MOST_STEPS_WITH_SPEEDS = 0.05, 60.0, 3000.0
_FEWEST_FIXES = 8
_WAY_TO_COMPARE = 50.0  # metres
# In metres. Less jitter is rounding, and hides no stop. More is no receiver's.
_NEGLIGIBLE_JITTER, _MOST_JITTER = 0.02, 12.0


def smoothed(time: Floats, states: Floats, *, is_gps: bool) -> Floats:
    """Rows of (x, y, speed, heading), with no NaN. Stated speeds and headings are kept."""
    places, (speed, heading) = states[:, :2] - states[0, :2], states[:, 2:].T.copy()
    follows_speeds = not np.isnan(speed).all()
    smooth = places
    if time.size >= _FEWEST_FIXES:
        smooth, jitter, speed_error = _by_jerk(time, places, is_gps)
        if jitter > _NEGLIGIBLE_JITTER and not follows_speeds:
            speed[_stops(time, smooth, jitter, speed_error)] = 0
    found = completed(time, np.column_stack((smooth, speed, heading)))
    if not np.isnan(states[:, 2:]).all():
        _warn_if_at_odds(time, found)
    if is_gps and (crawls := found[:, 2] < _CRAWL).any() and not crawls.all():
        found[:, 3] = found[_latest(~crawls), 3]
    if time.size > 1 and (follows_speeds or (speed == 0).any()):
        found[:, :2] = _by_velocity(time, places if follows_speeds else smooth, found, is_gps)
    found[:, :2] += states[0, :2]
    return found


def completed(time: Floats, states: Floats) -> Floats:
    """The same rows, with the speeds and headings that a `Track` finds in place of NaN."""
    x, y, speed, heading = states.T
    *_, vx, vy, pointing = Track(time, x, y, speed=speed, heading=heading)._native.states(time).T
    return np.where(np.isnan(states), np.column_stack((x, y, np.hypot(vx, vy), pointing)), states)


def _ways(time: Floats, states: Floats) -> Floats:
    """The way from each row to the next, by their velocities."""
    speed, heading = states[:, 2:].T
    velocity = speed * np.array([np.cos(heading), np.sin(heading)])
    return np.asarray(np.diff(time) * (velocity[:, 1:] + velocity[:, :-1]) / 2).T


def _warn_if_at_odds(time: Floats, states: Floats) -> None:
    """A wrong unit or sense of turning would otherwise be taken as the truth."""
    is_close = np.diff(time) <= LONGEST_GAP
    stated, found = (
        ways[is_close] @ [1, 1j] for ways in (_ways(time, states), np.diff(states[:, :2], axis=0))
    )
    if abs(stated).sum() < _WAY_TO_COMPARE:
        return
    if not 2 / 3 < (abs(found) @ abs(stated)) / (abs(stated) @ abs(stated)) < 3 / 2:
        doubt = "speeds are far from its positions' and are taken as m/s; if they are not, head "
        doubt += "their column like 'speed (km/h)'"
    elif np.vdot(stated, found).real < 0.9 * (abs(found) @ abs(stated)):
        doubt = "headings do not point the way it moves; head the column 'course' for degrees "
        doubt += "clockwise from north, or 'yaw' for angles counter-clockwise from east"
    else:
        return
    warnings.warn(f"a track's stated {doubt}", stacklevel=5)


def _latest(is_good: _Mask) -> NDArray[np.intp]:
    """For each row the last good one up to it, or else the first good one."""
    rows = np.where(is_good, np.arange(is_good.size), np.argmax(is_good))
    return np.maximum.accumulate(rows)


def _by_jerk(time: Floats, places: Floats, is_gps: bool) -> tuple[Floats, float, float]:
    """The places with white jerk as the motion, their jitter, and the error of their speed."""
    step = float(np.median(np.diff(time)))
    nodes = np.lib.stride_tricks.sliding_window_view(time, 4)
    apart = (nodes[:, :, None] - nodes[:, None, :]) / step + np.eye(4)
    third_difference = 6 / apart.prod(axis=2)
    spans = apart[:, 3, 0] / 3
    least = _LEAST_SECONDS / step if is_gps else 0
    found, jitter, steps = _without_jitter(
        places, third_difference, 0.0, lambda steps: steps**-6 / spans, least, _MOST_STEPS
    )
    # The noise through the derivative of the response 1 / (1 + (ω τ)⁶).
    return found, jitter, jitter / (step * math.sqrt(12 * max(steps, 0.5) ** 3))


def _by_velocity(time: Floats, places: Floats, states: Floats, is_gps: bool) -> Floats:
    """Places that follow the states' velocities closely, and the given ones in the long run."""
    moves, seconds = states[:, 2] > 0, np.diff(time)
    step, ways = float(np.median(seconds)), _ways(time, states)
    freedom = seconds / step * (moves[1:] | moves[:-1])  # none at a stop
    difference = np.tile([-1.0, 1.0], (seconds.size, 1))
    least = _LEAST_SECONDS_WITH_SPEEDS / step if is_gps else 0
    return _without_jitter(
        places, difference, ways, lambda steps: freedom / steps**2, least, _MOST_STEPS_WITH_SPEEDS
    )[0]


def _without_jitter(
    places: Floats,
    weights: Floats,
    known: Floats | float,
    variance: Callable[[float], Floats],
    least: float,
    most: float,
) -> tuple[Floats, float, float]:
    """The smooth places, σ, and the time scale in steps. Row i of D is ``weights[i]`` from i on."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    count, width = weights.shape
    windows = np.lib.stride_tricks.sliding_window_view(places, width, axis=0)
    misfit: Floats = np.einsum("ik,iak->ia", weights, windows) - known
    bands = np.zeros((width, count))
    for k in range(min(width, count)):
        bands[k, : count - k] = np.sum(weights[: count - k, k:] * weights[k:, : width - k], axis=1)
    # Jitter shows in most differences. Corners show in few, and sparse waypoints are too far off.
    sizes = (np.hypot(*misfit.T) / np.sqrt(bands[0]))[np.ptp(windows, axis=2).any(axis=1)]
    usual = float(np.median(sizes)) if sizes.size else 0.0
    most_jitter = 3 * usual if usual < _MOST_JITTER else 0.0
    best = math.inf, np.zeros((count, 2)), 0.0, 1.0
    for steps in np.geomspace(np.clip(least, _FEWEST_STEPS, most), most, 24).tolist():
        matrix = np.vstack((bands[0] + variance(steps), bands[1:]))
        try:
            factor = cholesky_banded(matrix, lower=True)
        except np.linalg.LinAlgError:  # Very uneven steps lose their digits sooner.
            break
        solution = cho_solve_banded((factor, True), misfit)
        square = max(float(np.mean(misfit * solution)), 1e-300)
        cost = count * math.log(square) + 2 * float(np.log(factor[0]).sum())
        if best[0] == math.inf or (cost < best[0] and square <= most_jitter**2):
            best = cost, solution, math.sqrt(square), steps
    found = places.copy()
    for k in range(width):
        found[k : k + count] -= weights[:, k, None] * best[1]
    return found, best[2], best[3]


def _stops(time: Floats, places: Floats, jitter: float, speed_error: float) -> _Mask:
    """In each slow stretch that leads nowhere, from the first standstill to the last."""
    speed = np.hypot(*np.gradient(places, time, axis=0).T)
    seems_still = max(_CRAWL, 3 * speed_error)
    is_slow, is_stop = speed < seems_still + _DRIFT, np.zeros(time.size, bool)
    bounds = np.flatnonzero(np.diff(is_slow, prepend=False, append=False)).reshape(-1, 2)
    for start, end in bounds.tolist():
        if (still := start + np.flatnonzero(speed[start:end] < seems_still)).size:
            first, last = still[[0, -1]]
            reach = max(4 * jitter, _CRAWL * (time[last] - time[first]))
            is_stop[first : last + 1] = math.dist(places[first], places[last]) <= reach
    return is_stop
