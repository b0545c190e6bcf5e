"""Whether a model says anything: more inliers than chance gives, and not all on one line."""

import functools
import math

import numpy as np
from scipy.special import bdtrc

from parsac.fitting.prepared import Prepared
from parsac.jit import kernel
from parsac.problems.base import Problem, measure_all
from parsac.scene import Array

_SHUFFLED_PAIRS = 2048
_MIN_EXCESS = 2.5
"""Times the chance count. Many observations would make the smallest unevenness of the noise significant."""


def significant(problem: Problem, models: Array, data: Prepared, members: Array, threshold: float) -> Array:
    """(M,) whether each model's (M, N) ``members`` within the distance ``threshold`` are no accident.

    The chance of an accidental inlier is measured on shuffled pairs of the observations' points. A model passes
    if fewer than one model that good is expected among all that minimal samples could give.
    """
    size, sample = len(data), problem.sample_size
    first, second = _shuffled_pairs(size)
    shuffled = np.vstack([data.columns[:2].take(first, 1), data.columns[2:].take(second, 1)])
    chance = ((measure_all(problem.kind, models, shuffled) < threshold**2).sum(1) + 1) / (len(first) + 1)
    if problem.observation == "segment":
        chance = np.maximum(chance, 2 * threshold / np.pi)
    counts = members.sum(1)
    tail = bdtrc(counts - sample - 1, size - sample, chance)
    unlikely = (counts > sample) & (tail * float(math.comb(size, sample)) < 0.1)
    return np.asarray(
        unlikely & ((counts > _MIN_EXCESS * chance * size) | (tail < 1e-300) & (counts > size / 2))
    )


def off_one_line(problem: Problem, data: Prepared, members: Array, tolerance: float) -> Array:
    """(M,) whether the points of each model's (M, N) ``members`` stray further than ``tolerance`` from a line."""
    if problem.observation == "segment":
        return _thickness(data.observations.reshape(-1, 2), members.repeat(2, 1)) > tolerance
    first, second = (np.ascontiguousarray(data.observations[:, k : k + 2]) for k in (0, 2))
    return np.asarray(np.minimum(_thickness(first, members), _thickness(second, members)) > tolerance)


@functools.lru_cache(maxsize=256)
def _shuffled_pairs(size: int) -> tuple[Array, Array]:
    """Pairs of different indices, evenly spread by two irrational strides."""
    steps = np.arange(_SHUFFLED_PAIRS)
    first = (steps * 0.7548776662466927 % 1 * size).astype(int)
    return first, (first + 1 + (steps * 0.5698402909980532 % 1 * (size - 1)).astype(int)) % size


@kernel
def _thickness(points: Array, members: Array) -> Array:
    """(M,) standard deviation of each set of points across its best line."""
    out = np.zeros(len(members))
    for j in range(len(members)):
        n = x = y = xx = xy = yy = 0.0
        for i in range(len(points)):
            if members[j, i]:
                u, v = points[i, 0], points[i, 1]
                n, x, y, xx, xy, yy = n + 1, x + u, y + v, xx + u * u, xy + u * v, yy + v * v
        if n:
            xx, xy, yy = xx / n - (x / n) ** 2, xy / n - x * y / n**2, yy / n - (y / n) ** 2
            out[j] = np.sqrt(max((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0.0))
    return out
