"""The paper's constraints on mean and RMS Doppler, and the solver that keeps them."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from rssdpsd import _core
from rssdpsd._arguments import Floats
from rssdpsd._fitting.band import band_reach
from rssdpsd._fitting.bins import Bins
from rssdpsd._fitting.descent import Descent, MultiStart
from rssdpsd._fitting.observation import Detail
from rssdpsd._fitting.space import K_FACTOR, SCALE, Space
from rssdpsd._fitting.spectrum_observation import SpectrumObservation
from rssdpsd._spectrum import Spectrum

_STEPS = 256
# The solver aims this far inside a tolerance, so that its own slack does not cross it.
_AIM = 0.995


def has_exact_moments(spectrum: Spectrum) -> bool:
    return spectrum._scattering.expanded_totals()[2] <= spectrum.rtol


class Moments:
    """How far the mean and RMS Doppler of a scene are from the data's."""

    def __init__(self, space: Space, targets: Floats, tolerances: Floats, anchor: Floats) -> None:
        self.space, self.targets, self.tolerances = space, targets, tolerances
        edges = np.linspace(-1.5, 1.5, _STEPS * 3 // 2) * band_reach(space.scene_at(anchor))
        ones = np.ones(edges.size - 1)
        self._bins = Bins(edges=edges, level=ones, count=ones, floor_share=0 * ones)
        # A city's curve holds its line of sight, and K is 0.
        scattered = SpectrumObservation(bins=self._bins, has_line=space.scene.city is not None)
        self._curve = scattered.prediction(space, anchor, Detail(None, 1e-5, 1)).native

    def exact_errors(self, t: Floats) -> Floats:
        x = self.space.values(t[None])[0]
        try:
            spectrum = Spectrum(self.space.scene_at(x), rtol=1e-9)
        except ValueError:
            return np.full(2, 1e3 * self.targets[1])
        if not has_exact_moments(spectrum):
            # A trial road that misses rtol is no cause for a warning: take them from its bins.
            return self.errors_with_slopes(t[None])[0].ravel()
        return np.asarray((spectrum.mean_doppler, spectrum.rms_doppler) - self.targets)

    def errors_with_slopes(self, t: Floats) -> tuple[Floats, Floats]:
        """Errors [row, moment] from power in bins, and their slopes [row, moment, coordinate]."""
        x, chain = self.space.values_with_slopes(t)
        density, slopes = self._curve.values_with_slopes(x)
        powers = self._bins.centres ** np.array([[1], [2]]) * self._bins.widths
        raw, by_t = density @ powers.T + self._of_line(x), powers @ slopes.swapaxes(1, 2) @ chain
        for j, step in enumerate(1e-6 * np.eye(t.shape[1])):
            step = np.where(t + step > self.space.span, -step, step)
            by_t[..., j] += (self._of_line(self.space.values(t + step)) - self._of_line(x)) / step[
                :, j, None
            ]
        mean = raw[:, 0]
        spread = np.sqrt(np.maximum(raw[:, 1] - mean**2, 1e-12))
        by_t[:, 1] = (by_t[:, 1] / 2 - mean[:, None] * by_t[:, 0]) / spread[:, None]
        return np.column_stack([mean, spread]) - self.targets, by_t

    def _of_line(self, x: Floats) -> Floats:
        frequency = x[:, SCALE] * self._curve.los_frequency(x)
        share = x[:, K_FACTOR] / (x[:, K_FACTOR] + 1)
        return np.column_stack([share * frequency, share * frequency**2])

    def excess(self, errors: Floats) -> Floats:
        """The part of each error that lies beyond its tolerance."""
        return np.asarray(errors - errors.clip(-self.tolerances, self.tolerances))


class Penalised(Descent):
    """Descends on the loss plus ``weight`` times the moments' squared excess."""

    def __init__(self, plain: Descent, moments: Moments, weight: float) -> None:
        super().__init__(plain.prediction, plain.roots)
        self._plain, self._moments, self._root = plain, moments, np.sqrt(weight)

    def start(self, t: Floats) -> MultiStart:
        points = self._plain.start(t)
        errors, slopes = self._moments.errors_with_slopes(t)
        excess = self._root * self._moments.excess(errors)
        slopes *= self._root * (excess != 0)[..., None]
        gradient, curvature = (excess[:, None] @ slopes)[:, 0], slopes.swapaxes(1, 2) @ slopes
        return replace(
            points,
            cost=np.nan_to_num(points.cost + (excess**2).sum(axis=1), nan=np.inf, posinf=np.inf),
            gradient=points.gradient + gradient,
            curvature=points.curvature + curvature,
        )


def solve(descent: Descent, moments: Moments, start: Floats, steps: int) -> tuple[Floats, bool]:
    """SciPy's SLSQP from one start. Returns the coordinates, and whether it converged."""
    from scipy.optimize import minimize

    space, first = descent.space, descent.start(start[None])
    unit = first.cost[0] + 1e6 * descent.loss.negligible
    # SLSQP starts from a unit Hessian, so it works in the variables that make that right.
    strength, axes = np.linalg.eigh(first.curvature[0] / unit)
    basis = axes / np.sqrt(2 * np.maximum(strength, 0) + 0.1)
    held = np.isfinite(moments.tolerances)
    allowed = moments.tolerances[held]

    def place(y: Floats) -> Floats:
        return np.asarray((start + basis @ y).clip(0, space.span))

    @lru_cache(maxsize=1)
    def linearised(y: tuple[float, ...]) -> MultiStart:
        return descent.start(place(np.array(y))[None])

    def slack(y: Floats) -> Floats:
        errors, t = moments.exact_errors(place(y))[held] / allowed, start + basis @ y
        return np.concatenate([_AIM - errors, _AIM + errors, t, space.span - t])

    def slack_slopes(y: Floats) -> Floats:
        slopes = moments.errors_with_slopes(place(y)[None])[1][0, held] @ basis / allowed[:, None]
        return np.asarray(np.nan_to_num(np.concatenate([-slopes, slopes, basis, -basis])))

    found = minimize(  # type: ignore[call-overload]
        lambda y: min(linearised(tuple(y)).cost[0] / unit, 1e12),
        np.zeros(start.size),
        jac=lambda y: np.nan_to_num(2 * linearised(tuple(y)).gradient[0] @ basis / unit),
        method="SLSQP",
        constraints=[{"type": "ineq", "fun": slack, "jac": slack_slopes}],
        options={"maxiter": steps, "ftol": 1e-5},
    )
    return _restored(moments, place(found.x)), bool(found.success)


def _restored(moments: Moments, t: Floats) -> Floats:
    """SLSQP can stall just outside the tolerances. The shortest Newton steps bring it inside."""
    trial = t[None]
    for _ in range(8):
        errors = moments.exact_errors(trial[0])
        if not moments.excess(errors).any():
            return trial.ravel()
        slopes = moments.errors_with_slopes(trial)[1][0] * np.isfinite(moments.tolerances)[:, None]
        gradient, curvature = moments.excess(errors / _AIM) @ slopes, slopes.T @ slopes
        damping = np.array([1e-8 * curvature.trace() + 1e-30])
        trial = _core.damped_steps(trial, gradient, curvature, damping, moments.space.span)[0]
    return t
