"""Sample a road's posterior with emcee (pip install emcee), a batch of walkers in each call.

A walker may propose an impossible road, with y_min above y_max. The model gives that row NaNs, at
which emcee stops. So give such rows a log-probability of minus infinity.
"""

import emcee
import numpy as np

from rssdpsd import ParametricModel, Rectangle, Scene, Vehicle

AVERAGES, WALKERS = 100, 24
strip = Rectangle(-50, 50, 6, 18)
scene = Scene(Vehicle(-30, 0, 24), Vehicle(30, 0, 25), [strip], carrier_frequency=5.9e9, k_factor=2)
names = ["regions[0].y_min", "regions[0].y_max", "k_factor"]
model = ParametricModel(scene, names, rtol=1e-6)
edges = np.arange(-790, 791, 20.0)
random = np.random.default_rng(0)
measured = model.bin_power(edges, model.x0) * random.gamma(AVERAGES, 1 / AVERAGES, edges.size - 1)
low, high = np.array([2, 2, 0]), np.array([40, 40, 10])


def log_probability(rows):
    """Whittle's likelihood for an average of periodograms, and a prior that is flat in a box."""
    power = model.bin_power(edges, rows)
    allowed = np.all(power > 0, axis=1) & np.all((low < rows) & (rows < high), axis=1)  # not NaN
    power = power[allowed]
    result = np.full(len(rows), -np.inf)
    result[allowed] = -AVERAGES * np.sum(measured / power + np.log(power), axis=1)
    return result


# Every walker must start on a possible road.
start = random.uniform([3, 13, 1], [12, 25, 3], (WALKERS, len(names)))
sampler = emcee.EnsembleSampler(WALKERS, len(names), log_probability, vectorize=True)
sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 500)
samples = sampler.get_chain(discard=200, flat=True)

mean, deviation = samples.mean(axis=0), samples.std(axis=0)
for row in zip(names, mean, deviation, model.x0, strict=True):
    print("{:18} {:7.3f} ± {:.3f}   true {:7.3f}".format(*row))
assert np.all(samples[:, 0] < samples[:, 1])
assert np.all(abs(mean - model.x0) < 3 * deviation)
assert np.all(deviation < (high - low) / 10)  # far narrower than the prior
