import numpy as np
import pytest
from scipy.spatial.distance import cdist

from parsac.fitting.neighbours import nearest_others


@pytest.mark.parametrize("count", [9, 30, 700, 4001])
def test_neighbours_are_those_of_an_exhaustive_search(count):
    observations = np.random.default_rng(count).normal(size=(count, 4))
    observations[::3, 3] = 0
    expected = np.argsort(cdist(observations[:300], observations), 1)[:, 1:9]
    np.testing.assert_array_equal(nearest_others(observations)[:300], expected)


def test_too_few_observations_fill_up_with_themselves():
    assert nearest_others(np.outer([0.0, 3, 1], np.ones(4)))[0].tolist() == [2, 1, 0, 0, 0, 0, 0, 0]
