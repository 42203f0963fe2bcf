"""No scene may give NaN or a negative density, or be off by more than 1e-8 or than it warns of.

The tests try a few hundred scenes. To try seeds 0 to 99,999, and list those that fail:

    PYTHONPATH=tests python tests/spectrum/test_degenerate.py 0 100000

With "patches" after the seeds, the scenes get antenna tables and a tolerance that patches serve.
With "loose", they lose their weights and get a tolerance that single precision serves.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
from spectrum.degenerate import scene_of
from spectrum.scene_trials import LONG_ROW, ExactTrial, LooseTrial, PatchTrial, unweighted
from spectrum.trials import Trial, run, stated_error

from rssdpsd import (
    AccuracyWarning,
    PathLoss,
    Rectangle,
    Scene,
    Spectrum,
    Vehicle,
)
from rssdpsd._spectrum.accuracy import warn_if_short

# Each of these seeds showed a kind of fault of its own.
HARD_SEEDS = [453, 568, 605, 1096, 1349, 1395, 1564, 4056, 4872, 5348]
HARD_SEEDS += [30336, 33138, 36986, 38012, 39808, 40220, 40476, 43723, 44344, 45982, 54911]
HARD_SEEDS += [41582, 51042, 51997, 56955, 63612, 1473, 2882, 5723, 8538, 8636, 9429, 14424]
HARD_SEEDS += [14668, 15518, 35694, 11146, 4824, 6400, 8796, 50780, 63744, 29776, 31724, 18139]
HARD_SEEDS += [45868, 49649, 88022, 88196, 94525, 95022]
HARD_FOR_PATCHES = [2452, 2892, 3320, 7540]


@pytest.mark.parametrize("seed", HARD_SEEDS)
def test_hard_scenes(seed):
    assert ExactTrial(seed).faults == []


def test_random_scenes():
    trials = [ExactTrial(seed) for seed in range(400)]
    assert {trial.seed: trial.faults for trial in trials if trial.faults} == {}
    assert np.mean([bool(trial.warned) for trial in trials]) <= Trial.most_warned


def test_random_scenes_by_patches():
    trials = [PatchTrial(seed) for seed in [*range(60), *HARD_FOR_PATCHES]]
    assert {trial.seed: trial.faults for trial in trials if trial.faults} == {}


def test_random_scenes_in_single_precision():
    trials = [LooseTrial(seed) for seed in [*range(300), 30604, 62888, 86216]]
    assert {trial.seed: trial.faults for trial in trials if trial.faults} == {}


@pytest.mark.parametrize(
    ("seed", "rtol"),
    [(97752, 1e-2), (84600, 1e-5), (11206, 1e-7), (96788, 1e-4)],
    ids=["a loop", "a long chord", "another", "a long strip"],
)
def test_level_curves_that_run_far_out(seed, rtol):
    """Green's theorem against the integral of the density, which a long row takes."""
    scene = unweighted(scene_of(seed))
    with warnings.catch_warnings(action="ignore"):
        exact = Spectrum(scene, rtol=1e-11)
        f = np.r_[exact.ppf(np.linspace(0.01, 0.99, 60)), np.linspace(*exact.support, 62)[1:-1]]
        right = exact.cdf(np.resize(f, LONG_ROW))[: f.size]
        assert abs(Spectrum(scene, rtol=rtol).cdf(f) - right).max() < rtol


def test_a_warning_excuses_only_the_error_that_it_states(monkeypatch):
    def faults(error):
        def total_power(_):
            warn_if_short(1e-6, 1e-9)
            yield "lost power", error

        monkeypatch.setattr(ExactTrial, "total_power", total_power)
        return ExactTrial(1).faults

    assert (faults(1e-6), faults(1e-4), faults(np.nan)) == ([], ["lost power"], ["lost power"])


@pytest.mark.filterwarnings("ignore:.* like degrees")
def test_a_level_curve_that_starts_at_a_cut_through_a_long_edge():
    scene = scene_of(101368)  # vehicles 6 cm apart, inside a wall 14 km long
    scene = replace(scene, regions=scene.regions[:1])
    # By quadrature along the wall, with 40 digits.
    assert Spectrum(scene).pdf(0.006365578012) == pytest.approx(40.01731564219, rel=1e-9)


@pytest.mark.parametrize("exponent", [1.9, 2, 4, 8])
@pytest.mark.parametrize("gap", [1e-6, 1e-10])
def test_a_wall_that_almost_touches_a_vehicle_warns_of_its_noise(gap, exponent):
    def spectrum(gap, rtol):
        tx, rx, wall = Vehicle(-64, 16, 25, -0.8), Vehicle(0, 0, 0.5), Rectangle(-40, -gap, -30, 32)
        scene = Scene(tx, rx, [wall], carrier_frequency=5.9e9, path_loss=PathLoss(exponent))
        return Spectrum(scene, rtol=rtol)

    def noise(gap):
        # Over so short a step the true density is straight.
        f = np.c_[spectrum(0.1, 1e-6).ppf([0.2, 0.4, 0.6, 0.8])] + 1e-11 * np.arange(12)
        density = spectrum(gap, 1e-9).pdf(f)
        return np.max(abs(np.diff(density, 2)) / density[:, :1]) / 4

    assert noise(0.1) < 1e-9
    with pytest.warns(AccuracyWarning, match="almost touches") as caught:
        found = noise(gap)
    assert found <= stated_error(caught[-1])


def test_a_region_thinner_than_rounding_is_refused():
    sliver = Rectangle(0, 1000, 1e7, 1e7 + 4e-9)
    with pytest.raises(ValueError, match="too thin for their distance"):
        Spectrum(replace(Scene.preset("rural"), regions=[sliver]))


if __name__ == "__main__":
    kind = {"": ExactTrial, "patches": PatchTrial, "loose": LooseTrial}["".join(sys.argv[3:])]
    sys.exit(run(kind, *map(int, sys.argv[1:3])))
