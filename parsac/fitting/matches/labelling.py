"""Spatially coherent labels, and the refit of models on them."""

import numpy as np

from parsac.jit import kernel
from parsac.problems.base import Kind, measure, refit_step
from parsac.scene import Array


@kernel
def coherent_labels(
    squared: Array, prior: Array, limit: Array, neighbours: Array, width: float, agreement: float
) -> Array:
    """(N,) labels from (M, N) squared distances and priors, by iterated conditional modes.

    A match takes, among the models within its own squared ``limit``, the likeliest under a heavy-tailed noise
    model. Each neighbour with the same label multiplies the likelihood by ``agreement``.
    """
    count, size = squared.shape
    labels = np.zeros(size, np.int64)
    for sweep in range(4):
        for i in range(size):
            record = 0.0
            for j in range(count):
                if squared[j, i] < limit[i]:
                    likelihood = prior[j, i] / (width * width + squared[j, i])
                    for k in range(neighbours.shape[1] if sweep else 0):
                        if labels[neighbours[i, k]] == j + 1:
                            likelihood *= agreement
                    if likelihood > record:
                        labels[i], record = j + 1, likelihood
    return labels


@kernel
def refit_on_labels(
    kind: Kind, models: Array, columns: Array, labels: Array, trust: Array, width: float
) -> None:
    """Two reweighted least-squares steps for each of the (M, 9) models on its own matches, in place."""
    weights = np.empty(len(labels), np.float32)
    for j in range(len(models)):
        for _ in range(2):
            measure(kind, models[j], columns, weights)
            for i in range(len(labels)):
                weights[i] = trust[i] / (1 + weights[i] / width**2) if labels[i] == j + 1 else 0.0
            refit_step(kind, models[j], columns, weights)
