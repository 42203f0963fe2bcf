"""Search a box of roads with scipy.optimize.differential_evolution, with no first guess.

Part of the box is impossible: there y_min is above y_max. The model gives such a row NaNs, and
SciPy may return a NaN as the best cost. So give those rows an infinite cost.
"""

import numpy as np
from scipy.optimize import differential_evolution

from rssdpsd import ParametricModel, Rectangle, Scene, Vehicle

strip = Rectangle(-50, 50, 6, 18)
scene = Scene(Vehicle(-30, 0, 24), Vehicle(30, 0, 25), [strip], carrier_frequency=5.9e9, k_factor=2)
names = ["regions[0].y_min", "regions[0].y_max", "k_factor"]
model = ParametricModel(scene, names, rtol=1e-6)
edges = np.arange(-790, 791, 20.0)
measured = model.bin_power(edges, model.x0)


def cost(population):
    """SciPy has a column for each member, and the model takes a row for each."""
    errors = np.log(model.bin_power(edges, population.T) + 1e-6) - np.log(measured + 1e-6)
    squares = np.sum(errors**2, axis=-1)
    return np.where(np.isnan(squares), np.inf, squares)


bounds = [(2, 40), (2, 40), (0, 10)]
# The polish takes differences of the cost, which fail beside an infinite one.
found = differential_evolution(
    cost, bounds, vectorized=True, updating="deferred", polish=False, atol=1e-10, rng=0
)

print(model.scene_at(found.x))  # raises the reason if the road is impossible
print("true values:", model.x0)
np.testing.assert_allclose(found.x, model.x0, rtol=1e-3)
