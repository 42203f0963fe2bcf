import copy
import pickle

import numpy as np
import pytest

from rssdpsd import Scene, chi_square_test, histogram, sample_scatterers

SCENE, EDGES = Scene.preset("rural"), np.linspace(-900, 900, 5)


@pytest.mark.parametrize(
    "passed_on", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_results_cannot_be_changed_through_their_arrays(passed_on):
    scatterers = passed_on(sample_scatterers(SCENE, 3, seed=0))
    counts = histogram(SCENE, 100, seed=0, doppler=EDGES)
    test = passed_on(chi_square_test(SCENE, counts, doppler=EDGES))
    for array in (scatterers.x, scatterers.delay, test.expected):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
